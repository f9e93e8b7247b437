"""Runs a problem to its end, watching the error, and chooses the step if none is given."""

from bisect import bisect_right
from concurrent.futures import Executor, ThreadPoolExecutor

import numpy as np

from delayexp.errors import ConfigError, RunError
from delayexp.numerics.engine.compiler import numpy_functions
from delayexp.numerics.engine.layout import untiled
from delayexp.numerics.engine.problem import Problem
from delayexp.numerics.engine.pushes import change_steps, push_during
from delayexp.numerics.engine.sizes import require_room
from delayexp.numerics.engine.stepper import Stepper
from delayexp.numerics.engine.stiffness import first_step, rounded_down
from delayexp.numerics.solution import Solution

WINDOW = 2048  # steps over which the error is averaged
ACCURATE = 1e-2  # the mean relative error that a chosen step must meet
MEANINGLESS = 1e-1  # the one at which a given step is refused
MAX_REFINEMENT = 1000
WORK_PER_CALL = 10**8  # node and link steps between returns to Python, where Ctrl-C is seen
NOISE_PER_CALL = 2**17


class _TooCoarse(Exception):
    def __init__(self, time: float, drift: float) -> None:
        self.time, self.drift = time, drift


def solve(problem: Problem, dt: float | None = None, threads: int = 1) -> Solution:
    _check_recording(problem)
    with ThreadPoolExecutor(threads) as pool, np.errstate(all="ignore"):
        if dt is None:
            return _solve_accurately(problem, threads, pool)
        try:
            return _run(problem, dt, MEANINGLESS, threads, pool)
        except _TooCoarse as failure:
            what = "lost all accuracy" if np.isfinite(failure.drift) else "blew up"
            raise RunError(
                f"The solution {what} before t = {failure.time:.4g} with solver.dt={dt:g}. "
                "Lower solver.dt, or leave it out to have a step chosen."
            ) from None


def _solve_accurately(problem: Problem, threads: int, pool: Executor) -> Solution:
    dt = first = first_step(problem)
    while True:
        try:
            return _run(problem, dt, ACCURATE, threads, pool)
        except _TooCoarse as failure:
            finite = np.isfinite(failure.drift)
            if dt < first / MAX_REFINEMENT:
                what = "is too rough" if finite else "blew up"
                raise RunError(
                    f"The solution {what} before t = {failure.time:.4g}, even with a step of "
                    f"{dt:g}. Check the parameters of the model and coupling.strength, or set "
                    "solver.dt."
                ) from None
            shrink = 0.9 * (ACCURATE / failure.drift) ** (1 / 3) if finite else 0.5
            dt = rounded_down(dt * max(shrink, 0.25))


def _run(problem: Problem, dt: float, tolerance: float, threads: int, pool: Executor) -> Solution:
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
                stepper.nodes.push.flat = push_during(problem, dt, step).flat
            stepper.advance(min(end, step + per_call, stops[bisect_right(stops, step)]), pool)
        drift = stepper.take_drift(min(WINDOW, stepper.steps))
        if not np.isfinite(untiled(stepper.nodes.state, network.n)).all():
            drift = np.inf
        if not drift <= tolerance:
            raise _TooCoarse(min(end * dt, problem.t_end), drift)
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
