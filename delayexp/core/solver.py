"""The config sections that steer a simulation, and the call into the engine."""

from typing import TYPE_CHECKING

import numpy as np

from delayexp.core.parameters import Index, NonNegative, Positive
from delayexp.core.plugin import Settings
from delayexp.numerics.solution import Recording, Solution

if TYPE_CHECKING:
    from delayexp.core.setup import Setup
    from delayexp.core.trial import Trial


class Solver(Settings):
    """`dt` None takes a step that suits the model's stiffness."""

    t_end: Positive = 500.0
    dt: Positive | None = None


class Noise(Settings):
    """White noise, sigma * dW, added to the rate of each of `variables` (None: the first)."""

    sigma: NonNegative = 0.0
    variables: tuple[str, ...] | None = None


class Pulse(Settings):
    """`amplitude` added to the drive of `variable` (None: the first driven) of `nodes`."""

    start: NonNegative
    duration: Positive
    amplitude: float
    nodes: tuple[Index, ...] | None = None
    variable: str | None = None


def rest_state(setup: "Setup") -> np.ndarray:
    """The equilibrium of an uncoupled node with the nominal parameters."""
    raise NotImplementedError


def check_simulation(setup: "Setup") -> float:
    """Refuse a simulation that is ill-posed or cannot fit; return its estimated bytes."""
    return 0.0


def prepare_simulation(setup: "Setup") -> None:
    """Compile or load the kernel, so that workers started later need not."""


def simulate(trial: "Trial", recording: Recording | None) -> Solution:
    raise NotImplementedError
