"""Named float arrays as bytes: versioned, compressed, lossless, and never pickle.

Version 1 is the four bytes `TON1`, then zlib of: the header's length (4 bytes, little-endian), a
JSON header of [name, shape] pairs, and the arrays' little-endian doubles, in order. A life
state after the first has its number before its arrays' names, as in `1/floor`.
"""

import json
import math
import zlib
from collections.abc import Callable, Mapping
from dataclasses import fields
from typing import Any, TypeVar

import numpy as np

from engine.arrays import Floats

Record = TypeVar("Record")

_VERSION_1 = b"TON1"


def pack_arrays(arrays: Mapping[str, Floats]) -> bytes:
    header = json.dumps([[name, np.shape(array)] for name, array in arrays.items()]).encode()
    doubles = (np.asarray(array, dtype="<f8").tobytes() for array in arrays.values())
    payload = b"".join((len(header).to_bytes(4, "little"), header, *doubles))
    return _VERSION_1 + zlib.compress(payload, level=1)


def unpack_arrays(packed: bytes) -> dict[str, Floats]:
    if not packed.startswith(_VERSION_1):
        raise ValueError("These arrays were stored in a form that this release does not know.")
    payload = zlib.decompress(packed[len(_VERSION_1) :])
    offset = 4 + int.from_bytes(payload[:4], "little")
    arrays = {}
    for name, shape in json.loads(payload[4:offset]):
        doubles = np.frombuffer(payload, "<f8", math.prod(shape), offset)
        # The copy is aligned and writable, so kernels see the same type as in a fresh result.
        arrays[name] = doubles.astype(np.float64).reshape(shape)
        offset += doubles.nbytes
    return arrays


def pack_fields(record: Any) -> bytes:
    """Pack a dataclass of arrays and numbers, and its `survivors`, for `unpack_fields`."""
    return pack_arrays(
        {
            f"{state}/{field.name}" if state else field.name: value
            for state, each in enumerate((record, *getattr(record, "survivors", ())))
            for field in fields(each)
            if field.name != "survivors" and (value := getattr(each, field.name)) is not None
        }
    )


def unpack_fields(kind: Callable[..., Record], packed: bytes) -> Record:
    """A field that was not stored takes its default."""
    states: dict[str, dict[str, Any]] = {}
    for path, array in unpack_arrays(packed).items():
        state, _, name = path.rpartition("/")
        states.setdefault(state, {})[name] = array if array.ndim else float(array)
    first = states.pop("")
    if states:
        first["survivors"] = tuple(kind(**each) for each in states.values())
    return kind(**first)
