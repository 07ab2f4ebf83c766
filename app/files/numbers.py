"""From cells to numbers, with either decimal mark and any grouping of thousands."""

import math
import re
import unicodedata
from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from itertools import pairwise
from typing import Generic, Literal, NamedTuple, TypeVar

from app.files.cells import Exact
from app.files.refusals import quoted, refuse
from app.files.words import any_word, plain

Unit = Literal["fraction", "percent", "per-mille", "per-100000"]
DIVISOR: dict[Unit, int] = {"fraction": 1, "percent": 100, "per-mille": 1000, "per-100000": 100_000}

_PER = "(?:per|pour|por|pro|je|par|x)"
_UNIT_WORDS: dict[Unit, re.Pattern[str]] = {
    "per-100000": any_word(f"{_PER} 100 ?000", "per 100k"),
    "per-mille": any_word(
        f"‰|permille|promille|{_PER} (?:1 ?000(?! 000)|mille|mil|thousand|tausend|duizend)",
        "1 ?000 ?q ?[xy]?|q ?[xy]? 1 ?000",
    ),
    "percent": any_word(
        f"%|percent|percentage|pct|prozent|procent|{_PER} (?:100(?! 000)|cent|cento|ciento)"
    ),
}
_SIGNS: dict[str, Unit] = {"%": "percent", "‰": "per-mille"}
_MISSING = frozenset(["", "na", "n a", "nan", "null", "none", "nd", "n d", "x"])
_LONGEST = 48
_ORDINARY = re.compile(r"-?[0-9]{1,20}(?:\.[0-9]{1,20})?")  # most cells, and quick to test
_NUMBER = re.compile(
    r"(?P<open>\()?(?P<sign>[-+])? ?[$€£]? ?(?P<digits>[.,]?[0-9](?:[0-9.,' ]*[0-9])?\.?)"
    r"(?P<exponent>[eE][-+]?[0-9]{1,3})? ?(?P<unit>[%‰])?(?(open)\))(?P<minus>-)?"
    # A currency, or a statistical office's flag such as p for provisional.
    r"(?: ?[$€£]| (?!bps?$)[bdeprsu]{1,3}|\*{1,2})?"
)
_DIGITS = {
    mark: re.compile(
        rf"(?:[0-9]*|[1-9][0-9]{{0,2}}(?:[{group}' ][0-9]{{3}})+)"
        rf"(?:[{mark}](?:[0-9]*|(?:[0-9]{{3}} )+[0-9]{{1,3}}))?"
    )
    for mark, group in (".,", ",.")
}
_LOOKALIKES = str.maketrans("−–’", "--'")

Key = TypeVar("Key", bound=Hashable)


class Located(NamedTuple):
    text: str
    line: int


class _Readings(NamedTuple):
    """A cell's value for each decimal mark that it could have: 1,234 has two."""

    by_mark: dict[str, float]
    unit: Unit | None


@dataclass(frozen=True)
class Numbers(Generic[Key]):
    values: dict[Key, float]  # without the cells that are marked as missing
    unit: Unit | None  # if the cells themselves carry a sign such as %


def unit_in(label: str) -> Unit | None:
    # "At 2.3 percent interest" is a quantity, not a unit.
    words = plain(re.sub(r"(?i)\b\d{1,3}([.,]\d+)? ?(%|per ?cent\b)", " ", label[:400]))
    return next((unit for unit, pattern in _UNIT_WORDS.items() if pattern.search(words)), None)


def as_fraction(value: float, unit: Unit) -> float:
    # Rounded, so that 8.44 per mille is the same float as 0.00844.
    return value if unit == "fraction" else float(f"{value / DIVISOR[unit]:.15g}")


def is_number(text: str) -> bool:
    return bool(_ORDINARY.fullmatch(text)) or _readings(text) is not None


def under_each_mark(text: str) -> dict[str, float]:
    """A lone cell's value if a point, and if a comma, is the decimal mark. Empty for no number."""
    if not (reading := _readings(text)):
        return {}
    return {mark: as_fraction(_value(reading, mark), reading.unit or "fraction") for mark in ".,"}


def whole_number(text: str) -> int | None:
    """65, also when a spreadsheet has written it as 65.0 or 6.5E+01. Not 65.000: thousands."""
    if re.fullmatch(r"[0-9]{1,9}([.,]0(?!00$)0*|([.,][0-9]{1,9})?[eE]\+?0?[0-9])?", text):
        value = float(text.replace(",", "."))
        return int(value) if value.is_integer() else None
    return None


def is_missing(text: str) -> bool:
    """Empty, or a usual mark for no value: a dot, a dash, a colon, n/a."""
    return plain(text) in _MISSING or text.startswith(": ")


def read_numbers(cells: Mapping[Key, Located], name: str) -> Numbers[Key]:
    """A column's cells, in order. They settle each other's decimal mark."""
    readings: dict[Key, _Readings] = {}
    for key, (text, line) in cells.items():
        if reading := _readings(text):
            readings[key] = reading
        elif not is_missing(text):
            raise refuse(f"Line {line}: {quoted(text)}, in column {quoted(name)}, is not a number.")
    mark = _decimal_mark(readings, cells)
    values = {key: _value(reading, mark) for key, reading in readings.items()}
    units = {reading.unit for key, reading in readings.items() if values[key] != 0}
    if len(units) <= 1:
        return Numbers(values, next(iter(units), None))
    if all(isinstance(cells[key].text, Exact) for key in readings):
        # In a workbook, a percent sign is only a way to show a fraction.
        fractions = {k: as_fraction(v, readings[k].unit or "fraction") for k, v in values.items()}
        return Numbers(fractions, "fraction")
    first, *_ = nonzero = [key for key in readings if values[key] != 0]
    odd = cells[next(key for key in nonzero if readings[key].unit != readings[first].unit)]
    raise refuse(
        f"Column {quoted(name)} mixes units: line {cells[first].line} has "
        f"{quoted(cells[first].text)} and line {odd.line} has {quoted(odd.text)}."
    )


def _readings(text: str) -> _Readings | None:
    if not 0 < len(text) <= _LONGEST:
        return None
    marks = "." if isinstance(text, Exact) else ".,"
    if not text.isascii():
        if any(unicodedata.category(letter) == "No" for letter in text):
            return None  # a raised footnote mark must not become a digit
        text = unicodedata.normalize("NFKC", text).translate(_LOOKALIKES)
    found = _NUMBER.fullmatch(text.removeprefix("'"))
    if not found:
        return None
    sign = -1 if found["open"] or found["minus"] or found["sign"] == "-" else 1
    by_mark = {}
    for mark in marks:
        if _DIGITS[mark].fullmatch(found["digits"]):
            digits = re.sub(f"[^0-9{mark}]", "", found["digits"]).replace(",", ".")
            by_mark[mark] = sign * float(digits + (found["exponent"] or ""))
    if not by_mark or not all(abs(value) < 1e100 for value in by_mark.values()):
        return None
    return _Readings(by_mark, _SIGNS.get(found["unit"]))


def _value(reading: _Readings, mark: str) -> float:
    return reading.by_mark.get(mark, next(iter(reading.by_mark.values())))


def _decimal_mark(readings: Mapping[Key, _Readings], cells: Mapping[Key, Located]) -> str:
    open_to_doubt = [key for key, r in readings.items() if len(set(r.by_mark.values())) > 1]
    if not open_to_doubt:
        return "."
    example = cells[open_to_doubt[0]]
    proven = {
        mark
        for key, reading in readings.items()
        if len(reading.by_mark) == 1 and not isinstance(cells[key].text, Exact)
        for mark in reading.by_mark
    }
    if len(proven) > 1:
        raise refuse(
            f"Line {example.line}: {quoted(example.text)} could be read in two ways, since its "
            "column mixes decimal points and decimal commas. Use one of them throughout."
        )
    if proven:
        return proven.pop()
    # The wrong mark makes the column leap a thousandfold. If neither does, the mark is a decimal.
    decimal, grouping = ",." if "," in example.text else ".,"
    leaps = {mark: _leaps([_value(r, mark) for r in readings.values()]) for mark in ".,"}
    return grouping if leaps[grouping] < leaps[decimal] - 1 else decimal


def _leaps(values: list[float]) -> float:
    sizes = [math.log(abs(value)) for value in values if value]
    return sum(abs(later - earlier) for earlier, later in pairwise(sizes))
