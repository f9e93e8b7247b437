"""The network of a trial with model=fhn, simulated by delayexp and by each of its peers.

A solver is built once for a case, which is where it compiles. `run` takes one of its `settings`,
listed from cheap to accurate, and returns each node's spike times and the CPU time. Only the
integration is timed; for the peers, finding the spikes is free.
"""

import logging
import statistics
import time
from collections.abc import Callable
from typing import Any

import numpy as np

from delayexp import Trial

Spikes = list[np.ndarray]
SAMPLE_EVERY = 0.002  # linear interpolation then places a spike within 3e-5
ROUNDED_STEPS = (2e-3, 1e-3, 5e-4, 4e-4, 2.5e-4, 2e-4, 1.25e-4, 1e-4, 5e-5)


def timed(function: Callable[..., Any], *arguments: Any) -> tuple[Any, float]:
    start = time.process_time()
    return function(*arguments), time.process_time() - start


def crossings(times: np.ndarray, u: np.ndarray, slope: np.ndarray | None = None) -> Spikes:
    """Where u[node, time] rises through 0, on the cubic through `slope` or on a straight line."""
    node, at = np.nonzero((u[:, :-1] < 0) & (u[:, 1:] >= 0))
    step, before, rise = np.diff(times)[at], u[node, at], u[node, at + 1] - u[node, at]
    first, last = (rise, rise) if slope is None else step * slope[node, [at, at + 1]]
    cubic = first + last - 2 * rise, 3 * rise - 2 * first - last, first, before
    share = np.full(len(at), 0.5)
    for halving in range(2, 40):
        share -= np.sign(np.polyval(cubic, share)) / 2**halving
    return np.split(times[at] + share * step, np.searchsorted(node, np.arange(1, len(u))))


class Solver:
    name: str
    settings: tuple[float, ...]
    most_nodes: float
    knob = "step"

    def __init__(self, trial: Trial) -> None:
        self.trial, self.network, setup = trial, trial.network, trial.setup
        self.t_end, self.strength = setup.solver.t_end, setup.coupling.strength
        self.epsilon, self.a = setup.model.epsilon, setup.model.a

    def matrices(self) -> tuple[np.ndarray, np.ndarray]:
        network = self.network
        delays = np.zeros((network.n, network.n))
        delays[network.target, network.source] = network.delay
        return network.matrix().toarray(), delays

    def past(self, times: np.ndarray) -> np.ndarray:
        return np.broadcast_to(self.trial.past(times), (2, self.network.n, len(times)))

    def run(self, setting: float) -> tuple[Spikes, float]:
        raise NotImplementedError


class Delayexp(Solver):
    name, most_nodes = "delayexp", np.inf
    settings = (0.01, 0.008, 0.00625, 0.005, 0.004, 0.0032, 0.0025, 0.002, 0.001)

    def run(self, setting: float) -> tuple[Spikes, float]:
        times: list[float] = []
        while len(times) < 2 or (sum(times) < 1 and len(times) < 50):
            trial = self.trial.varied({"solver.dt": setting})
            trial.network, trial.past = self.network, self.trial.past
            solution, seconds = timed(getattr, trial, "solution")
            times.append(seconds)
        spikes = np.split(solution.spike_times, solution.spike_offsets[1:-1])
        return spikes, statistics.median(times[1:])  # the first may have compiled


class Jitcdde(Solver):
    name, most_nodes, knob = "JiTCDDE", 1000, "tolerance"
    settings = (0.1, 0.05, 0.03, 0.02, 0.01, 5e-3, 3e-3, 2e-3, 1e-3, 3e-4, 1e-4, 1e-5, 1e-6)

    def __init__(self, trial: Trial) -> None:
        from jitcdde import jitcdde, t, y

        super().__init__(trial)
        network, n = self.network, self.network.n
        drives = [-total * y(node) for node, total in enumerate(network.row_sums())]
        links = network.target, network.source, network.weight, network.delay
        for target, source, weight, delay in zip(*(each.tolist() for each in links), strict=True):
            drives[target] += weight * (y(source, t - delay) if delay else y(source))
        rates = [
            (y(i) - y(i) ** 3 / 3 - y(n + i) + self.strength * drives[i]) / self.epsilon
            for i in range(n)
        ] + [y(i) + self.a for i in range(n)]
        self.solver = jitcdde(rates, max_delay=network.delay.max(), verbose=False)
        self.solver.compile_C(simplify=False, do_cse=False, chunk_size=10)

    def run(self, setting: float) -> tuple[Spikes, float]:
        solver, n = self.solver, self.network.n
        times = np.linspace(-solver.max_delay, 0, 250)
        states, before, after = (self.past(times + h).reshape(2 * n, -1) for h in (0, -1e-6, 1e-6))
        solver.purge_past()
        solver.add_past_points(zip(times, states.T, (after - before).T / 2e-6, strict=True))
        solver.set_integration_parameters(atol=setting, rtol=setting, first_step=1e-3)
        solver.adjust_diff()
        anchors, seconds = {}, 0.0
        for end in np.linspace(0, self.t_end, int(self.t_end / solver.max_delay) + 2)[1:]:
            seconds += timed(solver.integrate, end)[1]
            for t, x, slope in solver.DDE.get_full_state():  # views of memory that it will free
                anchors[t] = x[:n].copy(), slope[:n].copy()
        times = np.array(sorted(t for t in anchors if t >= 0))
        return crossings(times, *np.transpose([anchors[t] for t in times], (1, 2, 0))), seconds


class Neurolib(Solver):
    """Its FitzHugh-Nagumo model is ours in the time t / epsilon."""

    name, most_nodes, settings = "neurolib", 1000, ROUNDED_STEPS

    def __init__(self, trial: Trial) -> None:
        from neurolib.models.fhn import FHNModel

        super().__init__(trial)
        weights, delays = self.matrices()
        self.model = FHNModel(Cmat=weights, Dmat=delays / self.epsilon)
        self.model.params.update(alpha=1 / 3, beta=0.0, gamma=1.0, delta=-self.a, epsilon=0.0)
        self.model.params.update(tau=1 / self.epsilon, K_gl=self.strength, signalV=1.0)
        self.model.params.update(x_ext=np.zeros(self.network.n), sigma_ou=0.0)
        self.run(0.005, duration=0.1)

    def run(self, setting: float, duration: float | None = None) -> tuple[Spikes, float]:
        history = np.arange(-round(self.network.delay.max() / setting), 1) * setting
        parameters = self.model.params
        parameters["xs_init"], parameters["ys_init"] = self.past(history)
        parameters["dt"] = setting / self.epsilon
        parameters["duration"] = (duration or self.t_end) / self.epsilon
        (_, u, *_), seconds = timed(self.model.integration, parameters)
        u = u[:, len(history) - 1 :]
        return crossings(setting * np.arange(u.shape[1]), u), seconds


class VirtualBrain(Solver):
    """The node's own part of the coupling goes into the model, where it is not frozen in a step."""

    name, most_nodes, settings = "TVB, Heun", 1000, ROUNDED_STEPS
    method = "HeunDeterministic"

    def __init__(self, trial: Trial) -> None:
        super().__init__(trial)
        self.run(0.005, duration=0.1)

    def run(self, setting: float, duration: float | None = None) -> tuple[Spikes, float]:
        from tvb.simulator import lab

        logging.disable(logging.WARNING)
        n, (weights, delays), scale = self.network.n, self.matrices(), self.epsilon**-0.5
        values = {"d": scale, "tau": scale, "f": 1 / 3, "e": 0.0, "g": 1.0 - self.strength}
        values |= {"alpha": -1.0, "b": 1.0, "c": 0.0, "beta": 0.0, "a": self.a}
        history = np.arange(-round(delays.max() / setting), 1) * setting
        simulator = lab.simulator.Simulator(
            model=lab.models.Generic2dOscillator(**{k: np.array([v]) for k, v in values.items()}),
            connectivity=lab.connectivity.Connectivity(
                weights=weights,
                tract_lengths=delays,
                speed=np.ones(1),
                centres=np.zeros((n, 3)),
                region_labels=np.arange(n).astype(str),
            ),
            conduction_speed=1.0,
            coupling=lab.coupling.Linear(a=np.array([self.strength])),
            integrator=getattr(lab.integrators, self.method)(dt=setting),
            monitors=[lab.monitors.SubSample(period=max(SAMPLE_EVERY, setting))],
            initial_conditions=self.past(history).transpose(2, 0, 1)[..., None].copy(),
            simulation_length=duration or self.t_end,
        ).configure()
        start = simulator.current_step * setting
        [(times, states)], seconds = timed(simulator.run)
        return crossings(times - start, states[:, 0, :, 0].T), seconds


class VirtualBrainEuler(VirtualBrain):
    name, method = "TVB, Euler", "EulerDeterministic"


PEERS = (Jitcdde, Neurolib, VirtualBrain, VirtualBrainEuler)
