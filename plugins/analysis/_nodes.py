"""What analyses with a `node` dimension share."""

from collections.abc import Sequence

import numpy as np

from delayexp import Graph, Quantity, Results


def node_axis(graph: Graph, nodes: Sequence[int] | None = None) -> dict[str, Quantity]:
    """The coordinate for `nodes` (None: all)."""
    return {"node": Quantity(np.arange(graph.n) if nodes is None else np.array(nodes), "node")}


def node_labels(graph: Graph, nodes: Sequence[int] | None = None) -> Results:
    """`node_label` for `nodes` (None: all), if the graph names its nodes."""
    if graph.labels is None:
        return {}
    axis = node_axis(graph, nodes)
    labels = np.array(graph.labels, dtype=str)[np.asarray(axis["node"].values)]
    return {"node_label": Quantity(labels, "name of the node", ("node",), axis)}
