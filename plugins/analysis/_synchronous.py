"""The synchronous motion of a trial, found once for all analyses and realizations of a point."""

from contextlib import suppress

import numpy as np

from delayexp import ConfigError, Setup, Trial
from delayexp.numerics import modes
from delayexp.numerics.network import ZeroRowSumError
from delayexp.numerics.synchronous.flow import Flow, Start
from delayexp.numerics.synchronous.motion import Motion
from delayexp.numerics.synchronous.search import find_motion


def synchronous_motion(trial: Trial, clusters: int = 1) -> Motion | str:
    """The motion of this network in `clusters` clusters, or a clause that says why it has none."""
    setup = trial.setup
    try:
        network = trial.network
    except ZeroRowSumError:
        return "every draw of the network had a row whose weights sum to zero"
    if reason := modes.obstacle(network, setup.node_values):
        return reason
    row_sum, delay = network.common_row_sum(), network.common_delay()
    assert row_sum is not None and delay is not None
    if modes.cluster_labels(network, clusters) is None:
        return (
            f"the nodes do not fall into {clusters} clusters that drive each other in turn "
            f"(as with topology=directed_ring and a topology.n that is a multiple of {clusters})"
        )
    if clusters > 1 and delay == 0:
        return "cluster states are only sought with a delay greater than 0"
    key = "synchronous motion", row_sum, delay, clusters
    if key not in setup.shared:
        flow = Flow(setup.system, row_sum, delay, clusters, getattr(setup.model, "period", None))
        start = _configured_start(setup) if clusters == 1 else None
        setup.shared[key] = find_motion(flow, _rest(setup), start)
    if (motion := setup.shared[key]) is None:
        return f"no orbit of {clusters} clusters was found at this coupling strength and delay"
    return "the synchronous motion grows without bound" if motion.kind == "unbounded" else motion


def _configured_start(setup: Setup) -> Start | None:
    """The history of node 0 in realization 0, if it can be built."""
    if getattr(setup.history, "follows_synchronous_motion", False):
        return None
    with suppress(ConfigError, ZeroRowSumError):
        past = Trial(setup).past
        return lambda times: np.asarray(past(times))[:, :1].T
    return None


def _rest(setup: Setup) -> np.ndarray:
    with suppress(ConfigError):  # an oscillator may have no equilibrium
        return setup.rest
    return np.zeros(len(setup.model.variables))
