"""The kernel for networks without stage links: each tile runs through a block on its own."""

from typing import Any

import numpy as np

from delayexp.numerics.engine.layout import (
    CHECK_EVERY,
    LANES,
    MIRROR,
    SQUARE,
    BlockLinks,
    Nodes,
    Samples,
    Workspace,
)
from delayexp.numerics.engine.packs import load, prefetch, store, transpose

from .equations import (
    CONSTANTS,
    DRIVEN,
    NOISY,
    SIGNALS,
    VARIABLES,
    damping,
    entry,
    helper,
    rates,
    signals,
)
from .inputs import block_length, gather_inputs, prefetch_link, step_inputs, sum_far_links
from .outputs import ROUGHNESS, first_sample, may_overflow, record, record_damping, record_drift


@helper
def step_tile(
    nodes: Nodes, links: BlockLinks, samples: Samples, work: Workspace, noise: Any, block: Any
) -> None:
    """Classical Runge-Kutta steps, with the state in registers.

    Each stage waits for the last. That idle time serves to fetch, from slow memory, what the next
    tile will read of the ring and what this one will write.
    """
    tile, step, count, sample, noise_row = block
    ahead, when = (tile + 1, step) if tile + 1 < work.last_tile else (work.first_tile, step + count)
    link, last = np.int64(links.first[ahead * LANES]), np.int64(links.first[(ahead + 1) * LANES])
    origin, at = (when - 2) % nodes.ring_size, (step + 1) % nodes.ring_size
    dt, half, sixth = nodes.dt, nodes.dt / 2, nodes.dt / 6
    x, c = load(nodes.state, (tile,), VARIABLES), load(nodes.constants, (tile,), CONSTANTS)
    push_start = load(nodes.push, (tile, 0), DRIVEN)
    push_middle = load(nodes.push, (tile, 1), DRIVEN)
    push_end = load(nodes.push, (tile, 2), DRIVEN)
    for j in range(count):
        if link + j < last:
            prefetch_link(nodes, links, np.uint64(link + j), origin, count)
        for signal in range(SIGNALS):
            for lane in (j % SQUARE, j % SQUARE + SQUARE):
                prefetch(nodes.ring, (tile * LANES + lane, signal, at + j))
        start, middle, end, rough = step_inputs(work, j, 0)
        kick = load(noise, (noise_row + j, tile), NOISY)
        k1 = rates(x, start, push_start, kick, c)
        k2 = rates(x + half * k1, middle, push_middle, kick, c)
        k3 = rates(x + half * k2, middle, push_middle, kick, c)
        k4 = rates(x + dt * k3, end, push_end, kick, c)
        record_damping(nodes, tile, damping(x + dt * k3, end, push_end, c))
        new = x + sixth * (k1 + 2.0 * (k2 + k3)) + sixth * k4
        store(work.outputs, (j,), signals(new, c))
        if (step + j) % CHECK_EVERY == 0:
            k5 = rates(new, end if NOISY else end + ROUGHNESS * rough, push_end, kick, c)
            record_drift(nodes, tile, (x, new, k1, k4), k5)
        sample = record(nodes, samples, work, (tile, step + j, sample), (x, new, k1, k4))
        x = new
    store(nodes.state, (tile,), x)


@helper
def remember(nodes: Nodes, work: Workspace, tile: int, step: int, count: int) -> None:
    """Move the block's signals into the ring."""
    ring, at = nodes.ring, (step + 1) % nodes.ring_size
    for signal in range(SIGNALS):
        for lane in range(0, LANES, SQUARE):
            node = tile * LANES + lane
            for j in range(0, count, SQUARE):
                transpose(work.outputs, (j, signal, lane), ring, (node, signal, at + j))
        for j in range(at, min(at + count, MIRROR), LANES):
            for node in range(tile * LANES, (tile + 1) * LANES):
                store(ring, (node, signal, nodes.ring_size + j), load(ring, (node, signal, j), 1))


@entry
def advance(
    nodes: Nodes,
    far: BlockLinks,
    links: BlockLinks,
    samples: Samples,
    work: Workspace,
    noise: Any,
    start: int,
    stop: int,
) -> int:
    """Step from `start` to `stop`, or until the room for spikes runs out; return that step."""
    step = far_start = far_stop = start
    while step < stop:
        if step == far_stop and far.block:
            far_start, far_stop = step, min(step + far.block, stop)
            sum_far_links(nodes, far, work, step, far_stop - step)
        count = block_length(nodes, links, step, far_stop if far.block else stop)
        if may_overflow(work, count):
            break
        base, sample = step - far_start if far.block else -1, first_sample(samples, step)
        for tile in range(work.first_tile, work.last_tile):
            gather_inputs(nodes, links, work, tile, 0, (step, count, base))
            step_tile(nodes, links, samples, work, noise, (tile, step, count, sample, step - start))
            remember(nodes, work, tile, step, count)
        step += count
    return step
