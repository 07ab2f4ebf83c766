"""Every block of the manual runs as written, and its links lead somewhere.

docs/architecture.md says what each kind of block means.
"""

import json
import os
import re
import shlex
import shutil
import subprocess
from itertools import pairwise
from pathlib import Path

import click
import pytest

from app.cli import main
from tests.data import made_up
from tests.households.stating import LIFETIME
from tests.manual_pages import ADDRESS, PAGES, reads_as, run_in_order
from tests.service.scenarios import ROOT
from tests.stack import TONTINE

BLOCKS = [block for page in PAGES for block in page.blocks]
# The one block in each of these languages needs a program that another test has set up.
RUN_ELSEWHERE = {
    "nginx": "tests/service/test_proxy.py",
    "ts": "tests/client/generated/test_generated.py",
}
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def downloads():
    """Invented files, under the names that docs/data.md gives to a reader's own."""
    dates = [f"{made_up.iso(*month)}-01" for month in made_up.MONTHS]

    def monthly(heading, returns):
        return made_up.text([["Date", heading], *zip(dates, made_up.levels(returns), strict=True)])

    factors = [["", "Mkt-RF", "RF"]] + [
        [date[:7].replace("-", ""), round(100 * (stock - bill), 2), round(100 * bill, 2)]
        for date, stock, bill in zip(dates, made_up.STOCKS, made_up.BONDS, strict=True)
    ]
    sheets = {"Males": made_up.MALE, "Females": made_up.FEMALE}
    return {
        "life-tables.xlsx": made_up.workbook(
            {name: [("age", "qx"), *rates.items()] for name, rates in sheets.items()}
        ),
        "F-F_Research_Data_Factors_CSV.zip": made_up.zipped({"factors.CSV": made_up.text(factors)}),
        "VTI.csv": monthly("Adj Close", made_up.STOCKS),
        "BND.csv": monthly("Adj Close", made_up.BONDS),
        "CPIAUCNS.csv": monthly("CPIAUCNS", made_up.INFLATION),
    }


@pytest.fixture(scope="module")
def reader(stack):
    """One owner for all pages, so that what several of them solve is solved once."""
    with stack.new_owner() as owner:
        yield owner


@pytest.fixture
def clone(stack, tmp_path):
    """What a reader has in the current folder."""
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    helper = tmp_path / "examples" / "api.sh"
    helper.write_text(helper.read_text().replace(ADDRESS, stack.url))
    for file in tmp_path.glob("examples/simulation-*.json"):  # millions of paths take too long
        file.write_text(json.dumps(json.loads(file.read_text()) | {"paths": 20_000}))
    (tmp_path / ".venv").mkdir()
    (tmp_path / ".venv" / "bin").symlink_to(Path(TONTINE).parent)
    for name, content in downloads().items():
        (tmp_path / name).write_bytes(made_up.as_bytes(content))
    return tmp_path


@pytest.mark.parametrize(
    ("page", "language"),
    [
        pytest.param(page, language, id=f"{page.name}-{language}")
        for page in PAGES
        for language in sorted({block.language for block in page.blocks if block.is_run})
    ],
)
def test_a_page_runs_from_top_to_bottom_and_prints_what_it_shows(
    page, language, stack, reader, clone
):
    if language == "sh" and not (os.environ.get("CI") or all(map(shutil.which, ("curl", "jq")))):
        pytest.skip("It needs curl and jq.")
    blocks = [block for block in page.blocks if block.is_run and block.language == language]
    printed = run_in_order(blocks, clone, stack, reader.key)
    for block, shown in pairwise(page.blocks):
        if block in printed and shown.language == "output":
            assert reads_as(shown.text, printed[block]), f"{shown.place} is now\n{printed[block]}"


@pytest.mark.parametrize(
    "block", [block for block in BLOCKS if block.language == "json"], ids=lambda block: block.place
)
def test_json_is_a_scenario_or_part_of_one(block, reader):
    scenario = LIFETIME | json.loads(block.text)
    answer = reader.post("/v1/scenarios?validate_only=true", json=scenario)
    assert answer.status_code == 200, answer.text


@each_page
def test_no_block_escapes_its_check(page):
    for before, block in pairwise([None, *page.blocks]):
        if block.language in RUN_ELSEWHERE:
            assert [each for each in BLOCKS if each.language == block.language] == [block]
            test = (ROOT / RUN_ELSEWHERE[block.language]).read_text()
            assert page.name in test and f"```{block.language}" in test
        elif block.language == "output":
            assert before and before.is_run, f"{block.place} follows nothing that is run."
        else:
            known = block.is_run or block.language in ("sh", "json", "text")
            assert known, f"Fence {block.place} with a language that docs/architecture.md lists."


@each_page
def test_commands_that_are_not_run_exist_with_their_options(page):
    scripts = [block.text for block in page.blocks if block.language == "sh" and not block.is_run]
    for script in scripts:
        subprocess.run(["sh", "-n"], input=script, text=True, check=True)
    text = "\n".join([*scripts, *page.code_spans])
    for arguments in re.findall(r"(?m)(?:^|/bin/|exec api )tontine (.*)", text):
        assert not unknown_to_tontine(arguments), arguments
    targets = re.findall(r"(?m)^([a-z]+):", (ROOT / "Makefile").read_text())
    for target in re.findall(r"\bmake (\w+)", re.sub(r"#.*", "", text)):
        assert target in targets
    groups = (ROOT / "benchmarks").glob("[a-z]*")
    asked = re.findall(r"make bench ARGS=(\w+|\"[\w ]+\")", text)
    assert set(re.findall(r"\w+", " ".join(asked))) <= {path.stem for path in groups}


def unknown_to_tontine(arguments):
    """The words that name no subcommand, or no option of theirs."""
    command, words = main, shlex.split(arguments, comments=True)
    while words and isinstance(command, click.Group):
        name = words.pop(0)
        if not (command := command.get_command(click.Context(command), name)):
            return [name]
    options = {name for parameter in command.params for name in parameter.opts}
    return [word for word in words if word[:2] == "--" and word.partition("=")[0] not in options]


@each_page
def test_links_lead_to_a_file_and_a_heading(page):
    anchors = {each.path: each.anchors for each in PAGES}
    for link in page.links:
        if not link.startswith("http"):
            target, _, anchor = link.partition("#")
            linked = (page.path.parent / target).resolve() if target else page.path
            assert linked.exists(), link
            assert not anchor or anchor in anchors[linked], link


@each_page
def test_the_files_named_exist(page):
    folders = "app|benchmarks|engine|examples|migrations|openapi|scripts|tests|worker"
    text = " ".join([*page.code_spans, *(block.text for block in page.blocks)])
    for name in re.findall(rf"(?<![\w/])(?:{folders})/[\w./-]*(?![\w./$<-])", text):
        assert (ROOT / name).exists(), name


def test_the_readme_lists_every_page():
    readme, *others = PAGES
    assert {str(page.path.relative_to(ROOT)) for page in others} <= set(readme.links)


def test_the_checks_notice_a_stale_page():
    assert unknown_to_tontine("keys make ada") == ["make"]
    assert unknown_to_tontine("keys create ada --user local") == ["--user"]
    printed = "plan  spend\n0  1,000.5\n1  2,000.5\n"
    assert reads_as("plan spend\n…\n1 2,010.0", printed)
    for stale in ("plan spend\n…\n1 2,030.0", "plan cost\n…", "plan spend\n0 1,000.5"):
        assert not reads_as(stale, printed)
