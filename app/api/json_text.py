"""Reads JSON as people's editors save it, and refuses what could be misread."""

import json
import re
from collections.abc import Iterator
from typing import Any

from app.api.validation import Location, pointer
from app.errors import FieldError, InvalidRequest, TooLarge

MAX_JSON_BYTES = 2 * 2**20
MAX_JSON_DEPTH = 16

_UNSTORABLE = re.compile("[\0\ud800-\udfff]")
_TOO_DEEP = f"The JSON is nested more than {MAX_JSON_DEPTH} levels deep."
_REPEATED = object()


def read_json(raw: bytes) -> Any:
    """UTF-8, -16 or -32, with or without a BOM. 65.0 is read as 65, as JSON Schema has it."""
    if len(raw) > MAX_JSON_BYTES:
        raise TooLarge(f"JSON is limited to {MAX_JSON_BYTES // 2**20} MB.")
    try:
        document = json.loads(raw, object_pairs_hook=_mark_repeats, parse_float=whole_if_exact)
    except json.JSONDecodeError as error:
        fault = f"This is not JSON: {error.msg}, at line {error.lineno}, column {error.colno}."
    except UnicodeDecodeError:
        fault = "The text is not UTF-8 or UTF-16. Save it as UTF-8."
    except ValueError:
        fault = "A number has thousands of digits."
    except RecursionError:
        fault = _TOO_DEEP
    else:
        if errors := list(_faults(document, ())):
            raise InvalidRequest(*errors)
        return document
    raise InvalidRequest(FieldError("", fault))


def _mark_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    members: dict[str, Any] = {}
    for name, value in pairs:
        members[name] = _REPEATED if name in members else value
    return members


def whole_if_exact(value: str | float) -> float:
    number = float(value)
    return int(number) if number.is_integer() and abs(number) < 2**53 else number


def _faults(value: Any, location: Location) -> Iterator[FieldError]:
    if value is _REPEATED:
        yield FieldError(pointer(location), "This field is given twice. Keep one.")
    elif isinstance(value, str) and _UNSTORABLE.search(value):
        yield FieldError(pointer(location), "Text cannot hold a NUL or half a surrogate pair.")
    elif isinstance(value, dict | list):
        if len(location) >= MAX_JSON_DEPTH:
            raise InvalidRequest(FieldError(pointer(location), _TOO_DEEP))
        for name, member in value.items() if isinstance(value, dict) else enumerate(value):
            if isinstance(name, str) and _UNSTORABLE.search(name):
                yield FieldError(pointer(location), "A field's name is not valid text.")
            elif not isinstance(member, int | float):
                yield from _faults(member, (*location, name))
