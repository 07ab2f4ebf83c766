"""Mends headings that were copied from a web page as text.

The copy loses which columns a heading spans, and a line break within a heading starts a new row:

    Age   Male   Female                     Age   Male                 Female
    Death                          means          Death risk   Lives   Death risk   Lives
    risk   Lives   Death
    risk   Lives

Browsers and editors differ in the empty cells and lines that they add, so only the order counts.
"""

from itertools import pairwise
from typing import NamedTuple

from app.files.cells import Row

_LINES_SEARCHED = 100


class _Piece(NamedTuple):
    text: str
    line: int


def with_whole_headings(
    rows: list[Row], first_data_row: Row, *, key_is_first: bool = True
) -> list[Row]:
    """The rows above a table. They change only if the pieces fit its columns exactly."""
    width, first = len(_trimmed(first_data_row)), max(len(rows) - _LINES_SEARCHED, 0)
    pieces = [_Piece(text, n) for n, row in enumerate(rows[first:], first) for text in row if text]
    grouped = _in_groups(rows, pieces, width) if key_is_first else None
    return grouped or _in_one_row(rows, width) or rows


def _in_groups(rows: list[Row], pieces: list[_Piece], width: int) -> list[Row] | None:
    """Where the same headings come once for each of the names before them."""
    texts = [piece.text for piece in pieces]
    for count in (n for n in range(width - 1, 1, -1) if (width - 1) % n == 0):
        size = (width - 1) // count
        for length in range(size, len(texts) // count + 1):
            if (
                texts[-1] != texts[-1 - length]
                or texts[-count * length :] != texts[-length:] * count
            ):
                continue
            if headings := _joined(pieces[-length:], size):
                return _under_names(rows, pieces, len(pieces) - count * length, headings, count)
    return None


def _joined(pieces: list[_Piece], size: int) -> Row | None:
    """Either every new line continues a heading, or only those that start in lower case."""
    for always in (True, False):
        headings = [pieces[0].text]
        for before, (text, line) in pairwise(pieces):
            if line != before.line and (always or text[0].islower()):
                headings[-1] += f" {text}"
            else:
                headings.append(text)
        if len(headings) == size:
            return headings
    return None


def _under_names(
    rows: list[Row], pieces: list[_Piece], start: int, headings: Row, count: int
) -> list[Row] | None:
    """The repeats begin at piece `start`. The key's heading is before the names, or after them."""
    above, key = pieces[:start], []
    if above and above[-1].line == pieces[start].line:
        key = [above.pop().text]
        if above and key[0].islower() and sum(map(bool, rows[above[-1].line])) == 1:
            key = [f"{above.pop().text} {key[0]}"]
    if len(above) < count or above[-1].line == pieces[start].line:
        return None
    top, names = above[-count].line, [name.text for name in above[-count:]]
    key += [piece.text for piece in above[:-count] if piece.line == top]
    has_a_line_each = len({piece.line for piece in pieces[start:]}) == len(pieces) - start
    if len(key) > 1 or names[0].endswith(":") or (top != above[-1].line and not has_a_line_each):
        return None
    size, line = len(headings), _trimmed(rows[top])
    spans = [text for name in names for text in [name] + [""] * (size - 1)]
    if len(line) > count + 1:
        # The names have kept their places. Unless each is over one group, nothing is moved.
        groups = [(column - 1) // size for column, text in enumerate(line) if text and column]
        if groups != list(range(count)):
            return None
        spans = line[1:]
    elif size == 1 and len(line) > count:
        return None  # no heading spans several columns, so none has moved
    return [*rows[:top], ["".join(key), *spans], ["", *headings * count]]


def _in_one_row(rows: list[Row], width: int) -> list[Row] | None:
    lines = [_trimmed(row) for row in rows[-_LINES_SEARCHED:]]
    joined: Row = []
    rests: Row = []
    for back, line in enumerate(reversed(lines), 1):
        if not line and not joined:
            continue
        if not line or not all(line) or len(line) >= width:
            break
        joined = [*line[:-1], " ".join([line[-1], *joined[:1]]), *joined[1:]]
        if len(joined) >= width:
            # Or it is a header that lacks a name, under a title: then nothing may be shifted.
            is_broken = len(rests) > 1 and not any(rest[0].isupper() for rest in rests)
            return [*rows[:-back], joined] if is_broken and len(joined) == width else None
        rests.append(line[0])
    return None


def _trimmed(row: Row) -> Row:
    return row[: max((column + 1 for column, text in enumerate(row) if text), default=0)]
