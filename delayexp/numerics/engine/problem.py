"""What the engine is asked to solve."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from delayexp.errors import ConfigError
from delayexp.numerics.engine.compiler import Variant
from delayexp.numerics.network import Network
from delayexp.numerics.solution import Past, Recording
from delayexp.numerics.system import System


@dataclass(frozen=True)
class WhiteNoise:
    """sigma * dW on the `variables` with these indices. `stream` starts the same draws anew."""

    sigma: float
    variables: tuple[int, ...]
    stream: Callable[[], np.random.Generator]


@dataclass(frozen=True)
class Push:
    """`amplitude` added to the drive of `variable`, an index, of `nodes` (None: all)."""

    start: float
    stop: float
    amplitude: float
    variable: int
    nodes: tuple[int, ...] | None = None


@dataclass(frozen=True, eq=False)
class Problem:
    """A spike is the first variable rising through `threshold`, modulo `period` if it has one."""

    system: System
    network: Network
    past: Past
    t_end: float
    threshold: float = 0.0
    period: float | None = None
    recording: Recording | None = None
    noise: WhiteNoise | None = None
    pushes: tuple[Push, ...] = ()
    history_name: str = "given"

    @property
    def variant(self) -> Variant:
        noisy = self.noise.variables if self.noise else ()
        return Variant(self.system.equations, bool(self.pushes), noisy, self.period is not None)

    def states(self, times: np.ndarray) -> np.ndarray:
        """The past, checked: [variable, node or 1, time]."""
        states = np.asarray(self.past(times), dtype=float)
        variables, n = len(self.system.equations.variables), self.network.n
        if states.shape not in ((variables, 1, len(times)), (variables, n, len(times))):
            raise ConfigError(
                f"history={self.history_name} must give an array [variable, node, time] of shape "
                f"({variables}, {n} or 1, {len(times)}), not {states.shape}."
            )
        if not np.isfinite(states).all():
            raise ConfigError(f"history={self.history_name} must be finite at all times up to 0.")
        return states

    def past_in_pieces(self, times: np.ndarray) -> Iterator[tuple[slice, np.ndarray]]:
        """The past at many times, in pieces of bounded size."""
        size = max(2**21 // self.states(times[:1]).size, 1)
        for first in range(0, len(times), size):
            piece = slice(first, min(first + size, len(times)))
            yield piece, self.states(times[piece])


def constants_of(functions: Any, system: System, row_sums: np.ndarray) -> np.ndarray:
    """The constants [constant, node] of a generated module."""
    parameters = [system.node_values.get(i, value) for i, value in enumerate(system.values)]
    with np.errstate(all="ignore"):
        return rows_of(functions.constants([*parameters, row_sums]), row_sums.shape)


def rows_of(values: tuple[Any, ...], shape: tuple[int, ...]) -> np.ndarray:
    """The results of a generated function as one array, each broadcast to `shape`."""
    rows = np.empty((len(values), *shape))
    for index, value in enumerate(values):
        rows[index] = value
    return rows
