"""A first guess at the step, from the Jacobians of the nodes along their history."""

import math
from typing import Any

import numpy as np

from delayexp.numerics.engine.compiler import numpy_functions
from delayexp.numerics.engine.problem import Problem, constants_of, rows_of

STABLE = 2.0  # step times fastest rate; the method is stable up to 2.78
LADDER = (1.0, 1.25, 1.6, 2.0, 2.5, 3.2, 4.0, 5.0, 6.25, 8.0)
FEWEST_STEPS = 500
STEPS_PER_RISE = 2  # for the steepest flank of the history
PAST_SAMPLES = 200
PAST_NODES = 16


def rounded_down(dt: float) -> float:
    """The next round step, so that similar problems share theirs."""
    exponent = math.floor(math.log10(dt) + 1e-9)
    rung = max(rung for rung in LADDER if rung <= dt / 10.0**exponent * (1 + 1e-8))
    return float(f"{rung}e{exponent}")


def node_rates(functions: Any, x: Any, other: Any, row_sum: Any, c: Any) -> np.ndarray:
    """The rates of nodes in the states x whose sources are all in the states `other`."""
    sums = [row_sum * s for s in functions.carried(x, functions.signals(other, c), c)]
    return rows_of(functions.rates(x, sums, (), (), c), x.shape[1:])


def jacobians(function: Any, x: np.ndarray) -> np.ndarray:
    """Central differences [point, rate, variable] of a function of states [variable, _, point]."""
    shift = 1e-6 * (np.abs(x) + 1e-3)
    shifts = np.eye(len(x))[:, :, None] * shift
    with np.errstate(all="ignore"):
        values = function(x[:, None] + np.concatenate([shifts, -shifts], axis=1))
        return ((values[:, : len(x)] - values[:, len(x) :]) / (2 * shift)).transpose(2, 0, 1)


def fastest_rate(functions: Any, x: np.ndarray, row_sum: Any, c: np.ndarray) -> float:
    """The largest size of an eigenvalue among nodes in the states x[variable, point]."""
    own = jacobians(lambda moved: node_rates(functions, moved, x, row_sum, c), x)
    return float(np.abs(np.linalg.eigvals(np.where(np.isfinite(own), own, 0.0))).max())


def step_for(rate: float, t_end: float) -> float:
    return rounded_down(min(STABLE / max(rate, 1e-300), t_end / FEWEST_STEPS))


def first_step(problem: Problem) -> float:
    """A step that resolves the history, and is stable where it and the nodes are most extreme."""
    network, functions = problem.network, numpy_functions(problem.system.equations)
    row_sums = network.row_sums()
    constants = constants_of(functions, problem.system, row_sums)
    span = max(network.delay.max(initial=0.0), problem.t_end / FEWEST_STEPS)
    extremes, paths = [], []
    for _, states in problem.past_in_pieces(np.linspace(-span, 0.0, PAST_SAMPLES + 1)):
        paths.append(states[:, :: -(-states.shape[1] // PAST_NODES)].copy())
        states = states.reshape(len(states), -1)
        extremes.append(states[:, [*states.argmin(axis=1), *states.argmax(axis=1), -1]])
    x = np.concatenate(extremes, axis=1)
    nodes = np.array(sorted({*constants.argmin(axis=1), *constants.argmax(axis=1)}))
    x, nodes = np.tile(x, len(nodes)), np.repeat(nodes, x.shape[1])
    rate = fastest_rate(functions, x, row_sums[nodes], constants[:, nodes])
    steepness = _largest_jump(np.concatenate(paths, axis=2)) * PAST_SAMPLES / span
    return step_for(max(rate, STABLE * STEPS_PER_RISE * steepness), problem.t_end)


def _largest_jump(paths: np.ndarray) -> float:
    """The largest change between samples [variable, node, time], as a share of its range."""
    ranges = np.ptp(paths, axis=2) + 1e-9 * np.abs(paths).max(axis=2) + 1e-300
    return float((np.abs(np.diff(paths)).max(axis=2) / ranges).max())
