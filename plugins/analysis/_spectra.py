"""Characteristic roots and Floquet multipliers in the complex plane."""

from typing import TYPE_CHECKING

import numpy as np

from ._bifurcations import COLOURS
from ._one_network import one_network, say

if TYPE_CHECKING:
    import xarray as xr
    from matplotlib.axes import Axes

MARKERS = {"tangential": "o", "transversal": "x", "full": "o"}


def roots(ax: "Axes", data: "xr.Dataset", equilibrium: int = 0) -> None:
    """The leading roots of one equilibrium."""
    data = one_network(data, "equilibrium.roots")
    if _scatter(ax, data, "root", "equilibrium", equilibrium):
        ax.axvline(0, color="0.5", linewidth=0.8, zorder=0)
        ax.set(xlabel=r"Re $\lambda$", ylabel=r"Im $\lambda$")
        ax.margins(0.1)


def multipliers(ax: "Axes", data: "xr.Dataset", orbit: int = 0) -> None:
    """The leading nontrivial multipliers of one orbit."""
    data = one_network(data, "floquet.multipliers")
    if _scatter(ax, data, "multiplier", "orbit", orbit):
        circle = np.exp(1j * np.linspace(0, 2 * np.pi, 361))
        ax.plot(circle.real, circle.imag, color="0.5", linewidth=0.8, zorder=0)
        ax.set(xlabel=r"Re $\mu$", ylabel=r"Im $\mu$")
        ax.set_aspect("equal", adjustable="datalim")


def _scatter(ax: "Axes", data: "xr.Dataset", name: str, dim: str, index: int) -> bool:
    """False if there is nothing to draw."""
    if index >= data.sizes[dim] or data[f"{name}_real"].isel({dim: index}).isnull().all():
        say(ax, f"no {name}s")
        return False
    real, imag, directions = (
        data[f"{name}_{part}"].isel({dim: index}).values for part in ("real", "imag", "direction")
    )
    for direction, marker in MARKERS.items():
        if (chosen := directions == direction).any():
            colour = COLOURS[direction]
            ax.plot(real[chosen], imag[chosen], marker, label=direction, c=colour, mfc="none", ms=5)
    if "full" not in directions:
        ax.legend(loc="lower center", bbox_to_anchor=(0.55, 0.98), ncols=2, handletextpad=0.1)
    return True
