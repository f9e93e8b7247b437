"""The rates of an uncoupled node over a phase portrait, whose zeros are its nullclines."""

from typing import TYPE_CHECKING

import numpy as np

from delayexp import Model, Setup
from delayexp.numerics.engine.equilibrium import uncoupled_rates

from ._one_network import stored_config

if TYPE_CHECKING:
    import xarray as xr


def rate_fields(data: "xr.Dataset", x: np.ndarray, y: np.ndarray) -> list[np.ndarray]:
    """The rate of each of two variables on the grid; none for a model in discrete time."""
    # The stand-in network spares reading the files of the real one.
    config = stored_config(data)
    network = {"topology": {"name": "complete"}, "delay": {"name": "delta"}}
    setup = Setup({"model": config["model"], "coupling": config["coupling"], **network})
    if not isinstance(setup.model, Model):
        return []
    return list(uncoupled_rates(setup.system, np.array([x, y])))
