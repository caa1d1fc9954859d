"""Writes a network's series into its live plant."""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np
from scipy import sparse

from netsolve.errors import Doubt, InputError
from netsolve.model.operation import Drive, Operation
from netsolve.model.paths import Target
from netsolve.model.timing import Series
from netsolve.physics.arrays import Array, Values
from netsolve.simulation.parameters import LivePlant
from netsolve.simulation.scenarios import Scenarios, settings
from netsolve.simulation.signals import Signal, clock


class Driver:
    """Every driven value is a weighted sum of a few signals, so one product gives them all."""

    def __init__(self, operation: Operation, live: LivePlant, scenarios: Scenarios) -> None:
        self._live, self._scenarios, network = live, scenarios, operation.network
        self.signals: list[Signal] = []
        self._patterns: dict[str | None, int] = {}
        sums: dict[Target, list[tuple[Values, int]]] = {}
        self._paths: dict[Target, str] = {}
        for path, series in network.series.items():
            drives = operation.drives(path, series)
            if series.time is not None:
                values = scenarios.schedules.get(drives[0].target, drives[0].values)
                self.signals.append(
                    Signal(clock(series.time, series.repeat), values, series.interpolate)
                )
            for drive in drives:
                sums[drive.target], self._paths[drive.target] = (
                    list(self._terms(drive, series)),
                    path,
                )
        self._targets = list(sums)
        live.require_slots(sums)
        terms = [(row, *each) for row, own in enumerate(sums.values()) for each in own]
        self._signals = np.array([signal for *_, signal in terms], dtype=np.intp)
        self._weights = np.empty((len(terms), live.count))
        for weights, (_, weight, _) in zip(self._weights, terms, strict=True):
            weights[:] = weight
        places = np.array([row for row, *_ in terms], dtype=np.intp), np.arange(len(terms))
        self._sum = sparse.csr_array((np.ones(len(terms)), places), (len(sums), len(terms)))
        direct: dict[tuple[int, str], list[tuple[int, int]]] = {}
        self._others: list[int] = []
        for number, target in enumerate(sums):
            if place := live.slot(target):
                direct.setdefault((place.group, target.keys[0]), []).append((place.row, number))
            else:
                self._others.append(number)
        self._direct = {key: np.array(pairs).T for key, pairs in direct.items()}
        self.doubts = list(self._doubts())

    def _terms(self, drive: Drive, series: Series) -> Iterator[tuple[Values, int]]:
        """Each weight, and the number of its signal. A pattern multiplies the stated value."""
        scale = self._scenarios.scales.get(drive.target, 1.0)
        if drive.values:
            yield scale, len(self.signals) - 1
        for base, name in drive.terms:
            if name not in self._patterns:
                self._patterns[name] = len(self.signals)
                pattern = None if name is None else self._live.network.patterns[name]
                self.signals.append(Signal.of_pattern(pattern))
            stated = self._scenarios.values.get(drive.target, base)
            yield stated if series.pattern else scale * base, self._patterns[name]

    def _values(self, time: Array) -> Array:
        """Of shape (targets, runs)."""
        signals = np.array([each.at(time) for each in self.signals]).reshape(-1, len(time))
        return self._sum @ (self._weights * signals[self._signals])

    def check(self) -> None:
        """Raise `InputError` if the least or the greatest value of a column is not valid."""
        if not self._targets:
            return
        spans = np.array([(each.values.min(), each.values.max()) for each in self.signals]).T
        ends = self._weights * spans[:, self._signals, None]
        low = (self._sum @ ends.min(axis=0)).min(axis=1)
        high = (self._sum @ ends.max(axis=0)).max(axis=1)
        extremes = [(number, each[number]) for number in self._others for each in (low, high)]
        for _, numbers in self._direct.values():
            least, most = numbers[low[numbers].argmin()], numbers[high[numbers].argmax()]
            extremes += [(least, low[least]), (most, high[most])]
        for number, value in extremes:
            target = self._targets[number]
            try:
                self._live.vet({target: self._typed(target, value)})
            except InputError as error:
                location = "series", self._paths[target]
                raise self._live.network.source.error(
                    each.within(location) for each in error.problems
                ) from None

    def _doubts(self) -> Iterator[Doubt]:
        """On each stated value that is not the sum of its `terms` at time zero, as if edited."""
        live, network = self._live, self._live.network
        first = self._values(np.zeros(live.count))[:, 0].tolist()
        for target, value in zip(self._targets, first, strict=True):
            if network.series[path := self._paths[target]].terms:
                stated = live.get(target)
                stated = stated.item(0) if isinstance(stated, np.ndarray) else stated or 0.0
                if not math.isclose(stated, value, rel_tol=1e-4, abs_tol=1e-12):
                    show = partial(network.file_units.show, measure=str(target.measure(network)))
                    yield Doubt(
                        f"{path} is stated as {show(stated)}, but through time it follows the "
                        f"terms of its series, which start at {show(value)}. Edit their base."
                    )

    def _typed(self, target: Target, value: float) -> float | bool:
        return bool(value) if isinstance(target.value(self._live.network), bool) else float(value)

    def apply(self, time: Array) -> None:
        if not self._targets:
            return
        live, values = self._live, self._values(time)
        for (group, field), (rows, numbers) in self._direct.items():
            live.column(group, field)[rows] = values[numbers]
        others = ((self._targets[number], values[number, 0]) for number in self._others)
        live.set(settings({k: self._typed(k, each) for k, each in others}, live.everywhere))
