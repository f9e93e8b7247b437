import numpy as np

from delayexp import Graph, register

from ._inhibitory import Inhibitory, shuffled_numbers
from ._pairs import pair_count


@register("inhibitory_smallworld")
class InhibitorySmallWorld(Inhibitory):
    """A ring plus, for each of its k*n links with probability p, a shortcut of weight -1."""

    def build(self, rng: np.random.Generator) -> Graph:
        ring = self.k * self.n
        candidates = ring + shuffled_numbers(pair_count(self.n) - ring, ring, rng)
        return self.with_inhibition(np.arange(ring), candidates, rng)
