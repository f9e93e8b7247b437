"""Works out the variables and axes of a dataset from its records, and aligns each entry."""

from dataclasses import dataclass, field

import numpy as np

from delayexp.errors import RunError
from delayexp.storage.piece import Entry


@dataclass
class Axis:
    """Has the coordinates that all entries share, or else the sorted union of theirs."""

    longest: int = 0
    long_name: str = ""
    variants: dict[bytes, np.ndarray] = field(default_factory=dict)
    coordinates: np.ndarray | None = None

    def settle(self) -> None:
        variants = list(self.variants.values())
        if len(variants) == 1:
            self.coordinates = variants[0]
        elif variants:
            self.coordinates = np.unique(np.concatenate(variants))

    @property
    def size(self) -> int:
        return self.longest if self.coordinates is None else len(self.coordinates)

    def positions(self, own: np.ndarray | None, length: int) -> np.ndarray:
        if own is None or self.coordinates is None or len(self.variants) == 1:
            return np.arange(length)
        return np.searchsorted(self.coordinates, own)


@dataclass
class Variable:
    long_name: str
    dims: tuple[str, ...]
    shared: bool
    types: set[np.dtype] = field(default_factory=set)
    values_seen: int = 0

    def dtype(self, size: int) -> np.dtype:
        """Text, or the entries' type; booleans and integers with gaps become floats for NaN."""
        if any(dtype.kind == "U" for dtype in self.types):
            return np.dtype(object)
        dtype = np.result_type(*self.types)
        return dtype if dtype.kind == "f" or self.values_seen == size else np.dtype(float)


def blank(shape: tuple[int, ...], dtype: np.dtype) -> np.ndarray:
    return np.full(shape, {"f": np.nan, "O": ""}.get(dtype.kind, 0), dtype)


class Layout:
    def __init__(self) -> None:
        self.variables: dict[str, Variable] = {}
        self.axes: dict[str, Axis] = {}

    def include(self, entry: Entry) -> None:
        if entry.name not in self.variables:
            self.variables[entry.name] = Variable(entry.long_name, entry.dims, entry.shared)
        variable = self.variables[entry.name]
        if (variable.dims, variable.shared) != (entry.dims, entry.shared):
            raise RunError(f"The result '{entry.name}' must have the same axes at every point.")
        variable.types.add(entry.values.dtype)
        variable.values_seen += entry.values.size
        for dim, length in zip(entry.dims, entry.values.shape, strict=True):
            axis = self.axes.setdefault(dim, Axis())
            axis.longest = max(axis.longest, length)
            if dim in entry.coords:
                values, long_name = entry.coords[dim]
                axis.long_name = long_name if axis.long_name in ("", dim) else axis.long_name
                if (mark := values.tobytes()) not in axis.variants:
                    axis.variants[mark] = values.copy()

    def settle(self) -> None:
        for dim, axis in self.axes.items():
            axis.settle()
            if axis.size < axis.longest:
                raise RunError(f"The axis '{dim}' has coordinates in some results only. Give all.")

    def shape(self, name: str) -> tuple[int, ...]:
        return tuple(self.axes[dim].size for dim in self.variables[name].dims)

    def aligned(self, entry: Entry, dtype: np.dtype) -> np.ndarray:
        """The entry's values on the full axes."""
        shape = self.shape(entry.name)
        if entry.values.shape == shape and all(len(self.axes[d].variants) < 2 for d in entry.dims):
            return entry.values.astype(dtype, copy=False)
        positions = [
            self.axes[dim].positions(entry.coords[dim][0] if dim in entry.coords else None, length)
            for dim, length in zip(entry.dims, entry.values.shape, strict=True)
        ]
        full = blank(shape, dtype)
        full[np.ix_(*positions)] = entry.values
        return full
