"""The shape of one spike of an uncoupled node, found by kicking it out of rest."""

from functools import lru_cache

import numpy as np

from delayexp.errors import RunError
from delayexp.numerics.engine.driver import solve
from delayexp.numerics.engine.equilibrium import uncoupled_eigenvalues
from delayexp.numerics.engine.problem import Problem
from delayexp.numerics.network import Network
from delayexp.numerics.solution import Recording
from delayexp.numerics.system import Equations, System

KICKS = 0.1 * 1.2 ** np.arange(20).reshape(-1, 4)  # in distances from rest to the threshold
SAMPLES = 2000
RETURNED = 0.05  # the share of its height at which a spike is over
RAMP = 0.1  # the share of its duration over which it leaves rest, and joins it again


@lru_cache(maxsize=64)
def single_spike(
    equations: Equations,
    values: tuple[float, ...],
    rest: tuple[float, ...],
    threshold: float,
    period: float | None,
) -> tuple[np.ndarray, np.ndarray] | None:
    """Times up to 0 and states [variable, time] that leave `rest`, fire once and end at `rest`.

    The recovery after the spike is cut off. None if no kick to a driven variable gives a spike.
    """
    system, origin = System(equations, np.array(values)), np.array(rest)
    slowest = np.abs(uncoupled_eigenvalues(system, origin[:, None])).min()
    directions = np.eye(len(rest))[list(equations.driven)]
    directions = np.concatenate([directions, -directions]) * (abs(threshold - rest[0]) or 1.0)
    for horizon in np.array([4.0, 40.0]) / max(slowest, 1e-3):
        for sizes in KICKS:
            starts = origin + (sizes[:, None, None] * directions).reshape(-1, len(rest))
            try:
                found = _first_spike(system, starts, rest[0], horizon, threshold, period)
                if found:  # once more, to sample the spike alone
                    start, duration = found
                    path = _paths(system, start[None], duration, threshold, period)[0]
                    return _joined_to_rest(path.T, origin, duration, period)
            except RunError:
                break
    return None


def _paths(
    system: System, starts: np.ndarray, t_end: float, threshold: float, period: float | None
) -> np.ndarray:
    no_nodes, nothing = np.empty(0, dtype=np.int64), np.empty(0)
    problem = Problem(
        system,
        Network(len(starts), no_nodes, no_nodes, nothing, nothing),
        lambda times: np.repeat(starts.T[..., None], len(times), axis=2),
        t_end,
        threshold,
        period,
        Recording(t_end / SAMPLES),
    )
    trace = solve(problem).trace
    assert trace is not None
    return trace


def _first_spike(
    system: System,
    starts: np.ndarray,
    rest: float,
    horizon: float,
    threshold: float,
    period: float | None,
) -> tuple[np.ndarray, float] | None:
    """The first start that crosses the threshold and comes back, and how long that takes."""
    for start, path in zip(starts, _paths(system, starts, horizon, threshold, period), strict=True):
        u = path[:, 0]
        side = np.floor((u - threshold) / period) if period else 1.0 * (u >= threshold)
        if len(crossings := np.flatnonzero(np.diff(side) > 0)):
            after = crossings[0] + 1
            away = (u - rest - (period or 0.0)) * (-1 if period or rest > threshold else 1)
            back = np.flatnonzero(away[after:] <= RETURNED * np.maximum.accumulate(away)[after:])
            if len(back) and away[: after + back[0] + 1].max() > abs(u[0] - rest):
                return start, (after + back[0]) * horizon / SAMPLES
    return None


def _joined_to_rest(
    path: np.ndarray, rest: np.ndarray, duration: float, period: float | None
) -> tuple[np.ndarray, np.ndarray]:
    path, before = path.copy(), rest.copy()
    path[0] -= period or 0.0  # an angle rested one turn earlier
    before[0] -= period or 0.0
    ramp = (1 - np.cos(np.linspace(0, np.pi, int(RAMP * SAMPLES) + 1))) / 2
    rise = before[:, None] + np.outer(path[:, 0] - before, ramp[:-1])
    fall = rest[:, None] + np.outer(path[:, -1] - rest, 1 - ramp[1:])
    states = np.concatenate([rise, path, fall], axis=1)
    return np.arange(1 - states.shape[1], 1) * duration / SAMPLES, states
