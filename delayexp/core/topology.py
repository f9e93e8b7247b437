"""The contract of topologies."""

from typing import ClassVar

import numpy as np

from delayexp.core.plugin import Plugin
from delayexp.numerics.network import Graph


class Topology(Plugin):
    """Who is linked to whom. `random` is False if `build` always gives the same graph."""

    kind = "topology"
    random: ClassVar[bool] = True

    def build(self, rng: np.random.Generator) -> Graph:
        raise NotImplementedError

    def size(self) -> tuple[int, float]:
        """The nodes and the expected links, so that what cannot fit is refused before a run."""
        nodes = getattr(self, "n", 1)
        return nodes, nodes
