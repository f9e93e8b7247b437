"""Holds the arrays of one run at one step size, and calls the kernel on them."""

import math
from concurrent.futures import Executor
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from delayexp.numerics.engine.compiler import kernel, numpy_functions
from delayexp.numerics.engine.layout import (
    CHECK_EVERY,
    LANES,
    MIRROR,
    SPAN,
    WIDE,
    Nodes,
    Samples,
    Stages,
    Workspace,
    aligned,
    tile_count,
    tiled,
    untiled,
)
from delayexp.numerics.engine.links import plan_links
from delayexp.numerics.engine.noise import add_bridges, forces
from delayexp.numerics.engine.problem import Problem, constants_of, rows_of
from delayexp.numerics.solution import Recording, Solution

NODES_PER_THREAD = 1000  # with fewer, waiting for each other costs more than threads gain
SPARE_SPIKES = 2**14


class Drift(NamedTuple):
    """Signs of too long a step.

    The mean error and bend of the steps, as shares of their motion, and the step times the
    fastest damping of a variable.
    """

    error: float
    bend: float
    stiffness: float


def step_count(t_end: float, dt: float) -> int:
    return max(math.ceil(t_end / dt * (1 - 1e-14)), 1)


def sample_count(recording: Recording, t_end: float) -> int:
    return max(math.floor((t_end - recording.start) / recording.interval + 1e-9) + 1, 0)


class Stepper:
    def __init__(self, problem: Problem, dt: float, threads: int) -> None:
        self.problem, self.dt, self.step = problem, dt, 0
        self.steps = step_count(problem.t_end, dt)
        self.functions = numpy_functions(*problem.variant[:3])
        self.links = plan_links(problem.network, dt, self.functions.SEPARABLE)
        self.kernel = kernel(problem.variant, self.links.stage is not None)
        self.nodes = self._nodes()
        self.time, self.samples = self._samples()
        tiles = len(self.nodes.state)
        shares = 1 if self.links.stage else max(min(threads, self.nodes.n // NODES_PER_THREAD), 1)
        bounds = [tiles * share // shares for share in range(shares + 1)]
        self.workspaces = [self._workspace(*pair) for pair in pairwise(bounds)]
        self._stage_arguments = (self.links.stage, self._stages()) if self.links.stage else ()
        self._stream = problem.noise.stream() if problem.noise else None
        self._spike_nodes: list[np.ndarray] = []
        self._spike_times: list[np.ndarray] = []

    def advance(self, stop: int, pool: Executor | None) -> None:
        """Step on to `stop`. The result does not depend on where earlier calls stopped."""
        first, noise = self.step, self._noise(stop - self.step)
        far, block = self.links.far, self.links.block

        def run(work: Workspace, end: int) -> int:
            arguments = self.nodes, far, block, self.samples, work, noise[self.step - first :]
            return self.kernel.advance(*arguments, self.step, end, *self._stage_arguments)

        while self.step < stop:
            if pool is None or len(self.workspaces) == 1:
                self.step = run(self.workspaces[0], stop)
            else:  # threads meet after each block, since the next one reads what they wrote
                ends = [min(self.step + block.block, stop)] * len(self.workspaces)
                self.step = min(pool.map(run, self.workspaces, ends))
            for work in self.workspaces:
                count, work.spike_count[0] = work.spike_count[0], 0
                if count:
                    self._spike_nodes.append(work.spike_node[:count].copy())
                    self._spike_times.append(work.spike_time[:count].copy())

    def correct_kink(self) -> None:
        """After two steps: make up for the jump of the slope at t = 0, which links will carry.

        By the Euler-Maclaurin formula, sums over the samples equal integrals to fourth order again
        if the sample at 0 gains dt/12 times that jump: a fourth difference, divided by -24.
        """
        size, ring = self.nodes.ring_size, self.nodes.ring[: self.nodes.n]
        change = ring[..., [size - 2, size - 1, 1, 2]] - ring[..., :1]
        ring[..., 0] += (
            4 * (change[..., 1] + change[..., 2]) - change[..., 0] - change[..., 3]
        ) / 24
        ring[..., size] = ring[..., 0]

    def take_drift(self, steps: int) -> Drift:
        """The worst of any node over the `steps` since the last call; infinite after a blow-up."""
        error, bend, damping = untiled(self.nodes.drift, self.nodes.n).max(axis=1)
        self.nodes.drift[:] = 0.0
        if not np.isfinite(untiled(self.nodes.state, self.nodes.n)).all():
            return Drift(np.inf, np.inf, np.inf)
        checks = -(-steps // CHECK_EVERY)
        return Drift(error / checks, bend / checks, damping * self.dt)

    def solution(self) -> Solution:
        n, t_end, recording = self.nodes.n, self.problem.t_end, self.problem.recording
        times = np.concatenate([np.empty(0), *self._spike_times])
        nodes = np.concatenate([np.empty(0, np.uint32), *self._spike_nodes])
        times, nodes = times[times <= t_end], nodes[times <= t_end].astype(np.min_scalar_type(n))
        offsets = np.concatenate([[0], np.cumsum(np.bincount(nodes, minlength=n))])
        times = times[np.argsort(nodes, kind="stable")]
        if recording is None:
            return Solution(t_end, self.dt, times, offsets)
        if self.problem.noise:
            add_bridges(self.problem.noise, self.samples, self.dt)
        trace = self.samples.trace
        if recording.nodes is not None and len(set(recording.nodes)) < len(recording.nodes):
            trace = trace[self.samples.row[list(recording.nodes)]]
        return Solution(t_end, self.dt, times, offsets, self.time, trace)

    def _nodes(self) -> Nodes:
        problem, network, sizes = self.problem, self.problem.network, self.kernel
        tiles = tile_count(network.n)
        constants = constants_of(self.functions, problem.system, network.row_sums())
        reach = math.ceil(network.delay.max(initial=0.0) / self.dt) + 4
        ring_size = (reach + SPAN + 2 * LANES) // 16 * 16 + 8  # rows an odd number of cache lines
        ring = aligned(tiles * LANES, sizes.SIGNALS, ring_size + MIRROR + LANES)
        for piece, states in problem.past_in_pieces(np.arange(-reach, 1) * self.dt):
            sent = rows_of(self.functions.signals(states, constants[:, 0]), states.shape[1:])
            ring[: network.n, :, ring_size - reach :][..., piece] = sent.swapaxes(0, 1)
        ring[..., 0] = ring[..., ring_size]
        ring[..., ring_size : ring_size + MIRROR] = ring[..., :MIRROR]
        far_rows = tiles * LANES if self.links.far.block else 0
        return Nodes(
            n=int(network.n),
            dt=float(self.dt),
            threshold=float(problem.threshold),
            period=float(problem.period or 0.0),
            ring_size=ring_size,
            ring=ring,
            state=tiled(np.broadcast_to(states[..., -1], (sizes.VARIABLES, network.n))),
            constants=tiled(constants),
            push=aligned(tiles, 3, sizes.DRIVEN, LANES),
            drift=aligned(tiles, 3, LANES),
            far_sums=aligned(far_rows, sizes.SUMS, SPAN + WIDE + 8),
            zeros=aligned(1, 1, WIDE),
        )

    def _samples(self) -> tuple[np.ndarray, Samples]:
        recording, n = self.problem.recording, self.nodes.n
        time, kept = np.empty(0), []
        if recording is not None:
            count = sample_count(recording, self.problem.t_end)
            time = recording.start + recording.interval * np.arange(count, dtype=float)
            kept = list(range(n) if recording.nodes is None else dict.fromkeys(recording.nodes))
        row = np.full(n, -1)
        row[kept] = np.arange(len(kept))
        trace = np.empty((len(kept), len(time), self.kernel.VARIABLES))
        step = np.minimum(np.floor(time / self.dt), self.steps - 1).astype(np.int64)
        return time, Samples(np.append(step, self.steps), time / self.dt - step, row, trace)

    def _workspace(self, first_tile: int, last_tile: int) -> Workspace:
        sizes, tiles = self.kernel, last_tile - first_tile
        room = tiles * LANES * self.links.block.block + SPARE_SPIKES
        return Workspace(
            first_tile,
            last_tile,
            by_node=aligned(LANES, sizes.SUMS, SPAN + 8),
            inputs=aligned(SPAN, tiles if self.links.stage else 1, sizes.SUMS, LANES),
            outputs=aligned(SPAN, sizes.SIGNALS, LANES),
            ends=aligned(4, sizes.VARIABLES, LANES),
            spike_count=np.zeros(1, dtype=np.int64),
            spike_node=np.empty(room, dtype=np.uint32),
            spike_time=np.empty(room),
        )

    def _stages(self) -> Stages:
        sizes, tiles = self.kernel, len(self.nodes.state)
        return Stages(
            slopes=aligned(5, tiles, sizes.VARIABLES, LANES),
            state=aligned(tiles, sizes.VARIABLES, LANES),
            signals=aligned(tiles, sizes.SIGNALS, LANES),
            sums=aligned(tiles, sizes.SUMS, LANES),
            pairs=aligned(sizes.VARIABLES + sizes.SIGNALS + sizes.SUMS, LANES),
        )

    def _noise(self, steps: int) -> np.ndarray:
        noise = self.problem.noise
        if noise is None or self._stream is None:
            return np.empty((0, 0, 0, 0))
        return forces(noise, self._stream, steps, self.nodes.n, self.dt)
