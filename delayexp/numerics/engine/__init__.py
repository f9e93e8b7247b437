"""The simulation engine: fourth-order Runge-Kutta with a delay of any length on each link."""

from typing import Any

from delayexp.numerics.engine.driver import solve
from delayexp.numerics.engine.problem import Problem, Push, WhiteNoise
from delayexp.numerics.network import Network
from delayexp.numerics.solution import Past, Solution
from delayexp.numerics.system import System

__all__ = ["Push", "WhiteNoise", "simulate"]


def simulate(
    system: System,
    network: Network,
    past: Past,
    t_end: float,
    dt: float | None = None,
    threads: int = 1,
    **options: Any,
) -> Solution:
    """Integrate from t = 0 to `t_end`. With `dt` None, a step is chosen.

    The `options` are the fields of `Problem`: threshold, period, recording, noise and pushes.
    """
    return solve(Problem(system, network, past, t_end, **options), dt, threads)
