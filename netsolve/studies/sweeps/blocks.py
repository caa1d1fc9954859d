"""Solves one block of a sweep's scenarios. This is what a worker does."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from netsolve.model import paths
from netsolve.model.batch import Batch
from netsolve.model.machines import switches
from netsolve.model.network import Network
from netsolve.model.operation import Operation
from netsolve.model.without_controls import without_controls
from netsolve.physics.arrays import Array, Index
from netsolve.solver import Solver
from netsolve.studies.result_expressions import Figure

NO_OUTAGE = -1


class ScenarioBlock(NamedTuple):
    columns: list[Array]  # one for each factor
    outages: Index  # which element is out in each scenario


@dataclass(frozen=True)
class Recipe:
    """`factors` are paths, each with whether it is scaled. `outages` are elements' paths."""

    factors: Sequence[tuple[str, bool]]
    outages: Sequence[str]
    results: Sequence[str]
    count: int  # of scenarios in the whole sweep

    def __call__(self, network: Network) -> "_BlockSolver":
        return _BlockSolver(network, self)


class _BlockSolver:
    def __init__(self, network: Network, recipe: Recipe) -> None:
        self._network, self._recipe, self._solver = network, recipe, Solver(network)
        self._solver.expect(recipe.count)
        self._figures = [Figure(network, each) for each in recipe.results]
        self._switches = [switches(network, each)[0].off for each in recipe.outages]
        operation = Operation(network)
        controlled = {target for each in network.controls for target in operation.setting(each.set)}
        self._controlled = [n for n, each in enumerate(self._switches) if controlled & each.keys()]

    def __call__(self, block: ScenarioBlock) -> dict[str, Any]:
        """Plain data, fit for a checkpoint."""
        count, findings = len(block.outages), []
        converged = np.zeros(count, dtype=bool)
        columns = [np.empty((count, len(each.labels)), dtype=object) for each in self._figures]
        apart = np.where(np.isin(block.outages, self._controlled), block.outages, NO_OUTAGE)
        for outage in np.unique(apart).tolist():
            rows = np.flatnonzero(apart == outage)
            batch = self._solve(block, rows, outage)
            converged[rows] = batch.converged
            for figure, column in zip(self._figures, columns, strict=True):
                column[rows] = figure.of(batch.get(figure.path).reshape(len(rows), -1))
            findings += [
                each.to_dict() | {"scenarios": rows[each.scenarios].tolist()}
                for each in batch.findings
            ]
        results = [each for column in columns for each in column.T.tolist()]
        return {"converged": converged.tolist(), "results": results, "findings": findings}

    def _solve(self, block: ScenarioBlock, rows: Index, controlled: int) -> Batch:
        values: dict[str, Any] = {}
        for (path, is_scale), column in zip(self._recipe.factors, block.columns, strict=True):
            values |= self._scaled(path, column[rows]) if is_scale else {path: column[rows]}
        for number, off in enumerate(self._switches):
            for target, value in off.items():
                stated = target.value(self._network)
                values.setdefault(
                    str(target), np.where(block.outages[rows] == number, value, stated)
                )
        solver = self._solver
        if controlled != NO_OUTAGE:  # no control may bring back what is out
            solver = Solver(without_controls(self._network, self._switches[controlled]))
            solver.expect(self._recipe.count)
        return solver.solve_many(values, [each.path for each in self._figures], findings=True)

    def _scaled(self, path: str, factors: Array) -> dict[str, Array]:
        stated = {t: t.value(self._network) for t in paths.resolve(self._network, path)}
        return {str(t): factors * value for t, value in stated.items() if isinstance(value, float)}
