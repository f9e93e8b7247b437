"""Names for the spiking patterns of Cakan, Lehnert and Schoell."""

import numpy as np

from delayexp.numerics.spiking.trains import SpikeTrains

REGIMES = (
    HIGH := "highly synchronized",
    APPROXIMATE := "approximately synchronized",
    TRAVELING := "traveling disruptions",
    SUBNETWORKS := "subnetwork synchronization",
    PARTIAL_DEATH := "partial amplitude death",
    GLOBAL_DEATH := "global amplitude death",
    ASYNCHRONOUS := "asynchronous",
    UNDETERMINED := "undetermined",
)
APPROXIMATE_ORDER = 0.8


def classify(
    trains: SpikeTrains, target: np.ndarray, source: np.ndarray, order: float, high: bool
) -> str:
    if not trains.active.any():
        return GLOBAL_DEATH
    if not trains.active.all():
        return PARTIAL_DEATH
    if high:
        return HIGH
    return APPROXIMATE if order > APPROXIMATE_ORDER else ASYNCHRONOUS
