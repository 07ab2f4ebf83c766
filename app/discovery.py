"""Finds modules by name: the features' own, so that adding one edits no list, and others' data."""

import importlib
import importlib.util
import pkgutil
from pathlib import Path
from types import ModuleType


def feature_modules(name: str) -> list[ModuleType]:
    """Import `app.<feature>.<name>` for each feature that has it."""
    files = sorted(Path(__file__).parent.glob(f"*/{name}.py"))
    return [importlib.import_module(f"app.{file.parent.name}.{name}") for file in files]


def module_names(package: str) -> list[str]:
    """The public modules of a package, without importing them."""
    found = pkgutil.iter_modules(importlib.import_module(package).__path__)
    return sorted(module.name for module in found if not module.name.startswith("_"))


def package_folder(package: str) -> Path:
    """Without importing the package, which for one that brings pandas takes seconds."""
    spec = importlib.util.find_spec(package)
    assert spec and spec.origin
    return Path(spec.origin).parent
