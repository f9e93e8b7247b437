"""Synchronous periodic orbits as a boundary value problem, by Gauss collocation.

With the phase s = t / period, an orbit solves u'(s) = period F(u(s), u(s - delay / period)).
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from delayexp.numerics.bifurcation.dynamics import DELAY, Decomposed
from delayexp.numerics.bifurcation.linear import Entries, NoConvergenceError
from delayexp.numerics.bifurcation.mesh import (
    DEGREE,
    LEAST_INTERVALS,
    MOST_INTERVALS,
    Mesh,
    Stencil,
)
from delayexp.numerics.bifurcation.multipliers import Variation

TOLERANCE = 1e-6
PERIOD_GROWTH = 30.0
SHRINKS = "the orbit shrinks to a Hopf point"
HALVES = "the orbit meets one of half its period"
TOO_FINE = f"the orbit needs more than {MOST_INTERVALS} mesh intervals"


@dataclass(frozen=True, eq=False)
class Orbit:
    """The state is `profile` [node of the mesh, variable] plus the phase times `drift`.

    Only an angle that rotates has a drift. A branch gives up at `longest_period`.
    """

    dynamics: Decomposed
    mesh: Mesh
    profile: np.ndarray
    drift: np.ndarray
    period: float
    longest_period: float

    @classmethod
    def guessed(
        cls,
        dynamics: Decomposed,
        shape: Callable[[np.ndarray], np.ndarray],
        period: float,
        tolerance: float = 100 * TOLERANCE,
    ) -> "Orbit":
        """From `shape`, which maps phases to states [phase, variable]. It is not yet solved."""
        start, end = shape(np.array([0.0, 1.0]))
        drift = np.zeros(len(start))
        if turn := dynamics.full_turn:
            drift[0] = turn * np.round((end[0] - start[0]) / turn)
            start[0] -= start[0] % turn
        turns = start * (drift != 0)

        def profile(mesh: Mesh) -> np.ndarray:
            return shape(mesh.nodes) - np.outer(mesh.nodes, drift) - turns

        mesh = Mesh.uniform(LEAST_INTERVALS)
        for _ in range(8):
            mesh = mesh.adapted(profile(mesh), drift, tolerance)
        longest = PERIOD_GROWTH * max(period, dynamics.delay)
        return cls(dynamics, mesh, profile(mesh), drift, period, longest)

    def states(self, phases: np.ndarray) -> np.ndarray:
        return self.mesh.stencil(phases).values(self.profile) + np.outer(phases, self.drift)

    @property
    def mean(self) -> np.ndarray:
        """Over a period; 0 for an angle that rotates."""
        return np.where(self.drift, 0.0, self.mesh.node_weights @ self.profile)

    @property
    def amplitude(self) -> float:
        """Peak to peak, of the first variable."""
        if self.drift[0]:
            return float(abs(self.drift[0]))
        phases = self.mesh.nodes[[self.profile[:, 0].argmin(), self.profile[:, 0].argmax()]]
        widths = self.mesh.widths[np.searchsorted(self.mesh.edges[1:], phases)]
        around = phases[:, None] + np.outer(widths, np.linspace(-0.3, 0.3, 201))
        return float(np.ptp(self.states(around.ravel())[:, 0]))

    @property
    def unknowns(self) -> np.ndarray:
        return np.append(self.profile, self.period)

    @property
    def scale(self) -> float:
        return max(1.0, np.abs(self.profile).max())

    @property
    def weights(self) -> np.ndarray:
        """The weight of each unknown in a squared distance."""
        size = self.profile.shape[1]
        of_profile = np.repeat(self.mesh.node_weights, size) / (size * self.scale**2)
        return np.append(of_profile, 1 / self.period**2)

    @cached_property
    def _oscillation(self) -> np.ndarray:
        return self.profile - self.mesh.node_weights @ self.profile

    @property
    def signature(self) -> np.ndarray:
        """Coordinates in which to tell solutions apart, whatever their mesh and phase."""
        spread = np.sqrt(self.mesh.node_weights @ self._oscillation**2)
        sizes = np.arcsinh(spread) / np.sqrt(len(spread))
        return np.concatenate([self.dynamics.coordinates(self.mean), sizes, [np.log(self.period)]])

    def moved(self, dynamics: Any, unknowns: np.ndarray) -> "Orbit":
        if not unknowns[-1] > 0:
            raise NoConvergenceError
        profile = unknowns[:-1].reshape(self.profile.shape)
        return replace(self, dynamics=dynamics, profile=profile, period=float(unknowns[-1]))

    def adapted(self, finer: bool) -> tuple["Orbit", Callable[[np.ndarray], np.ndarray]]:
        """On a mesh that suits it, or a finer one, with the map of a change of the unknowns."""
        mesh = (
            self.mesh.refined() if finer else self.mesh.adapted(self.profile, self.drift, TOLERANCE)
        )
        if mesh is self.mesh:
            return self, lambda change: change
        stencil = self.mesh.stencil(mesh.nodes)

        def transfer(change: np.ndarray) -> np.ndarray:
            return np.append(stencil.values(change[:-1].reshape(self.profile.shape)), change[-1])

        return replace(self, mesh=mesh, profile=stencil.values(self.profile)), transfer

    def margins(self, previous: "Orbit") -> dict[str, float]:
        """For each way in which a branch can end, a distance that falls to 0 there."""
        margins = {
            SHRINKS: 1.0,
            HALVES: 1.0,
            "the period grows without bound": 1 - self.period / self.longest_period,
            TOO_FINE: 1 - self.mesh.intervals / MOST_INTERVALS,
        }
        if not self.drift.any():
            size = self._along(previous._oscillation, previous._oscillation)
            margins[SHRINKS] = self._along(self._oscillation, previous._oscillation) / self.scale
            margins[HALVES] = self._along(self._alternation, previous._alternation) / size
        return margins

    @cached_property
    def _alternation(self) -> np.ndarray:
        """The part of the profile that changes sign after half a period."""
        return (self.profile - self.mesh.opposite_nodes.values(self.profile)) / 2

    def _along(self, part: np.ndarray, direction: np.ndarray) -> float:
        """The signed length of one profile in the direction of another."""
        weighted = self.mesh.node_weights[:, None] * direction
        return np.vdot(weighted, part) / (np.sqrt(np.vdot(weighted, direction)) or 1.0)

    @cached_property
    def _collocated(self) -> tuple[Stencil, np.ndarray, np.ndarray]:
        """The stencil a delay before the collocation points, and the states now and then."""
        phases = self.mesh.collocation_points
        earlier = phases - self.dynamics.delay / self.period
        past = self.mesh.stencil(earlier)
        own = self.mesh.at_collocation.values(self.profile) + np.outer(phases, self.drift)
        return past, own, past.values(self.profile) + np.outer(earlier, self.drift)

    @cached_property
    def _variation(self) -> Variation:
        past, own, other = self._collocated
        by_own, by_other = self.dynamics.jacobians(own, other)
        return Variation(
            self.mesh.at_collocation,
            past,
            np.repeat(self.mesh.widths, DEGREE),
            self.period * by_own,
            self.period * by_other,
            self.dynamics.delayed_variables,
        )

    def equations(self, free: Sequence[int] = ()) -> tuple[np.ndarray, Entries]:
        """The residual, and its Jacobian by the unknowns and the parameters `free`.

        The last row keeps a step from shifting the phase.
        """
        dynamics, variation, period = self.dynamics, self._variation, self.period
        own, other = self._collocated[1:]
        rates = dynamics.rates(own, other)
        pull = variation.by_other @ (variation.past.slopes(self.profile) + self.drift)[..., None]
        by_delay = dynamics.gain(0) / period * pull[..., 0]
        columns = [-rates - by_delay * dynamics.delay / period] + [
            by_delay
            if k == DELAY
            else -period * dynamics.slope(k, lambda varied: varied.rates(own, other))
            for k in free
        ]
        residual = variation.now.slopes(self.profile) + self.drift - period * rates
        scaled = (variation.widths[:, None] * np.array([residual, *columns])).reshape(-1, own.size)
        phase = self.mesh.node_weights[:, None] * (
            self.mesh.at_nodes.slopes(self.profile) + self.drift
        )
        jacobian = variation.twisted(dynamics.gain(0), 1.0).with_columns(scaled[1:].T)
        return np.append(scaled[0], 0), jacobian.with_rows(1e-3 * phase.reshape(1, -1))

    def critical_matrix(self, mode: int, angle: float) -> Entries:
        """Singular if the mode has a nontrivial multiplier exp(i * angle)."""
        if mode == 0 and angle == 0:
            return self.equations()[1]
        multiplier = np.cos(angle) if angle in (0.0, np.pi) else np.exp(1j * angle)
        return self._variation.twisted(self.dynamics.gain(mode), multiplier)

    @cached_property
    def _tangential(self) -> tuple[np.ndarray, float]:
        multipliers = self._variation.multipliers(self.dynamics.gain(0))
        order = np.argsort(np.abs(multipliers - 1), kind="stable")
        trivial, others = multipliers[order[0]], multipliers[order[1:]]
        error = abs(trivial - 1)
        if len(others) and abs(others[0] - 1) < 0.05 and (trivial + others[0]).imag == 0:
            # Near a fold two multipliers meet at 1. Each is then sensitive, but their sum is not.
            error = min(error, 20 * abs((trivial - 1) * (others[0] - 1)))
            others[0] += trivial - 1
        return others, float(error)

    @property
    def trivial_error(self) -> float:
        """How far from 1 the multiplier of a shift along the orbit comes out."""
        return self._tangential[1]

    def spectrum(self, mode: int) -> np.ndarray:
        """The logarithms of the mode's leading nontrivial multipliers, by falling real part."""
        gain, tangential = self.dynamics.gain(mode), self.dynamics.gain(0)
        if mode == 0:
            multipliers = self._tangential[0]
        elif abs(gain - tangential) <= 1e-9 * abs(tangential):
            # Parts of the network that do not drive each other can shift in phase freely.
            multipliers = np.append(self._tangential[0], 1.0)
        else:
            multipliers = self._variation.multipliers(gain)
        logarithms = np.log(np.where(multipliers == 0, np.finfo(float).tiny, multipliers))
        return logarithms[np.lexsort((-logarithms.imag, -logarithms.real))]
