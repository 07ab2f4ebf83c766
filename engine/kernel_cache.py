"""Keeps compiled kernels on disk. Whatever is wrong with the disk, the cost is one compilation.

numba's own cache raises on an empty file or a full disk, and would run damaged machine code.
"""

import functools
import hashlib
import logging
import pickle
import secrets
import sys
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numba
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.serialize import dumps

_DIGEST_BYTES = hashlib.sha256().digest_size


class KernelCache(NullCache):
    """One file for each signature of a function: a checksum, then the compiled kernel."""

    def __init__(self, function: Callable[..., Any], folder: Path) -> None:
        self._function = function
        self._folder = folder

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        target_context.refresh()
        file = self._file(sig, target_context.codegen())
        try:
            stored = file.read_bytes()
            digest, content = stored[:_DIGEST_BYTES], stored[_DIGEST_BYTES:]
            if digest != hashlib.sha256(content).digest():
                raise ValueError("wrong checksum")
            saved_for, parts = pickle.loads(content)
            # Two types can have one name, and so one file.
            return CompileResult._rebuild(target_context, *parts) if saved_for == sig else None
        except FileNotFoundError:
            return None
        except Exception:
            _warn_once(f"Damaged kernels in {self._folder.parent} are being compiled again.")
            return None

    def save_overload(self, sig: Any, cres: Any) -> None:
        if cres.lifted or cres.library.has_dynamic_globals:
            return  # it holds addresses in this process
        content = dumps((sig, cres._reduce()))
        file = self._file(sig, cres.codegen)
        draft = file.with_suffix(f".{secrets.token_hex(8)}")
        try:
            for folder in (self._folder.parent, self._folder):
                folder.mkdir(mode=0o700, exist_ok=True)
            draft.write_bytes(hashlib.sha256(content).digest() + content)
            draft.replace(file)
        except OSError as error:
            _warn_once(f"Kernels cannot be kept in {self._folder.parent}: {error.strerror}.")
            with suppress(OSError):
                draft.unlink()

    def _file(self, sig: Any, codegen: Any) -> Path:
        function = self._function
        captured = [dumps(cell.cell_contents) for cell in function.__closure__ or ()]
        key = (
            (function.__module__, function.__code__.co_firstlineno, function.__code__.co_code),
            (captured, sig),
            (sys.implementation.cache_tag, numba.__version__, codegen.magic_tuple()),
        )
        name = f"{function.__name__}-{hashlib.sha256(repr(key).encode()).hexdigest()[:16]}"
        return self._folder / f"{name}.kernel"


@functools.cache
def _warn_once(message: str) -> None:
    logging.getLogger(__name__).warning(message)
