"""The rest state of an uncoupled node."""

import numpy as np

from delayexp.numerics.engine.compiler import numpy_functions
from delayexp.numerics.engine.problem import constants_of
from delayexp.numerics.engine.stiffness import jacobians
from delayexp.numerics.system import System


def uncoupled_rates(system: System, x: np.ndarray) -> np.ndarray:
    functions = numpy_functions(system.equations)
    constants = constants_of(functions, System(system.equations, system.values), np.zeros(1))
    with np.errstate(all="ignore"):
        sums = np.zeros(functions.SUMS)
        rates = functions.rates(x, sums, (), (), constants[:, 0])
    return np.array(np.broadcast_arrays(x[0], *rates)[1:])


def uncoupled_eigenvalues(system: System, x: np.ndarray) -> np.ndarray:
    """The eigenvalues [point, index] at the states x[variable, point]."""
    slopes = jacobians(lambda moved: uncoupled_rates(system, moved), x)
    return np.linalg.eigvals(np.where(np.isfinite(slopes), slopes, 0.0))


def find_rest(system: System) -> np.ndarray | None:
    """An equilibrium, by damped Newton steps from many starts; None if there seems to be none.

    Stable ones come first, and among equals the one nearest to the origin.
    """
    count = len(system.equations.variables)
    scales = np.repeat([0.0, 0.3, 1.0, 3.0, 10.0, 100.0], [1, 8, 16, 16, 8, 15])
    x = np.random.default_rng(0).uniform(-1, 1, (count, len(scales))) * scales
    shares, points = 0.5 ** np.arange(12), np.arange(len(scales))
    with np.errstate(all="ignore"):
        for _ in range(60):
            slopes = np.nan_to_num(
                jacobians(lambda y: uncoupled_rates(system, y), x), posinf=0, neginf=0
            )
            rates = uncoupled_rates(system, x)
            move = -(np.linalg.pinv(slopes) @ rates.T[..., None])[..., 0].T
            tries = x[:, None] + shares[:, None] * move[:, None]
            misses = np.nan_to_num(
                np.square(uncoupled_rates(system, tries)).sum(axis=0), nan=np.inf
            )
            x = tries[:, misses.argmin(axis=0), points]
            if not (np.abs(move) > 1e-14 * (1 + np.abs(x))).any():
                break
        scale = np.abs(slopes).sum(axis=2).T * (1 + np.abs(x).max(axis=0))
        found = (np.abs(rates) <= 1e-11 * scale) & (np.abs(move) <= 1e-7 * (1 + np.abs(x)))
    x = x[:, found.all(axis=0)]
    if not x.size:
        return None
    unstable = uncoupled_eigenvalues(system, x).real.max(axis=1) >= 0
    return x[:, np.lexsort((np.square(x).sum(axis=0), unstable))[0]]
