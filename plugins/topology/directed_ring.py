import numpy as np

from delayexp import Count, Graph, Topology, register


@register("directed_ring")
class DirectedRing(Topology):
    """A one-way ring: node i drives node i + 1, and the last drives node 0."""

    n: Count = 12

    random = False

    def build(self, rng: np.random.Generator) -> Graph:
        source = np.arange(self.n)
        return Graph(self.n, (source + 1) % self.n, source)
