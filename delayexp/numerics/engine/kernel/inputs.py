"""Sums the delayed input of a block of steps, with vector instructions along time."""

from typing import Any

import numpy as np

from delayexp.numerics.engine.layout import (
    LANES,
    OVERHANG,
    SQUARE,
    WIDE,
    WIDE_ROWS,
    BlockLinks,
    Nodes,
    Workspace,
)
from delayexp.numerics.engine.packs import filtered, load, prefetch, store, transpose

from .equations import SEPARABLE, SIGNALS, SUMS, helper, inline


@inline
def add_links(total: Any, nodes: Nodes, links: BlockLinks, where: Any) -> Any:
    node, signal, origin = where
    link, taps = links.first[node], links.taps
    while link < links.first[node + 1]:
        four = taps[link, 0], taps[link, 1], taps[link, 2], taps[link, 3]
        total = filtered(total, nodes.ring, place(nodes, links, link, signal, origin), four)
        link += np.uint64(1)  # unsigned, or each access would check for a negative index
    return total


@inline
def place(nodes: Nodes, links: BlockLinks, link: int, signal: int, origin: int) -> Any:
    """Where in the ring a link's samples start."""
    at = origin - links.lag[link]
    return links.source[link], signal, at + nodes.ring_size if at < 0 else at


@inline
def prefetch_link(nodes: Nodes, links: BlockLinks, link: int, origin: int, count: int) -> None:
    for signal in range(SIGNALS):
        source, _, at = place(nodes, links, link, signal, origin)
        for j in range(0, count + OVERHANG + 2 * SQUARE, 3 * SQUARE):
            for line in range(3):
                prefetch(nodes.ring, (source, signal, at + j + line * SQUARE))


@helper
def sum_links(
    nodes: Nodes, links: BlockLinks, tile: int, step: int, count: int, base: int, out: Any
) -> None:
    """out[lane, signal, j] = the input at step - 1 + j, plus far_sums from `base` on if >= 0."""
    times, start = count + OVERHANG, (step - 2) % nodes.ring_size
    sums = nodes.far_sums if base >= 0 else nodes.zeros
    for lane in range(LANES):
        node = tile * LANES + lane
        for signal in range(SIGNALS):
            for j in range(0, times, WIDE):
                origin = start + j - (nodes.ring_size if start + j >= nodes.ring_size else 0)
                before = (node, signal, base + j) if base >= 0 else (0, 0, 0)
                where = node, signal, origin
                if times - j > LANES:
                    wide = add_links(load(sums, before, WIDE_ROWS), nodes, links, where)
                    store(out, (lane, signal, j), wide)
                else:
                    row = add_links(load(sums, before, 1), nodes, links, where)
                    store(out, (lane, signal, j), row)


@helper
def sum_far_links(nodes: Nodes, far: BlockLinks, work: Workspace, step: int, count: int) -> None:
    for tile in range(work.first_tile, work.last_tile):
        sum_links(nodes, far, tile, step, count, np.int64(-1), nodes.far_sums[tile * LANES :])


@helper
def gather_inputs(
    nodes: Nodes, links: BlockLinks, work: Workspace, tile: int, slot: int, block: Any
) -> None:
    """Fill work.inputs[:, slot] for the tile's next block."""
    step, count, base = block
    if SEPARABLE:
        sum_links(nodes, links, tile, step, count, base, work.by_node)
        for signal in range(SUMS):
            for j in range(0, count + OVERHANG, SQUARE):
                for lane in range(0, LANES, SQUARE):
                    transpose(work.by_node, (lane, signal, j), work.inputs, (j, slot, signal, lane))


@inline
def step_inputs(work: Workspace, j: int, slot: int) -> Any:
    """The input at the start, middle and end of the block's step j, and its third difference."""
    before, start = load(work.inputs, (j, slot), SUMS), load(work.inputs, (j + 1, slot), SUMS)
    end, after = load(work.inputs, (j + 2, slot), SUMS), load(work.inputs, (j + 3, slot), SUMS)
    middle = 0.5625 * (start + end) - 0.0625 * (before + after)
    return start, middle, end, after - before - 3.0 * (end - start)


@inline
def block_length(nodes: Nodes, links: BlockLinks, step: int, stop: int) -> int:
    """A block ends at the end of the ring, so that its results are stored in one piece."""
    return min(links.block, stop - step, nodes.ring_size - (step + 1) % nodes.ring_size)
