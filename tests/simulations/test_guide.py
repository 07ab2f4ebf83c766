"""The simulation guide's commands run as written."""

import shutil

import pytest

from tests.test_manual import blocks, output_of


@pytest.mark.skipif(not all(map(shutil.which, ("curl", "jq"))), reason="It needs curl and jq.")
def test_the_guide_runs_from_top_to_bottom(stack, newcomer):
    with_key = 'curl() { command curl --noproxy "*" -H "Authorization: Bearer $KEY" "$@"; }\n'
    definitions = blocks("docs/api.md", "sh")[0].partition("SCENARIO=")[0]
    script = definitions.replace("http://127.0.0.1:8000", stack.url)
    script += "".join(blocks("docs/simulation.md", "sh"))
    run = output_of("sh", "-e", "-c", with_key + script, KEY=newcomer.key)
    assert run.stderr.split() == ['"succeeded"'] * 2
    for shown in ("expected_shortfall_se", "weights.stock", '"closing_balance"'):
        assert shown in run.stdout
