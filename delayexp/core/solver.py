"""The config sections that steer a simulation, and the call into the engine."""

from typing import TYPE_CHECKING

import numpy as np

from delayexp.core.model import Model
from delayexp.core.parameters import Index, NonNegative, Positive
from delayexp.core.plugin import Settings, parameter_types
from delayexp.errors import ConfigError, suggestion
from delayexp.numerics import engine
from delayexp.numerics.engine.compiler import numpy_functions
from delayexp.numerics.engine.equilibrium import find_rest
from delayexp.numerics.engine.problem import constants_of
from delayexp.numerics.engine.sizes import require_room
from delayexp.numerics.engine.stiffness import fastest_rate, step_for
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
    system, given = setup.system, _declared_rest(setup)
    rest = find_rest(system) if given is None else given
    if rest is None:
        raise ConfigError(
            f"model={setup.model.name} has no rest state that could be found, which "
            f"history={setup.history.name} needs. Choose history=random, or give the model a "
            "method rest()."
        )
    return rest


def check_simulation(setup: "Setup") -> float:
    """Refuse a simulation that is ill-posed or cannot fit; return its estimated bytes."""
    if not isinstance(setup.model, Model):
        for key, used in (("noise.sigma", setup.noise.sigma), ("pulses", setup.pulses)):
            if used:
                raise ConfigError(
                    f"model={setup.model.name} runs in discrete time and cannot take {key}."
                )
        return 0.0
    _noisy_variables(setup)
    _pushes(setup, getattr(setup.topology, "n", None))
    functions, t_end = numpy_functions(setup.system.equations), setup.solver.t_end
    dt, size, longest = (
        setup.solver.dt or _rough_step(setup),
        setup.topology.size(),
        setup.delay.longest(),
    )
    keys = ", ".join(
        f"delay.{name}"
        for name in parameter_types(type(setup.delay))
        if isinstance(getattr(setup.delay, name), float) and name != "weight"
    )
    recordings = {analysis.recording(setup) for analysis in setup.analyses.values()}
    return max(
        require_room(functions, size, longest, t_end, dt, recording, keys or "the delays")
        for recording in recordings or {None}
    )


def prepare_simulation(setup: "Setup") -> None:
    """Compile or load the kernel, so that workers started later need not."""
    from delayexp.core.trial import Trial  # which imports this module

    engine.prepare(problem_of(Trial(setup)), setup.solver.dt)


def simulate(trial: "Trial", recording: Recording | None) -> Solution:
    return engine.solve(problem_of(trial, recording), trial.setup.solver.dt, trial.threads)


def problem_of(trial: "Trial", recording: Recording | None = None) -> engine.Problem:
    setup, model = trial.setup, trial.setup.model
    assert isinstance(model, Model)
    noise = None
    if noisy := _noisy_variables(setup):
        noise = engine.WhiteNoise(setup.noise.sigma, noisy, lambda: trial.rng("noise"))
    return engine.Problem(
        trial.system,
        trial.network,
        trial.past,
        setup.solver.t_end,
        threshold=model.threshold,
        period=model.period,
        recording=recording,
        noise=noise,
        pushes=_pushes(setup, trial.network.n),
        history_name=setup.history.name,
    )


def _declared_rest(setup: "Setup") -> np.ndarray | None:
    model = setup.model
    if not isinstance(model, Model) or (given := model.rest()) is None:
        return None
    rest = np.atleast_1d(np.asarray(given, dtype=float))
    if rest.shape != (len(model.variables),) or not np.isfinite(rest).all():
        raise ConfigError(
            f"model={model.name}: rest() must give one finite number for each of "
            f"{', '.join(model.variables)}, not {given!r}."
        )
    return rest


def _rough_step(setup: "Setup") -> float:
    """About the step that will be chosen, without building a network or a history."""
    system, rest = setup.system, _declared_rest(setup)
    functions = numpy_functions(system.equations)
    state = np.zeros(functions.VARIABLES) if rest is None else rest
    constants = constants_of(functions, system, np.ones(1))
    return step_for(2 * fastest_rate(functions, state[:, None], 1.0, constants), setup.solver.t_end)


def _variable_index(setup: "Setup", name: str, key: str) -> int:
    names = setup.model.variables
    if name not in names:
        raise ConfigError(
            f"{key}: model={setup.model.name} has no variable '{name}'. {suggestion(name, names)}"
        )
    return names.index(name)


def _noisy_variables(setup: "Setup") -> tuple[int, ...]:
    names = setup.noise.variables
    if names is None:
        names = setup.model.variables[:1]
    indices = sorted({_variable_index(setup, name, "noise.variables") for name in names})
    if setup.noise.sigma and not indices:
        raise ConfigError("noise.variables is empty. Name a variable, or set noise.sigma=0.")
    return tuple(indices) if setup.noise.sigma else ()


def _pushes(setup: "Setup", n: int | None) -> tuple[engine.Push, ...]:
    driven, pushes = setup.system.equations.driven, []
    for number, pulse in enumerate(setup.pulses):
        key, variable = f"pulses[{number}]", driven[0]
        if pulse.variable is not None:
            variable = _variable_index(setup, pulse.variable, f"{key}.variable")
        if variable not in driven:
            raise ConfigError(
                f"{key}.variable: model={setup.model.name} takes no drive in '{pulse.variable}'. "
                f"Choose from: {', '.join(setup.model.variables[index] for index in driven)}."
            )
        if n is not None and (last := max(pulse.nodes or [0])) >= n:
            raise ConfigError(f"{key}.nodes holds {last}, but the nodes are 0 to {n - 1}.")
        stop = pulse.start + pulse.duration
        pushes.append(engine.Push(pulse.start, stop, pulse.amplitude, variable, pulse.nodes))
    return tuple(pushes)
