"""What is seen of designs in one load case, from a batch, a solution or a run through time."""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np

from netsolve.model.batch import Batch
from netsolve.model.findings import Finding
from netsolve.model.solution import Solution
from netsolve.physics.arrays import Array, Mask
from netsolve.simulation import Simulation
from netsolve.solver import ResultReader, SolvedState
from netsolve.studies.run_results import values_of_run

_LEAST_BREACH, _UNMEASURED_BREACH = 1e-6, 1.0


class Seen(NamedTuple):
    """`values` are by path, of shape (designs, times, elements). A steady state has one time."""

    solved: Mask
    values: Mapping[str, Array]
    breaches: Mapping[tuple[str, str], Array]  # by a finding's code and severity: how far beyond


def _breach(margins: Any) -> Any:
    return np.where(np.isnan(margins), _UNMEASURED_BREACH, np.maximum(-margins, _LEAST_BREACH))


def breaches_of(findings: Iterable[Finding]) -> dict[tuple[str, str], Array]:
    found: dict[tuple[str, str], Array] = {}
    for each in findings:
        size = _breach(np.array([np.nan if each.margin is None else each.margin]))
        if hours := getattr(each, "duration", 0.0) / 3600:  # the sooner it ends the better
            size = size * max(hours / 24, 0.01)
        found[each.code, each.severity] = found.get((each.code, each.severity), 0.0) + size
    return found


def from_batch(batch: Batch, paths: Iterable[str], findings: bool) -> Seen:
    breaches: dict[tuple[str, str], Array] = {}
    for each in batch.findings if findings else ():
        total = breaches.setdefault((each.code, each.severity), np.zeros(len(batch)))
        total[each.scenarios] += _breach(each.margins)
    return Seen(
        batch.converged,
        {path: batch.get(path).reshape(len(batch), 1, -1) for path in paths},
        breaches,
    )


def from_solution(solution: Solution, paths: Iterable[str]) -> Seen:
    assert isinstance(solution.outcome, SolvedState)
    if not solution.converged:
        return NOTHING
    values = {
        path: ResultReader(solution.network, path).read(solution.outcome).T[:, None]
        for path in paths
    }
    return Seen(np.ones(1, dtype=bool), values, breaches_of(solution.findings))


def from_run(run: Simulation, paths: Iterable[str]) -> Seen:
    if not run.converged:
        return NOTHING
    values = {path: values_of_run(run, path)[None] for path in paths}
    return Seen(np.ones(1, dtype=bool), values, breaches_of(run.findings))


NOTHING = Seen(np.zeros(1, dtype=bool), {}, {})
