"""Finds a sheet's dates: down, across, in a year and a month column, or in a grid of the two.

What only might be dates, such as 1990, 01/24 or a column of 1 to 12, counts if it runs in step.
"""

import calendar
import re
from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import replace
from itertools import pairwise, product, zip_longest
from typing import NamedTuple

from app.files import limits
from app.files.cells import Row, Sheet, cell, gathered, turned
from app.files.numbers import is_number, whole_number
from app.files.words import any_word, plain
from app.histories.reading.dates import (
    MONTH_BY_NAME,
    Parser,
    Stamp,
    parse_month_year,
    parse_serial,
    parse_stamp,
    parse_year,
    parse_year_month,
)

_ROWS_SEARCHED = 200
_YEAR_HEADING = re.compile("year|yr|yyyy|annee|jahr|anno|ano|jaar")
_MONTH_HEADING = re.compile("month|mo|mm|period|mois|monat|mese|mes|maand")
_DATE_HEADING = any_word("dates?|month|period|time|datum|monat|mois|fecha|data|caldt|mcaldt")
_START_HEADING = any_word("start|from|begin|beginning|von|debut")
_EVENT_HEADING = re.compile(
    r"(?:(?:last|date) )?(?:revis|updat|releas|publi|pay|paid|ex div)\w*(?: (?:date|on|at))?"
)
_FEWEST_FOR_CERTAIN = 6
_FEWEST_IN_STEP = 3
# In order of preference, with the months from one row to the next.
_STEPS: dict[Parser, tuple[int, ...]] = {
    parse_month_year: (1, 12),
    parse_year_month: (1,),
    parse_year: (12,),
}


class Dated(NamedTuple):
    sheet: Sheet
    column: int
    parse: Parser
    span: range | None = None  # the columns that these dates are for, if not all


def date_columns(sheet: Sheet) -> list[Dated]:
    dated = _main_dates(sheet)
    if dated is None:
        return []
    panels = _panels(dated)
    if len(panels) < 2:
        return [_filled_down(dated), *_years_elsewhere(dated)]
    spans = pairwise([0, *(panel.column for panel in panels[1:]), limits.COLUMNS])
    return [panel._replace(span=range(*span)) for panel, span in zip(panels, spans, strict=True)]


def _filled_down(dated: Dated) -> Dated:
    """A long table may give each date once, beside the first of its rows."""
    rows, column, followed = list(dated.sheet.rows), dated.column, 0
    for index, (above, row) in enumerate(pairwise(dated.sheet.rows), 1):
        is_undated = len(row) > column and not row[column] and any(map(is_number, row))
        if is_undated and dated.parse(date := cell(rows[index - 1], column)):
            rows[index] = [*row[:column], date, *row[column + 1 :]]
            followed += bool(above[column])
    if 2 * followed <= sum(bool(cell(row, column)) for row in dated.sheet.rows):
        return dated
    return dated._replace(sheet=replace(dated.sheet, rows=rows))


def _years_elsewhere(dated: Dated) -> list[Dated]:
    """A table of years above or below the dates, as opposed to yearly totals among them."""
    rows = [[] if dated.parse(cell(row, dated.column)) else row for row in dated.sheet.rows]
    years = _down(replace(dated.sheet, rows=rows), parse_year)
    if years is None or dated.parse is parse_year:
        return []
    is_year = (parse_year(cell(row, years.column)) for row in rows)
    return [years] if any(this and following for this, following in pairwise(is_year)) else []


def _main_dates(sheet: Sheet) -> Dated | None:
    rows = sheet.rows[:_ROWS_SEARCHED]
    for index, row in enumerate(rows):
        words = [plain(text) for text in row]
        if rewritten := _from_grid(sheet, words) or _from_headed_pair(sheet, index, words):
            return rewritten
    if across := _across(sheet, parse_stamp):
        return across
    spelt_out = _spelt_out(sheet)
    if spelt_out and _is_mostly_dates(spelt_out, _FEWEST_FOR_CERTAIN):
        return spelt_out
    # A few may say when the file was made, or be numbers such as 1.1987.
    in_step = (_down(sheet, parse) or _across(sheet, parse) for parse in _STEPS)
    found = [_from_unheaded_pair(sheet), *in_step, spelt_out]
    return max(filter(None, found), key=_steps_taken, default=None)


def _stamps(dated: Dated) -> list[Stamp]:
    texts = (cell(row, dated.column) for row in dated.sheet.rows[:_ROWS_SEARCHED])
    return list(filter(None, map(dated.parse, texts)))


def _is_mostly_dates(dated: Dated, fewest: int) -> bool:
    rows = dated.sheet.rows[:_ROWS_SEARCHED]
    texts = {text for row in rows if any(map(str.isdigit, text := cell(row, dated.column)))}
    return sum(1 for text in texts if dated.parse(text)) >= max(fewest, 0.6 * len(texts))


def _steps_taken(dated: Dated) -> int:
    return _count_in_step(_stamps(dated), _STEPS.get(dated.parse, (1,)))[0]


def _spelt_out(sheet: Sheet) -> Dated | None:
    rows = sheet.rows[:_ROWS_SEARCHED]
    headed = _headed(rows)
    # A price can look like a serial date, so only a heading makes it one.
    found = [
        (count * (2 if column in headed else 1), -column, parse is parse_stamp)
        for parse in (parse_stamp, parse_serial)
        for column, count in _hits(rows, parse).items()
        if parse is parse_stamp or column in headed
    ]
    if not found:
        return None
    _, leftmost, is_spelt_out = max(found)
    return Dated(sheet, -leftmost, parse_stamp if is_spelt_out else parse_serial)


def _down(sheet: Sheet, parse: Parser) -> Dated | None:
    columns = _columns_in_step(sheet.rows[:_ROWS_SEARCHED], parse)
    return Dated(sheet, columns[0], parse) if columns else None


def _across(sheet: Sheet, parse: Parser) -> Dated | None:
    rows = sheet.rows[:_ROWS_SEARCHED]
    if parse is parse_stamp and max(_hits(rows, parse).values(), default=0) >= _FEWEST_FOR_CERTAIN:
        return None
    for index, row in enumerate(rows):
        is_full = len(set(filter(parse, row))) >= max(_FEWEST_FOR_CERTAIN, sum(map(bool, row)) / 2)
        if is_full and (parse is parse_stamp or _runs_in_step(map(parse, row), _STEPS[parse])):
            return Dated(turned(sheet, index), 0, parse)
    return None


def _columns_in_step(rows: list[Row], parse: Parser) -> list[int]:
    columns = enumerate(zip_longest(*rows, fillvalue=""))
    return [n for n, texts in columns if _runs_in_step(map(parse, texts), _STEPS[parse])]


def _runs_in_step(stamps: Iterable[Stamp | None], steps: tuple[int, ...]) -> bool:
    """Allowing for a faulty row or two."""
    in_step, moves = _count_in_step(stamps, steps)
    return in_step >= max(_FEWEST_IN_STEP - 1, 0.8 * moves - 1)


def _count_in_step(stamps: Iterable[Stamp | None], steps: tuple[int, ...]) -> tuple[int, int]:
    """Of the moves from one new date to the next, how many are a step, and how many there are."""
    months = dict.fromkeys(12 * stamp.year + stamp.month for stamp in stamps if stamp)
    # Modulo a century, for two-digit years.
    moves = [min((b - a) % 1200, (a - b) % 1200) for a, b in pairwise(months)]
    return max(map(moves.count, steps)), len(moves)


def _panels(dated: Dated) -> list[Dated]:
    """Series that were pasted side by side each bring their dates, and their rows may differ."""
    rows = dated.sheet.rows[:_ROWS_SEARCHED]
    beside = [row for row in rows if dated.parse(cell(row, dated.column))]
    parsers = {n: parse for parse in reversed(_STEPS) for n in _columns_in_step(beside, parse)}
    parsers |= dict.fromkeys(_hits(rows, parse_stamp), parse_stamp)
    if dated.parse is parse_serial:
        parsers |= dict.fromkeys(_headed(rows), parse_serial)
    parsers[dated.column] = dated.parse
    panels = []
    for column, parse in sorted(parsers.items()):
        if any(_EVENT_HEADING.fullmatch(plain(cell(row, column))) for row in rows):
            continue
        texts = [text for row in rows if any(map(str.isdigit, text := cell(row, column)))]
        if len(set(filter(parse, texts))) >= max(3, 0.6 * len(texts)):
            panels.append(Dated(dated.sheet, column, parse))
    numbers = _hits(rows, is_number)
    ends = [*(panel.column for panel in panels[1:]), limits.COLUMNS]
    panels = [
        panel
        for panel, end in zip(panels, ends, strict=False)
        if any(panel.column < other < end for other in numbers)
    ]
    return panels if _rows_differ(dated.sheet, panels) else []


def _rows_differ(sheet: Sheet, panels: list[Dated]) -> bool:
    return len(panels) > 1 and any(
        len({panel.parse(cell(row, panel.column)) for panel in panels}) > 1 for row in sheet.rows
    )


def _headed(rows: list[Row]) -> set[int]:
    """Of a period's start and end, it is the end that names its month."""
    headings = [
        (column, words)
        for row in rows
        for column, text in enumerate(row)
        if len(text) < 25 and _DATE_HEADING.search(words := plain(text))
    ]
    ends = {column for column, words in headings if not _START_HEADING.search(words)}
    return ends or {column for column, _ in headings}


def is_yearly(sheet: Sheet) -> bool:
    years = _hits(sheet.rows[:_ROWS_SEARCHED], parse_year)
    return max(years.values(), default=0) >= _FEWEST_IN_STEP


def _hits(rows: list[Row], parse: Callable[[str], object]) -> Counter[int]:
    return Counter(column for row in rows for column, text in enumerate(row) if parse(text))


def _month_number(text: str) -> int | None:
    number = whole_number(text.lstrip("Mm")) or MONTH_BY_NAME.get(plain(text), 0)
    return number if 1 <= number <= 12 else None


def _from_headed_pair(sheet: Sheet, index: int, words: list[str]) -> Dated | None:
    years = [column for column, word in enumerate(words) if _YEAR_HEADING.fullmatch(word)]
    months = [column for column, word in enumerate(words) if _MONTH_HEADING.fullmatch(word)]
    if not (years and months):
        return None
    rows = _paired(sheet.rows[index + 1 :], years[0], months[0])
    if not any(parse_stamp(cell(row, years[0])) for row in rows[:_ROWS_SEARCHED]):
        return None
    return Dated(replace(sheet, rows=sheet.rows[: index + 1] + rows), years[0], parse_stamp)


def _from_unheaded_pair(sheet: Sheet) -> Dated | None:
    rows = sheet.rows[:_ROWS_SEARCHED]
    years, months = (sorted(_hits(rows, parse))[:8] for parse in (parse_year, _month_number))
    for year, month in product(years, months):
        stamps = [parse_stamp(cell(row, year)) for row in _paired(rows, year, month)]
        # Quarters, numbered from 1, stop at 4.
        if _runs_in_step(stamps, (1,)) and any(stamp and stamp.month > 4 for stamp in stamps):
            return Dated(replace(sheet, rows=_paired(sheet.rows, year, month)), year, parse_stamp)
    return None


def _paired(rows: list[Row], year_column: int, month_column: int) -> list[Row]:
    """With each row's year and month written as one date, in the year's place."""
    paired, written = [], ""
    for row in rows:
        # A merged cell, or a pivot table, gives each year once.
        written = cell(row, year_column) or written
        year, month = parse_year(written), _month_number(cell(row, month_column))
        dated = {}
        if month and year:
            dated = {year_column: f"{year.year}-{month:02d}", month_column: ""}
        elif month and re.fullmatch("[0-9]{2}", written):
            dated = {year_column: f"{calendar.month_abbr[month]} {written}", month_column: ""}
        paired.append([dated.get(column, text) for column, text in enumerate(row)])
    return paired


def _month_columns(words: list[str]) -> dict[int, int]:
    columns = {n: MONTH_BY_NAME[word] for n, word in enumerate(words) if word in MONTH_BY_NAME}
    return columns if sorted(columns.values()) == list(range(1, 13)) else {}


def _from_grid(sheet: Sheet, words: list[str]) -> Dated | None:
    """A row for each year and a column for each month. Each grid keeps the titles above it."""
    if not _month_columns(words):
        return None
    rows: list[tuple[int, Row]] = []
    titles: list[tuple[int, Row]] = []
    columns: dict[int, int] = {}
    for line, row in enumerate(sheet.rows, 1):
        if months := _month_columns([plain(text) for text in row]):
            rows += [*titles, (line, ["month", "value"])]
            columns, titles = months, []
        elif first := next(filter(None, map(parse_year, row[: min(columns, default=0)])), None):
            rows += [(line, [f"{first.year}-{m:02d}", cell(row, n)]) for n, m in columns.items()]
        elif row:
            titles.append((line, [" ".join(filter(None, row))]))
    return Dated(gathered(sheet.name, rows), 0, parse_stamp)
