import numpy as np

from delayexp import Count, Graph, Topology, register


@register("complete")
class Complete(Topology):
    """Every node is linked to every other, but not to itself."""

    n: Count = 33

    random = False

    def size(self) -> tuple[int, float]:
        return self.n, self.n * (self.n - 1)

    def build(self, rng: np.random.Generator) -> Graph:
        return Graph.two_way(self.n, *np.triu_indices(self.n, 1))
