"""Evenly sampled stretches of a motion."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike


def cubic_weights(fraction: ArrayLike) -> np.ndarray:
    """Lagrange's weights of the samples at -1, 0, 1 and 2 for the value at `fraction`."""
    s = np.asarray(fraction, dtype=float)
    before, after = s * (s + 1), (s - 1) * (s - 2)
    return np.array(
        [-s * after / 6, (s + 1) * after / 2, -before * (s - 2) / 2, before * (s - 1) / 6]
    )


@dataclass(frozen=True, eq=False)
class Path:
    """States [time, cluster, variable], `step` apart. The last is at t = 0."""

    step: float
    states: np.ndarray

    @property
    def span(self) -> float:
        return self.step * (len(self.states) - 1)

    def at(self, times: np.ndarray) -> np.ndarray:
        """The states at `times`, by cubic interpolation; constant beyond either end."""
        last = len(self.states) - 1
        position = np.clip(last + times / self.step, 0, last)
        index = np.clip(position.astype(np.int64), 1, last - 2)
        weights = cubic_weights(position - index)[:, :, None, None]
        first, *others = (weights[j] * self.states.take(index + j - 1, axis=0) for j in range(4))
        return sum(others, first)

    def tail(self, duration: float) -> np.ndarray:
        """The samples that cover the last `duration`."""
        return self.states[-int(duration / self.step) - 2 :]


def ranges(states: np.ndarray) -> np.ndarray:
    """The peak-to-peak value over time, [cluster, variable]."""
    # NumPy reduces along the contiguous axis many times faster.
    return np.ptp(np.ascontiguousarray(np.moveaxis(states, 0, -1)), axis=-1)
