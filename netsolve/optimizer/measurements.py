"""What is seen of designs in one load case, from a batch, a solution or a run through time."""

from collections.abc import Iterable, Mapping, Sequence
from fnmatch import fnmatchcase
from typing import Any, NamedTuple

import numpy as np

from netsolve.errors import InputError, Problem, suggest
from netsolve.model.batch import Batch
from netsolve.model.findings import Finding
from netsolve.model.network import Network
from netsolve.model.solution import Solution
from netsolve.physics.arrays import Array, Mask
from netsolve.simulation import Simulation
from netsolve.solver import ResultReader, SolvedState

_LEAST_BREACH, _UNMEASURED_BREACH = 1e-6, 1.0
_SUMMARY = {
    "energy": "energy",
    "cost": "number",
    "electrical_energy": "energy",
    "peak_power": "power",
    "peak_gross_power": "power",
    "spilled": "volume",
}
_SUMMARY_OF_MACHINES = {
    "starts": "number",
    "run_time": "time",
    "energy": "energy",
    "volume": "volume",
}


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
    values = {path: _of_run(run, path)[None] for path in paths}
    return Seen(np.ones(1, dtype=bool), values, breaches_of(run.findings))


NOTHING = Seen(np.zeros(1, dtype=bool), {}, {})


def _of_run(run: Simulation, path: str) -> Array:
    """Totals are means over the run. A store's extremes between reports come before its last."""
    scope, *keys = path.split(".")
    duration = run.network.time.duration
    if scope == "summary":
        names = summary_labels(run.network, path)[0]
        return np.array([[_dig(run.summary, _summary_keys(each)) for each in names]], dtype=float)
    if scope == "balance":
        keys = keys if keys[0] == "water" else [keys[0], ".".join(keys[1:-1]), keys[-1]]
        return np.array([[_dig(run.balance, keys) / duration]])
    if path == "energy.power":
        return np.array([[run.summary.energy / duration]])
    if path == "energy.electrical_power":
        return np.array([[run.summary.electrical_energy / duration]])
    if scope == "loops":
        return run.loops[".".join(keys[:-1])][keys[-1]][:, None]
    table = run.get(path).reshape(len(run.times), -1)
    targets, summary = ResultReader(run.network, path).targets, run.summary
    if keys[-1] == "level":
        stores, suffix = [summary.sumps.get(each.name, {}) for each in targets], "_level"
    else:
        stores, suffix = [summary.stores.get(str(each), {}) for each in targets], ""
    if not any(stores):
        return table
    extremes = [
        [own.get(key + suffix, last) for own, last in zip(stores, table[-1], strict=True)]
        for key in ("lowest", "highest")
    ]
    return np.vstack([table[:-1], extremes, table[-1:]])


def _dig(values: Any, keys: Sequence[str]) -> Any:
    return _dig(values[keys[0]], keys[1:]) if keys else values


def _summary_keys(label: str) -> list[str]:
    kind, _, rest = label.removeprefix("summary.").partition(".")
    return [kind, *rest.rsplit(".", 1)] if rest else [kind]


def summary_labels(network: Network, path: str) -> tuple[list[str], str]:
    """The figures of a run's summary that a path names, and their measure."""
    machines = [
        name
        for name, each in network.nodes.items()
        if "shaft_power" in network.registry.elements[each.type].outputs
    ]
    known = {f"summary.{key}": measure for key, measure in _SUMMARY.items()} | {
        f"summary.machines.{name}.{key}": measure
        for name in machines
        for key, measure in _SUMMARY_OF_MACHINES.items()
    }
    found = [each for each in known if each == path or fnmatchcase(each, path)]
    if len({known[each] for each in found}) != 1:
        raise InputError(
            Problem(f'path "{path}" names no one kind of total.', suggest(path, known))
        )
    return found, known[found[0]]
