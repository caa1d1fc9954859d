"""Runs one block of a sweep's scenarios through time. This is what a worker does."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from netsolve.errors import InputError, Problem
from netsolve.model import paths
from netsolve.model.batch import Tally
from netsolve.model.findings import Finding
from netsolve.model.network import Network
from netsolve.model.operation import Operation
from netsolve.model.paths import Target
from netsolve.model.scenarios import VariedParameters
from netsolve.physics.arrays import Array
from netsolve.simulation import Scenarios, Simulation, simulate_many
from netsolve.studies.run_results import RunFigure, recorded
from netsolve.studies.sweeps.blocks import ScenarioBlock
from netsolve.studies.sweeps.factors import event_time


@dataclass(frozen=True)
class TimedRecipe:
    """As a `Recipe`, for runs of the network's own duration."""

    factors: Sequence[tuple[str, bool]]
    outages: Sequence[str]
    results: Sequence[str]

    def __call__(self, network: Network) -> "_BlockRunner":
        return _BlockRunner(network, self)


class _BlockRunner:
    def __init__(self, network: Network, recipe: TimedRecipe) -> None:
        self._network, self._recipe = network, recipe
        self._figures = [RunFigure(network, each) for each in recipe.results]

    def __call__(self, block: ScenarioBlock) -> dict[str, Any]:
        """Plain data, fit for a checkpoint."""
        labels = sum(len(each.labels) for each in self._figures)
        table, tally = np.full((len(block.outages), labels), np.nan), Tally()
        converged = np.zeros(len(table), dtype=bool)
        for number, run in sorted(self._runs(block).items()):
            if isinstance(run, Simulation) and run.converged:
                table[number] = np.concatenate([each.of(run) for each in self._figures])
                converged[number] = True
            for finding in _findings(run):
                tally.add(finding, np.array([number]))
        findings = [each.to_dict() for each in tally.findings()]
        return {"converged": converged.tolist(), "results": table.T.tolist(), "findings": findings}

    def _runs(self, block: ScenarioBlock) -> dict[int, Simulation | InputError]:
        scenarios = self._scenarios(block)
        found: dict[int, Simulation | InputError] = dict(self._faults(scenarios))
        if not len(rows := np.setdiff1d(np.arange(scenarios.count), list(found))):
            return found
        # Series and loops make way for what is varied, and scaled values keep their series.
        first = {k: v[rows[:1]].tolist()[0] for k, v in scenarios.values.items()}
        driven = {t for path in self._network.series for t in paths.resolve(self._network, path)}
        kept = driven.intersection(scenarios.scales)
        try:
            network = self._network.with_values(
                {str(k): v for k, v in first.items() if k not in kept}
            )
        except InputError:  # a word that is not valid, which each run will say for itself
            network = self._network
        wanted = recorded([each.path for each in self._figures])
        extremes = any(each.is_extreme for each in self._figures)
        runs = simulate_many(network, scenarios.taken(rows), wanted, extremes=extremes)
        return found | dict(zip(rows.tolist(), runs, strict=True))

    def _scenarios(self, block: ScenarioBlock) -> Scenarios:
        network, count = self._network, len(block.outages)
        values, scales, events = dict[Target, Any](), dict[Target, Array](), dict[int, Array]()
        for (path, is_scale), column in zip(self._recipe.factors, block.columns, strict=True):
            if found := event_time(network, path):
                stated = network.events[found[0]]
                lasts = (stated.until or math.inf) - stated.at
                own = events.setdefault(found[0], np.tile([[stated.at], [lasts]], count))
                own[found[1]] = own[found[1]] * column if is_scale else column
                continue
            for target in paths.resolve(network, path):
                if not is_scale:
                    values[target] = self._read(target, column)
                elif isinstance(value := target.value(network), float):
                    values[target], scales[target] = value * column, column
        outages = {
            Operation(network).element(path): block.outages == number
            for number, path in enumerate(self._recipe.outages)
        }
        spans = {number: each.cumsum(axis=0) for number, each in events.items()}
        return Scenarios(count, values, scales, {}, spans, outages)

    def _read(self, target: Target, column: Array) -> Array:
        if column.dtype == object and isinstance(target.value(self._network), bool):
            return np.array([Operation(self._network).read(target, each) for each in column])
        return column

    def _faults(self, scenarios: Scenarios) -> dict[int, InputError]:
        numbers = {str(k): v for k, v in scenarios.values.items() if v.dtype != object}
        table = np.array(list(numbers.values()), dtype=float).reshape(-1, scenarios.count).T
        faults = list(VariedParameters(self._network, list(numbers), ()).faults(table))
        for number, (start, end) in scenarios.events.items():
            problem = Problem("it has a time below zero.", "", ("events", number))
            faults.append((np.flatnonzero((start < 0) | (end < start)), InputError(problem)))
        return {row: error for rows, error in faults for row in rows.tolist()}


def _findings(run: Simulation | InputError) -> list[Finding]:
    if isinstance(run, InputError):
        return [Finding("invalid_scenario", "error", None, str(each)) for each in run.problems]
    names = Finding.__dataclass_fields__
    return [Finding(**{name: getattr(each, name) for name in names}) for each in run.findings]
