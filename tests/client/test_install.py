"""The client installs alone, and works in a project that has an `app` package of its own."""

import json
import shutil
import subprocess
import sys
import zipfile
from importlib import metadata
from pathlib import Path

import pytest
from hatchling.builders.wheel import WheelBuilder
from packaging.requirements import Requirement

from tests.client.scenario import QUICK
from tests.service.scenarios import ROOT
from tests.stack import PATIENCE_SECONDS, environment

PROGRAM = """
import importlib.util, json, sys
import app, tontine_client

assert not hasattr(app, "client") and not importlib.util.find_spec("numpy")
url, key, scenario = sys.argv[1:]
print(json.dumps(tontine_client.Client(url, key).solve(json.loads(scenario))))
"""


def run(*command, **options):
    return subprocess.check_output(command, text=True, timeout=3 * PATIENCE_SECONDS, **options)


def wheel_of(project, folder):
    (wheel,) = WheelBuilder(str(project)).build(directory=str(folder), versions=["standard"])
    return wheel


def built_wheel(folder):
    return wheel_of(ROOT / "tontine_client", folder)


def git_url(folder):
    shutil.copytree(ROOT / "tontine_client", folder / "tontine_client")
    for name in ("pyproject.toml", ".gitignore"):
        shutil.copy(ROOT / name, folder)
    settings = ("user.name=test", "user.email=test@localhost", "commit.gpgsign=false")
    git = ("git", "-C", folder, *(word for each in settings for word in ("-c", each)))
    for step in (("init", "--quiet"), ("add", "."), ("commit", "--message=All")):
        run(*git, *step)
    return f"git+{folder.as_uri()}#subdirectory=tontine_client"


def link_installed(name, site):
    """A distribution from this environment, and what it requires, in place of a download."""
    distribution = metadata.distribution(name)
    for top in {file.parts[0] for file in distribution.files} - {"..", "__pycache__"}:
        if not (site / top).exists():
            (site / top).symlink_to(distribution.locate_file(top))
    for required in map(Requirement, distribution.requires or ()):
        if not required.marker or required.marker.evaluate({"extra": ""}):
            link_installed(required.name, site)


@pytest.mark.parametrize("source", [built_wheel, git_url])
def test_it_solves_with_only_httpx_beside_an_empty_app(source, api, stack, newcomer, tmp_path):
    site, project = tmp_path / "site", tmp_path / "project"
    run(
        *(Path(sys.executable).with_name("uv"), "pip", "install", source(tmp_path / "source")),
        *("--no-index", "--no-cache", "--no-deps", "--no-build-isolation"),
        *("--python", sys.executable, "--target", site),
        cwd=tmp_path,
    )
    (installed,) = metadata.distributions(path=[str(site)])
    assert [Requirement(each).name for each in installed.requires] == ["httpx"]
    link_installed("httpx", site)
    (project / "app").mkdir(parents=True)
    (project / "app" / "__init__.py").touch()

    # -S leaves this environment's packages off the path.
    command = (sys.executable, "-S", "-c", PROGRAM, stack.url, newcomer.key, json.dumps(QUICK))
    printed = run(*command, cwd=project, env=environment() | {"PYTHONPATH": str(site)})
    assert json.loads(printed) == api.solve(QUICK)


def test_installing_both_distributions_changes_no_file_of_either(tmp_path):
    def contents(wheel):
        with zipfile.ZipFile(wheel) as archive:
            return {name: archive.read(name) for name in archive.namelist()}

    def client_files(files):
        return {name: text for name, text in files.items() if name.startswith("tontine_client/")}

    light, main = contents(built_wheel(tmp_path)), contents(wheel_of(ROOT, tmp_path))
    assert "tontine_client/py.typed" in light
    assert client_files(light) == client_files(main)
    others = {name.partition("/")[0] for name in light.keys() - main.keys()}
    assert others == {f"tontine_client-{metadata.version('tontine')}.dist-info"}
