"""Generated with no options, a client in Python or TypeScript can post, poll and read it all."""

import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.client.generated.tour import touring
from tests.service.scenarios import ROOT
from tests.stack import PATIENCE_SECONDS

HERE = Path(__file__).parent
GENERATORS = Path(sys.prefix) / "generators"


@pytest.fixture
def spec(newcomer, tmp_path):
    served = newcomer.read("/openapi.json")
    (tmp_path / "openapi.json").write_text(json.dumps(served))
    return served


def printed_by(*command, **options):
    finished = subprocess.run(
        command, capture_output=True, text=True, timeout=3 * PATIENCE_SECONDS, **options
    )
    assert finished.returncode == 0, finished.stdout + finished.stderr
    return finished.stdout + finished.stderr


def test_python(spec, stack, newcomer, tmp_path):
    programs = GENERATORS / "python" / "bin"
    assert programs.exists(), "Run `make install`."
    printed = printed_by(
        *(programs / "openapi-python-client", "generate", "--path=openapi.json"),
        *("--meta=none", "--output-path=generated_client", "--fail-on-warning"),
        cwd=tmp_path,
        env=os.environ | {"PATH": str(programs)},
    )
    assert len(printed.splitlines()) == 1, printed

    command = (programs / "python", "-P", HERE / "drive.py", stack.url, newcomer.key)
    with touring(spec, command, tmp_path) as tour:
        tour.go_everywhere()


def test_typescript(spec, stack, newcomer, tmp_path):
    if not (shutil.which("npm") or os.environ.get("CI")):
        pytest.skip("The TypeScript client needs Node.js and npm on PATH.")
    packages = GENERATORS / "node" / "node_modules"
    assert packages.exists(), "Run `make install`."
    (tmp_path / "node_modules").symlink_to(packages)
    for name in ("package.json", "drive.mjs"):
        shutil.copy(HERE / name, tmp_path)
    generate = (packages / ".bin" / "openapi-typescript", "openapi.json", "--output=tontine.d.ts")
    printed = printed_by(*generate, cwd=tmp_path)
    assert len(printed.splitlines()) == 2, printed

    with touring(spec, ("node", "drive.mjs", stack.url, newcomer.key), tmp_path) as tour:
        tour.go_everywhere()

    manual = (ROOT / "docs" / "clients.md").read_text()
    (example,) = re.findall(r"```ts\n(.*?)```", manual, re.DOTALL)
    example = example.replace("http://127.0.0.1:8000", stack.url).replace("YOUR_KEY", newcomer.key)
    (tmp_path / "example.ts").write_text(example)
    (tmp_path / "calls.ts").write_text(typed_program(tour.calls))
    compile_ = (
        packages / ".bin" / "tsc",
        *["--strict", "--module", "node16", "--target", "es2022"],
    )
    printed_by(*compile_, "example.ts", "calls.ts", cwd=tmp_path)
    assert re.fullmatch(r"1 [\d.]+\ninf 25000\n", printed_by("node", "example.js", cwd=tmp_path))


def typed_program(calls):
    """Each call and its answer as literals, which must have the generated types and no more."""
    lines = [
        'import createClient from "openapi-fetch";',
        'import type { operations, paths } from "./tontine.js";',
        "const client = createClient<paths>();",
    ]
    for call in calls:
        if not call.keys() & {"form", "content"}:
            places = {"path": call["path_values"], "query": call["query"]}
            options = {"params": {place: values for place, values in places.items() if values}}
            options |= {"body": call["json"]} if "json" in call else {}
            lines.append(f'client.{call["method"]}("{call["path"]}", {json.dumps(options)});')
        if isinstance(call["read"], dict):
            media_type = "application/json" if call["status"] < 300 else "application/problem+json"
            declared = f'operations["{call["operation"]}"]["responses"][{call["status"]}]'
            answer = json.dumps(shortened(call["read"]))
            lines.append(f'({answer}) satisfies {declared}["content"]["{media_type}"];')
    return "\n".join(lines)


def shortened(value):
    """Of a long list, the first and last few items."""
    if isinstance(value, dict):
        return {key: shortened(each) for key, each in value.items()}
    if isinstance(value, list):
        return [shortened(each) for each in (value if len(value) < 7 else value[:3] + value[-3:])]
    return value
