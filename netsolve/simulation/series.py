"""Writes a network's series into its live plant."""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np
from scipy import sparse

from netsolve.errors import Doubt, InputError
from netsolve.model.operation import Drive, Operation
from netsolve.model.paths import Target
from netsolve.simulation.parameters import LivePlant
from netsolve.simulation.signals import Signal


class Driver:
    """Every driven value is a weighted sum of a few signals, so one product gives them all."""

    def __init__(self, operation: Operation, live: LivePlant) -> None:
        self._live, network = live, operation.network
        self.signals: list[Signal] = []
        self._patterns: dict[str | None, int] = {}
        sums: dict[Target, list[tuple[float, int]]] = {}
        self._paths: dict[Target, str] = {}
        for path, series in network.series.items():
            drives = operation.drives(path, series)
            if series.time is not None:
                own = Signal(series.time, drives[0].values, series.repeat, 0.0, series.interpolate)
                self.signals.append(own)
            for drive in drives:
                sums[drive.target], self._paths[drive.target] = list(self._terms(drive)), path
        self._targets = list(sums)
        entries = [(base, row, i) for row, terms in enumerate(sums.values()) for base, i in terms]
        bases, rows, columns = np.array(entries, dtype=float).reshape(-1, 3).T
        shape = len(sums), len(self.signals)
        self._weights = sparse.csr_array((bases, (rows.astype(int), columns.astype(int))), shape)
        direct: dict[tuple[int, str], list[tuple[int, int]]] = {}
        self._others: list[int] = []
        for number, target in enumerate(sums):
            if place := live.slot(target):
                direct.setdefault((place.group, target.keys[0]), []).append((place.row, number))
            else:
                self._others.append(number)
        self._direct = {key: np.array(pairs).T for key, pairs in direct.items()}

    def _terms(self, drive: Drive) -> Iterator[tuple[float, int]]:
        if drive.values:
            yield 1.0, len(self.signals) - 1
        for base, name in drive.terms:
            if name not in self._patterns:
                self._patterns[name] = len(self.signals)
                pattern = None if name is None else self._live.network.patterns[name]
                self.signals.append(Signal.of_pattern(pattern))
            yield base, self._patterns[name]

    def check(self) -> None:
        """Raise `InputError` if the least or the greatest value of a column is not valid."""
        if not self._targets:
            return
        spans = np.array([(min(s.values), max(s.values)) for s in self.signals], dtype=float).T
        gains, losses = self._weights.maximum(0), self._weights.minimum(0)
        low, high = gains @ spans[0] + losses @ spans[1], gains @ spans[1] + losses @ spans[0]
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

    def doubts(self) -> list[Doubt]:
        """On each stated value that is not the sum of its `terms` at time zero, as if edited."""
        network, found = self._live.network, []
        first = self._weights @ np.array([each.at(0.0) for each in self.signals], dtype=float)
        for target, value in zip(self._targets, first.tolist(), strict=True):
            if network.series[path := self._paths[target]].terms:
                stated = target.value(network) or 0.0
                if not math.isclose(stated, value, rel_tol=1e-4, abs_tol=1e-12):
                    show = partial(network.file_units.show, measure=str(target.measure(network)))
                    message = (
                        f"is stated as {show(stated)}, but through time it follows the terms of "
                        f"its series, which start at {show(value)}. Edit their base instead."
                    )
                    found.append(Doubt(f"{path} {message}"))
        return found

    def _typed(self, target: Target, value: float) -> float | bool:
        return bool(value) if isinstance(target.value(self._live.network), bool) else float(value)

    def apply(self, time: float) -> None:
        if not self._targets:
            return
        values = self._weights @ np.array([each.at(time) for each in self.signals], dtype=float)
        for (group, field), (rows, numbers) in self._direct.items():
            self._live.column(group, field)[rows] = values[numbers]
        others = ((self._targets[number], values[number]) for number in self._others)
        self._live.set({target: self._typed(target, value) for target, value in others})
