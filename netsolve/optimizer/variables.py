"""Turns what a study varies into variables, each with its choices or its range."""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from pydantic import ValidationError

from netsolve.errors import InputError, Problem, suggest
from netsolve.model import paths
from netsolve.model.linked_files import datasheets_for
from netsolve.model.machines import ParameterValues, switch
from netsolve.model.network import Network
from netsolve.model.operation import Operation
from netsolve.model.paths import Target
from netsolve.optimizer.study import Choice, Entry, Slots
from netsolve.units import Units, measure_named

WITH_THRESHOLDS = ("stations", "controls")
"""Sections whose switching levels can vary. A target's last key there may count a list's items."""
_MARK = re.compile(r"(stations)\.(.+)\.(start|stop)(?:\.(\d+))?|(controls)\.(\d+)\.(above|below)()")
_SHUT = ("none", "no pipe")
_MOST_CHOICES, _STEPS_IN_A_RUN = 10_000, 16
_MOST_SLOTS = 20_000  # a year of half hours fits


class Option(NamedTuple):
    label: Any  # its name, or else its value in SI
    cost: float
    values: ParameterValues


@dataclass(frozen=True)
class Variable:
    """In a design it is the position of one of its `options`, or else a number within `span`."""

    name: str
    targets: Sequence[Target]
    measure: str | None
    options: Sequence[Option] = ()
    span: tuple[float, float] = (0.0, 0.0)
    cost_per_unit: float = 0.0
    ordered: bool = True  # whether options next to each other are alike
    slot: float | None = None  # for a schedule: the time from which it holds
    slots: Slots | None = field(default=None, compare=False)


class VariableReader:
    """Every method raises `InputError` on a fault."""

    def __init__(self, network: Network, units: Units, timed: bool) -> None:
        self._network, self._units, self._timed = network, units, timed

    def read(self, key: str, choice: Choice) -> Iterator[Variable]:
        if choice.datasheets is not None:
            choice = self._from_datasheets(key, choice)
        named = choice.paths or ([key] if "." in key else [])
        is_whole = any(
            isinstance(each.value, Mapping) or each.value in _SHUT
            for each in choice.catalogue or ()
        )
        targets = [target for path in named for target in self._targets(path, is_whole)]
        if not targets and not any(each.set for each in choice.catalogue or ()):
            raise InputError(Problem("it names no parameter.", "Use a path, or give it paths."))
        together = choice.shared or choice.paths or not targets
        if not together and len(targets) > 1 and any(each.set for each in choice.catalogue or ()):
            raise InputError(Problem("several choices would set one value.", "Add shared: true."))
        for own in [targets] if together else [[each] for each in targets]:
            variable = self._variable(key if together else str(own[0]), own, choice)
            yield from self._scheduled(variable, choice.schedule) if choice.schedule else [variable]

    def _from_datasheets(self, key: str, choice: Choice) -> Choice:
        """The choice with its files' entries as a catalogue. Each clears what only others give."""
        element = paths.resolve(self._network, f"{(choice.paths or [key])[0]}.type")[0]
        model = element.model(self._network)
        sheets = datasheets_for(Path(str(choice.datasheets)), model.type)
        fields = {name: each.fields(type(model), self._units) for name, each in sheets.items()}
        blank = dict.fromkeys(name for each in fields.values() for name in each)
        if way := self._network.registry.elements[model.type].selection:
            blank |= dict.fromkeys(model.model_fields_set.intersection(way.product))
        for name, whole in model.shares_of.items():  # a stated speed stays the same in rpm
            if name not in blank and model.stated(name) and getattr(model, whole):
                amount = getattr(model, name) * getattr(model, whole)
                written = f"{amount!r} {measure_named(model.measures[whole]).si}"
                fields = {k: v | {name: written} if whole in v else v for k, v in fields.items()}
        try:
            entries = tuple(
                Entry(name=name, value=blank | fields[name], **each.prices)
                for name, each in sheets.items()
            )
        except ValidationError:
            raise InputError(
                Problem("a datasheet's cost is not a number.", "Correct it.")
            ) from None
        return choice.model_copy(update={"catalogue": entries})

    def _standard(self, variable: Variable, choice: Choice) -> Variable:
        """The standard sizes in a range, at `cost_per_unit` for each kilogram."""
        try:
            masses = [
                each.model(self._network).standard_choices(
                    each.keys[-1], str(choice.min), str(choice.max)
                )
                for each in variable.targets
            ]
        except ValueError as error:
            raise InputError(Problem(str(error))) from None
        if len(masses[0]) < 2:
            raise InputError(Problem("min is not below max.", "Check both."))
        options = [
            Option(
                size,
                choice.cost_per_unit * sum(each[size] for each in masses),
                self._validated(dict.fromkeys(variable.targets, size)),
            )
            for size in masses[0]
        ]
        return replace(variable, options=options)

    def _targets(self, path: str, may_be_whole: bool) -> list[Target]:
        if path.partition(".")[0] in WITH_THRESHOLDS:
            return self._marks(path)
        try:
            targets = paths.resolve(self._network, path)
        except InputError:
            if not may_be_whole or path.count(".") != 1:
                raise
            return [each._replace(keys=()) for each in paths.resolve(self._network, f"{path}.type")]
        # A * passes over elements that have no such value, such as junctions without demand.
        stated = [each for each in targets if each.value(self._network) is not None]
        return stated or targets

    def _marks(self, path: str) -> list[Target]:
        if not (match := _MARK.fullmatch(path)):
            remedy = "Write stations.NAME.start, stations.NAME.stop.1 or controls.2.above."
            raise InputError(Problem(f'path "{path}" names no switching level.', remedy))
        section, name, key, item = match.groups()[:4] if match[1] else match.groups()[4:]
        if section == "stations" and name not in self._network.stations:
            raise InputError(
                Problem(f'there is no station "{name}".', suggest(name, self._network.stations))
            )
        owner = operator_of(self._network, Target(section, name, ()))
        thresholds = getattr(owner, key, None)
        items = (
            [str(n) for n in range(1, len(thresholds) + 1)] if isinstance(thresholds, tuple) else []
        )
        if thresholds is None or (item and item not in items):
            raise InputError(Problem(f'path "{path}": there is no such level.', "Count from 1."))
        return [Target(section, name, (key, each)) for each in ([item] if item else items)] or [
            Target(section, name, (key,))
        ]

    def _measure(self, target: Target) -> str | None:
        if target.section in WITH_THRESHOLDS:
            when = operator_of(self._network, target).when
            return Operation(self._network).single(when).targets[0].measure(self._network)
        return target.measure(self._network) if target.keys else None

    def _variable(self, name: str, targets: list[Target], choice: Choice) -> Variable:
        measure = self._measure(targets[0]) if targets else None
        if len({self._measure(each) for each in targets}) > 1:
            raise InputError(Problem("its paths differ in kind.", "Give each kind its own entry."))
        variable, entries = Variable(name, targets, measure), choice.catalogue
        if choice.min is not None and measure is None:
            return self._standard(variable, choice)
        if choice.min is not None:
            return self._ranged(variable, choice)
        if entries is None:
            if targets[0].section in WITH_THRESHOLDS or not isinstance(
                targets[0].value(self._network), bool
            ):
                raise InputError(Problem("it has no choices.", "Give a catalogue, or min and max."))
            entries = Entry(value=False), Entry(value=True)
        options = [self._option(targets, each, number) for number, each in enumerate(entries, 1)]
        sizes = [
            -math.inf if each.label is None else each.label
            for each in map(self._unnamed, entries, options)
        ]
        if ordered := all(isinstance(each, float | int) for each in sizes):
            options = [
                each
                for _, each in sorted(zip(sizes, options, strict=True), key=lambda pair: pair[0])
            ]
        if any(each.value in _SHUT for each in entries):
            opened = {k: v for each in targets for k, v in switch(self._network, each).on.items()}
            options = [each._replace(values=opened | each.values) for each in options]
        return replace(variable, options=options, ordered=ordered)

    @staticmethod
    def _unnamed(entry: Entry, option: Option) -> Option:
        if entry.value in _SHUT:
            return option._replace(label=None)
        return option._replace(
            label=next(iter(option.values.values())) if entry.value is not None else ""
        )

    def _option(self, targets: list[Target], entry: Entry, number: int) -> Option:
        given: ParameterValues = {
            t: v for path, v in entry.set.items() for t in paths.resolve(self._network, path)
        }
        own: ParameterValues = {}
        for target in targets if entry.value is not None else ():
            if entry.value in _SHUT:
                own |= switch(self._network, target).off
            elif target.keys:
                own[target] = entry.value
            elif isinstance(entry.value, Mapping):
                own |= {
                    paths.resolve(self._network, f"{target}.{k}")[0]: v
                    for k, v in entry.value.items()
                }
            else:
                raise InputError(
                    Problem(f"{target} is a whole element.", "Give its fields as the value.")
                )
        values = self._validated(own | given)
        first = values[targets[0]] if own and targets[0] in own else None
        word = entry.value if isinstance(entry.value, str) else f"choice {number}"
        label = first if isinstance(first, float | int) else word
        cost = entry.cost * max(len(targets), 1) + self._per_metre(targets, entry.cost_per_metre)
        return Option(entry.name or label, cost, values)

    def _per_metre(self, targets: list[Target], price: float) -> float:
        lengths = [
            each.section not in WITH_THRESHOLDS
            and getattr(each.model(self._network), "length", None)
            for each in targets
        ]
        if price and not (lengths and all(lengths)):
            raise InputError(
                Problem("it has no length for cost_per_metre.", "Give a cost instead.")
            )
        return price * sum(filter(None, lengths))

    def _validated(self, values: ParameterValues) -> ParameterValues:
        """In SI."""
        network = self._network
        thresholds = {
            t: self._number(v, self._measure(t))
            for t, v in values.items()
            if t.section in WITH_THRESHOLDS
        }
        labelled = {
            t: network.labelled(t, v, self._units) for t, v in values.items() if t not in thresholds
        }
        models = network.edited_targets(labelled)
        return thresholds | {
            t: None if v is None else t.within(models[t._replace(keys=())])
            for t, v in labelled.items()
        }

    def _number(self, value: Any, measure: str | None, target: Target | None = None) -> float:
        try:
            if measure is None:
                raise ValueError("it is not a number. Give a catalogue.")
            if target and target.section not in WITH_THRESHOLDS:
                return target.read(self._network, value, self._units)
            return self._units.read(value, measure)
        except ValueError as error:
            raise InputError(Problem(str(error))) from None

    def _ranged(self, variable: Variable, choice: Choice) -> Variable:
        low, high = (
            self._number(each, variable.measure, variable.targets[0])
            for each in (choice.min, choice.max)
        )
        if not low < high:
            raise InputError(Problem("min is not below max.", "Check both."))
        ends = [
            self._validated({t: self._in_si(each, variable) for t in variable.targets})
            for each in (low, high)
        ]
        price = choice.cost_per_unit * len(variable.targets)
        if choice.step is not None:
            step = self._number(choice.step, variable.measure, variable.targets[0])
        elif isinstance(ends[0][variable.targets[0]], int):
            step = 1.0
        elif self._timed:  # a run's results jump about too much for derivatives
            step = (high - low) / _STEPS_IN_A_RUN
        else:
            return replace(variable, span=(low, high), cost_per_unit=price)
        if not (high - low) / _MOST_CHOICES <= step <= high - low:
            raise InputError(
                Problem(f"its step does not give 2 to {_MOST_CHOICES} values.", "Check it.")
            )
        levels = (float(f"{each:.12g}") for each in np.arange(low, high + 1e-6 * step, step))
        options = [
            Option(each, price * each, dict.fromkeys(variable.targets, each)) for each in levels
        ]
        return replace(variable, options=options)

    def _in_si(self, value: float, variable: Variable) -> Any:
        return f"{value!r} {measure_named(str(variable.measure)).si}"

    def _scheduled(self, variable: Variable, slots: Slots) -> Iterator[Variable]:
        values = [value for each in variable.options for value in each.values.values()]
        if any(each.section in WITH_THRESHOLDS for each in variable.targets) or not all(
            isinstance(each, float | int) for each in values
        ):
            raise InputError(Problem("only numbers and flags of the plant can follow a schedule."))
        if slots.repeat / slots.step > _MOST_SLOTS:
            message = f"its schedule has more than the limit of {_MOST_SLOTS} slots."
            raise InputError(Problem(message, "Lengthen its step, or shorten its repeat."))
        for start in np.arange(0, slots.repeat - 1e-6, slots.step).tolist():
            yield replace(variable, slot=start, slots=slots)


def operator_of(network: Network, target: Target) -> Any:
    """The station or control that a switching level belongs to; None if there is none."""
    if target.section == "stations":
        return network.stations[str(target.name)]
    return dict(enumerate(network.controls, 1)).get(int(str(target.name)))
