"""Turns what files hold into a graph, and finds each link's delay or length in another file."""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from delayexp.errors import ConfigError, suggestion
from delayexp.numerics.network import Graph
from delayexp.readers.contents import (
    Labels,
    Links,
    Matrices,
    Matrix,
    Orientation,
    Request,
    merely_count,
    numerals,
)
from delayexp.readers.formats import read_contents


@dataclass(frozen=True, eq=False)
class FileGraph(Graph):
    """A graph that remembers how its file was read, so that its delays are read alike."""

    orientation: Orientation = "target_source"
    ordered: bool = True
    undirected: bool = False


@lru_cache(maxsize=4)
def read_graph(data: bytes, request: Request, orientation: Orientation) -> FileGraph:
    """The network in a file. Callers must not change the result."""
    contents = read_contents(data, request)
    if isinstance(contents, Links):
        if orientation == "source_target" and request.name.endswith(".npz"):
            raise ConfigError(
                f"{request.name} names the source and the target of each link, so "
                f"{request.key}.orientation has nothing to transpose. Remove it."
            )
        return replace(graph_of(contents), orientation=orientation, undirected=request.undirected)
    if request.undirected:
        raise ConfigError(
            f"{request.key}.undirected is for edge lists, but {request.name} is a matrix, which "
            "gives each direction its own entry. Remove the key and make the matrix symmetric."
        )
    return replace(graph_of_matrices(contents, request, orientation), orientation=orientation)


def graph_of(links: Links) -> FileGraph:
    """Links of weight 0 are dropped and the rest sorted, so that every format gives one graph."""
    weight = links.values.get("weight", np.ones(len(links.target)))
    order = np.lexsort([links.source, links.target])
    order = order[weight[order] != 0]
    values = {role: values[order] for role, values in links.values.items()}
    return FileGraph(
        links.n,
        links.target[order],
        links.source[order],
        weight[order],
        length=values.get("length"),
        delay=values.get("delay"),
        labels=links.labels,
        ordered=links.ordered,
    )


def graph_of_matrices(matrices: Matrices, request: Request, orientation: Orientation) -> FileGraph:
    weights = matrices["weight"]
    target, source = _ends(weights, request, orientation)
    graph = graph_of(Links(weights.n, target, source, {"weight": weights.value}, weights.labels))
    values = {
        role: matrix_values(matrix, graph, replace(request, role=role), orientation)
        for role, matrix in matrices.items()
        if role != "weight"
    }
    return replace(graph, length=values.get("length"), delay=values.get("delay"))


def read_link_values(
    data: bytes, request: Request, graph: Graph, orientation: Orientation | None
) -> np.ndarray:
    """The delay or length of each link of `graph`. `orientation` None follows the graph's file."""
    request = replace(request, undirected=getattr(graph, "undirected", False))
    contents = read_contents(data, request)
    if isinstance(contents, Links):
        return _listed_values(contents, graph, request)
    orientation = orientation or getattr(graph, "orientation", "target_source")
    return matrix_values(contents[request.role], graph, request, orientation)


def _ends(
    matrix: Matrix, request: Request, orientation: Orientation
) -> tuple[np.ndarray, np.ndarray]:
    """The targets and the sources of the entries."""
    if matrix.declared not in (None, orientation):
        raise ConfigError(
            f"{request.name}: the top left cell says that the rows are the "
            f"{str(matrix.declared).partition('_')[0]}s. "
            f"Set {request.key}.orientation={matrix.declared}, or empty that cell."
        )
    transposed = orientation == "source_target"
    return (matrix.column, matrix.row) if transposed else (matrix.row, matrix.column)


def matrix_values(
    matrix: Matrix, graph: Graph, request: Request, orientation: Orientation
) -> np.ndarray:
    """The matrix's entry for each link. An entry of 0 is a value like any other."""
    target, source = _ends(matrix, request, orientation)
    nodes = _nodes_in_matrix(matrix, graph, request)
    entries = target * matrix.n + source
    links = nodes[graph.target] * matrix.n + nodes[graph.source]
    found = _positions(links, entries)
    if (found < 0).any():
        reverse = nodes[graph.source] * matrix.n + nodes[graph.target]
        off_links = not np.isin(entries, links).all()
        if off_links and np.isin(entries, reverse).all():
            raise ConfigError(
                f"{request.name}: the {request.role}s stand where the links would be if they ran "
                "the other way, and some links have none. Transpose this matrix, or the weights."
            )
    return np.append(matrix.value, 0.0)[found]


def _positions(wanted: np.ndarray, keys: np.ndarray) -> np.ndarray:
    """Where each of `wanted` is in `keys`, or -1."""
    order = np.append(np.argsort(keys), -1)
    found = order[np.searchsorted(keys[order[:-1]], wanted)]
    return np.where(np.append(keys, -1)[found] == wanted, found, -1)


def _by_label(labels: Labels, among: Labels) -> np.ndarray | None:
    """Where each of `labels` is in `among`, if each is there exactly once."""
    if labels == among:
        return np.arange(len(labels))
    places = {label: index for index, label in enumerate(among)}
    if len(places) < len(among) or not places.keys() >= set(labels):
        return None
    return np.array([places[label] for label in labels])


def _nodes_in_matrix(matrix: Matrix, graph: Graph, request: Request) -> np.ndarray:
    """The row of each of the graph's nodes: by label where both have labels, else by position."""
    labels = graph.labels or numerals(graph.n)
    comparable = matrix.labels and (graph.labels or matrix.n == graph.n)
    if comparable and (nodes := _by_label(labels, matrix.labels or ())) is not None:
        return nodes
    if matrix.n != graph.n:
        raise ConfigError(
            f"{request.name}: the matrix of {request.role}s is {matrix.n} x {matrix.n}, but the "
            f"network has {graph.n} nodes. The sizes must be the same."
        )
    if matrix.labels and not merely_count(matrix.labels) and not merely_count(labels):
        raise _unmatched(labels, matrix.labels, f"{request.name} has no row for")
    if not getattr(graph, "ordered", True):
        raise ConfigError(
            f"{request.name} has no labels, and the edge list gives its nodes no order. Label the "
            f"rows and columns, or add a {request.role} column to the edge list."
        )
    return np.arange(graph.n)


def _unmatched(labels: Labels, among: Labels, lack: str) -> ConfigError:
    known = set(among)
    for label in labels:
        if label not in known:
            hint = suggestion(label, among[:1000])[:200]
            return ConfigError(f"{lack} the node '{label}'. Use the same labels in both. {hint}")
    return ConfigError(f"{lack} each node, since a label is used twice. Make the labels unique.")


def _listed_values(links: Links, graph: Graph, request: Request) -> np.ndarray:
    name, role = request.name, request.role
    labels, known = links.labels or numerals(links.n), graph.labels or numerals(graph.n)
    nodes = _by_label(labels, known)
    if nodes is None:
        if not (links.n == graph.n and merely_count(labels) and getattr(graph, "ordered", True)):
            raise _unmatched(labels, known, f"{name}: the network does not have")
        nodes = np.arange(graph.n)
    entries = nodes[links.target] * graph.n + nodes[links.source]
    if len(np.unique(entries)) < len(entries):
        raise ConfigError(
            f"{name} gives a link more than one {role}. For parallel links, use this file as the "
            f"topology and leave out {request.key}.path."
        )
    found = _positions(graph.target * graph.n + graph.source, entries)
    if (found < 0).any():
        link = found.argmin()
        raise ConfigError(
            f"{name} has no {role} for the link from {known[graph.source[link]]} to "
            f"{known[graph.target[link]]}. Add a line for each link, in each direction."
        )
    return links.values[role][found]
