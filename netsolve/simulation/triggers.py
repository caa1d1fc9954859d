"""Reads the values that controls watch, and foresees when they will reach their thresholds."""

from collections.abc import Mapping
from functools import cache
from typing import Any

import numpy as np

from netsolve.model.operation import Test
from netsolve.model.paths import Target
from netsolve.physics.arrays import Array, Mask, Values
from netsolve.physics.constants import DAY
from netsolve.simulation.parameters import LivePlant
from netsolve.simulation.signals import INSTANT, Clock, clock
from netsolve.simulation.stores import Stores
from netsolve.solver import SolvedState


class Watcher:
    """Arrays have an entry for each run. Results are of the latest `outcome`, or else NaN."""

    def __init__(self, live: LivePlant, stores: Stores) -> None:
        self._live, self._find = live, cache(stores.find)
        self.outcome: SolvedState | None = None
        self.time = np.zeros(live.count)
        self.before = self.time - 1.0  # when moments were last looked for
        self.ahead: Values = 0.0  # stores are read this far ahead
        self._trends: dict[str, Array] = {}  # when it was last read, its value, and its slope
        self._results: dict[Target, bool] = {}

    def needs_solve(self, test: Test) -> bool:
        return any(map(self._is_result, test.targets))

    def _is_result(self, target: Target) -> bool:
        if target not in self._results:
            stated = target.value(self._live.network) is not None
            place = self._live.places.get(target[:2])
            reported = (
                place and target.keys[0] in self._live.plant.layout.groups[place.group].cls.outputs
            )
            self._results[target] = not self._find(target) and bool(reported or not stated)
        return self._results[target]

    def _one(self, target: Target) -> Any:
        if found := self._find(target):
            return found[0].readings(self.ahead)[found[1]]
        if not self._is_result(target):
            return np.nan if (value := self._live.in_force(target)) is None else value
        if self.outcome is None or (place := self._live.places.get(target[:2])) is None:
            return np.nan
        block = self.outcome.block(self.outcome.groups[place.group])
        column: Any = block.columns
        for key in target.keys:
            column = column.get(key) if isinstance(column, Mapping) else None
        if column is None or isinstance(column, Mapping):
            return np.nan
        value = column.reshape(-1, self._live.count)[place.row]
        if value.dtype.kind == "f":
            value = np.where(np.isfinite(value), value, np.nan)
        output = block.outputs.get(target.keys[0])
        return value - self.ahead if output and output.counts_down else value

    def value(self, test: Test) -> Any:
        if len(test.targets) == 1:
            return self._one(test.targets[0])
        return sum(map(self._one, test.targets))

    def moments(self, test: Test) -> list[Clock]:
        """When a test of a clock can change."""
        thresholds = [threshold for threshold in test[2:] if threshold is not None]
        if test.when == "time":
            return [clock((threshold,)) for threshold in thresholds]
        start = self._live.network.time.start
        return [clock((threshold % DAY,), DAY, start) for threshold in thresholds]

    def holds(self, test: Test) -> Mask:
        """A value that is undetermined meets no threshold."""
        if not test.targets:
            return self._on_time(test)
        value = self.value(test)
        if isinstance(test.equals, float):
            allowed = np.maximum(1e-8 * np.maximum(abs(value), abs(test.equals)), 2e-9)
            met = abs(value - test.equals) <= allowed
        else:
            met = test.met_by(value) if test.equals is None else value == test.equals
        return self._live.everywhere & met

    def _on_time(self, test: Test) -> Mask:
        if test.equals is not None:
            return self.moments(test)[0].passed(self.before, self.time)
        now = self.time + INSTANT
        if test.when == "clock":
            now = (now + self._live.network.time.start) % DAY
        late = test.above is None or now >= test.above
        early = test.below is None or now < test.below
        overnight = test.when == "clock" and (test.above or 0) > (
            DAY if test.below is None else test.below
        )
        return self._live.everywhere & (late | early if overnight else late & early)

    def wait(self, test: Test, results: bool, where: Mask) -> Array:
        """The time until a test may change, in the runs `where` it matters.

        One on a result is foreseen only if `results`.
        """
        thresholds = [threshold for threshold in test[2:] if isinstance(threshold, float)]
        waits: list[Values] = []
        if not test.targets:
            waits = [each.wait(self.time) for each in self.moments(test)]
        elif len(test.targets) == 1 and (found := self._find(test.targets[0])):
            stock, row = found
            waits = [stock.waits(row, stock.layer_of(row, each)) for each in thresholds]
        elif results and thresholds:
            slope = self._slope(test.when, value := self.value(test), where)
            gaps = (threshold - value for threshold in thresholds)
            waits = [np.where(gap * slope > 0, gap / slope, np.inf) for gap in gaps]
        return np.where(where, np.min(waits, axis=0) if waits else np.inf, np.inf)

    def _slope(self, name: str, value: Values, where: Mask) -> Array:
        """How fast a value has moved since it was last read; 0 if that is not known."""
        trend = self._trends.setdefault(name, np.full((3, self._live.count), np.nan))
        then, old, slope = trend
        slope = np.nan_to_num(np.where(self.time > then, (value - old) / (self.time - then), slope))
        np.copyto(
            trend, np.broadcast_arrays(self.time, value, slope), where=where & (value == value)
        )
        return slope

    def forget_trends(self, where: Mask) -> None:
        """After a jump, the past says nothing of the future."""
        for trend in self._trends.values():
            trend[:, where] = np.nan
