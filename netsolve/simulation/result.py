"""The results of a run through time."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import count
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from netsolve.errors import InputError, Problem
from netsolve.model import paths
from netsolve.model.findings import plain
from netsolve.model.network import Network
from netsolve.model.outputs import outputs_of
from netsolve.model.solution import RESULT_FORMAT, Result
from netsolve.physics.arrays import Array, Index, Mask
from netsolve.simulation.log import TimedFinding
from netsolve.simulation.parameters import LivePlant
from netsolve.solver import SolvedState

if TYPE_CHECKING:
    import pandas


class _Channel(NamedTuple):
    group: int
    keys: tuple[str, ...]
    rows: Index
    measure: str


class Recorder:
    """Keeps the chosen results of every run, by report time. Words are kept as numbers."""

    def __init__(self, live: LivePlant, results: Iterable[str] | None) -> None:
        self._groups, self._network = live.plant.layout.groups, live.network
        self._count = live.count
        chosen = self._everything() if results is None else self._named(live, results)
        self._channels = [
            _Channel(
                number, each, np.array(rows), outputs_of(self._groups[number].cls)[keys[0]].measure
            )
            for (number, keys), rows in chosen.items()
            for each in self._expanded(keys)
        ]
        self._words: dict[Any, int] = defaultdict(count().__next__)
        self.counts = np.zeros(live.count, dtype=np.intp)  # of each run's reports so far
        self.times: list[float] = []
        self._extremes: tuple[Any, Any] = np.nan, np.nan
        self._rows: list[Array] = []

    def _everything(self) -> dict[tuple[int, tuple[str, ...]], list[int]]:
        return {
            (number, (key,)): list(range(len(group.names) // self._count))
            for number, group in enumerate(self._groups)
            for key in outputs_of(group.cls)
        }

    def _named(
        self, live: LivePlant, results: Iterable[str]
    ) -> dict[tuple[int, tuple[str, ...]], list[int]]:
        chosen: dict[tuple[int, tuple[str, ...]], list[int]] = {}
        for path in results:
            for target in paths.resolve(live.network, path, results=True):
                place = live.places.get(target[:2])
                known = place and target.keys[0] in outputs_of(self._groups[place.group].cls)
                if (
                    not place
                    or not known
                    or (target.keys[1:] and target.keys not in self._expanded(target.keys[:1]))
                ):
                    raise InputError(Problem(f'"{target}" is not a result.', "Name one to report."))
                chosen.setdefault((place.group, target.keys), []).append(place.row)
        return chosen

    def _expanded(self, keys: tuple[str, ...]) -> list[tuple[str, ...]]:
        return (
            [(*keys, name) for name in self._network.solids] if keys == ("composition",) else [keys]
        )

    def _read(self, outcome: SolvedState) -> Array:
        parts: list[Array] = [np.empty((0, self._count))]
        for group, keys, rows, measure in self._channels:
            column: Any = outcome.block(outcome.groups[group]).columns
            for key in keys:
                column = column[key]
            column = column.reshape(-1, self._count)[rows]
            parts.append(self._numbered(column) if measure == "text" else column)
        return np.concatenate(parts, dtype=float)

    def track(self, outcome: SolvedState, where: Mask) -> None:
        """Keeps the least and the greatest of every result, whether or not it is time to report."""
        table = np.where(where, self._read(outcome), np.nan)
        self._extremes = np.fmin(self._extremes[0], table), np.fmax(self._extremes[1], table)

    def extremes(self, targets: Sequence[paths.Target], run: int) -> Array:
        rows = [self._columns[each][1] for each in targets]
        return np.array([each[rows, run] for each in self._extremes if np.ndim(each)]).reshape(
            -1, len(rows)
        )

    def add(self, time: Array, outcome: SolvedState, where: Mask) -> None:
        """The next report of each of these runs, which is for its `time`."""
        table = self._read(outcome)
        for number in sorted(set(self.counts[where].tolist())):
            own = where & (self.counts == number)
            if number == len(self._rows):
                self._rows.append(table.copy())
                self.times.append(time[own].item(0))
            else:
                np.copyto(self._rows[number], table, where=own)
        self.counts += where

    def _numbered(self, words: Any) -> Array:
        listed = [None] * words.size if words.dtype.kind == "f" else words.ravel().tolist()
        numbers = np.fromiter(map(self._words.__getitem__, listed), float, len(listed))
        return numbers.reshape(words.shape)

    @cached_property
    def _table(self) -> Array:
        """Of shape (report times, results, runs), once the runs are over."""
        width = sum(len(each.rows) for each in self._channels)
        table, self._rows = np.array(self._rows), []
        return table.reshape(len(self.times), width, self._count)

    @cached_property
    def _columns(self) -> dict[paths.Target, tuple[str, int]]:
        """Each result's measure and its place in the table."""
        listed = (
            (paths.Target(group.section, group.names[row * self._count], keys), measure)
            for number, keys, rows, measure in self._channels
            for group in [self._groups[number]]
            for row in rows.tolist()
        )
        return {target: (measure, place) for place, (target, measure) in enumerate(listed)}

    def table(self, targets: Sequence[paths.Target], run: int) -> Array:
        return self._table[: self.counts[run], [self._columns[each][1] for each in targets], run]

    def series(self, run: int) -> Iterator[tuple[paths.Target, str, Array]]:
        """Each result, its measure, and its value at each report time."""
        columns = self._table[: self.counts[run], :, run].T
        words = np.array(list(self._words), dtype=object)
        for target, (measure, place) in self._columns.items():
            column = columns[place]
            yield target, measure, words[column.astype(int)] if measure == "text" else column


@dataclass(frozen=True, repr=False)
class Simulation:
    """Each result is an array over `times` [s], with NaN where it is undetermined.

    A run that did not finish holds everything up to the `time` at which it `stopped`.
    """

    network: Network
    stopped: Result | None
    steps: int
    iterations: int
    findings: list[TimedFinding]
    summary: Result
    balance: Result
    _recorder: Recorder
    _run: int
    loops: Result
    """By name: arrays of each loop's `measured` value, and of what it has `adjusted` to."""

    @property
    def converged(self) -> bool:
        """Whether it ran to its end, with every step balanced."""
        return self.stopped is None

    @cached_property
    def times(self) -> Array:
        return np.array(self._recorder.times[: self._recorder.counts[self._run]])

    @cached_property
    def series(self) -> dict[paths.Target, tuple[str, Array]]:
        """Every result that was reported, with its measure, in file order."""
        order = {
            key: n
            for n, key in enumerate(
                (s, name) for s in ("nodes", "pipes") for name in getattr(self.network, s)
            )
        }
        found = sorted(
            self._recorder.series(self._run), key=lambda each: order[each[0].section, each[0].name]
        )
        return {target: (measure, values) for target, measure, values in found}

    def _section(self, section: str) -> dict[str, Result]:
        results: dict[str, Result] = {}
        for target, (_, values) in self.series.items():
            if target.section == section:
                owner = results.setdefault(
                    str(target.name), Result(type=target.model(self.network).type)
                )
                for key in target.keys[:-1]:
                    owner = owner.setdefault(key, Result())
                owner[target.keys[-1]] = values
        return results

    @cached_property
    def nodes(self) -> dict[str, Result]:
        return self._section("nodes")

    @cached_property
    def pipes(self) -> dict[str, Result]:
        return self._section("pipes")

    def get(self, path: str) -> Array:
        """The result at a path; of shape (times, elements) if the path has a `*`."""
        targets = paths.resolve(self.network, path, results=True)
        if missing := [each for each in targets if each not in self.series]:
            raise InputError(
                Problem(f'"{missing[0]}" was not reported.', "Name a result that was.")
            )
        values = [self.series[each][1] for each in targets]
        return np.column_stack(values) if "*" in path else values[0]

    def table(self, targets: Sequence[paths.Target]) -> Array:
        """Numeric results that were reported, of shape (times, targets)."""
        return self._recorder.table(targets, self._run)

    def extremes(self, targets: Sequence[paths.Target]) -> Array:
        """Their least and their greatest at any step, in two rows; none unless it kept those."""
        return self._recorder.extremes(targets, self._run)

    def to_frame(self) -> "pandas.DataFrame":
        """A pandas table in SI, indexed by time, with a column for each result's path."""
        import pandas

        columns = {str(target): values for target, (_, values) in self.series.items()}
        return pandas.DataFrame(columns, pandas.Index(self.times, name="time"))

    def to_dict(self) -> dict[str, Any]:
        """What `netsolve simulate --json` prints."""
        return {
            "format": RESULT_FORMAT,
            "converged": self.converged,
            "iterations": self.iterations,
            "nodes": _listed(self.nodes),
            "pipes": _listed(self.pipes),
            "findings": [finding.to_dict() for finding in self.findings],
            "times": self.times.tolist(),
            "steps": self.steps,
            "stopped": self.stopped,
            "balance": self.balance,
            "summary": self.summary,
            **({"loops": _listed(self.loops)} if self.loops else {}),
        }

    def __repr__(self) -> str:
        verdict = self.stopped["reason"] if self.stopped else "complete"
        return f"<Simulation: {verdict}, {len(self.times)} times, {len(self.findings)} findings>"


def _listed(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {key: _listed(each) for key, each in value.items()}
    return list(map(plain, value.tolist())) if isinstance(value, np.ndarray) else value
