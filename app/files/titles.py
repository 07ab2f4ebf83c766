"""Names a file's tables by the titles that tell them apart."""

from typing import NamedTuple

from app.files.blocks import Block
from app.files.words import plain

_LONGEST_NAME = 300
_MOST_SECTION_TITLES = 3


class Place(NamedTuple):
    sheet: str  # its name and what its titles add, if the file has tables on several sheets
    section: str  # the titles just above the table, if its sheet has several tables


def places(sheets: list[list[Block]]) -> dict[Block, Place]:
    """`sheets` holds the tables of each sheet that has any."""
    depths = [_section_depth(blocks) for blocks in sheets]
    tops = [
        blocks[0].titles[: -depth or None] for blocks, depth in zip(sheets, depths, strict=True)
    ]
    said = [_beyond(blocks[0].sheet.name, top) for blocks, top in zip(sheets, tops, strict=True)]
    shared = set.intersection(*map(set, said)) if said else set()
    found = {}
    for blocks, depth, titles in zip(sheets, depths, said, strict=True):
        telling = " ".join(title for words, title in titles.items() if words not in shared)
        sheet = _titled(blocks[0].sheet.name, telling) if len(sheets) > 1 else ""
        for block in blocks:
            section = " ".join(block.titles[-depth:]) if depth else ""
            found[block] = Place(sheet[:_LONGEST_NAME], section[-_LONGEST_NAME:])
    return found


def _section_depth(blocks: list[Block]) -> int:
    """The fewest titles above each table that tell the most tables apart."""
    if len(blocks) == 1:
        return 0
    most = min(_MOST_SECTION_TITLES, *(len(block.titles) for block in blocks)) or 1
    return max(range(1, most + 1), key=lambda n: len({tuple(b.titles[-n:]) for b in blocks}))


def _beyond(name: str, titles: list[str]) -> dict[tuple[str, ...], str]:
    """The titles, by the words that each adds to the sheet's name."""
    known = plain(name).split()
    added = (tuple(word for word in plain(title).split() if word not in known) for title in titles)
    return {words: title for words, title in zip(added, titles, strict=True) if words}


def _titled(name: str, title: str) -> str:
    return title if title.startswith(f"{name}: ") else ": ".join(filter(None, (name, title)))
