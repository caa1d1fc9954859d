"""Scenarios side by side.

A batch is one plant made of unconnected copies, called *lanes*. Entry i of lane s lies at
i * count + s in every array, so the elements' laws need know nothing of it.
"""

import numpy as np

from netsolve.physics.arrays import Array, Index, Values
from netsolve.physics.compiled import Kernel, kernels_in_use

_UNSIGNED = 2**63 - 1


class Lanes:
    """A value *per lane* is an array of `count`, or a plain number if there is only one lane."""

    def __init__(self, count: int = 1) -> None:
        self.count = count

    def full(self, value: float | bool) -> Values:
        return np.full(self.count, value)[0 if self.count == 1 else slice(None)]

    def greatest(self, values: Array, initial: float = 0.0) -> Values:
        return np.maximum.reduce(self._columns(values), initial=initial)

    def least(self, values: Array, initial: float) -> Values:
        return np.minimum.reduce(self._columns(values), initial=initial)

    def greatest_size(self, values: Array) -> Values:
        if not kernels_in_use():
            return self.greatest(np.abs(values))
        sizes = _greatest_sizes(values, self.count)
        return sizes[0] if self.count == 1 else sizes

    def tally(self, per_lane: Values) -> int:
        """How many lanes are true."""
        return int(per_lane if self.count == 1 else np.count_nonzero(per_lane))

    def any(self, mask: Values, rows: Index | None = None) -> Values:
        """`rows` are the places of the mask's entries, unless it covers whole rows of lanes."""
        if rows is None or self.count == 1:
            return np.logical_or.reduce(self._columns(mask))
        return np.bincount(rows[mask] % self.count, minlength=self.count) > 0

    def sum(self, values: Array, rows: Index | None = None) -> Values:
        if rows is None or self.count == 1:
            return np.add.reduce(self._columns(values))
        return np.bincount(rows % self.count, values, self.count)

    def at(self, per_lane: Values, rows: Index) -> Values:
        return per_lane[rows % self.count] if self.count > 1 and np.ndim(per_lane) else per_lane

    def over(self, per_lane: Values, size: int) -> Values:
        """For each entry of an array of this size."""
        spread = self.count > 1 and np.ndim(per_lane)
        return np.tile(per_lane, size // self.count) if spread else per_lane

    def places(self, rows: Index) -> Index:
        """Where the rows of a single plant lie in every lane."""
        return (rows[:, None] * self.count + np.arange(self.count)).ravel()

    def _columns(self, values: Values) -> Values:
        return values if self.count == 1 else values.reshape(-1, self.count)


@Kernel
def _greatest_sizes(values: Array, lanes: int) -> Array:
    """Without their signs, floats are ordered as their bits are, with NaN above all."""
    bits, greatest, most = values.view(np.int64), np.zeros(lanes, np.int64), 0
    if lanes == 1:
        for i in range(len(bits)):
            most = max(most, bits[i] & _UNSIGNED)
        greatest[0] = most
        return greatest.view(np.float64)
    for start in range(0, len(bits), lanes):
        row = bits[start : start + lanes]
        for lane in range(lanes):
            greatest[lane] = max(greatest[lane], row[lane] & _UNSIGNED)
    return greatest.view(np.float64)
