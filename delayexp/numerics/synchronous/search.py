"""Finds the synchronous motion without a good history to start from.

An excitable network rests unless a spike circulates, and few histories lead to that orbit when the
coupling is weak or the delay short. So the search kicks an uncoupled node into a spike, tries that
as the history, and if need be does so at a stronger coupling and a longer delay, from where it
follows the orbit back in small steps.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from delayexp.numerics.synchronous.flow import Flow, Start
from delayexp.numerics.synchronous.motion import (
    FIRST_STEPS,
    ROUGH,
    Motion,
    first_step,
    polished,
    settle,
    stretch,
)
from delayexp.numerics.synchronous.path import Path

EASIER = ((2, 1), (2, 3), (4, 9), (1, 9), (16, 3))
"""Factors on the coupling strength and the delay at which an orbit is sought, in this order."""
KICK_SIZES = 2.0 ** np.arange(-4, 2)
KICK_AGE = 0.75
"""How long before t = 0 the kick comes, in delays."""
SHORTEST_STRIDE = 1 / 256


def find_motion(flow: Flow, rest: np.ndarray, start: Start | None = None) -> Motion | None:
    """The motion that `start` leads to; or, if that is rest, any oscillation that can be found.

    `rest` is the equilibrium of an uncoupled node. For several clusters, only an orbit counts on
    which each follows the one before by period / clusters; None means that none was found.
    """
    fallback = None
    for history in _histories(flow, rest, start):
        motion = settle(flow, history)
        if _is_sought(motion) and _is_sought(motion := polished(motion)):
            return motion
        if fallback is None or fallback.kind == "unbounded":
            fallback = motion
    continued = _continued_from_easier(flow, rest)
    if continued and _is_sought(continued := polished(continued)):
        return continued
    return fallback if flow.clusters == 1 else None


def _is_sought(motion: Motion) -> bool:
    clusters = motion.flow.clusters
    if clusters == 1 or motion.kind != "periodic":
        return clusters == 1 and motion.kind not in ("fixed point", "unbounded")
    times = np.linspace(0, motion.period, 512)
    earlier = np.roll(motion.at(times - motion.period / clusters), 1, axis=1)
    return bool(motion.flow.distance(motion.at(times), earlier).max() < 0.05 * motion.amplitude)


def _histories(flow: Flow, rest: np.ndarray, start: Start | None) -> Iterator[Start]:
    if start:
        yield start
    responses = _kick_responses(flow, rest)
    for response in responses:
        yield _kicked(flow, rest, response)
    if flow.clusters > 1 and responses:
        alone = settle(_uncoupled(flow), responses[0].at)
        if alone.kind == "periodic":
            lags = alone.period * np.arange(flow.clusters) / flow.clusters
            yield lambda times: np.concatenate([alone.at(times - lag) for lag in lags], axis=1)
    if not start:
        yield _constant(np.tile(rest, (flow.clusters, 1)))


def _continued_from_easier(flow: Flow, rest: np.ndarray) -> Motion | None:
    if flow.longitudinal == 0 or flow.delay == 0:
        return None
    for factors in EASIER:
        easier = _scaled(flow, factors, 1.0)
        for response in _kick_responses(easier, rest):
            motion = settle(easier, _kicked(easier, rest, response))
            if motion.kind == "periodic" and _is_sought(motion):
                return _followed(motion, flow, factors)
    return None


def _followed(motion: Motion, target: Flow, factors: tuple[int, int]) -> Motion | None:
    """The orbit at `target` that continues `motion`; None if it is lost on the way."""
    remaining, stride = 1.0, 1 / 4
    while remaining > 0:
        stride = min(stride, remaining)
        flow = _scaled(target, factors, remaining - stride)
        found = settle(flow, _slowed(motion, flow.delay / motion.flow.delay))
        if found.kind == "periodic" and _is_sought(found):
            motion, remaining = found, remaining - stride
        elif (stride := stride / 2) < SHORTEST_STRIDE:
            return None
    return motion


def _scaled(flow: Flow, factors: tuple[int, int], power: float) -> Flow:
    stronger, longer = (factor**power for factor in factors)
    return replace(flow, row_sum=flow.row_sum * stronger, delay=flow.delay * longer)


def _slowed(motion: Motion, factor: float) -> Start:
    return lambda times: motion.at(times / factor)


def _uncoupled(flow: Flow) -> Flow:
    return replace(flow, row_sum=0.0, delay=0.0, clusters=1)


def _constant(state: np.ndarray) -> Start:
    return lambda times: np.broadcast_to(state, (len(times), *state.shape))


def _kick_responses(flow: Flow, rest: np.ndarray) -> list[Path]:
    """How a lone node answers the two kicks that it amplifies most, and one plain large kick."""
    alone, best = _uncoupled(flow), []
    responses: list[Path] = []
    for direction in np.concatenate([np.eye(len(rest)), -np.eye(len(rest))]):
        answers = []
        for size in KICK_SIZES * max(1.0, abs(rest @ direction)):
            start = _constant((rest + size * direction)[None])
            step = first_step(alone, start)
            duration = max(KICK_AGE * flow.delay, FIRST_STEPS * step / 4)
            path, error = stretch(alone, start, step, duration, 10 * ROUGH.error, step / 64)
            if error < np.inf:
                answers.append((np.abs(path.states - rest).max() / size, path))
        if answers:
            best.append(max(answers, key=lambda answer: answer[0]))
            responses = responses or [answers[-1][1]]
    return [path for _, path in sorted(best, key=lambda answer: -answer[0])[:2]] + responses


def _kicked(flow: Flow, rest: np.ndarray, response: Path) -> Start:
    """All clusters at rest, but for the first, which answers a kick within the last delay."""

    def start(times: np.ndarray) -> np.ndarray:
        states = np.tile(rest, (len(times), flow.clusters, 1))
        age = times + KICK_AGE * flow.delay
        states[age >= 0, :1] = response.at(age[age >= 0] + response.step - response.span)
        return states

    return start
