"""OpenDocument sheets read as workbooks do, within the same limits."""

import datetime

import pytest

from app.errors import TooLarge
from app.files.document import open_document
from tests.data.made_up import (
    BONDS,
    MALE,
    MONTHS,
    ODS_TYPE,
    STOCKS,
    flat_ods,
    history_from,
    ods,
    refusal,
    table_from,
    zipped,
)
from tests.data.test_histories import assert_is, table

ONE = 'office:value-type="float" office:value="1"'


def cell(attributes="", inside="", repeats=1):
    repeated = f'table:number-columns-repeated="{repeats}"'
    return f"<table:table-cell {repeated} {attributes}>{inside}</table:table-cell>"


def rows_of(cells, repeats):
    return f'<table:table-row table:number-rows-repeated="{repeats}">{cells}</table:table-row>'


@pytest.mark.parametrize("save", [ods, flat_ods])
def test_a_table_and_a_history_read_back(save):
    assert table_from(save({"Notes": [["None"]], "T": [["age", "qx"], *MALE.items()]})).qx == MALE
    dates = [datetime.date(year, month, 28) for year, month in MONTHS]
    shown = [
        [cell(f'office:value-type="percentage" office:value="{value}"') for value in column]
        for column in (STOCKS, BONDS)
    ]
    rows = table("Stocks (%)", "Bonds (%)", dates=dates, columns=shown)
    assert_is(history_from(save({"H": rows}), basis="real"))


def test_repeats_merges_and_comments_shift_nothing():
    comment = "<office:annotation><text:p>Checked</text:p></office:annotation>"
    wrapped = "<text:p>a<text:s/><text:span>b</text:span>c</text:p><text:p>d</text:p>"
    rows = [
        [cell("", comment + wrapped), "<table:covered-table-cell/>", cell(repeats=2), "e"],
        rows_of(cell(repeats=16_384), 2),
        rows_of(cell(ONE, repeats=2) + cell(repeats=16_382), 2),
        rows_of(cell(repeats=16_384), 1_048_571),
    ]
    sheets = open_document(ods(dict.fromkeys("ABCDEF", rows)))
    expected = [["a bc d", "", "", "", "e"], [], [], ["1", "1"], ["1", "1"]]
    assert [sheet.rows for sheet in sheets] == [expected] * 6


def test_a_failed_formula_is_not_its_saved_value():
    failed = cell('office:value-type="float" office:value="0"', "<text:p>#DIV/0!</text:p>")
    rows = [["age", "qx"], *{**MALE, 100: failed}.items()]
    assert "Line 42: '#DIV/0!'" in refusal(table_from, ods({"T": rows})).detail


@pytest.mark.parametrize(
    ("row", "named"),
    [([cell(ONE, repeats=10**9)], "columns"), (rows_of(cell(ONE, repeats=900), 10**9), "cells")],
)
def test_repeats_count_towards_the_limits(row, named, monkeypatch):
    monkeypatch.setattr("app.files.limits.CELLS", 10_000)
    with pytest.raises(TooLarge, match=named):
        open_document(ods({"T": [row]}))


@pytest.mark.parametrize(
    ("kind", "content", "named"),
    [
        ("application/vnd.oasis.opendocument.text", "<a/>", "not a spreadsheet"),
        (ODS_TYPE, b"\x93\x01 enciphered", "password"),
        (ODS_TYPE, '<!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>', "entities"),
    ],
)
def test_a_file_that_cannot_be_read_is_told_why(kind, content, named):
    packed = zipped({"mimetype": kind, "content.xml": content})
    assert named in refusal(open_document, packed).detail
