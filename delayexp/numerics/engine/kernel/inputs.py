"""Sums the delayed input of a block of steps, with vector instructions along time."""

from typing import Any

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
from delayexp.numerics.engine.packs import load, store, transpose

from .equations import SEPARABLE, SIGNALS, SUMS, helper, inline


@inline
def add_links(total: Any, rows: int, nodes: Nodes, links: BlockLinks, where: Any) -> Any:
    node, signal, origin = where
    ring, taps = nodes.ring, links.taps
    for link in range(links.first[node], links.first[node + 1]):
        source, at = links.source[link], origin - links.lag[link]
        if at < 0:
            at += nodes.ring_size
        total += taps[link, 0] * load(ring, (source, signal, at), rows)
        total += taps[link, 1] * load(ring, (source, signal, at + 1), rows)
        total += taps[link, 2] * load(ring, (source, signal, at + 2), rows)
        total += taps[link, 3] * load(ring, (source, signal, at + 3), rows)
    return total


@helper
def sum_links(
    nodes: Nodes, links: BlockLinks, tile: int, step: int, count: int, base: int, out: Any
) -> None:
    """out[lane, signal, j] = the input at step - 1 + j, plus far_sums from `base` on if >= 0."""
    times, start = count + OVERHANG, (step - 2) % nodes.ring_size
    for lane in range(LANES):
        node = tile * LANES + lane
        for signal in range(SIGNALS):
            j = 0
            while j < times:
                origin = start + j - (nodes.ring_size if start + j >= nodes.ring_size else 0)
                before = (node, signal, base + j) if base >= 0 else (0, 0, 0)
                sums = nodes.far_sums if base >= 0 else nodes.zeros
                if times - j > WIDE - LANES:
                    wide = load(sums, before, WIDE_ROWS)
                    wide = add_links(wide, WIDE_ROWS, nodes, links, (node, signal, origin))
                    store(out, (lane, signal, j), wide)
                    j += WIDE
                else:
                    row = add_links(load(sums, before, 1), 1, nodes, links, (node, signal, origin))
                    store(out, (lane, signal, j), row)
                    j += LANES


@helper
def sum_far_links(nodes: Nodes, far: BlockLinks, work: Workspace, step: int, count: int) -> None:
    for tile in range(work.first_tile, work.last_tile):
        sum_links(nodes, far, tile, step, count, -1, nodes.far_sums[tile * LANES :])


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
