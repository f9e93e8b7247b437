"""Sorts links by how far ahead their input is known, and finds their interpolation weights."""

from typing import NamedTuple

import numpy as np

from delayexp.numerics.engine.layout import (
    LANES,
    OVERHANG,
    SPAN,
    WIDE,
    BlockLinks,
    StageLinks,
    tile_count,
)
from delayexp.numerics.network import Network

SHORTEST_BLOCK_LAG = 8


class Links(NamedTuple):
    """`far` links are summed in long blocks, so that `block` links can have short ones."""

    far: BlockLinks
    block: BlockLinks
    stage: StageLinks | None


def needs_stages(shortest_delay: float, dt: float, separable: bool) -> bool:
    return not separable or np.ceil(shortest_delay / dt) < SHORTEST_BLOCK_LAG


def plan_links(network: Network, dt: float, separable: bool) -> Links:
    steps = network.delay / dt
    lag = np.ceil(steps)
    order = np.argsort(network.target.astype(np.min_scalar_type(network.n)), kind="stable")
    stage = None
    if needs_stages(network.delay.min(initial=np.inf), dt, separable):
        near = lag[order] < (LANES if separable else np.inf)
        stage, order = _stage_links(network, steps, order[near]), order[~near]
    times = int(lag[order].min(initial=SPAN))
    block = (times - times % LANES or times) - OVERHANG
    far_block = (SPAN - OVERHANG) // block * block
    far = lag[order] >= far_block + OVERHANG
    if times >= WIDE or np.count_nonzero(far) < network.n:
        far_block, far = 0, np.zeros_like(far)
    return Links(
        _block_links(network, steps, order[far], far_block),
        _block_links(network, steps, order[~far], block),
        stage,
    )


def _block_links(network: Network, steps: np.ndarray, chosen: np.ndarray, block: int) -> BlockLinks:
    first = np.zeros(tile_count(network.n) * LANES + 1, dtype=np.uint64)
    first[1:] = np.cumsum(np.bincount(network.target[chosen], minlength=len(first) - 1))
    lag = np.ceil(steps[chosen])
    taps = _lagrange(lag - steps[chosen], (-1, 0, 1, 2)) * network.weight[chosen, None]
    source = network.source[chosen].astype(np.uint32)
    return BlockLinks(block, first, source, lag.astype(np.uint32), taps)


def _stage_links(network: Network, steps: np.ndarray, chosen: np.ndarray) -> StageLinks:
    """A time inside the current step is interpolated between the past and the stage itself."""
    back = np.empty((3, len(chosen)), dtype=np.uint32)
    taps = np.zeros((3, len(chosen), 5))
    for moment, fraction in enumerate((0.0, 0.5, 1.0)):
        position = fraction - steps[chosen]
        back[moment] = np.maximum(1 - np.floor(position), 3)
        taps[moment, :, :4] = _lagrange(position + back[moment], (0, 1, 2, 3))
        if (inside := position > 0).any():
            taps[moment, inside, 0] = 0.0
            taps[moment, inside, 1:] = _lagrange(position[inside], (-2, -1, 0, fraction))
    target, source = (ends[chosen].astype(np.uint32) for ends in (network.target, network.source))
    return StageLinks(target, source, network.weight[chosen], back, taps)


def _lagrange(position: np.ndarray, knots: tuple[float, ...]) -> np.ndarray:
    """The weights [position, knot] of the cubic through four knots."""
    weights = np.empty((len(position), 4))
    distance = {knot: position - knot for knot in knots}
    for index, knot in enumerate(knots):
        a, b, c = (other for other in knots if other != knot)
        scale = (knot - a) * (knot - b) * (knot - c)
        weights[:, index] = distance[a] * distance[b] * distance[c] / scale
    return weights
