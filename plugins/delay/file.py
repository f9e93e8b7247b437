import numpy as np

from delayexp import Graph, register

from ._from_file import FromFile


@register("file")
class File(FromFile):
    """The delays in the file at path or, without one, those that came with the topology."""

    role = "delay"

    def draw(self, graph: Graph, rng: np.random.Generator) -> np.ndarray:
        return self.link_values(graph)
