"""Reads results and totals from a run through time, by their paths."""

import re
import warnings
from collections.abc import Sequence
from fnmatch import fnmatchcase
from typing import Any

import numpy as np

from netsolve.errors import InputError, Problem, suggest
from netsolve.model import paths
from netsolve.model.network import Network
from netsolve.model.paths import Target
from netsolve.physics.arrays import Array
from netsolve.simulation import Simulation
from netsolve.solver import Layout, Plant
from netsolve.studies.result_expressions import Figure

_SUMMARY = {
    "energy": "energy",
    "cost": "number",
    "demand_charge": "number",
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
_SUMMARY_OF_SUMPS = {
    **dict.fromkeys(("lowest_level", "highest_level", "last_level"), "length"),
    "flood_time": "time",
    "spilled": "volume",
}
_OVER_TIME = {"min": np.nanmin, "max": np.nanmax, "last": lambda values, axis: values[-1]}


class RunFigure:
    """One number of a run for each of its `labels`: a total, or a result over all its times.

    An outer `min`, `max` or `last` is taken over time too. Any other result is a mean.
    """

    def __init__(self, network: Network, text: str) -> None:
        text, self._figure = text.strip(), None
        # The extremes of several elements come at different times, and so cannot be added.
        self.is_extreme = bool(re.fullmatch(r"(min|max)\((?!sum\(|mean\().*", text))
        if text.startswith("summary."):
            self.path, (self.labels, self.measure) = text, summary_labels(network, text)
            return
        self._outer = text.partition("(")[0]
        self._figure = own = Figure(network, re.sub(r"^last\((.*)\)$", r"\1", text))
        self.path, self.measure = own.path, own.measure
        if own.measure == "text" or own.path.startswith("energy.per_"):
            remedy = "Name a number of an element, or a total such as summary.energy."
            raise InputError(Problem(f'a sweep through time has no "{text}".', remedy))
        shape = "{}" if self._outer in ("min", "max", "mean") else "mean({})"
        self.labels = [
            ("last({})" if self._outer == "last" else shape).format(x) for x in own.labels
        ]

    def of(self, run: Simulation) -> Array:
        if self._figure is None:
            return np.array([_dig(run.summary, _summary_keys(x)) for x in self.labels], dtype=float)
        values = values_of_run(run, self.path, self.is_extreme, self._figure.targets)
        with warnings.catch_warnings(action="ignore", category=RuntimeWarning):  # all NaN
            over_time: Any = _OVER_TIME.get(self._outer, np.mean)
            return over_time(self._figure.of(values), axis=0)


def recorded(wanted: Sequence[str]) -> list[str]:
    """Of these paths, those that a run has to be asked to keep."""
    return [x for x in wanted if x.partition(".")[0] not in ("summary", "loops", *paths.TOTALS)]


def values_of_run(
    run: Simulation, path: str, extremes: bool = True, targets: Sequence[Target] = ()
) -> Array:
    """Of shape (times, elements). Totals are means over the run, and have one time.

    Any `extremes` between reports come before its last value. `targets` are those of
    the path, if they are known.
    """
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
    targets, summary = targets or paths.resolve_results(run.network, path), run.summary
    table = run.table(targets)
    if extremes:
        table = np.vstack([table[:-1], run.extremes(targets), table[-1:]])
    if keys[-1] == "level":
        stores, suffix = [summary.sumps.get(each.name, {}) for each in targets], "_level"
    else:
        stores, suffix = [summary.stores.get(str(each), {}) for each in targets], ""
    if not (extremes and any(stores)):
        return table
    between = [
        [own.get(key + suffix, last) for own, last in zip(stores, table[-1], strict=True)]
        for key in ("lowest", "highest")
    ]
    return np.vstack([table[:-1], between, table[-1:]])


def _dig(values: Any, keys: Sequence[str]) -> Any:
    return _dig(values[keys[0]], keys[1:]) if keys else values


def _summary_keys(label: str) -> list[str]:
    kind, _, rest = label.removeprefix("summary.").partition(".")
    return [kind, *rest.rsplit(".", 1)] if rest else [kind]


def sumps(network: Network) -> list[str]:
    """The ids of the vessels whose level moves in a run."""
    groups = Plant(Layout(network)).equations(None, mode="timed").groups
    sized = {
        name
        for group in groups
        if "level" in group.stores and group.stores["level"].port
        for name, amount in zip(
            group.names, group.stores["level"].amount(group.p.level), strict=True
        )
        if not np.isnan(amount)
    }
    return [name for name in network.nodes if name in sized]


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
    known |= {
        f"summary.sumps.{name}.{key}": measure
        for name in (sumps(network) if path.startswith("summary.su") else ())
        for key, measure in _SUMMARY_OF_SUMPS.items()
    }
    found = [each for each in known if each == path or fnmatchcase(each, path)]
    if len({known[each] for each in found}) != 1:
        raise InputError(
            Problem(f'path "{path}" names no one kind of total.', suggest(path, known))
        )
    return found, known[found[0]]
