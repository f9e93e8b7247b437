"""What the distributions with one or two peaks share."""

import numpy as np

from delayexp import Graph

# A normal draw lies this many standard deviations above its mean about once in a million.
TAIL = 5


def draw_owners(graph: Graph, symmetric: bool) -> np.ndarray:
    """For each link, the link whose draw it takes: itself, or the first between the same nodes."""
    if not symmetric:
        return np.arange(len(graph.target))
    low, high = np.minimum(graph.target, graph.source), np.maximum(graph.target, graph.source)
    _, first, pair = np.unique(low * graph.n + high, return_index=True, return_inverse=True)
    return first[pair]


def on_first_peak(
    graph: Graph, by_class: bool, weight: float, rng: np.random.Generator
) -> np.ndarray:
    """The shortcuts, if asked for and known; otherwise each link with probability `weight`."""
    if by_class and graph.shortcut is not None:
        return np.asarray(graph.shortcut, dtype=bool)
    return rng.random(len(graph.target)) < weight


def peaks_in_use(
    graph: Graph, by_class: bool, weight: float, first: float, second: float
) -> np.ndarray:
    """Those of the two peaks that `on_first_peak` can give to a link."""
    if by_class and graph.shortcut is not None:
        return np.unique(np.where(graph.shortcut, first, second))
    return np.unique(np.array([first, second])[[weight > 0, weight < 1]])


def positive_normal(
    mean: np.ndarray, sigma: np.ndarray, owners: np.ndarray, rng: np.random.Generator
) -> tuple[np.ndarray, int]:
    """A normal delay for each link, and how many draws were 0 or less and so drawn again."""
    delays = np.empty(len(owners))
    pending = np.flatnonzero(owners == np.arange(len(owners)))
    rejected = 0
    while len(pending):
        delays[pending] = mean[pending] + sigma[pending] * rng.standard_normal(len(pending))
        pending = pending[delays[pending] <= 0]
        rejected += len(pending)
    return delays[owners], rejected
