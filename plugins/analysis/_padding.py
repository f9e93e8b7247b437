"""Lists of unequal length as arrays. Each axis has at least one entry, which may be blank."""

from collections.abc import Sequence
from typing import Any

import numpy as np


def listed(values: Sequence[Any], blank: Any = np.nan) -> np.ndarray:
    return np.array(values or [blank], dtype=str if isinstance(blank, str) else float)


def padded(rows: Sequence[Any], blank: Any = np.nan) -> np.ndarray:
    """[row, entry]."""
    width = max([1, *map(len, rows)])
    return listed([[*row, *[blank] * (width - len(row))] for row in rows or [[]]], blank)
