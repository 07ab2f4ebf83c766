"""Mends headings that were copied from a web page as text.

The copy loses which columns a heading spans, and a line break within a heading starts a new row:

    Age   Male   Female                     Age   Male                 Female
    Death                          means          Death risk   Lives   Death risk   Lives
    risk   Lives   Death
    risk   Lives
"""

from app.files.cells import Row


def with_whole_headings(rows: list[Row], first_data_row: Row) -> list[Row]:
    """The rows above a table. They change only if the pieces fit its columns exactly."""
    width, lines = len(_trimmed(first_data_row)), [_trimmed(row) for row in rows]
    while lines and not lines[-1]:
        lines.pop()
    joined: Row = []
    for index in reversed(range(len(lines))):
        line = lines[index]
        if not line or not all(line) or len(line) >= width:
            break
        if len(joined) == width - 1 and (groups := _over_their_columns(line, joined)):
            return [*rows[:index], groups, ["", *joined]]
        joined = [*line[:-1], " ".join([line[-1], *joined[:1]]), *joined[1:]]
        if len(joined) >= width:
            # Or it is a header that lacks a name, under a title: then nothing may be shifted.
            rests = [below[0] for below in lines[index + 1 :]]
            is_broken = len(rests) > 1 and not any(rest[0].isupper() for rest in rests)
            return [*rows[:index], joined] if is_broken and len(joined) == width else rows
    return rows


def _over_their_columns(line: Row, headings: Row) -> Row | None:
    """The key's heading, and then names, if the same headings come once for each name."""
    key, *names = line
    size = len(headings) // max(1, len(names))
    if len(names) < 2 or headings != headings[:size] * len(names):
        return None
    return [key, *(text for name in names for text in [name] + [""] * (size - 1))]


def _trimmed(row: Row) -> Row:
    return row[: max((column + 1 for column, text in enumerate(row) if text), default=0)]
