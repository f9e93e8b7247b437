"""A piece: the results of some realizations of one point, as bytes with a checksum."""

import json
import zlib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from delayexp.core.analysis import Quantity
from delayexp.errors import ConfigError


class Entry(NamedTuple):
    """One variable of one realization. `shared` ones belong to the point as a whole."""

    name: str
    long_name: str
    dims: tuple[str, ...]
    shared: bool
    values: np.ndarray
    coords: dict[str, tuple[np.ndarray, str]]


@dataclass
class Record:
    """What became of one realization. `bad_input` marks a failure that the config caused."""

    realization: int
    entries: list[Entry] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    failure: str = ""
    bad_input: bool = False

    def add(self, results: Mapping[str, Quantity], shared: bool = False) -> None:
        for name, quantity in results.items():
            if any(entry.name == name for entry in self.entries):
                raise ConfigError(f"Two analyses give the variable '{name}'. Rename one.")
            self.entries.append(_entry(name, quantity, shared))


def _entry(name: str, quantity: Quantity, shared: bool) -> Entry:
    if not isinstance(quantity, Quantity):
        raise ConfigError(f"The result '{name}' must be a delayexp.Quantity(values, long_name).")
    values = np.asarray(quantity.values)
    dims = (quantity.dims,) if isinstance(quantity.dims, str) else tuple(quantity.dims)
    if values.dtype.kind == "O" and all(isinstance(value, str) for value in values.flat):
        values = values.astype(str)
    if values.dtype.kind not in "biufU":
        raise ConfigError(
            f"The result '{name}' has the type {values.dtype}. Give real numbers, booleans or "
            "text; split complex numbers into two results."
        )
    if values.ndim != len(set(dims)):
        raise ConfigError(f"The result '{name}' has {values.ndim} axes. Name each in `dims`.")
    coords = {}
    for dim, given in quantity.coords.items():
        axis = given if isinstance(given, Quantity) else Quantity(given, dim)
        coords[dim] = (np.asarray(axis.values), axis.long_name)
        if dim not in dims or coords[dim][0].shape != (values.shape[dims.index(dim)],):
            raise ConfigError(
                f"The coordinate '{dim}' does not fit an axis of the result '{name}'."
            )
        if coords[dim][0].dtype.kind not in "iufU":
            raise ConfigError(f"The coordinate '{dim}' of '{name}' must be real numbers or text.")
    return Entry(name, quantity.long_name, dims, shared, values, coords)


def encode(records: list[Record]) -> bytes:
    """A CRC-32 in hexadecimal, a line of JSON, and the arrays' bytes. Equal arrays stand once."""
    offsets: dict[bytes, int] = {}
    variables: dict[tuple[Any, ...], int] = {}
    size = 0

    def placed(array: np.ndarray) -> list[Any]:
        nonlocal size
        data = array.tobytes()
        if data not in offsets:
            offsets[data] = size
            size += len(data)
        return [array.dtype.str, array.shape, offsets[data]]

    def described(entry: Entry) -> list[Any]:
        coords = {dim: [placed(axis), name] for dim, (axis, name) in entry.coords.items()}
        return [variables.setdefault(entry[:4], len(variables)), placed(entry.values), coords]

    rows = [{**vars(record), "entries": list(map(described, record.entries))} for record in records]
    body = b"".join(
        [json.dumps({"variables": list(variables), "records": rows}).encode(), b"\n", *offsets]
    )
    return b"%08x" % zlib.crc32(body) + body


def decode(data: bytes) -> Iterator[Record]:
    """The records of a piece; none if it is damaged, so that its work is done again."""
    if len(data) <= 8 or data[:8] != b"%08x" % zlib.crc32(memoryview(data)[8:]):
        return
    start = data.index(b"\n") + 1
    header = json.loads(data[8:start])

    def array(dtype: str, shape: list[int], offset: int) -> np.ndarray:
        if np.dtype(dtype).hasobject:
            raise ConfigError("A stored piece of work holds objects; delayexp did not write it.")
        return np.ndarray(shape, dtype, data, start + offset)

    def entry(variable: int, values: list[Any], coords: dict[str, Any]) -> Entry:
        name, long_name, dims, shared = header["variables"][variable]
        axes = {dim: (array(*axis), label) for dim, (axis, label) in coords.items()}
        return Entry(name, long_name, tuple(dims), shared, array(*values), axes)

    for row in header["records"]:
        yield Record(**{**row, "entries": [entry(*each) for each in row["entries"]]})
