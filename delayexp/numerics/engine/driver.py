"""Runs a problem to its end, watching the error, and chooses the step if none is given."""

from bisect import bisect_right
from concurrent.futures import Executor, ThreadPoolExecutor
from dataclasses import replace

import numpy as np

from delayexp.errors import ConfigError, RunError
from delayexp.numerics.engine.compiler import numpy_functions
from delayexp.numerics.engine.layout import SPAN
from delayexp.numerics.engine.problem import Problem
from delayexp.numerics.engine.pushes import change_steps, push_during
from delayexp.numerics.engine.sizes import require_room
from delayexp.numerics.engine.stepper import Drift, Stepper
from delayexp.numerics.engine.stiffness import first_step, rounded_down
from delayexp.numerics.network import Network
from delayexp.numerics.solution import Solution

WINDOW = 2000  # steps over which the error and the bend are averaged
MAX_REFINEMENT = 1000
WORK_PER_CALL = 10**8  # node and link steps between returns to Python, where Ctrl-C is seen
NOISE_PER_CALL = 2**17

CHOSEN = Drift(error=1e-2, bend=0.125, stiffness=2.5)  # a smooth cycle gets 50 steps
CHOSEN_WITH_NOISE = CHOSEN._replace(bend=0.25)  # the fastest mode's variance is right to 1%
GIVEN = Drift(error=1e-1, bend=np.inf, stiffness=6.0)  # false spikes have been seen from 14 on


class _TooCoarse(Exception):
    """`excess` is the factor by which the step seems too long; not finite if it blew up."""

    def __init__(self, time: float, excess: float) -> None:
        self.time, self.excess = time, excess


def solve(problem: Problem, dt: float | None = None, threads: int = 1) -> Solution:
    """Integrate from t = 0 to `problem.t_end`. With `dt` None, a step is chosen."""
    _check_recording(problem)
    with ThreadPoolExecutor(threads) as pool, np.errstate(all="ignore"):
        if dt is None:
            return _solve_accurately(problem, threads, pool)
        try:
            return _run(problem, dt, GIVEN, threads, pool)
        except _TooCoarse as failure:
            what = "lost all accuracy" if np.isfinite(failure.excess) else "blew up"
            raise RunError(
                f"The solution {what} before t = {failure.time:.4g} with solver.dt={dt:g}. "
                "Lower solver.dt, or leave it out to have a step chosen."
            ) from None


def prepare(problem: Problem, dt: float | None = None) -> None:
    """Compile or load the kernel that `solve` will start with, by one step of a single node."""
    dt, node = dt or first_step(problem), np.zeros(1, dtype=np.int64)
    shortest = problem.network.delay.min(initial=SPAN * dt)
    single = replace(
        problem,
        system=replace(problem.system, node_values={}),
        network=Network(1, node, node, np.ones(1), np.array([shortest])),
        past=lambda times: problem.states(times)[:, :1].copy(),
    )
    Stepper(single, dt, 1).advance(1, None)


def _solve_accurately(problem: Problem, threads: int, pool: Executor) -> Solution:
    dt = first = first_step(problem)
    while True:
        try:
            return _run(problem, dt, CHOSEN_WITH_NOISE if problem.noise else CHOSEN, threads, pool)
        except _TooCoarse as failure:
            finite = np.isfinite(failure.excess)
            if dt < first / MAX_REFINEMENT:
                what = "is too rough" if finite else "blew up"
                raise RunError(
                    f"The solution {what} before t = {failure.time:.4g}, even with a step of "
                    f"{dt:g}. Check the parameters of the model and coupling.strength, or set "
                    "solver.dt."
                ) from None
            dt = rounded_down(dt * (max(0.9 / failure.excess, 0.1) if finite else 0.5))


def _run(problem: Problem, dt: float, limits: Drift, threads: int, pool: Executor) -> Solution:
    network = problem.network
    functions, size = numpy_functions(problem.system.equations), (network.n, len(network.delay))
    longest = network.delay.max(initial=0.0)
    require_room(functions, size, longest, problem.t_end, dt, problem.recording)
    stepper = Stepper(problem, dt, threads)
    changes = change_steps(problem, dt)
    stops = sorted({2, *changes, stepper.steps})
    per_call = max(WORK_PER_CALL // (10 * network.n + len(network.delay)), 125)
    if problem.noise:
        per_call = min(per_call, max(NOISE_PER_CALL // network.n, 13))
    for start in range(0, stepper.steps, WINDOW):
        end = min(start + WINDOW, stepper.steps)
        while (step := stepper.step) < end:
            if step == 2:
                stepper.correct_kink()
            if changes and changes[bisect_right(changes, step) - 1] == step:
                stepper.nodes.push[:] = push_during(problem, dt, step)
            stepper.advance(min(end, step + per_call, stops[bisect_right(stops, step)]), pool)
        error, bend, stiffness = np.divide(stepper.take_drift(min(WINDOW, stepper.steps)), limits)
        excess = np.max([np.cbrt(error), bend, np.sqrt(stiffness)])
        if not excess <= 1:
            raise _TooCoarse(min(end * dt, problem.t_end), excess)
    return stepper.solution()


def _check_recording(problem: Problem) -> None:
    recording, n = problem.recording, problem.network.n
    if recording is None:
        return
    if not (recording.interval > 0 and recording.start >= 0):
        raise ConfigError("A trace needs an interval greater than 0 and a start of 0 or later.")
    for node in recording.nodes or ():
        if not 0 <= node < n:
            raise ConfigError(f"A trace cannot hold node {node}: the nodes are 0 to {n - 1}.")
