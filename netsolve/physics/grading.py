"""Grain-size distributions, and the size classes that all solids share."""

from collections.abc import Sequence

import numpy as np

from netsolve.physics import assumed
from netsolve.physics.arrays import Array, Values

CLASS_EDGES = 40e-6 * 5.0 ** (np.arange(-11, 31) / 5)
"""Sizes [m] that bound the 41 classes. The first and last classes also take the tails."""
CLASS_SIZES = np.sqrt(CLASS_EDGES[:-1] * CLASS_EDGES[1:])
D85_SCORE = 1.0364333894937898  # standard deviations from the median to the 85th percentile
TAIL = 1e-9  # a percentile further out than this is round-off
_EMPTY = 1e-200  # stands for the share of a class that holds nothing


class LogNormal:
    """Log-normal gradings, by the logarithm of d50 [m] and the standard deviation of ln(size)."""

    def __init__(self, log_median: Values, spread: Values) -> None:
        self._log_median, self._spread = log_median, spread

    def passing(self, size: Values) -> Array:
        from scipy.special import ndtr

        return ndtr((np.log(size) - self._log_median) / self._spread)

    def size_at(self, share: Values) -> Array:
        from scipy.special import ndtri

        return np.exp(self._log_median + self._spread * ndtri(np.clip(share, TAIL, 1 - TAIL)))


class Sieved:
    """A sieve analysis, straight in ln(size) between its points and out to its assumed ends.

    >>> print(f"{Sieved([1e-4, 4e-4], [0.2, 0.8]).size_at(0.5):.6f}")
    0.000200
    """

    def __init__(self, sizes: Sequence[float], passing: Sequence[float]) -> None:
        size, share = np.array(sorted(zip(sizes, passing, strict=True))).T
        finest, top = assumed.SIEVE_TAILS
        self._logs = np.log([finest * size[0], *size, top * size[-1]])
        self._shares = np.array([0.0, *share, 1.0])

    def passing(self, size: Values) -> Array:
        return np.interp(np.log(size), self._logs, self._shares)

    def size_at(self, share: Values) -> Array:
        return np.exp(np.interp(np.clip(share, TAIL, 1 - TAIL), self._shares, self._logs))


class Reweighting:
    """Maps the share passing a size, as the classes' shares change from `old` to `new`.

    Those have the shape (solids, classes, elements), and a share has (solids, elements).
    """

    def __init__(self, old: Array, new: Array) -> None:
        self._starts, self._widths = np.cumsum(old, axis=1) - old, np.maximum(old, _EMPTY)
        self._gains = new / self._widths

    def __call__(self, share: Array) -> Array:
        within = np.minimum(np.maximum(share[..., None, :] - self._starts, 0.0), self._widths)
        return (self._gains * within).sum(axis=-2)
