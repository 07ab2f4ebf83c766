"""Numbers, kinds of file, and limits."""

import gzip
import io
import zipfile

import pytest

from app.errors import TooLarge
from app.files import limits
from app.files.document import open_document
from app.files.numbers import Located, read_numbers
from tests.data.made_up import MALE, refusal, table_from, text, workbook, xtbml, zipped

TABLE = [["age", "qx"], *MALE.items()]


def numbers(*texts):
    cells = {line: Located(each, line) for line, each in enumerate(texts, 1)}
    return list(read_numbers(cells, "x").values.values())


@pytest.mark.parametrize(
    ("texts", "values"),
    [
        (["−1.5", "(2.5)", "3.5-", "+4", ".5", "1E-03"], [-1.5, -2.5, -3.5, 4, 0.5, 0.001]),
        (["1,234.5", "1,234", "$1,000,000"], [1234.5, 1234, 1e6]),
        (["1.234,5", "1.234", "1\u00a0234,5"], [1234.5, 1234, 1234.5]),
        (["0,5", "1,234", "0,008 44"], [0.5, 1.234, 0.00844]),
        (["990", "1,010", "1,020"], [990, 1010, 1020]),
        (["8,440", "9", "9,810"], [8.44, 9, 9.81]),
        (["１２.５", "0.25 p", "", "n/a", ":"], [12.5, 0.25]),
    ],
)
def test_a_column_settles_how_its_numbers_are_read(texts, values):
    assert numbers(*texts) == values


@pytest.mark.parametrize(
    "odd", ["inf", "1e999", "1.2.3", "12,34,5", "0.5²", "1_000", "1 2", "5 bp"]
)
def test_what_is_not_plainly_a_number_is_refused(odd):
    assert "Line 2" in refusal(numbers, "1.5", odd).detail


def test_mixed_decimal_marks_are_refused_where_they_leave_a_doubt():
    assert "two ways" in refusal(numbers, "0.5", "0,5", "1,234").detail


def test_a_table_may_be_packed():
    assert table_from(gzip.compress(text(TABLE).encode())).qx == MALE
    assert table_from(zipped({"t.csv": text(TABLE), "t_MetaData.csv": "notes"})).qx == MALE


def test_a_stated_separator_is_not_guessed_at():
    (sheet,) = open_document(b"name,kappas\nAnn,1;10\nBo,2;20\n", separator=",")
    assert sheet.rows[1] == ["Ann", "1;10"]


def with_an_entity(book):
    with zipfile.ZipFile(io.BytesIO(book)) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    sheet = "xl/worksheets/sheet1.xml"
    return zipped(members | {sheet: b'<!DOCTYPE w [<!ENTITY a "b">]>' + members[sheet]})


_REFUSED = {
    "empty": b" \n",
    "PDF": b"%PDF-1.7",
    "not text": b"\x89PNG\r\n\x1a\n\0\0\0\r",
    "web page": b"<!DOCTYPE html><html></html>",
    "JSON": b'{"65": 0.008}',
    "DOCTYPE": b'<!DOCTYPE x [<!ENTITY a "b">]><XTbML>&a;</XTbML>',
    "not well formed": xtbml(("", MALE))[:-20].encode(),
    "cut short": workbook({"S": TABLE})[:-200],
    "entities": with_an_entity(workbook({"S": TABLE})),
    "upload one file": zipped({"a.csv": "1", "b.csv": "2"}),
    "quotation mark": b'age,qx\n60,"0.01\n' + b"61,0.02\n" * 60,
}


@pytest.mark.parametrize("named", _REFUSED)
def test_a_file_that_cannot_be_read_is_told_why(named):
    assert named in refusal(open_document, _REFUSED[named]).detail


_TOO_LARGE = {
    "rows": lambda: b"1,2\n" * (limits.ROWS + 1),
    "columns": lambda: b"1," * (limits.COLUMNS + 1),
    "cells": lambda: (b"," * 50_000 + b"\n") * (limits.CELLS // 50_000 + 1),
    "characters in one line": lambda: b"1" * 200_000,
    "XML of more than": lambda: b"<a>" + b" " * limits.XML_BYTES + b"</a>",
    "unpacks to": lambda: zipped({"[Content_Types].xml": bytes(limits.UNPACKED_BYTES + 1)}),
    "unpacks to more": lambda: gzip.compress(bytes(limits.UNPACKED_BYTES + 1), 1),
}


@pytest.mark.parametrize("named", _TOO_LARGE)
def test_each_limit_is_named(named):
    with pytest.raises(TooLarge, match=named):
        open_document(_TOO_LARGE[named]())
