"""Helpers for the panels that show a single network."""

from typing import TYPE_CHECKING, Any

import yaml

from delayexp import ConfigError

if TYPE_CHECKING:
    import xarray as xr
    from matplotlib.axes import Axes


def swept(data: "xr.Dataset") -> list[str]:
    """The swept dimensions that `data` still has."""
    return [name for name in data.attrs.get("swept", "").split(",") if name in data.dims]


def one_point(data: "xr.Dataset", panel: str, along: str | None = None) -> "xr.Dataset":
    """`data` without swept dimensions, except `along`; each must have one value left."""
    others = [name for name in swept(data) if name != along]
    if wide := [name for name in others if data.sizes[name] > 1]:
        raise ConfigError(
            f"The panel {panel} cannot show several values of {wide[0]}. Pick one with `where`."
        )
    return data.isel(dict.fromkeys(others, 0))


def one_network(data: "xr.Dataset", panel: str) -> "xr.Dataset":
    """The first realization of the one point in `data`."""
    return one_point(data, panel).isel(realization=0, missing_dims="ignore")


def stored_config(data: "xr.Dataset") -> dict[str, Any]:
    return yaml.safe_load(data.attrs["config"])


def say(ax: "Axes", text: str) -> None:
    """Explain an empty panel."""
    ax.text(0.5, 0.5, text, transform=ax.transAxes, ha="center", va="center", color="0.4")
