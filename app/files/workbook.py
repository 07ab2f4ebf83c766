"""From workbooks to sheets: Excel's, new and old, and OpenDocument's."""

import datetime
import io
import math
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager
from decimal import Decimal
from typing import IO, Any

from app.errors import ServiceError
from app.files import limits, opendocument
from app.files.cells import Budget, Exact, Row, Sheet
from app.files.refusals import refuse

_LITERAL = re.compile(r'"[^"]*"|[\\_].')
_JOINERS = "\u200c\u200d"  # invisible, but part of the spelling of Persian and Indic names


def read_xlsx(data: bytes) -> list[Sheet]:
    import openpyxl  # slow to import, and most uploads are text

    with _damage_refused(), warnings.catch_warnings(action="ignore"):
        book = openpyxl.load_workbook(
            io.BytesIO(data), read_only=True, data_only=True, keep_links=False
        )
        with closing(book):
            return _sheets((sheet.title, _xlsx_rows(sheet)) for sheet in book.worksheets)


def read_xls(data: bytes) -> list[Sheet]:
    import xlrd

    with _damage_refused():
        book = xlrd.open_workbook(
            file_contents=data,
            formatting_info=True,
            on_demand=True,
            ragged_rows=True,
            logfile=io.StringIO(),
        )
        return _sheets((sheet.name, _xls_rows(book, sheet)) for sheet in book)


def read_ods(data: bytes) -> list[Sheet]:
    with _damage_refused(), zipfile.ZipFile(io.BytesIO(data)) as archive:
        if b"spreadsheet" not in archive.read("mimetype"):
            raise refuse("This OpenDocument file is not a spreadsheet. Save the table as ods.")
        with archive.open("content.xml") as xml:
            return read_flat_ods(xml)


def read_flat_ods(xml: IO[bytes] | IO[str]) -> list[Sheet]:
    with _damage_refused():
        return _sheets(
            (name, ([_text(*cell) for cell in row] for row in rows))
            for name, rows in opendocument.named_rows(xml)
        )


@contextmanager
def _damage_refused() -> Iterator[None]:
    try:
        yield
    except (ServiceError, MemoryError):
        raise
    except Exception as error:  # the libraries raise whatever the damage happens to cause
        raise refuse(
            "The workbook cannot be opened: it is damaged, has a password, or declares XML "
            "entities. Save it again as xlsx or CSV."
        ) from error


def _sheets(named_rows: Iterable[tuple[str, Iterable[Row]]]) -> list[Sheet]:
    budget, sheets = Budget(), list[Sheet]()
    for name, rows in named_rows:
        limits.require_at_most(len(sheets) + 1, limits.SHEETS, "sheets")
        kept: list[Row] = []
        for row in rows:
            kept.append(budget.spend(row))
        while kept and not kept[-1]:
            kept.pop()
        sheets.append(Sheet(_clean(name), kept))
    return sheets


def _xlsx_rows(sheet: Any) -> Iterator[Row]:
    sheet.reset_dimensions()  # the declared size is often wrong
    for row in sheet.iter_rows():
        yield ["" if cell.value is None else _text(cell.value, cell.number_format) for cell in row]


def _xls_rows(book: Any, sheet: Any) -> Iterator[Row]:
    import xlrd

    def text(cell: Any) -> str:
        if cell.ctype == xlrd.XL_CELL_DATE:
            return _text(xlrd.xldate_as_datetime(cell.value, book.datemode), "")
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return str(xlrd.error_text_from_code[cell.value])
        if cell.ctype == xlrd.XL_CELL_NUMBER:
            number_format = book.format_map.get(book.xf_list[cell.xf_index].format_key)
            return _text(cell.value, number_format.format_str if number_format else "")
        return _text(bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value, "")

    for row in sheet.get_rows():
        yield [text(cell) for cell in row]


def _text(value: object, number_format: str | None) -> str:
    if isinstance(value, datetime.date):
        return value.isoformat()[:10]
    if isinstance(value, bool) or not isinstance(value, int | float) or not math.isfinite(value):
        return _clean(str(value))
    digits = f"{value:.15g}"
    if number_format and "%" in _LITERAL.sub("", number_format):
        return Exact(f"{Decimal(digits).scaleb(2)}%")
    return Exact(digits)


def _clean(text: str) -> str:
    kept = (c for c in text[:2000] if c.isprintable() or c.isspace() or c in _JOINERS)
    return " ".join("".join(kept).split())
