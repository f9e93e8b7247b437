"""The simulation engine: fourth-order Runge-Kutta with a delay of any length on each link."""

from delayexp.numerics.engine.driver import prepare, solve
from delayexp.numerics.engine.problem import Problem, Push, WhiteNoise

__all__ = ["Problem", "Push", "WhiteNoise", "prepare", "solve"]
