"""Sets of unordered pairs of nodes, drawn without any n x n array."""

import numpy as np

from delayexp import ConfigError

Pairs = tuple[np.ndarray, np.ndarray]


def check_ring(n: int, k: int) -> None:
    if 2 * k >= n:
        raise ConfigError(
            f"topology.k={k} is too large for topology.n={n}: k neighbours on either side need "
            f"n > 2k. Lower topology.k or raise topology.n to {2 * k + 1}."
        )


def pair_count(n: int) -> int:
    return n * (n - 1) // 2


def numbered_pairs(n: int, numbers: np.ndarray) -> Pairs:
    """The pairs with these numbers, counted by their distance around a ring of n nodes.

    The numbers below k * n are the links of the ring with k neighbours on either side.
    """
    distance, first = np.divmod(numbers, n)
    return first, (first + distance + 1) % n


def draw_numbers(n: int, count: int, rng: np.random.Generator, skip: int = 0) -> np.ndarray:
    """`count` distinct pair numbers from `skip` on, or all of them if there are fewer."""
    free = pair_count(n) - skip
    return skip + rng.choice(free, min(count, free), replace=False, shuffle=False)
