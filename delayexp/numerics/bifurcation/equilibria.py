"""Equilibria: where they are, and the characteristic roots of their modes."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from delayexp.numerics.bifurcation.dynamics import Dynamics, Whole
from delayexp.numerics.bifurcation.linear import Entries, generic_vectors

STARTS_PER_SCALE = 12
SCALES = (0.3, 3.0, 30.0)


@dataclass(frozen=True, eq=False)
class Equilibrium:
    """`unknowns` is the state: of one node if the network decomposes, else of all."""

    dynamics: Dynamics
    unknowns: np.ndarray

    @property
    def states(self) -> np.ndarray:
        """[node, variable]."""
        return self.unknowns.reshape(-1, len(self.dynamics.equations.variables))

    @property
    def mean(self) -> np.ndarray:
        """Over the nodes."""
        return self.states.mean(axis=0)

    @property
    def weights(self) -> np.ndarray:
        """The weight of each unknown in a squared distance."""
        scale = max(1.0, np.abs(self.unknowns).max())
        return np.full(len(self.unknowns), 1 / (len(self.unknowns) * scale**2))

    @property
    def signature(self) -> np.ndarray:
        """Coordinates in which to tell solutions apart."""
        return self.dynamics.coordinates(self.unknowns)

    def moved(self, dynamics: Dynamics, unknowns: np.ndarray) -> "Equilibrium":
        return replace(self, dynamics=dynamics, unknowns=unknowns)

    def adapted(self, finer: bool) -> tuple["Equilibrium", Callable[[np.ndarray], np.ndarray]]:
        return self, lambda change: change

    def margins(self, previous: "Equilibrium") -> dict[str, float]:
        """For each way in which a branch can end, a distance that falls to 0 there."""
        return {"the equilibrium runs off to infinity": 1 - np.abs(self.unknowns).max() / 1e8}

    def equations(self, free: Sequence[int] = ()) -> tuple[np.ndarray, Entries]:
        """The residual, and its Jacobian by the unknowns and the parameters `free`."""
        dynamics, state = self.dynamics, self.unknowns
        slopes = [dynamics.slope(k, lambda varied: varied.rates_at_rest(state)) for k in free]
        jacobian = -dynamics.linearized(state, 0).characteristic(0.0)
        return dynamics.rates_at_rest(state), Entries.of(np.column_stack([jacobian, *slopes]))

    def critical_matrix(self, mode: int, frequency: float) -> Entries:
        """Singular if the mode has the root i * frequency."""
        linear = self.dynamics.linearized(self.unknowns, mode)
        return Entries.of(linear.characteristic(1j * frequency if frequency else 0.0))

    def spectrum(self, mode: int) -> np.ndarray:
        """The mode's unstable roots and the first stable ones, by falling real part."""
        return self.dynamics.linearized(self.unknowns, mode).rightmost_roots()

    def is_isolated(self) -> bool:
        """False if the states nearby along a null direction are equilibria too."""
        _, sizes, directions = np.linalg.svd(self.equations()[1].dense())
        if sizes[-1] > 1e-9 * max(sizes[0], 1.0):
            return True
        nearby = _solved(self.dynamics, self.unknowns + 0.01 * directions[-1])
        return nearby is None or nearby.resembles(self)

    def resembles(self, other: "Equilibrium") -> bool:
        return bool(np.abs(self.signature - other.signature).max() < 1e-5)


def find_equilibria(dynamics: Dynamics, rest: np.ndarray) -> list[Equilibrium]:
    """Those that Powell's method reaches from `rest`, a node's state, and from around it.

    In a whole network these are the equilibria next to those of its mean field. Of a continuum,
    only the first is returned.
    """
    if isinstance(dynamics, Whole):
        mean_field = find_equilibria(dynamics.mean_field(), rest)
        states = [*(found.unknowns for found in mean_field), rest]
        starts = [np.tile(state, dynamics.network.n) for state in states]
    else:
        directions = generic_vectors(STARTS_PER_SCALE // 2, len(rest))
        offsets = np.concatenate([way * size * directions for size in SCALES for way in (1, -1)])
        starts = [rest, np.zeros_like(rest), *(rest + offsets)]
    found: list[Equilibrium] = []
    for start in starts:
        new = _solved(dynamics, start)
        if new and not any(map(new.resembles, found)) and (not found or new.is_isolated()):
            found.append(new)
    return found


def _solved(dynamics: Dynamics, start: np.ndarray) -> Equilibrium | None:
    from scipy.optimize import root

    def system(state: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        residual, jacobian = Equilibrium(dynamics, state).equations()
        return residual, jacobian.dense()

    with np.errstate(all="ignore"), suppress(np.linalg.LinAlgError):
        state = root(system, start, jac=True, tol=1e-12).x
        # Newton's step, not the residual, tells an equilibrium from rates that only fade away.
        for _ in range(60):
            residual, jacobian = system(state)
            if not (np.isfinite(jacobian).all() and np.abs(residual).max() < 1e-6):
                return None
            step = np.linalg.lstsq(jacobian, residual)[0]
            state = state - step
            if np.abs(step).max() <= 1e-7 * max(1.0, np.abs(state).max()):
                exact = np.abs(residual - jacobian @ step).max() < 1e-11 * (
                    1 + np.abs(jacobian).max()
                )
                return Equilibrium(dynamics, state) if exact else None
    return None
