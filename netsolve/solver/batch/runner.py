"""Solves scenarios side by side, and then any that are left one at a time."""

from collections.abc import Iterable, Iterator, Mapping
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from netsolve.errors import InputError, PluginError
from netsolve.model.batch import Batch
from netsolve.model.findings import Finding
from netsolve.model.operation import Operation
from netsolve.model.scenarios import ScenarioTable
from netsolve.physics.arrays import Index, Mask
from netsolve.solver.batch.chunks import Chunks
from netsolve.solver.batch.collect import Collector, ResultReader
from netsolve.solver.problem import SteadyProblem
from netsolve.solver.results.state import SolvedState

USUAL_RESULTS = ("nodes.*.head", "nodes.*.pressure", "pipes.*.flow")
_MOST_KEPT = 300_000  # elements, in the compiled variants of the network
_WORK_FOR_KERNELS = 100_000  # elements, over all scenarios so far
_FEWEST_FOR_SCENARIOS = 2  # scenarios of a variant that is not compiled yet
# A batch that fails as a whole says nothing of which scenario was the cause.
_BATCH_FAULTS = (InputError, PluginError, RuntimeError, np.linalg.LinAlgError)


class _Variant(NamedTuple):
    """The network as it is for scenarios that differ only in plain numbers."""

    problem: SteadyProblem
    chunks: Chunks
    varied: set[Any]


class Runner:
    """Runs the batches of one `Solver`, and keeps what they compile."""

    def __init__(self, problem: SteadyProblem) -> None:
        self._network, self._problem = problem.stated, problem
        self._known: dict[Any, Any] = {}
        self._readers: dict[str, ResultReader] = {}
        self._variants: dict[Any, _Variant] = {}
        self._work = 0.0

    def expect(self, scenarios: float) -> None:
        """Counts scenarios towards the work that repays loading the kernels, or compiling them."""
        before = self._work >= _WORK_FOR_KERNELS
        self._work += scenarios * max(len(self._network.pipes), len(self._network.nodes))
        if not before and self._work >= _WORK_FOR_KERNELS:
            self._variants.clear()

    def solve(
        self, values: Mapping[str, Any], results: Iterable[str] | None, findings: bool
    ) -> Batch:
        inputs = ScenarioTable(self._network, values, self._known)
        self.expect(inputs.count)
        if results is None:
            results = USUAL_RESULTS if self._network.pipes else USUAL_RESULTS[:-1]
        return self._run(inputs, [results] if isinstance(results, str) else results, findings)

    def _reader(self, path: str) -> ResultReader:
        if path not in self._readers:
            self._readers[path] = ResultReader(self._network, path)
        return self._readers[path]

    def _run(self, inputs: ScenarioTable, results: Iterable[str], findings: bool) -> Batch:
        collector = Collector(
            inputs.count, {path: self._reader(path) for path in results}, findings
        )
        valid = np.ones(inputs.count, dtype=bool)
        for rows, error in inputs.parameters.faults(inputs.table):
            valid[rows] = False
            collector.note(_refusals(error), rows)
        with np.errstate(all="ignore"):
            for key, rows in self._alike(inputs, np.flatnonzero(valid)):
                for scenario in self._side_by_side(inputs, key, rows, collector).tolist():
                    self._alone(inputs, scenario, collector)
        return Batch(
            self._network,
            collector.converged,
            collector.tables(),
            collector.tally.findings() if findings else None,
            inputs.values,
            partial(self._run, inputs),
        )

    def _alike(self, inputs: ScenarioTable, rows: Index) -> Iterator[tuple[Any, Index]]:
        """Scenarios share a variant if they agree in all but numbers, and in which controls act."""
        parameters, traits = inputs.parameters, list(inputs.others.values())
        for control in (each for each in self._network.controls if each.when):
            if (
                target := (test := Operation(self._network).trigger(control)).targets[0]
            ) in parameters.targets:
                traits.append(test.met_by(inputs.table[:, parameters.targets.index(target)]))
        groups: dict[tuple[str, ...], Any] = {} if traits or not len(rows) else {(): rows}
        for row in rows.tolist() if traits else ():
            groups.setdefault(tuple(_spelt(each[row]) for each in traits), []).append(row)
        return (((parameters, key), np.asarray(own)) for key, own in groups.items())

    def _variant(self, inputs: ScenarioTable, key: Any, first: int) -> _Variant:
        if key not in self._variants:
            parameters, problem = inputs.parameters, self._problem
            if key[1] or None in parameters.stated:
                problem = SteadyProblem(self._network.with_values(inputs.values(first)))
            columns = {
                t: n for n, t in enumerate(parameters.targets) if t not in problem.controlled
            }
            while sum(each.chunks.size for each in self._variants.values()) > _MOST_KEPT:
                del self._variants[next(iter(self._variants))]
            self._variants[key] = _Variant(
                problem,
                Chunks(problem.plant.layout, columns, self._work >= _WORK_FOR_KERNELS),
                set(columns),
            )
        return self._variants[key]

    def _side_by_side(
        self, inputs: ScenarioTable, key: Any, rows: Index, collector: Collector
    ) -> Index:
        """Solves these scenarios side by side, and returns those that are left."""
        if self._network.loops:  # each scenario has settings of its own to find
            return rows
        if key[1] and len(rows) < _FEWEST_FOR_SCENARIOS and key not in self._variants:
            return rows
        try:
            variant = self._variant(inputs, key, rows[0])
        except _BATCH_FAULTS:
            return rows
        left = rows
        for patient in (True,) if self._network.solids else (False, True):
            for chunk in variant.chunks.chunks(left):
                try:
                    outcome = variant.chunks.solve(inputs.table[chunk], patient)
                    solved = np.atleast_1d(outcome.solved & ~self._switches(variant, outcome))
                    collector.take(outcome, chunk, solved[: len(chunk)])
                except _BATCH_FAULTS:
                    continue
            left = left[~collector.converged[left]]
        collector.note(variant.problem.notes, rows[collector.converged[rows]])
        return left

    def _switches(self, variant: _Variant, outcome: SolvedState) -> Mask:
        """The scenarios in which a control on a result would change something."""
        network = variant.problem.network
        acts = np.zeros(outcome.equations.scenarios.count, dtype=bool)
        for test, setting in variant.problem.on_results:
            if any(t in variant.varied or t.value(network) != v for t, v in setting.items()):
                acts |= test.met_by(self._reader(str(test.targets[0])).read(outcome)[0])
        return acts

    def _alone(self, inputs: ScenarioTable, scenario: int, collector: Collector) -> None:
        rows = np.array([scenario])
        try:
            problem = SteadyProblem(self._network.with_values(inputs.values(scenario)))
            outcome, _ = problem.solve()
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
