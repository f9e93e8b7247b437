"""What is kept of a step: spikes, samples of the trace and an estimate of its error."""

from typing import Any

import numpy as np

from delayexp.numerics.engine.layout import LANES, Nodes, Samples, Workspace
from delayexp.numerics.engine.packs import apply, load, rises, stack, store

from .equations import PERIODIC, VARIABLES, helper, inline

ROUGHNESS = 0.125  # the share of the input's third difference that stands for its error


@inline
def cubic(ends: Any, variable: int, lane: int, dt: float) -> tuple[float, float, float, float]:
    """The dense output of the step, as coefficients in the fraction of the step."""
    start, change = ends[0, variable, lane], ends[1, variable, lane] - ends[0, variable, lane]
    first, last = dt * ends[2, variable, lane], dt * ends[3, variable, lane]
    return start, first, 3 * change - 2 * first - last, first + last - 2 * change


@helper
def record_spikes(nodes: Nodes, work: Workspace, tile: int, step: int, lanes: int) -> None:
    for lane in range(min(LANES, nodes.n - tile * LANES)):
        if lanes >> lane & 1:
            a, b, c, d = cubic(work.ends, np.int64(0), lane, nodes.dt)
            level = nodes.threshold
            if PERIODIC:
                level += nodes.period * np.floor((work.ends[1, 0, lane] - level) / nodes.period)
            low, high, s = 0.0, 1.0, 0.5
            for _ in range(60):  # Newton's method, kept inside a bracket
                excess = a - level + s * (b + s * (c + s * d))
                low, high = (s, high) if excess < 0 else (low, s)
                previous, s = s, s - excess / (b + s * (2 * c + 3 * s * d))
                if not low <= s <= high:
                    s = (low + high) / 2
                if abs(s - previous) < 1e-10:
                    break
            work.spike_node[work.spike_count[0]] = tile * LANES + lane
            work.spike_time[work.spike_count[0]] = (step + s) * nodes.dt
            work.spike_count[0] += 1


@helper
def record_samples(nodes: Nodes, samples: Samples, work: Workspace, tile: int, first: int) -> int:
    """Record the samples that share a step with sample `first`, and return the next."""
    sample = first
    while samples.step[sample] == samples.step[first]:
        s = samples.fraction[sample]
        for lane in range(min(LANES, nodes.n - tile * LANES)):
            row = samples.row[tile * LANES + lane]
            for variable in range(VARIABLES if row >= 0 else 0):
                a, b, c, d = cubic(work.ends, variable, lane, nodes.dt)
                samples.trace[row, sample, variable] = a + s * (b + s * (c + s * d))
        sample += 1
    return sample


@helper
def first_sample(samples: Samples, step: int) -> int:
    low, high = 0, len(samples.step) - 1
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if samples.step[middle] < step else (low, middle)
    return low


@inline
def record(nodes: Nodes, samples: Samples, work: Workspace, where: Any, ends: Any) -> int:
    """Record what falls into a step, and return the next sample. `ends` are as in `work`."""
    tile, step, sample = where
    old, new = ends[0][0], ends[1][0]
    if PERIODIC:
        turns = (new - nodes.threshold) / nodes.period
        lanes = rises((old - nodes.threshold) / nodes.period, apply("floor", (turns,)), turns)
    else:
        lanes = rises(old, nodes.threshold, new)
    if lanes or samples.step[sample] == step:
        for index in range(4):
            store(work.ends, (index,), ends[index])
        if lanes:
            record_spikes(nodes, work, tile, step, lanes)
        if samples.step[sample] == step:
            return record_samples(nodes, samples, work, tile, sample)
    return sample


@inline
def norm(pack: Any) -> Any:
    total = apply("abs", (pack[0],))
    for variable in range(1, VARIABLES):
        total += apply("abs", (pack[variable],))
    return total


@inline
def record_drift(nodes: Nodes, tile: int, ends: Any, new_slope: Any) -> None:
    """Add the step's error and its bend, each as a share of its motion.

    The error is that of the embedded third-order method. The bend is the change of the slope, or
    the angle turned: it is near 2 pi / N on a smooth cycle of N steps.
    """
    old, new, first, last = ends
    motion = norm(new - old) + 1e-9 * norm(new) + 1e-100
    error, bend = nodes.dt / 6 * norm(new_slope - last), nodes.dt * norm(new_slope - first)
    bend = bend / (motion + bend)
    if PERIODIC:
        bend += 2 * np.pi / nodes.period * apply("abs", (new[0] - old[0],))
    shares = stack((error / (motion + error), bend))
    store(nodes.drift, (tile,), load(nodes.drift, (tile,), 2) + shares)


@inline
def record_damping(nodes: Nodes, tile: int, damping: Any) -> None:
    """Keep the fastest damping at a step's last stage, which an unstable step throws far out."""
    fastest = load(nodes.drift, (tile, 2), 1)
    for variable in range(VARIABLES):
        fastest = apply("fmax", (damping[variable], fastest))
    store(nodes.drift, (tile, 2), fastest)


@inline
def may_overflow(work: Workspace, count: int) -> bool:
    most = (work.last_tile - work.first_tile) * LANES * count
    return work.spike_count[0] + most > len(work.spike_time)
