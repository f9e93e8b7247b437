import copy

import numpy as np

from delayexp import Graph, InputFile, Topology, register
from delayexp.readers.contents import Layout, Orientation, Request
from delayexp.readers.networks import read_graph


@register("file")
class File(Topology):
    """A matrix, an edge list, GraphML or a connectome: text, .npy, .npz, .mat or a zip.

    `orientation` says what the rows and the columns of a matrix are. `variable` names the array,
    column or attribute with the weights. `undirected` links each listed pair both ways.
    """

    path: InputFile
    orientation: Orientation = "target_source"
    format: Layout = "auto"
    variable: str | None = None
    undirected: bool = False

    random = False

    def _graph(self) -> Graph:
        request = Request(
            self.path.name, layout=self.format, variable=self.variable, undirected=self.undirected
        )
        return read_graph(self.path.data, request, self.orientation)

    def size(self) -> tuple[int, float]:
        graph = self._graph()
        return graph.n, len(graph.target)

    def build(self, rng: np.random.Generator) -> Graph:
        return copy.deepcopy(self._graph())  # the parsed graph serves every realization
