"""How results name bifurcations, and how figures mark them."""

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any, get_args

import numpy as np

from delayexp import Quantity, Results
from delayexp.numerics.bifurcation.orbits import Orbit
from delayexp.numerics.bifurcation.points import Bifurcation, Kind

from ._padding import listed

if TYPE_CHECKING:
    from matplotlib.axes import Axes

CLASSES: dict[str, tuple[tuple[str, ...], str]] = {
    "solution": (("equilibrium", "orbit"), "solution that bifurcates"),
    "kind": (get_args(Kind), "kind of bifurcation"),
    "direction": (("tangential", "transversal", "full"), "direction of the critical perturbation"),
}
CLASS_SHAPE = tuple(len(names) for names, _ in CLASSES.values())
CLASS_COORDS = {dim: Quantity(np.array(names), text) for dim, (names, text) in CLASSES.items()}
ENDS = {"end": Quantity(np.array(["first", "last"]), "end")}

COLOURS = {"tangential": "#0050C8", "transversal": "#D000B0", "full": "k"}
STABLE, UNSTABLE = "#009E73", "#D55E00"
TITLES = {
    "hopf": "Hopf",
    "period_doubling": "period doubling",
    "neimark_sacker": "Neimark\N{EN DASH}Sacker",
}


def class_of(found: Bifurcation) -> tuple[str, str, str]:
    is_orbit = isinstance(found.point.solution, Orbit)
    return "orbit" if is_orbit else "equilibrium", found.kind, found.direction


def class_index(found: Bifurcation) -> tuple[int, ...]:
    pairs = zip(CLASSES.values(), class_of(found), strict=True)
    return tuple(names.index(name) for (names, _), name in pairs)


def labels(dim: str, found: Sequence[Bifurcation]) -> Results:
    """DIM_solution, DIM_kind, DIM_direction, and the eigenvalue of the critical mode."""
    results = {
        f"{dim}_{name}": Quantity(listed([class_of(b)[column] for b in found], ""), text, (dim,))
        for column, (name, (_, text)) in enumerate(CLASSES.items())
    }
    eigenvalues = [b.point.solution.dynamics.eigenvalues[b.mode] for b in found]
    for part, word in (("real", "real"), ("imag", "imaginary")):
        values = listed([getattr(z, part) if z == z else np.nan for z in eigenvalues])
        text = f"{word} part of the critical mode's eigenvalue"
        results[f"{dim}_eigenvalue_{part}"] = Quantity(values, text, (dim,))
    return results


def title(kind: str, direction: str) -> str:
    return f"{direction} {TITLES.get(kind, kind)}".removeprefix("full ")


def shared_legend(ax: "Axes", handles: Iterable[Any], columns: int) -> None:
    """Add entries to one legend below all panels of the figure."""
    figure = ax.figure
    entries: dict[str, Any] = {}
    for legend in figure.legends:
        texts = (text.get_text() for text in legend.get_texts())
        entries |= dict(zip(texts, legend.legend_handles, strict=True))
    entries |= {handle.get_label(): handle for handle in handles}
    figure.legends.clear()
    if entries:
        figure.legend(entries.values(), entries, loc="outside lower center", ncols=columns)
