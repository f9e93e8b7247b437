"""The equations of a network, from which kernels and Jacobians are derived.

dx_i/dt = rates(x_i, drive_i),   drive_i = strength * sum_j weight_ij * links(x_i, x_j(t - tau_ij))
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cache
from typing import Any

import numpy as np

from delayexp.numerics.tracing import Traced, to_sympy


@dataclass(frozen=True)
class Equations:
    """A model and a coupling as traced text. Parameter values are not part of it.

    The symbols are x0.. (own state), y0.. (the source's delayed state), d0.. (the drive of each
    variable) and p0.. (`parameters`, named by config key; p0 is the coupling strength).
    `links` has one entry for each index in `driven`, the variables whose drive the model uses.
    """

    variables: tuple[str, ...]
    parameters: tuple[str, ...]
    driven: tuple[int, ...]
    rates: tuple[str, ...]
    links: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class System:
    """Equations with a value for each parameter. `node_values` overrides some, node by node."""

    equations: Equations
    values: np.ndarray
    node_values: Mapping[int, np.ndarray] = field(default_factory=dict)

    @property
    def strength(self) -> float:
        return float(self.values[0])


@dataclass(frozen=True)
class Symbolic:
    """`Equations` in SymPy. `drive` and `links` run over the driven variables."""

    own: tuple[Any, ...]
    other: tuple[Any, ...]
    drive: tuple[Any, ...]
    parameters: tuple[Any, ...]
    rates: Any
    links: Any

    def synchronous(self, row_sum: Any) -> tuple[Any, Any, Any]:
        """(F, L, R) for nodes that all move alike, as functions of `own` and `other`.

        The motion obeys dx/dt = F. A perturbation along an eigenvector of the weight matrix with
        eigenvalue nu obeys dz/dt = L z + strength * nu * R z(t - tau).
        """
        drive = dict(zip(self.drive, self.parameters[0] * row_sum * self.links, strict=True))
        rates = self.rates.xreplace(drive)
        response = self.rates.jacobian(self.drive).xreplace(drive)
        return rates, rates.jacobian(self.own), response * self.links.jacobian(self.other)


@cache
def symbolic(equations: Equations) -> Symbolic:
    import sympy

    def symbols(letter: str, indices: Any) -> tuple[Any, ...]:
        return tuple(to_sympy(Traced.named(f"{letter}{index}").text) for index in indices)

    variables = range(len(equations.variables))
    return Symbolic(
        own=symbols("x", variables),
        other=symbols("y", variables),
        drive=symbols("d", equations.driven),
        parameters=symbols("p", range(len(equations.parameters))),
        rates=sympy.Matrix([to_sympy(text) for text in equations.rates]),
        links=sympy.Matrix([to_sympy(text) for text in equations.links]),
    )
