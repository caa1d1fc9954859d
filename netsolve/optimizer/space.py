"""All of a study's variables together. A *design* is a row with a number for each."""

import math
from collections.abc import Sequence
from functools import cache, cached_property, partial
from typing import Any

import numpy as np

from netsolve.errors import InputError, Problem
from netsolve.model.machines import ParameterValues
from netsolve.model.network import Network
from netsolve.model.operation import Operation
from netsolve.model.paths import Target
from netsolve.model.timing import Series
from netsolve.model.without_controls import without_controls
from netsolve.optimizer.variables import WITH_THRESHOLDS, Variable, operator_of
from netsolve.physics.arrays import Array
from netsolve.simulation import Scenarios
from netsolve.units import measure_named


class Space:
    def __init__(self, network: Network, variables: Sequence[Variable]) -> None:
        self.network, self.variables = network, variables
        self.counts = np.array([len(each.options) for each in variables])
        self.discrete = self.counts > 0
        self.low = np.array([each.span[0] for each in variables])
        self.high = np.where(self.discrete, self.counts - 1, [each.span[1] for each in variables])
        self.costs = np.zeros((len(variables), max(self.counts.max(), 1)))
        for row, each in zip(self.costs, variables, strict=True):
            row[: len(each.options)] = [option.cost for option in each.options]
        self._per_unit = np.array([each.cost_per_unit for each in variables])
        self._tables = [self._by_target(each) for each in variables]
        owners: dict[tuple[Target, float | None], str] = {}
        for variable, table in zip(variables, self._tables, strict=True):
            for target in table:
                if (
                    owners.setdefault((target, variable.slot or None), variable.name)
                    is not variable.name
                ):
                    raise InputError(
                        Problem(f"{target} is varied twice.", "Keep only one.", ("vary",))
                    )

    def _by_target(self, variable: Variable) -> dict[Target, Any]:
        """Each target's value under each option. One that an option omits stays as stated."""
        if not variable.options:
            return dict.fromkeys(variable.targets)
        tables: dict[Target, Any] = {}
        for target in dict.fromkeys(t for each in variable.options for t in each.values):
            values = [
                each.values[target] if target in each.values else self._stated(target)
                for each in variable.options
            ]
            plain = all(isinstance(each, float | int) for each in values)
            tables[target] = np.array(values) if plain else np.fromiter(values, object)
        return tables

    def _stated(self, target: Target) -> Any:
        if target.section not in WITH_THRESHOLDS:
            return target.value(self.network)
        owner = operator_of(self.network, target)
        threshold = getattr(owner, target.keys[0])
        threshold = threshold[int(target.keys[1]) - 1] if target.keys[1:] else threshold
        return Operation(self.network).single(owner.when, above=threshold).above

    @property
    def combinations(self) -> int:
        """Of the variables that have options."""
        return math.prod(self.counts[self.discrete].tolist())

    def sample(self, count: int, random: np.random.Generator) -> Array:
        """A Latin hypercube of designs."""
        strata = random.permuted(np.tile(np.arange(count), (len(self.low), 1)), axis=1).T
        shares = (strata + random.random(strata.shape)) / count
        return np.where(
            self.discrete,
            np.floor(shares * self.counts),
            self.low + shares * (self.high - self.low),
        )

    def capital(self, designs: Array) -> Array:
        chosen = np.where(self.discrete, designs, 0).astype(np.intp)
        return (
            self.costs[np.arange(len(self.counts)), chosen].sum(axis=1) + designs @ self._per_unit
        )

    def columns(self, designs: Array) -> dict[str, Array]:
        """As `solve_many` takes them."""
        chosen, found = np.where(self.discrete, designs, 0).astype(np.intp).T, {}
        for number, tables in enumerate(self._tables):
            for target, table in tables.items():
                found[str(target)] = (
                    designs[:, number] if table is None else table.take(chosen[number])
                )
        return found

    def settings(self, design: Array) -> ParameterValues:
        """The value of each target; a list over its slots if it has a schedule."""
        found: ParameterValues = {}
        for variable, tables, number in zip(
            self.variables, self._tables, design.tolist(), strict=True
        ):
            for target, table in tables.items():
                value = number if table is None else table.item(int(number))
                found[target] = value if variable.slots is None else [*found.get(target, ()), value]
        return found

    @cached_property
    def stated(self) -> list[float | None]:
        """The design that the network already is, with None where it has none of the choices."""
        design: list[float | None] = []
        for variable, tables in zip(self.variables, self._tables, strict=True):
            stated = {target: self._stated(target) for target in tables}
            alike = (
                n
                for n in range(len(variable.options))
                if all(_same(table[n], stated[t]) for t, table in tables.items())
            )
            design.append(next(alike, None) if variable.options else self.stated_number(variable))
        return design

    def stated_number(self, variable: Variable) -> Any:
        """The value that its targets have in the network, if that is one number."""
        values = [self._stated(each) if each.keys else None for each in variable.targets]
        return (
            values[0]
            if values
            and isinstance(values[0], float | int)
            and values.count(values[0]) == len(values)
            else None
        )

    def stated_capital(self) -> float:
        """NaN if something with a price is not as any choice has it."""
        priced = self.costs.any(axis=1) | (self._per_unit != 0)
        design = np.where(priced, np.array(self.stated, dtype=float), 0.0)
        return np.nan if np.isnan(design).any() else float(self.capital(design[None])[0])

    def applied(self, design: Array) -> Network:
        """Raises `InputError` if the values do not go together."""
        settings = self.settings(design)
        scheduled = {
            t: each.slots
            for each, tables in zip(self.variables, self._tables, strict=True)
            for t in tables
            if each.slots
        }
        thresholds = {t: v for t, v in settings.items() if t.section in WITH_THRESHOLDS}
        plain = {
            str(t): v[0] if t in scheduled else v
            for t, v in settings.items()
            if t not in thresholds
        }
        network = _with_thresholds(self.network.with_values(plain), thresholds)
        if not scheduled:
            return network
        series = dict(network.series)
        for target, slots in scheduled.items():
            measure = target.measure(network)
            values = [
                each if measure is None else f"{each!r} {measure_named(measure).si}".strip()
                for each in settings[target]
            ]
            series[str(target)] = Series(
                time=tuple(slots.step * np.arange(len(values))),
                values=tuple(values),
                repeat=slots.repeat,
            )
        return without_controls(network, scheduled).model_copy(update={"series": series})

    def scenarios(self, plants: Sequence[Network]) -> Scenarios | None:
        """How some `applied` designs differ; None unless in plain values and schedules alone."""
        values, schedules = dict[Target, Array](), dict[Target, Array]()
        for variable, tables in zip(self.variables, self._tables, strict=True):
            for target in (each for each in tables if each not in values):
                if target.section not in ("nodes", "pipes"):
                    return None
                stated = [target.value(each) for each in plants]
                if not all(isinstance(each, float | int) for each in stated):
                    return None
                values[target] = np.array(stated)
                if variable.slots and str(target) in plants[0].series:
                    series = (each.series[str(target)].values for each in plants)
                    read = cache(partial(Operation(plants[0]).read, target))
                    schedules[target] = np.array([list(map(read, each)) for each in series]).T
        return Scenarios(len(plants), values, schedules=schedules)


def _same(first: Any, second: Any) -> bool:
    numbers = isinstance(first, float) and isinstance(second, float)
    return math.isclose(first, second, rel_tol=1e-6) if numbers else bool(first == second)


def _with_thresholds(network: Network, thresholds: ParameterValues) -> Network:
    for target, value in thresholds.items():
        owner, key = operator_of(network, target), target.keys[0]
        measure = Operation(network).single(owner.when).targets[0].measure(network)
        threshold: Any = f"{value!r} {measure_named(str(measure)).si}".strip()
        if target.section == "stations":
            threshold = tuple(
                threshold if str(n) == target.keys[1] else each
                for n, each in enumerate(getattr(owner, key), 1)
            )
            update: Any = {
                **network.stations,
                str(target.name): owner.model_copy(update={key: threshold}),
            }
        else:
            update = [
                each.model_copy(update={key: threshold}) if each is owner else each
                for each in network.controls
            ]
        network = network.model_copy(update={target.section: update})
    return network
