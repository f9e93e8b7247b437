import numpy as np

from delayexp import Graph, Positive, register

from ._from_file import FromFile


@register("distance")
class Distance(FromFile):
    """Each link's length over speed. Lengths come with the topology or from the file at path."""

    speed: Positive

    role = "length"

    def draw(self, graph: Graph, rng: np.random.Generator) -> np.ndarray:
        return self.link_values(graph) / self.speed
