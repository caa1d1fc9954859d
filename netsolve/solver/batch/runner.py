"""Sends scenarios through lanes, and any that do not come out solved through an ordinary solve."""

from collections.abc import Iterable, Iterator, Mapping
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from netsolve.errors import InputError, PluginError
from netsolve.model.batch import Batch
from netsolve.model.findings import Finding
from netsolve.model.scenarios import Scenarios
from netsolve.model.steady_controls import watched
from netsolve.physics.arrays import Index, Mask
from netsolve.solver.batch.chunks import Tiles
from netsolve.solver.batch.collect import Collector, Reader
from netsolve.solver.problem import Compiled
from netsolve.solver.results.state import SteadyOutcome

USUAL_RESULTS = ("nodes.*.head", "nodes.*.pressure", "pipes.*.flow")
_MOST_KEPT = 300_000  # elements, in the compiled variants of the network
_FEWEST_FOR_LANES = 2  # scenarios of a variant that is not compiled yet
# A batch that fails as a whole says nothing of which scenario was the cause.
_BATCH_FAULTS = (InputError, PluginError, RuntimeError, np.linalg.LinAlgError)


class _Variant(NamedTuple):
    """The network as it is for scenarios that differ only in plain numbers."""

    compiled: Compiled
    tiles: Tiles
    varied: set[Any]


class Runner:
    def __init__(self, compiled: Compiled) -> None:
        self._network, self._compiled = compiled.stated, compiled
        self._known: dict[Any, Any] = {}
        self._readers: dict[str, Reader] = {}
        self._variants: dict[Any, _Variant] = {}

    def solve(
        self, values: Mapping[str, Any], results: Iterable[str] | None, findings: bool
    ) -> Batch:
        scenarios = Scenarios(self._network, values, self._known)
        if results is None:
            results = USUAL_RESULTS if self._network.pipes else USUAL_RESULTS[:-1]
        return self._run(scenarios, [results] if isinstance(results, str) else results, findings)

    def _reader(self, path: str) -> Reader:
        if path not in self._readers:
            self._readers[path] = Reader(self._network, path)
        return self._readers[path]

    def _run(self, scenarios: Scenarios, results: Iterable[str], findings: bool) -> Batch:
        collector = Collector(
            scenarios.count, {path: self._reader(path) for path in results}, findings
        )
        valid = np.ones(scenarios.count, dtype=bool)
        for rows, error in scenarios.parameters.faults(scenarios.table):
            valid[rows] = False
            collector.note(_refusals(error), rows)
        with np.errstate(all="ignore"):
            for key, rows in self._alike(scenarios, np.flatnonzero(valid)):
                for scenario in self._in_lanes(scenarios, key, rows, collector).tolist():
                    self._alone(scenarios, scenario, collector)
        return Batch(
            self._network,
            collector.converged,
            collector.tables(),
            collector.tally.findings() if findings else None,
            scenarios.values,
            partial(self._run, scenarios),
        )

    def _alike(self, scenarios: Scenarios, rows: Index) -> Iterator[tuple[Any, Index]]:
        """Scenarios share a variant if they agree in all but numbers, and in which controls act."""
        parameters, marks = scenarios.parameters, list(scenarios.others.values())
        for control in (each for each in self._network.controls if each.when):
            target, mark = watched(self._network, control)
            if target in parameters.targets:
                marks.append(
                    control.is_met(scenarios.table[:, parameters.targets.index(target)], mark)
                )
        groups: dict[tuple[str, ...], Any] = {} if marks or not len(rows) else {(): rows}
        for row in rows.tolist() if marks else ():
            groups.setdefault(tuple(_spelt(each[row]) for each in marks), []).append(row)
        return (((parameters, key), np.asarray(own)) for key, own in groups.items())

    def _variant(self, scenarios: Scenarios, key: Any, first: int) -> _Variant:
        if key not in self._variants:
            parameters, compiled = scenarios.parameters, self._compiled
            if key[1] or None in parameters.stated:
                compiled = Compiled(self._network.with_values(scenarios.values(first)))
            columns = {
                t: n for n, t in enumerate(parameters.targets) if t not in compiled.controlled
            }
            while sum(each.tiles.size for each in self._variants.values()) > _MOST_KEPT:
                del self._variants[next(iter(self._variants))]
            self._variants[key] = _Variant(
                compiled, Tiles(compiled.plant.layout, columns), set(columns)
            )
        return self._variants[key]

    def _in_lanes(self, scenarios: Scenarios, key: Any, rows: Index, collector: Collector) -> Index:
        """Returns the scenarios that are left."""
        if key[1] and len(rows) < _FEWEST_FOR_LANES and key not in self._variants:
            return rows
        try:
            variant = self._variant(scenarios, key, rows[0])
        except _BATCH_FAULTS:
            return rows
        left = rows
        for patient in (True,) if self._network.solids else (False, True):
            for chunk in variant.tiles.chunks(left):
                try:
                    outcome = variant.tiles.solve(scenarios.table[chunk], patient)
                    solved = np.atleast_1d(outcome.solved & ~self._switches(variant, outcome))
                    collector.take(outcome, chunk, solved[: len(chunk)])
                except _BATCH_FAULTS:
                    continue
            left = left[~collector.converged[left]]
        collector.note(variant.compiled.notes, rows[collector.converged[rows]])
        return left

    def _switches(self, variant: _Variant, outcome: SteadyOutcome) -> Mask:
        """The lanes in which a control on a result would change something."""
        network = variant.compiled.network
        acts = np.zeros(outcome.equations.lanes.count, dtype=bool)
        for control, target, mark, setting in variant.compiled.on_results:
            if any(t in variant.varied or t.value(network) != v for t, v in setting.items()):
                acts |= control.is_met(self._reader(str(target)).read(outcome)[0], mark)
        return acts

    def _alone(self, scenarios: Scenarios, scenario: int, collector: Collector) -> None:
        rows = np.array([scenario])
        try:
            compiled = Compiled(self._network.with_values(scenarios.values(scenario)))
            outcome, _ = compiled.solve()
            if outcome.converged:
                collector.take(outcome, rows, np.array([True]))
            if collector.wants_findings:
                collector.note(outcome.notes if outcome.converged else outcome.findings(), rows)
        except InputError as error:
            collector.note(_refusals(error), rows)
        except PluginError as error:
            collector.note([Finding("no_solution", "error", None, str(error))], rows)


def _spelt(value: Any) -> str:
    return repr(value.tolist() if isinstance(value, np.ndarray) else value)


def _refusals(error: InputError) -> Iterator[Finding]:
    for each in error.problems:
        section = str(each.location[0]) if each.element else None
        message = each.within(()).message
        yield Finding("invalid_scenario", "error", each.element, message, each.remedy, section)
