"""Roots of many functions of one variable at once."""

from collections.abc import Callable

import numpy as np

from netsolve.physics.arrays import Array, Values, ratio

_MOST_STEPS = 100


def rising_root(
    function: Callable[[Array], Array], low: Values, high: Values, tolerance: float = 1e-12
) -> Array:
    """Where a rising function crosses zero; the nearer of `low` and `high` if it does not.

    This is the Illinois method. scipy's array solver would take longer to import than a solve.

    >>> print(rising_root(lambda x: x**3 - np.array([8.0, 64.0]), 0.0, 3.0).round(9))
    [2. 3.]
    """
    kept, kept_value, last, value = np.broadcast_arrays(low, function(low), high, function(high))
    last = np.where(kept_value >= 0, kept, last)
    searching = (kept_value < 0) & (value > 0)
    for _ in range(_MOST_STEPS):
        if not searching.any():
            break
        trial = last - np.where(searching, ratio(value * (last - kept), value - kept_value), 0.0)
        found = function(trial)
        crossed = found * value < 0
        kept, kept_value = np.where(crossed, last, kept), np.where(crossed, value, kept_value / 2)
        searching = searching & (np.abs(trial - kept) > tolerance) & (np.abs(found) > tolerance)
        last, value = trial, found
    return last
