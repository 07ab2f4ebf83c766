"""Long tables: an age or a date repeats, and other columns say which series each row belongs to."""

import unicodedata
from collections import defaultdict
from collections.abc import Callable

from app.files.blocks import Block
from app.files.cells import cell
from app.files.numbers import is_missing, is_number

_SAMPLE_ROWS = 300


def sampled_texts(block: Block) -> dict[int, set[str]]:
    """What each column holds, apart from those of ages or dates."""
    rows = list(block.rows.values())
    sample = rows[:: len(rows) // _SAMPLE_ROWS + 1] + rows[:_SAMPLE_ROWS]
    return {
        column: {text for row in sample if not is_missing(text := cell(row, column))}
        for column in range(len(block.headings))
        if column not in block.key_columns
    }


def naming_columns(
    block: Block,
    texts: dict[int, set[str]],
    known: list[int],
    holds_values: Callable[[str], object],
) -> list[int]:
    """Those of `texts` that tell apart rows which the `known` columns leave alike."""
    most_names = 2 * min(len(block.rows), _SAMPLE_ROWS) / 3
    found: list[int] = []
    distinct = _count_distinct(block, known)
    # Words before codes: they make the better names.
    for column in sorted(texts, key=lambda column: all(map(is_number, texts[column]))):
        if distinct == len(block.rows):
            break
        if holds_values(block.headings[column].text) or not 0 < len(texts[column]) <= most_names:
            continue
        if all(text.isdigit() or not is_number(text) for text in texts[column]):
            with_it = _count_distinct(block, [*known, *found, column])
            # Much less than this, and it is a remark beside a duplicated row.
            if with_it >= 1.2 * distinct:
                found.append(column)
                distinct = with_it
    return found


def lines_by_name(block: Block, columns: list[int]) -> dict[tuple[str, ...], list[int]]:
    """An empty cell repeats the one above, as in a pivot table."""
    groups = defaultdict(list)
    spellings: dict[tuple[str, ...], tuple[str, ...]] = {}
    name = ("",) * len(columns)
    for line, row in block.rows.items():
        name = tuple(cell(row, n) or above for n, above in zip(columns, name, strict=True))
        groups[spellings.setdefault(tuple(map(_folded, name)), name)].append(line)
    return groups


def _folded(name: str) -> str:
    """Names that a reader would take for the same are the same."""
    return unicodedata.normalize("NFKC", name).casefold().rstrip(".")


def _count_distinct(block: Block, columns: list[int]) -> int:
    key = min(block.key_columns)
    return sum(
        len({cell(block.rows[line], key) for line in lines})
        for lines in lines_by_name(block, columns).values()
    )
