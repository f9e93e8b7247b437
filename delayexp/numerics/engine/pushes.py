"""Timed pulses as values of the drive at the start, middle and end of each step."""

import math

import numpy as np

from delayexp.numerics.engine.layout import tiled
from delayexp.numerics.engine.problem import Problem


def change_steps(problem: Problem, dt: float) -> list[int]:
    """The steps whose pulses may differ from those of the step before, in order."""
    edges = [edge for push in problem.pushes for edge in (push.start, push.stop)]
    steps = {math.floor(edge / dt) for edge in edges if edge < problem.t_end + dt}
    return sorted(steps | {step + 1 for step in steps})


def push_during(problem: Problem, dt: float, step: int) -> np.ndarray:
    """The array `Nodes.push` for this step.

    Where an edge falls inside the step, the three values give Simpson's rule the pulse's exact
    area and its first two moments, so edges are not rounded to the step.
    """
    driven, n = problem.system.equations.driven, problem.network.n
    values = np.zeros((3, len(driven), n))
    for push in problem.pushes:
        start, stop = (min(max(edge / dt - step, 0.0), 1.0) for edge in (push.start, push.stop))
        if start < stop:
            nodes = slice(None) if push.nodes is None else list(push.nodes)
            shares = _shares(stop) - _shares(start)
            values[:, driven.index(push.variable), nodes] += push.amplitude * shares[:, None]
    return tiled(values).swapaxes(0, 1)


def _shares(s: float) -> np.ndarray:
    """The integrals to s of the three Lagrange polynomials, each over its Simpson weight."""
    return np.array([s * (6 - 9 * s + 4 * s * s), s * s * (3 - 2 * s), s * s * (4 * s - 3)])
