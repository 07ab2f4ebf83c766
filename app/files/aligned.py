"""Rows of text whose columns are set apart by spaces."""

import re
from collections import Counter
from collections.abc import Iterator

from app.files import limits
from app.files.cells import Row
from app.files.numbers import is_number
from app.files.pasted import with_whole_headings

Span = tuple[int, int]

_WORD = re.compile(r'"[^"]*"|\S+')
_PHRASE = re.compile(r"\S+(?: \S+)*")
_BETWEEN_HEADINGS = re.compile(r"\s{2,}|\s(?=[A-Z][a-z])")
_SAMPLE_LINES = 400


def aligned_rows(lines: list[str]) -> Iterator[Row]:
    sample = [line[:4000] for line in lines[:: len(lines) // _SAMPLE_LINES + 1]]
    data = [line for line in sample if _is_data(line)]
    counts = Counter(len(_fields(line)) for line in data)
    width = max(counts, key=lambda count: (counts[count], count), default=1)
    limits.require_at_most(width, limits.COLUMNS, "columns")
    columns = _columns([_fields(line) for line in data if len(_fields(line)) == width])
    if len(columns) < width:
        columns = []
    pasted = _pasted_headings(lines[:_SAMPLE_LINES], width)
    for index, line in enumerate(lines):
        yield pasted[index] if index in pasted else _row(line, len(columns) or width, columns)


def _pasted_headings(lines: list[str], width: int) -> dict[int, Row]:
    """By line: groups of headings from a web page, whose tabs have turned into spaces."""
    is_row = (_is_data(line) and len(_fields(line)) == width for line in lines)
    start = next((index for index, found in enumerate(is_row) if found), 0)
    pieces = [_BETWEEN_HEADINGS.split(line.strip()) for line in lines[:start]]
    rows = with_whole_headings(pieces, ["0"] * width)
    if rows == pieces or rows[-1][0]:
        return {}
    return dict(enumerate([*rows[-2:], *[[]] * (start - len(rows))], len(rows) - 2))


def _is_data(line: str) -> bool:
    words = line.split()
    return len(words) > 1 and any(map(is_number, words)) and is_rich_in_digits(line)


def is_rich_in_digits(line: str) -> bool:
    """As rows of data are, and titles and footnotes are not."""
    return 4 * sum(map(str.isdigit, line)) > sum(map(str.isalpha, line))


def _has_digit(word: str) -> bool:
    return any(map(str.isdigit, word))


def _fields(line: str) -> list[Span]:
    """Phrases such as '65 years' stay whole where wider gaps set them apart; numbers never do."""
    phrases = list(_PHRASE.finditer(line))
    fields: list[Span] = []
    for phrase in phrases:
        words = list(_WORD.finditer(line, *phrase.span()))
        if len(phrases) == 1 or all(_has_digit(word[0]) for word in words):
            fields += [word.span() for word in words]
        else:
            fields.append(phrase.span())
    return fields


def _columns(rows: list[list[Span]]) -> list[Span]:
    """The stretches of the page that the data's fields cover."""
    columns: list[Span] = []
    for start, end in sorted({span for row in rows for span in row}):
        if columns and start <= columns[-1][1]:
            columns[-1] = (columns[-1][0], max(end, columns[-1][1]))
        else:
            columns.append((start, end))
    return columns


def _row(line: str, width: int, columns: list[Span]) -> Row:
    words = _WORD.findall(line)
    if not words:
        return []
    fields = _fields(line)
    is_prose = len(_PHRASE.findall(line)) == 1 and not _has_digit(words[0])
    if len(fields) == width:
        return [line[start:end].strip('"') for start, end in fields]
    if len(words) == width and len(fields) < width and not _has_digit(line):
        return [word.strip('"') for word in words]
    if not columns or len(fields) > width or (is_prose and not line.startswith(" ")):
        # With nothing to say which cell is which, none is guessed.
        return [" ".join(words)]
    row, column = [""] * width, 0
    for start, end in fields:
        while column + 1 < width and start + end > columns[column][1] + columns[column + 1][0]:
            column += 1
        row[column] = f"{row[column]} {line[start:end]}".strip()
    return row
