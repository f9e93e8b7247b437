"""The spike trains of a trial or of a stored result."""

from typing import TYPE_CHECKING

import numpy as np

from delayexp import Trial
from delayexp.numerics.spiking.trains import SpikeTrains

from ._one_network import stored_config

if TYPE_CHECKING:
    import xarray as xr


def simulated_trains(trial: Trial) -> SpikeTrains:
    solution = trial.solution
    return SpikeTrains(solution.spike_times, solution.spike_offsets, solution.t_end)


def counts_steps(trial: Trial) -> bool:
    """Whether time runs in steps of the delays' common unit."""
    return trial.setup.model.name == "boolean"


def simulated_delays(trial: Trial) -> np.ndarray:
    """The delays in the unit of the spike times."""
    if not counts_steps(trial):
        return trial.network.delay
    from delayexp.numerics.boolean.steps import in_steps

    return in_steps(trial.network, "model=boolean")[0].lag.astype(float)


def stored_trains(data: "xr.Dataset", most: int) -> tuple["xr.DataArray", SpikeTrains]:
    """Up to `most` evenly spaced nodes of one network, and their spikes."""
    spikes = data.spike_time.isel(node=slice(None, None, -(-data.sizes["node"] // most)))
    t_end = stored_config(data)["solver"]["t_end"]
    return spikes.node, SpikeTrains.from_padded(spikes.transpose("node", "spike").values, t_end)
