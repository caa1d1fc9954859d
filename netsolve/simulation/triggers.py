"""Reads the values that controls watch, and foresees when they will reach their thresholds."""

import math
from collections.abc import Mapping
from functools import cache
from typing import Any

from netsolve.model.findings import plain
from netsolve.model.operation import Test
from netsolve.model.paths import Target
from netsolve.physics.constants import DAY
from netsolve.simulation.parameters import LivePlant
from netsolve.simulation.signals import INSTANT, Signal
from netsolve.simulation.stores import Stores
from netsolve.solver import SolvedState

_JUST_NOW = 1e-3  # s


class Watcher:
    """Results come from the latest `outcome`, and are None until there is one."""

    def __init__(self, live: LivePlant, stores: Stores) -> None:
        self._live, self._find = live, cache(stores.find)
        self.outcome: SolvedState | None = None
        self.time, self.before = 0.0, -1.0  # now, and when moments were last looked for
        self.ahead = 0.0  # stores are read this far ahead
        self._trends: dict[str, tuple[float, float, float]] = {}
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
            return found[0].readings(self.ahead).item(found[1])
        if not self._is_result(target):
            return self._live.overrides.get(target, self._live.get(target))
        if self.outcome is None or (place := self._live.places.get(target[:2])) is None:
            return None
        block = self.outcome.block(self.outcome.groups[place.group])
        column: Any = block.columns
        for key in target.keys:
            column = column.get(key) if isinstance(column, Mapping) else None
        if column is None or isinstance(column, Mapping):
            return None
        value, output = plain(column[place.row]), block.outputs.get(target.keys[0])
        return value - self.ahead if value is not None and output and output.counts_down else value

    def value(self, test: Test) -> Any:
        if len(test.targets) == 1:
            return self._one(test.targets[0])
        values = [self._one(target) for target in test.targets]
        return None if None in values else sum(values)

    def moments(self, test: Test) -> list[Signal]:
        """When a test of a clock can change."""
        thresholds = [threshold for threshold in test[2:] if threshold is not None]
        if test.when == "time":
            return [Signal([threshold]) for threshold in thresholds]
        start = self._live.network.time.start
        return [Signal([threshold % DAY], (), DAY, start) for threshold in thresholds]

    def holds_now(self, test: Test) -> bool:
        """As `holds`, for a control: a moment that a step has passed over no longer counts."""
        if test.targets:
            return self.holds(test)
        return self.moments(test)[0].passed(max(self.before, self.time - _JUST_NOW), self.time)

    def holds(self, test: Test) -> bool:
        """A value that is undetermined meets no threshold."""
        if not test.targets:
            return self._on_time(test)
        if (value := self.value(test)) is None:
            return False
        if isinstance(test.equals, float):
            return math.isclose(value, test.equals, rel_tol=1e-8, abs_tol=2e-9)
        if test.equals is not None:
            return bool(value == test.equals)
        return bool(test.met_by(value))

    def _on_time(self, test: Test) -> bool:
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
        return late or early if overnight else late and early

    def wait(self, test: Test, results: bool) -> float:
        """The time until a test may change. One on a result is foreseen only if `results`."""
        if not test.targets:
            return min(each.wait(self.time) for each in self.moments(test))
        thresholds = [threshold for threshold in test[2:] if isinstance(threshold, float)]
        if len(test.targets) == 1 and (found := self._find(test.targets[0])):
            stock, row = found
            waits = [
                float(stock.waits(row, stock.layer_of(row, threshold))) for threshold in thresholds
            ]
            return min(waits, default=math.inf)
        if not (results and thresholds) or (value := self.value(test)) is None:
            return math.inf
        then, old, slope = self._trends.get(test.when, (self.time, value, 0.0))
        slope = (value - old) / (self.time - then) if self.time > then else slope
        self._trends[test.when] = self.time, value, slope
        waits = [
            (threshold - value) / slope
            for threshold in thresholds
            if (threshold - value) * slope > 0
        ]
        return min(waits, default=math.inf)

    def forget_trends(self) -> None:
        """After a jump, the past says nothing of the future."""
        self._trends.clear()
