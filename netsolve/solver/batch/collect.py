"""Gathers the chosen results and findings from the chunks of a batch."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from netsolve.errors import InputError, Problem
from netsolve.model import paths
from netsolve.model.batch import Tally
from netsolve.model.findings import Finding, Raised, findings_of
from netsolve.model.network import Network
from netsolve.model.paths import Target
from netsolve.physics.arrays import Array, Index, Mask
from netsolve.solver.assembly.layout import Layout
from netsolve.solver.findings.cut_off import cut_off_zones
from netsolve.solver.loops.gauges import reading
from netsolve.solver.results.state import SolvedState


class ResultReader:
    """Reads one path's results from every scenario of an outcome."""

    def __init__(self, network: Network, path: str) -> None:
        self.targets = paths.resolve_results(network, path)
        self.is_text = self.targets[0].measure(network) == "text"
        if self.targets[0].keys == ("composition",):
            raise InputError(Problem(f'"{path}" is not one number.', "Add the name of a solid."))
        self._found: WeakKeyDictionary[Layout, Any] = WeakKeyDictionary()

    def _places(self, layout: Layout) -> list[tuple[int, Any, Any]]:
        """For each group: its number, its rows, and their columns in the result."""
        if layout not in self._found:
            groups: dict[int, list[tuple[int, int]]] = {}
            for column, target in enumerate(self.targets):
                place = layout.places[target[:2]]
                groups.setdefault(place.group, []).append((place.row, column))
            self._found[layout] = [
                (number, *map(_as_slice, np.array(each).T)) for number, each in groups.items()
            ]
        return self._found[layout]

    def read(self, outcome: SolvedState) -> Array:
        """The results, of shape (targets, scenarios)."""
        (section, _, keys), scenarios = self.targets[0], outcome.equations.scenarios.count
        values = np.empty((len(self.targets), scenarios), dtype=object if self.is_text else float)
        if section in paths.TOTALS:
            values[0] = _within(outcome.totals()[section], keys)
            return values
        if section == "loops":
            values[:] = [_of_loop(outcome, each) for each in self.targets]
            return values
        for number, rows, columns in self._places(outcome.plant.layout):
            column = _within(outcome.block(outcome.equations.groups[number]).columns, keys)
            values[columns] = column.reshape(-1, scenarios)[rows]
        return values


def _of_loop(outcome: SolvedState, target: Target) -> Array:
    """For each scenario, what a loop measures or what it has set."""
    layout = outcome.plant.layout
    loop, count = target.model(layout.network), layout.scenarios.count
    if target.keys[0] == "measured":
        return reading(outcome, paths.resolve_results(layout.network, loop.measure))
    adjusted = paths.resolve(layout.network, loop.adjust)[0]
    if count == 1 or (place := layout.places.get(adjusted[:2])) is None:
        return np.full(count, adjusted.value(layout.network))
    column: Any = layout.groups[place.group].p
    for key in adjusted.keys:
        column = getattr(column, key)
    return np.reshape(column, (-1, count))[place.row]


def _as_slice(rows: Index) -> Index | slice:
    return slice(rows[0], rows[-1] + 1) if (np.diff(rows) == 1).all() else rows


def _within(values: Any, keys: Sequence[str]) -> Any:
    for key in keys:
        values = values[key]
    return values


class Collector:
    """The tables of a batch. A scenario with no solution keeps NaN, or None for text."""

    def __init__(self, count: int, readers: Mapping[str, ResultReader], findings: bool) -> None:
        self.converged = np.zeros(count, dtype=bool)
        self._readers, self.wants_findings = readers, findings
        self._tables = {
            path: np.full((len(each.targets), count), None if each.is_text else np.nan)
            for path, each in readers.items()
        }
        self.tally = Tally()

    def take(self, outcome: SolvedState, numbers: Index, solved: Mask) -> None:
        """Keeps the `solved` ones among a chunk's first scenarios, which have these `numbers`."""
        values = {path: reader.read(outcome) for path, reader in self._readers.items()}
        raised = list(outcome.checks()) if self.wants_findings else []
        self.converged[numbers] = solved
        scenarios, places = slice(len(numbers)), _as_slice(numbers)
        for path, table in self._tables.items():
            values[path][:, scenarios][:, ~solved] = None if table.dtype == object else np.nan
            table[:, places] = values[path][:, scenarios]
        if self.wants_findings:
            for each in raised:
                self._count(each, outcome, numbers, solved)
            for scenario, finding in cut_off_zones(outcome.equations):
                if scenario < len(numbers) and solved[scenario]:
                    self.note([finding], numbers[scenario : scenario + 1])

    def _count(self, raised: Raised, outcome: SolvedState, numbers: Index, solved: Mask) -> None:
        (check, names, section), count = raised, outcome.equations.scenarios.count
        if not np.count_nonzero(check.where):
            return
        holds = raised.mask().reshape(-1, count)[:, : len(numbers)] & solved
        margins = np.broadcast_to(check.margin, len(names)).reshape(-1, count)
        for row in np.flatnonzero(holds.any(axis=1)).tolist():
            scenarios = np.flatnonzero(holds[row])
            example = self.tally.example(check.code, check.severity, section, names[row * count])
            if example is None:
                units = outcome.plant.layout.units
                (example,) = findings_of(*raised, units, [row * count + scenarios[0]])
            self.tally.add(example, numbers[scenarios], margins[row, scenarios])

    def note(self, findings: Iterable[Finding], numbers: Index) -> None:
        for each in findings:
            self.tally.add(each, numbers)

    def tables(self) -> dict[str, tuple[list[Target], Array]]:
        return {path: (self._readers[path].targets, each.T) for path, each in self._tables.items()}
