"""Invented mortality and markets, and ways to write them down."""

import csv
import datetime
import io
import math
import random
import zipfile
from xml.sax.saxutils import escape

import openpyxl
import pytest

from app.errors import InvalidRequest
from app.histories.reading.options import ROLES, HistoryOptions, SeriesOptions
from app.histories.reading.reader import read_history
from app.mortality.reading.choice import TableOptions
from app.mortality.reading.reader import read_mortality_table

AGES = range(60, 101)
MONTHS = [(year, month) for year in range(2003, 2007) for month in range(1, 13)]


def gompertz(level, ages=AGES):
    return {age: round(1 - math.exp(-level * math.exp(0.1 * (age - 65))), 5) for age in ages}


MALE, FEMALE = gompertz(0.012), gompertz(0.008)


def central(rate):
    return round(rate / (1 - rate / 2), 5)


def survivors(qx, radix=100_000):
    alive = {min(qx): radix}
    for age, rate in qx.items():
        alive[age + 1] = alive[age] * (1 - rate)
    return alive


def _draws(seed, mean, sd):
    draw = random.Random(seed)
    return [round(draw.gauss(mean, sd), 4) for _ in MONTHS]


STOCKS, BONDS, INFLATION = _draws(1, 0.007, 0.04), _draws(2, 0.003, 0.015), _draws(3, 0.002, 0.003)


def levels(returns, start=100):
    """One for each month, so the first month's return is lost."""
    grown = [start]
    for change in returns[1:]:
        grown.append(grown[-1] * (1 + change))
    return grown


def iso(year, month):
    return f"{year}-{month:02d}"


def text(rows, separator=","):
    written = io.StringIO()
    csv.writer(written, delimiter=separator, lineterminator="\n").writerows(rows)
    return written.getvalue()


def comma(number, decimals=5):
    return f"{number:.{decimals}f}".replace(".", ",")


def workbook(sheets, formats=None):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
        for column, number_format in (formats or {}).items():
            for cell in sheet[column]:
                cell.number_format = number_format
    saved = io.BytesIO()
    book.save(saved)
    return saved.getvalue()


def zipped(members):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return packed.getvalue()


ODS_TYPE = "application/vnd.oasis.opendocument.spreadsheet"


def flat_ods(sheets):
    """A cell or a row that is given as XML goes in as it is."""

    def cell(value):
        if isinstance(value, str):
            held = f'office:value-type="string"><text:p>{escape(value)}</text:p>'
        elif isinstance(value, datetime.date):
            held = f'office:value-type="date" office:date-value="{value}">'
        else:
            held = f'office:value-type="float" office:value="{value}"><text:p>0</text:p>'
        return (
            value if str(value).startswith("<") else f"<table:table-cell {held}</table:table-cell>"
        )

    def row(cells):
        is_xml = isinstance(cells, str)
        return (
            cells if is_xml else f"<table:table-row>{''.join(map(cell, cells))}</table:table-row>"
        )

    names = ("office", "table", "text")
    spaces = " ".join(f'xmlns:{n}="urn:oasis:names:tc:opendocument:xmlns:{n}:1.0"' for n in names)
    tables = "".join(
        f'<table:table table:name="{name}">{"".join(map(row, rows))}</table:table>'
        for name, rows in sheets.items()
    )
    return (
        f'<?xml version="1.0"?><office:document {spaces} office:mimetype="{ODS_TYPE}"><office:body>'
        f"<office:spreadsheet>{tables}</office:spreadsheet></office:body></office:document>"
    )


def ods(sheets):
    return zipped({"mimetype": ODS_TYPE, "content.xml": flat_ods(sheets)})


def xtbml(*tables, content_type="Annuitant Mortality", name="Invented"):
    """Each table is a description, and rates by age or by age and duration."""

    def cells(rates):
        return "".join(f'<Y t="{key}">{rate}</Y>' for key, rate in rates.items())

    def table(description, rates):
        if isinstance(rates[min(rates)], dict):
            axes = ["Age", "Duration"]
            values = "".join(
                f'<Axis t="{age}"><Axis>{cells(row)}</Axis></Axis>' for age, row in rates.items()
            )
        else:
            axes, values = ["Age"], f"<Axis>{cells(rates)}</Axis>"
        definitions = "".join(f"<AxisDef><AxisName>{axis}</AxisName></AxisDef>" for axis in axes)
        return (
            f"<Table><MetaData><TableDescription>{description}</TableDescription>{definitions}"
            f"</MetaData><Values>{values}</Values></Table>"
        )

    return (
        f'<?xml version="1.0" encoding="utf-8"?><XTbML><ContentClassification><ContentType>'
        f"{content_type}</ContentType><TableName>{name}</TableName></ContentClassification>"
        f"{''.join(table(*each) for each in tables)}</XTbML>"
    )


def as_bytes(content):
    if isinstance(content, list):
        content = text(content)
    return content.encode() if isinstance(content, str) else content


def table_from(content, **options):
    return read_mortality_table(as_bytes(content), TableOptions(**options))


def history_from(files, **options):
    files = files if isinstance(files, dict) else {"file": files}
    series = {
        role: SeriesOptions(
            **{name: options.pop(f"{role}_{name}", None) for name in ("column", "unit", "values")}
        )
        for role in ROLES
    }
    contents = {name: as_bytes(content) for name, content in files.items()}
    return read_history(contents, HistoryOptions(series=series, **options))


def refusal(read, *arguments, **options):
    with pytest.raises(InvalidRequest) as raised:
        read(*arguments, **options)
    return raised.value


def question(read, *arguments, **options):
    """The parameter that is asked for, and its choices."""
    error = refusal(read, *arguments, **options)
    assert "choices" in error.extra, error.detail
    return error.extra["parameter"], error.extra["choices"]
