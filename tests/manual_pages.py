"""The manual's pages as data, and a way to run a page's blocks as its reader would."""

import os
import re
import signal
import subprocess
import sys
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from markdown_it import MarkdownIt

from tests.service.scenarios import ROOT
from tests.stack import TONTINE, environment, eventually

ADDRESS = "http://127.0.0.1:8000"
_END_OF_BLOCK = "\f"
# curl exits with 0 on an HTTP error, and a pipe or a substitution hides its status anyway.
_SHELL_START = """set -eu
curl() {
  command curl --noproxy '*' --fail-with-body -H "Authorization: Bearer $TONTINE_API_KEY" "$@" ||
    { echo "Failed: curl $*" >&2; kill $$; }
}
"""
_INTERPRETERS = {
    "sh": (["sh"], _SHELL_START, "printf '\\f'\n"),
    "python": ([sys.executable], "", "print(end='\\f', flush=True)\n"),
}


@dataclass(frozen=True)
class Block:
    place: str
    language: str
    text: str

    @property
    def is_run(self):
        return self.language in _INTERPRETERS and not self.text.startswith("# Needs ")


class Page:
    def __init__(self, path):
        self.path, self.name = path, path.name
        tokens = MarkdownIt().enable("table").parse(path.read_text())
        self.blocks = [
            Block(f"{self.name}:{token.map[0] + 1}", token.info, token.content)
            for token in tokens
            if token.type in ("fence", "code_block")
        ]
        inline = [child for token in tokens for child in token.children or ()]
        self.code_spans = [token.content for token in inline if token.type == "code_inline"]
        self.links = [
            token.attrs.get("href") or token.attrs["src"]
            for token in inline
            if token.type in ("link_open", "image")
        ]
        self.anchors = [
            re.sub(r"[^\w -]", "", tokens[at + 1].content.lower()).replace(" ", "-")
            for at, token in enumerate(tokens)
            if token.type == "heading_open"
        ]


PAGES = [Page(path) for path in (ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md")))]


def run_in_order(blocks, folder, stack, key):
    """What each of one language's blocks prints. They share one process, and so their variables."""
    program, start, mark = _INTERPRETERS[blocks[0].language]
    script, printed, errors = (folder / name for name in ("script", "printed", "errors"))
    script.write_text(start + "".join(block.text + mark for block in blocks))
    _aim_at(stack, script)
    settings = environment(url=stack.url, api_key=key, data_dir=stack.data_dir)
    settings["PATH"] = f"{Path(TONTINE).parent}{os.pathsep}{settings['PATH']}"
    with printed.open("w") as out, errors.open("w") as err:
        streams = {"stdin": subprocess.DEVNULL, "stdout": out, "stderr": err}
        run = subprocess.Popen(
            [*program, script], cwd=folder, env=settings, start_new_session=True, **streams
        )

    def has_ended(count):
        stopped = run.poll() is not None
        ended = printed.read_text().count(_END_OF_BLOCK) >= count
        assert ended or not stopped, errors.read_text() + printed.read_text()[-1000:]
        return ended

    try:
        # Each block has its own patience, so that a long page is not taken for a hang.
        for count, block in enumerate(blocks, start=1):
            try:
                eventually(lambda count=count: has_ended(count))
            except AssertionError as error:
                raise AssertionError(f"The block at {block.place} failed. {error}") from None
    finally:
        with suppress(ProcessLookupError):
            os.killpg(run.pid, signal.SIGKILL)
        run.wait()
    return dict(zip(blocks, printed.read_text().split(_END_OF_BLOCK), strict=False))


def _aim_at(stack, script):
    text = script.read_text().replace(ADDRESS, stack.url)
    assert not re.search(r":8000\b|localhost", text), f"Write the address as {ADDRESS}."
    script.write_text(text)


def reads_as(shown, printed):
    """The same words, and figures within 1% or one in the last digit. `…` stands for any lines."""
    lines = [line for line in printed.splitlines() if line.strip()]
    skipping = False
    for wanted in shown.splitlines():
        if wanted.strip() == "…":
            skipping = True
            continue
        while skipping and lines and not _same_line(wanted, lines[0]):
            del lines[0]
        if not lines or not _same_line(wanted, lines.pop(0)):
            return False
        skipping = False
    return skipping or not lines


def _same_line(shown, printed):
    # Words and figures alternate.
    ours, theirs = (re.split(r"(-?\d+(?:,\d{3})*(?:\.\d+)?)", line) for line in (shown, printed))
    return [part.split() for part in ours[::2]] == [part.split() for part in theirs[::2]] and all(
        map(_same_figure, ours[1::2], theirs[1::2])
    )


def _same_figure(shown, printed):
    decimals = len(shown.partition(".")[2])
    ours, theirs = (float(figure.replace(",", "")) for figure in (shown, printed))
    last_digit = 1.01 * 10**-decimals
    return abs(ours - theirs) <= max(0.01 * abs(ours), last_digit)
