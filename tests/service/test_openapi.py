"""The published contract is current, and the service keeps to it whatever it is sent."""

import json
import re
import subprocess
import sys
from pathlib import Path

from app.openapi import openapi_text
from tests.service.belongings import PARAMETERS, acquire_everything, operations
from tests.service.scenarios import ROOT
from tests.stack import PATIENCE_SECONDS

CHECKS = (
    "not_a_server_error",
    "status_code_conformance",
    "content_type_conformance",
    "response_headers_conformance",
    "response_schema_conformance",
)


def test_the_committed_spec_is_current():
    committed = json.loads((ROOT / "openapi" / "openapi.json").read_text())
    assert committed == json.loads(openapi_text()), "Run `make openapi`."


def test_operations_have_their_own_names_and_descriptions():
    listed = list(operations(json.loads(openapi_text())))
    assert len({operation["operationId"] for operation in listed}) == len(listed)
    assert [each["operationId"] for each in listed if not each.get("description")] == []


def test_the_docs_page_needs_nothing_from_outside(client):
    addresses = re.findall(r'(?:src|href)="(.+?)"', client.get("/docs").text)
    assert len(addresses) >= 2
    assert all(each.startswith("/") and client.get(each).is_success for each in addresses)


def test_schemathesis_finds_no_server_error_and_no_breach(deploy, tmp_path):
    # The worker is stopped once there are results to read, so that generated jobs only queue.
    with deploy() as parts:
        worker, api = parts.start_worker(worker_processes=1), parts.start_api()
        owner = parts.new_owner(api)
        known = acquire_everything(owner) | {"index": PARAMETERS["index"], "query.wait": 0}
        worker.kill()
        settings = "".join(f'"{name}" = {json.dumps(value)}\n' for name, value in known.items())
        (tmp_path / "schemathesis.toml").write_text(f"[parameters]\n{settings}")
        (tmp_path / "openapi.json").write_text(openapi_text())

        def run(*selection):
            command = [
                *(Path(sys.executable).with_name("schemathesis"), "run", "openapi.json"),
                *(f"--url={api.url}", f"--header=Authorization: Bearer {owner.key}"),
                *(f"--checks={','.join(CHECKS)}", "--phases=examples,fuzzing", "--seed=1"),
                *("--max-examples=10", "--suppress-health-check=all", "--request-timeout=120"),
                *selection,
            ]
            finished = subprocess.run(
                command, cwd=tmp_path, capture_output=True, text=True, timeout=5 * PATIENCE_SECONDS
            )
            assert finished.returncode == 0, finished.stdout + finished.stderr

        # These two rightly answer 503 without a worker.
        run("--exclude-method=DELETE", "--exclude-operation-id-regex=check_readiness|get_report")
        run("--include-method=DELETE")
