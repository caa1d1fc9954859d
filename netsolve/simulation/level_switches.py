"""The usual controls, which set plain values at a threshold on one store, tested all at once."""

import math
from collections.abc import Collection, Mapping
from typing import Any

import numpy as np

from netsolve.model.controls import meets
from netsolve.model.machines import ParameterValues
from netsolve.model.operation import Test
from netsolve.model.paths import Target
from netsolve.physics.arrays import Mask
from netsolve.simulation.parameters import LivePlant
from netsolve.simulation.stores import Stock, Stores


class LevelSwitches:
    """`numbers` are those of the controls that it has taken on."""

    def __init__(
        self, controls: Mapping[int, tuple[Test, ParameterValues]], live: LivePlant, stores: Stores
    ) -> None:
        self.numbers: list[int] = []
        self._settings: list[ParameterValues] = []
        watched: dict[Stock, list[Any]] = {}
        written: dict[tuple[int, str], list[Any]] = {}
        for number, (test, values) in controls.items():
            found = stores.find(test.targets[0]) if test.targets else None
            slots = {key: place for key in values if (place := live.slot(key))}
            if found and len(slots) == len(values) and None not in values.values():
                (stock, row), own = found, len(self.numbers)
                threshold = test.below if test.above is None else test.above
                span = (-math.inf, threshold) if test.above is None else (threshold, math.inf)
                entry = own, row, stock.layer_of(row, threshold or 0.0), *span
                watched.setdefault(stock, []).append(entry)
                for target, place in slots.items():
                    column = written.setdefault((place.group, target.keys[0]), [])
                    column.append((own, place.row, values[target]))
                self.numbers.append(number)
                self._settings.append(values)
        self._watched: list[Any] = [(stock, *_columns(each)) for stock, each in watched.items()]
        self._written: list[Any] = [(live.column(*k), *_columns(v)) for k, v in written.items()]

    def _holding(self, ahead: float) -> Mask:
        holding = np.zeros(len(self.numbers), dtype=bool)
        for stock, own, rows, _, above, below in self._watched:
            holding[own] = meets(stock.readings(ahead)[rows], above, below)
        return holding

    def _differing(self) -> Mask:
        differing = np.zeros(len(self.numbers), dtype=bool)
        for column, own, rows, values in self._written:
            differing[own[column[rows] != values]] = True
        return differing

    def settings(self, ahead: float, contested: bool) -> dict[int, ParameterValues]:
        """Of those that hold. Unless others act too, they matter only if one changes something."""
        holding = self._holding(ahead)
        if not (contested or (holding & self._differing()).any()):
            return {}
        return {self.numbers[i]: self._settings[i] for i in holding.nonzero()[0].tolist()}

    def wait(self, muted: Collection[Target]) -> float:
        """The time until one that would change something reaches its threshold."""
        armed = self._differing() & ~self._holding(0.0)
        if muted:
            armed &= np.array([each.keys().isdisjoint(muted) for each in self._settings], bool)
        waits = (
            stock.waits(rows, layers)[armed[own]].min(initial=math.inf)
            for stock, own, rows, layers, *_ in self._watched
        )
        return float(min(waits, default=math.inf))


def _columns(rows: list[Any]) -> list[Any]:
    return [np.array(each) for each in zip(*rows, strict=True)]
