"""Scenarios side by side.

A batch is one plant made of unconnected copies, one for each scenario. Entry i of scenario s lies
at i * count + s in every array, so the elements' laws need know nothing of it.
"""

import numpy as np

from netsolve.kernels.compiled import Kernel, kernels_in_use
from netsolve.physics.arrays import Array, Index, Values

_UNSIGNED = 2**63 - 1


class ScenarioAxis:
    """Reduces and spreads arrays by scenario. With only one, its value is a plain number."""

    def __init__(self, count: int = 1) -> None:
        self.count = count

    def full(self, value: float | bool) -> Values:
        return np.full(self.count, value)[0 if self.count == 1 else slice(None)]

    def greatest(self, values: Array, initial: float = 0.0) -> Values:
        return np.maximum.reduce(self._columns(values), initial=initial)

    def least(self, values: Array, initial: float) -> Values:
        return np.minimum.reduce(self._columns(values), initial=initial)

    def greatest_size(self, values: Array) -> Values:
        """For each scenario, the greatest magnitude among its values."""
        if not kernels_in_use():
            return self.greatest(np.abs(values))
        if self.count == 1:
            return np.float64(_greatest_size(values))
        return _greatest_sizes(values, self.count)

    def tally(self, per_scenario: Values) -> int:
        """How many scenarios are true."""
        return int(per_scenario if self.count == 1 else np.count_nonzero(per_scenario))

    def any(self, mask: Values, rows: Index | None = None) -> Values:
        """For each scenario, whether any entry is true. `rows` places a partial mask."""
        if rows is None or self.count == 1:
            return np.logical_or.reduce(self._columns(mask))
        return np.bincount(rows[mask] % self.count, minlength=self.count) > 0

    def sum(self, values: Array, rows: Index | None = None) -> Values:
        if rows is None or self.count == 1:
            return np.add.reduce(self._columns(values))
        return np.bincount(rows % self.count, values, self.count)

    def at(self, per_scenario: Values, rows: Index) -> Values:
        """Each scenario's value, repeated for the entries at these rows."""
        return (
            per_scenario[rows % self.count]
            if self.count > 1 and np.ndim(per_scenario)
            else per_scenario
        )

    def over(self, per_scenario: Values, size: int) -> Values:
        """Each scenario's value, repeated for every entry of an array of this size."""
        spread = self.count > 1 and np.ndim(per_scenario)
        return np.tile(per_scenario, size // self.count) if spread else per_scenario

    def places(self, rows: Index) -> Index:
        """Where the rows of a single plant lie in every scenario."""
        return (rows[:, None] * self.count + np.arange(self.count)).ravel()

    def _columns(self, values: Values) -> Values:
        return values if self.count == 1 else values.reshape(-1, self.count)


@Kernel
def _greatest_size(values: Array) -> float:
    """The greatest magnitude. Without their signs, floats order as their bits do, NaN last."""
    bits, most = values.view(np.int64), 0
    for i in range(len(bits)):
        most = max(most, bits[i] & _UNSIGNED)
    return np.int64(most).view(np.float64)


@Kernel
def _greatest_sizes(values: Array, scenarios: int) -> Array:
    bits, greatest = values.view(np.int64), np.zeros(scenarios, np.int64)
    for start in range(0, len(bits), scenarios):
        row = bits[start : start + scenarios]
        for scenario in range(scenarios):
            greatest[scenario] = max(greatest[scenario], row[scenario] & _UNSIGNED)
    return greatest.view(np.float64)
