"""From OpenDocument spreadsheets, zipped (ods) or flat (fods), to the values of their cells."""

import datetime
import re
from collections.abc import Iterator
from typing import IO, NamedTuple
from xml.etree.ElementTree import Element

from defusedxml import ElementTree

from app.files import limits

_OFFICE, _TABLE, _TEXT = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}" for name in ("office", "table", "text")
)
_CELLS = (f"{_TABLE}table-cell", f"{_TABLE}covered-table-cell")
_SPACES = (f"{_TEXT}s", f"{_TEXT}tab", f"{_TEXT}line-break")
_FAILED_FORMULA = re.compile(r"#[A-Z]|Err:[0-9]")

Events = Iterator[tuple[str, Element]]


class Cell(NamedTuple):
    value: str | float | datetime.date = ""
    number_format: str = ""


def named_rows(xml: IO[bytes] | IO[str]) -> Iterator[tuple[str, Iterator[list[Cell]]]]:
    """Each sheet's name and rows, as a stream: a sheet is to be read before the next is taken."""
    events = ElementTree.iterparse(xml, ("start", "end"), forbid_dtd=True)
    for event, element in events:
        if event == "start" and element.tag == f"{_TABLE}table":
            yield element.get(f"{_TABLE}name", ""), _rows(events, element)


def _rows(events: Events, table: Element) -> Iterator[list[Cell]]:
    """Styled, empty rows repeat to the sheet's far edge, so they count only if a value follows."""
    empty = 0
    for event, element in events:
        if element is table:
            return
        if event == "end" and element.tag == f"{_TABLE}table-row":
            row, count = _cells(element), _repeats(element, "rows")
            element.clear()
            if row:
                yield from ([] for _ in range(empty))
                yield from (row for _ in range(count))
            empty = 0 if row else empty + count


def _cells(row: Element) -> list[Cell]:
    cells: list[Cell] = []
    end = 0
    for element in row:
        if element.tag in _CELLS:
            start, end = end, end + _repeats(element, "columns")
            if (cell := _cell(element)).value != "":
                limits.require_at_most(end, limits.COLUMNS, "columns")
                cells += [Cell()] * (start - len(cells)) + [cell] * (end - start)
    return cells


def _repeats(element: Element, what: str) -> int:
    return max(1, int(element.get(f"{_TABLE}number-{what}-repeated", 1)))


def _cell(element: Element) -> Cell:
    shown = " ".join(map(_shown, element.findall(f"{_TEXT}p")))
    kind = element.get(f"{_OFFICE}value-type")
    if _FAILED_FORMULA.match(shown):
        return Cell(shown)  # it may be saved with a value of 0
    if kind in ("float", "currency", "percentage"):
        return Cell(float(element.attrib[f"{_OFFICE}value"]), "%" if kind == "percentage" else "")
    if kind == "date":
        return Cell(datetime.date.fromisoformat(element.attrib[f"{_OFFICE}date-value"][:10]))
    return Cell(shown or element.get(f"{_OFFICE}string-value", ""))


def _shown(element: Element) -> str:
    if element.tag in _SPACES:
        return " "
    return (element.text or "") + "".join(_shown(child) + (child.tail or "") for child in element)
