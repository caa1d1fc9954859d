"""The findings of runs, each with the spans of time over which it held."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from netsolve.model.findings import Finding, Raised, findings_of, worst_first
from netsolve.physics.arrays import Array, Index, Mask
from netsolve.plugin.reporting import Check
from netsolve.simulation.signals import INSTANT
from netsolve.units import Units

Note = tuple[Finding, Mask]
"""A finding that is already worded, and the runs in which it holds."""
Spans = list[list[float]]


@dataclass(frozen=True)
class TimedFinding(Finding):
    """The worst of a finding's occurrences, and the spans of time [s] over which it held."""

    intervals: list[list[float]] = field(default_factory=list)

    @property
    def duration(self) -> float:
        return sum(end - start for start, end in self.intervals)

    def to_dict(self) -> dict[str, Any]:
        return super().to_dict() | {"duration": self.duration}

    def __str__(self) -> str:
        if not self.intervals:
            return super().__str__()
        spans = [
            f"{start / 3600:.4g} to {end / 3600:.4g} h" if end > start else f"at {end / 3600:.4g} h"
            for start, end in self.intervals
        ]
        if len(spans) > 2:
            spans = [
                f"{len(spans)} times from {self.intervals[0][0] / 3600:.4g} h",
                f"{self.duration / 3600:.4g} h in all",
            ]
        return f"{super().__str__()} [{', '.join(spans)}]"


def _gravity(finding: Finding) -> tuple[float, float]:
    """By its margin, or else by the size of its first figure."""
    size = next((each for each in finding.values.values() if isinstance(each, float)), 0.0)
    return -(finding.margin or 0), abs(size)


class _Track:
    """One check of some elements, in every run. Only its worst moments are worded, at the end."""

    def __init__(self, raised: Raised) -> None:
        check, self._names, self._section = raised
        self._kind, size = (check.code, check.severity), len(self._names)
        self._start, self._end = np.full((2, size), -np.inf)
        self._breach, self._size = np.full((2, size), -np.inf)  # of the worst so far
        self._worst: dict[int, Any] = {}
        self._ended: dict[int, Spans] = {}

    def add(self, check: Check, rows: Index, start: Array, end: Array) -> None:
        """It holds at these rows, each from its `start` to its `end`."""
        if (fresh := self._end[rows] < start - INSTANT).any():
            for row in rows[fresh & (self._end[rows] >= 0)].tolist():
                self._ended.setdefault(row, []).append(self._open(row))
            self._start[rows[fresh]] = start[fresh]
        self._end[rows] = end
        margin, *values = (_at(each, rows) for each in (check.margin, *check.values.values()))
        breach = -np.where(np.isfinite(margin), margin, 0.0)
        size = next((np.abs(each) for each in values if each.dtype.kind == "f"), 0 * breach)
        size, before = np.where(np.isfinite(size), size, 0.0), self._breach[rows]
        worse = (breach > before) | ((breach == before) & (size > self._size[rows]))
        if worse.any():
            self._breach[rows[worse]], self._size[rows[worse]] = breach[worse], size[worse]
            wording = check.message, check.remedy, tuple(check.values)
            columns = (each[worse].tolist() for each in (rows, margin, *values))
            self._worst |= {row: (wording, own) for row, *own in zip(*columns, strict=True)}

    def _open(self, row: int) -> list[float]:
        return [self._start.item(row), self._end.item(row)]

    def worded(self, units: Units) -> Iterator[tuple[int, Finding, Spans]]:
        for row, ((message, remedy, keys), (margin, *values)) in sorted(self._worst.items()):
            check = Check(
                *self._kind, True, message, remedy, margin, **dict(zip(keys, values, strict=True))
            )
            (finding,) = findings_of(check, [self._names[row]], self._section, units)
            yield row, finding, [*self._ended.get(row, ()), self._open(row)]


def _at(values: Any, rows: Index) -> Any:
    return values[rows] if np.size(values) > 1 else np.full(len(rows), values)


class Log:
    """Arrays of times have an entry for each run."""

    def __init__(self, count: int, units: Units) -> None:
        self._count, self._units = count, units
        self._tracks: dict[tuple[Any, ...], _Track] = {}
        self._entries: list[dict[tuple[Any, ...], tuple[Finding, Spans]]] = [
            {} for _ in range(count)
        ]

    def add_checks(self, checks: Iterable[Raised], start: Array, end: Array, where: Mask) -> None:
        for raised in checks:
            check, names, section = raised
            if np.count_nonzero(check.where):
                rows = np.flatnonzero(raised.mask().reshape(-1, self._count) & where)
                elements = tuple(names[:: self._count])
                key = check.code, check.severity, check.remedy, section, elements
                if key not in self._tracks:
                    next(findings_of(*raised, self._units))  # a fault in its wording shows at once
                    self._tracks[key] = _Track(raised)
                runs = rows % self._count
                self._tracks[key].add(check, rows, start[runs], end[runs])

    def add(self, notes: Iterable[Note], start: Array, end: Array) -> None:
        for finding, where in notes:
            for run in np.flatnonzero(where).tolist():
                self._enter(run, finding, [[start.item(run), end.item(run)]])

    def _enter(self, run: int, each: Finding, spans: Spans) -> None:
        key = each.code, each.severity, each.section, each.element, each.remedy
        worst, known = self._entries[run].get(key) or (each, [])
        if known and spans[0][0] < known[-1][0]:
            known, spans = [], sorted(known + spans)
        for start, end in spans:
            if known and known[-1][1] >= start - INSTANT:
                known[-1][1] = max(end, known[-1][1])
            else:
                known.append([start, end])
        self._entries[run][key] = each if _gravity(each) > _gravity(worst) else worst, known

    def findings(self, timeless: list[list[Finding]]) -> list[list[TimedFinding]]:
        """For each run, with those that it has throughout."""
        for track in self._tracks.values():
            for row, finding, spans in track.worded(self._units):
                self._enter(row % self._count, finding, spans)
        found = []
        for always, entries in zip(timeless, self._entries, strict=True):
            timed = sorted(entries.values(), key=lambda each: each[1][0][0])
            own = [*((each, []) for each in always), *timed]
            found.append(worst_first(TimedFinding(**vars(x), intervals=spans) for x, spans in own))
        return found
