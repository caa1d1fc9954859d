"""A network's controls. The usual ones, on a store or on the clock, are tested all at once."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from netsolve.model.controls import meets
from netsolve.model.machines import ParameterValues
from netsolve.model.operation import Test
from netsolve.model.paths import Target
from netsolve.physics.arrays import Array, Mask
from netsolve.physics.constants import DAY
from netsolve.simulation.parameters import LivePlant
from netsolve.simulation.scenarios import Settings, settings
from netsolve.simulation.signals import INSTANT
from netsolve.simulation.stores import Stock, Stores
from netsolve.simulation.triggers import Watcher

_JUST_NOW = 1e-3  # s; a moment that a step has passed over by more no longer counts


class Switches:
    """Masks have a row for each control, and a column for each run."""

    def __init__(
        self,
        controls: Sequence[tuple[Test, ParameterValues]],
        live: LivePlant,
        stores: Stores,
        watcher: Watcher,
    ) -> None:
        self._controls, self._live, self._watcher = controls, live, watcher
        self._on_results = np.array([watcher.needs_solve(test) for test, _ in controls], bool)
        watched: dict[Stock, list[Any]] = {}
        timed: list[tuple[int, float, float]] = []
        self._tested: list[int] = []  # the rest, one at a time
        for number, (test, _) in enumerate(controls):
            if not test.targets:
                lap = DAY if test.when == "clock" else math.inf
                moment = (
                    (test.equals - live.network.time.start) % DAY if lap == DAY else test.equals
                )
                timed.append((number, moment, lap))
            elif found := stores.find(test.targets[0]):
                (stock, row), threshold = found, test.below if test.above is None else test.above
                span = (-math.inf, threshold) if test.above is None else (threshold, math.inf)
                entry = number, row, stock.layer_of(row, threshold or 0.0), *span
                watched.setdefault(stock, []).append(entry)
            else:
                self._tested.append(number)
        self._watched: list[Any] = [(stock, *_columns(each)) for stock, each in watched.items()]
        self._timed = _columns(timed)
        written: dict[tuple[int, str], list[Any]] = {}
        self._compared: list[int] = []  # those that set anything but plain values
        for number, (_, values) in enumerate(controls):
            slots = {key: place for key in values if (place := live.slot(key))}
            if len(slots) < len(values) or any(each is None for each in values.values()):
                self._compared.append(number)
                continue
            for target, place in slots.items():
                entry = number, place.row, np.broadcast_to(values[target], live.count)
                written.setdefault((place.group, target.keys[0]), []).append(entry)
        self._written: list[Any] = [(live.column(*k), *_columns(v)) for k, v in written.items()]

    def _none(self) -> Mask:
        return np.zeros((len(self._controls), self._live.count), dtype=bool)

    def _until(self, time: Array) -> Array:
        """For each timed control, the time until its next moment."""
        _, moment, lap = (each[:, None] for each in self._timed)
        return (moment - time - INSTANT) % lap + INSTANT

    def _holding(self, solved: bool | None) -> Mask:
        """Of those tested before a solve, or after one; with None, of all but the timed."""
        holding, watcher = self._none(), self._watcher
        for stock, own, rows, _, above, below in () if solved else self._watched:
            holding[own] = meets(
                stock.readings(watcher.ahead)[rows], above[:, None], below[:, None]
            )
        if self._timed and solved is False:
            since = np.maximum(watcher.before, watcher.time - _JUST_NOW)
            holding[self._timed[0]] = since + self._until(since) <= watcher.time + INSTANT
        for number in self._tested:
            if solved in (None, self._on_results[number]):
                holding[number] = watcher.holds(self._controls[number][0])
        return holding

    def _differing(self) -> Mask:
        """Of those that would change something."""
        differing = self._none()
        for column, own, rows, values in self._written:
            np.logical_or.at(differing, own, column[rows] != values)
        for number in self._compared:
            differing[number] = self._live.differs(self._controls[number][1])
        return differing

    def settings(self, solved: bool) -> Iterator[Settings]:
        """Of those that hold, in order. They matter only where one of them changes something."""
        if (solved and not self._on_results.any()) or not (holding := self._holding(solved)).any():
            return
        holding &= (holding & self._differing()).any(axis=0)
        for number in np.flatnonzero(holding.any(axis=1)).tolist():
            yield settings(self._controls[number][1], holding[number])

    def waits(self, muted: Mapping[Target, Mask], results: bool) -> tuple[Array, Array]:
        """The time until the clock calls for a change, and until a watched value may."""
        watcher, never = self._watcher, np.full(self._live.count, np.inf)
        armed, moment, value = self._differing(), never, never
        if self._timed:
            until = np.where(armed[self._timed[0]], self._until(watcher.time), np.inf)
            moment = until.min(axis=0)
        armed &= ~self._holding(None)
        for number, (_, values) in enumerate(self._controls if muted else ()):
            for target in muted.keys() & values.keys():
                armed[number] &= ~muted[target]
        for stock, own, rows, layers, *_ in self._watched:
            waits = np.where(armed[own], stock.waits(rows, layers), np.inf)
            value = np.minimum(value, waits.min(axis=0))
        for number in (each for each in self._tested if armed[each].any()):
            wait = watcher.wait(self._controls[number][0], results, armed[number])
            value = np.minimum(value, wait)
        return moment, value


def _columns(rows: list[Any]) -> list[Any]:
    return [np.array(each) for each in zip(*rows, strict=True)]
