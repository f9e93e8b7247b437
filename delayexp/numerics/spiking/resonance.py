"""The intervals that discrete delays produce (Cakan, Lehnert and Schoell, Eqs. 4 to 6)."""

import math

import numpy as np

ROUNDING = 1e-9


def resonant_interval(delays: np.ndarray, shortest: float) -> float:
    """The greatest common divisor of the delays (Eqs. 5, 6), or NaN if it is under `shortest`."""
    delays = delays[delays > 0]
    if len(delays) == 0:
        return math.nan
    rounding = ROUNDING * delays.max()
    divisor = 0.0
    for delay in delays:
        remainder, divisor = divisor, delay
        while remainder > rounding:
            divisor, remainder = remainder, abs(math.remainder(divisor, remainder))
        # Euclid's steps gather rounding errors, which a whole quotient removes.
        divisor = delay / round(delay / divisor)
        if divisor < shortest - rounding:
            return math.nan
    return float(divisor)


def echo_count(delays: np.ndarray, end: float) -> float:
    """An upper bound on the spike times that `echo_intervals` holds at once."""
    return float(np.prod(end / delays[delays > 0] + 1))


def echo_intervals(delays: np.ndarray, start: float, end: float, shortest: float) -> np.ndarray:
    """The distinct gaps, `shortest` or longer, between sums of whole multiples of the delays.

    These sums (Eq. 4) are the times at which a spike at t = 0 can come back. Only those from
    `start` to `end` count.
    """
    rounding = ROUNDING * shortest
    times = np.zeros(1)
    for delay in delays[delays > 0]:
        times = np.add.outer(times, delay * np.arange(end // delay + 2)).ravel()
        times = times[times <= end + rounding]
    gaps = np.diff(np.sort(times[times >= start - rounding]))
    gaps = np.sort(gaps[gaps >= shortest - rounding])
    return np.round(gaps[np.diff(gaps, prepend=-np.inf) > ROUNDING * end], 9)
