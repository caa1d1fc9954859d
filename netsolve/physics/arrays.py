"""Array types and helpers shared by every layer."""

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[np.floating[Any]]
Mask: TypeAlias = NDArray[np.bool_]
Index: TypeAlias = NDArray[np.intp]
Values: TypeAlias = Any
"""A number or an array of numbers."""

Sloped: TypeAlias = tuple[Array, Array]
"""A function's value and its derivative."""


def ratio(numerator: Values, denominator: Values, otherwise: Values = 0.0) -> Array:
    """numerator / denominator, or `otherwise` where the denominator is zero."""
    zero = denominator == 0
    return np.where(zero, otherwise, numerator / np.where(zero, 1.0, denominator))


def larger(first: Sloped, second: Sloped) -> Sloped:
    """The larger of two functions, with its slope."""
    take_first = first[0] >= second[0]
    return np.where(take_first, first[0], second[0]), np.where(take_first, first[1], second[1])


def smoothstep(x: Values, start: Values, end: Values) -> Sloped:
    """A weight rising from 0 at `start` to 1 at `end`, level at both."""
    t = np.clip((x - start) / (end - start), 0.0, 1.0)
    return t * t * (3 - 2 * t), 6 * t * (1 - t) / (end - start)


def patched(found: Sloped, where: Values, law: Callable[..., Sloped], *arguments: Values) -> Sloped:
    """`found`, which may be overwritten, with `law(*arguments)` in its place `where` that holds.

    The law is evaluated only there, so a rare regime costs little.
    """
    if not np.count_nonzero(where):
        return found
    if np.ndim(found[0]) == 0:
        return law(*arguments)
    where, *arrays = np.broadcast_arrays(where, *arguments)
    rows = where.nonzero()
    found[0][rows], found[1][rows] = law(*(each[rows] for each in arrays))
    return found


def sum_at(places: Index, values: Array, count: int) -> Array:
    """`numpy.bincount` for each row of `values`: of shape (rows, count)."""
    flat = (np.arange(len(values))[:, None] * count + places).ravel()
    sums = np.bincount(flat, values.ravel(), len(values) * count)
    return sums.astype(float, copy=False).reshape(len(values), count)


def bore_area(diameter: Values) -> Array:
    """Area [m2] of a round bore of this diameter [m]."""
    return np.pi / 4 * diameter**2
