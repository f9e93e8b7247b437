"""The contract of delay distributions."""

import numpy as np

from delayexp.core.plugin import Plugin
from delayexp.numerics.network import Graph


class Delay(Plugin):
    """How long each link takes."""

    kind = "delay"

    def draw(self, graph: Graph, rng: np.random.Generator) -> np.ndarray | tuple[np.ndarray, int]:
        """One delay for each link; optionally with the number of draws that were rejected."""
        raise NotImplementedError

    def peaks(self, graph: Graph) -> np.ndarray | None:
        """The delays that the draws gather around, for `isi_predicted`; None: the draws."""
        return None

    def longest(self) -> float:
        """About the longest delay, for the memory estimate; 0 if it is not known beforehand."""
        return 0.0
