"""Boolean matrices packed 64 columns to a word, and their powers by repeated squaring."""

from collections.abc import Callable

import numpy as np

from delayexp.numerics.boolean.kernels import direct_product, tabled_product

# Tables pay for themselves once each row of the right factor is picked about this often.
_PICKS_FOR_TABLES = 200


def packed(shape: tuple[int, int], rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
    """The matrix that is true at each (rows[i], columns[i])."""
    words = np.zeros((shape[0], -(-shape[1] // 64)), dtype=np.uint64)
    bits = np.uint64(1) << (columns % 64).astype(np.uint64)
    np.bitwise_or.at(words, (rows, columns // 64), bits)
    return words


def leading_counts(words: np.ndarray, columns: int) -> np.ndarray:
    """How many of the first `columns` entries of each row are true."""
    whole, rest = divmod(columns, 64)
    counts = np.bitwise_count(words[:, :whole]).sum(axis=1, dtype=np.int64)
    if rest:
        counts += np.bitwise_count(words[:, whole] & np.uint64(2**rest - 1))
    return np.asarray(counts)


def product(left: np.ndarray, right: np.ndarray) -> np.ndarray:
    """The Boolean product with the square matrix `right`."""
    dense = np.bitwise_count(left).sum() > _PICKS_FOR_TABLES * len(right)
    return np.asarray((tabled_product if dense else direct_product)(left, right))


class Powers:
    """Multiplies row vectors by any power of a square matrix. It keeps the powers 1, 2, 4, ..."""

    def __init__(self, matrix: np.ndarray) -> None:
        self._squares = [matrix]

    def _square(self, level: int) -> np.ndarray:
        while len(self._squares) <= level:
            self._squares.append(product(self._squares[-1], self._squares[-1]))
        return self._squares[level]

    def advanced(self, rows: np.ndarray, steps: int) -> np.ndarray:
        for level in range(steps.bit_length()):
            if steps >> level & 1:
                rows = product(rows, self._square(level))
        return rows

    def first_step(self, rows: np.ndarray, holds: Callable[[np.ndarray], bool]) -> int:
        """The least number of steps after which `holds`. It must come to hold, and then stay so."""
        if holds(rows):
            return 0
        steps, level = 0, 0
        while not holds(later := product(rows, self._square(level))):
            rows, steps, level = later, steps + 2**level, level + 1
        for finer in reversed(range(level)):
            if not holds(later := product(rows, self._square(finer))):
                rows, steps = later, steps + 2**finer
        return steps + 1
