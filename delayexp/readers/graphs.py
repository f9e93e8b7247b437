"""Links from a networkx graph or a GraphML file."""

import io
import warnings
from functools import partial
from typing import Any

import numpy as np

from delayexp.errors import ConfigError
from delayexp.readers.compressed import reading
from delayexp.readers.contents import (
    Links,
    Request,
    Role,
    checked,
    clean_label,
    informative,
    names_for,
    node_order,
)
from delayexp.readers.text import decode, log


def ordered_nodes(graph: Any) -> list[Any]:
    """Whole numbers in order; other nodes in the graph's own order."""
    nodes = list(graph)
    order = node_order([str(node) for node in nodes])
    return [nodes[index] for index in order] if order else nodes


def links_of(graph: Any, request: Request) -> Links:
    """The edge (u, v) is a link from u into v; in an undirected graph, also from v into u."""
    nodes = ordered_nodes(graph)
    if not nodes:
        raise ConfigError(f"{request.name} has no nodes.")
    number = {node: index for index, node in enumerate(nodes)}
    defaults = graph.graph.get("edge_default", {})
    edges = [(u, v, defaults | data) for u, v, data in graph.edges(data=True)]
    names = list(dict.fromkeys(key for *_, data in edges for key in data if isinstance(key, str)))
    roles = request.roles_among(names)
    if request.role not in roles:
        unused = [name for name in names if name not in (*roles.values(), "id")]
        if request.role != "weight":
            raise request.undecided(unused)
        if numeric := [name for name in unused if isinstance(edges[0][2].get(name), float)]:
            log.warning(f"{request.undecided(numeric)} Until then every link has weight 1.")
    links = Links(
        len(nodes),
        np.array([number[v] for _, v, _ in edges], dtype=np.int64),
        np.array([number[u] for u, _, _ in edges], dtype=np.int64),
        {role: _values(edges, name, role, request.name) for role, name in roles.items()},
        informative([clean_label(node) for node in nodes]),
    )
    return links.both_ways(np.full(len(edges), request.undirected or not graph.is_directed()))


def _values(edges: list[Any], attribute: str, role: Role, name: str) -> np.ndarray:
    where = partial(_place, edges, name)
    values = np.empty(len(edges))
    for index, (*_, data) in enumerate(edges):
        value = data.get(attribute, 1.0 if role == "weight" else None)
        try:
            values[index] = float(value)
        except (TypeError, ValueError):
            problem = "is missing" if value is None else f"is {value!r}"
            raise ConfigError(
                f"{where(index)}: '{attribute}' {problem}. Give each edge a number."
            ) from None
    return checked(values, role, where)


def _place(edges: list[Any], name: str, index: int) -> str:
    return f"{name}, edge from {edges[index][0]} to {edges[index][1]}"


def read_graphml(data: bytes, request: Request) -> Links:
    from xml.etree.ElementTree import ParseError

    import networkx as nx

    with reading(request.name, "GraphML"), warnings.catch_warnings(action="ignore"):
        try:
            graph = nx.read_graphml(io.BytesIO(data))
        except (ParseError, ValueError):
            # An editor may have changed the encoding and left its declaration as it was.
            graph = nx.parse_graphml(decode(data, request.name).lstrip())
    return links_of(nx.relabel_nodes(graph, _node_names(graph)), request)


def _node_names(graph: Any) -> dict[str, str]:
    """igraph and yEd call the nodes n0, n1, ... and keep their names in an attribute."""
    for attribute in names_for("label", next(iter(graph.nodes.values()), {})):
        names = dict(graph.nodes(data=attribute))
        if None not in names.values() and len(set(names.values())) == len(names):
            return names
    return {}
