"""Reads the thresholds and values of the operating sections, whose units depend on their paths."""

import re
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from itertools import takewhile
from typing import TYPE_CHECKING, Any, NamedTuple

from pydantic import TypeAdapter, ValidationError

from netsolve.errors import InputError, Location, Problem, suggest
from netsolve.model import paths
from netsolve.model.controls import CLOCKS, Condition, Control, Event, Loop, Rule, Station, meets
from netsolve.model.machines import ParameterValues, Switch, switch, tripped
from netsolve.model.outputs import outputs_of
from netsolve.model.paths import Target
from netsolve.model.timing import Price, Series
from netsolve.units import measure_named

if TYPE_CHECKING:
    from netsolve.model.network import Network

_FIXED_FIELDS = ("type", "connect", "from", "to", "from_port", "to_port", "model")
_FIXED_IN_A_LOOP = ("measure", "adjust", "leaves", "at_stated_level")


class Test(NamedTuple):
    """A condition on one value, in SI. It has no `targets` if it watches a clock."""

    when: str
    targets: list[Target]
    above: float | None = None
    below: float | None = None
    equals: Any = None

    def met_by(self, value: Any) -> Any:
        """Whether a value, or each of an array, lies within the thresholds."""
        return meets(value, self.above, self.below)


class Drive(NamedTuple):
    """A series for one parameter, in SI: `values` at its times, or else a sum of `terms`."""

    target: Target
    terms: list[tuple[float, str | None]]
    values: list[Any]


class Regulation(NamedTuple):
    """A loop in SI. What it holds is the sum of its `measured` values."""

    name: str
    measured: list[Target]
    setpoint: float
    adjusted: list[Target]
    least: float
    most: float
    response_time: float | None

    def setting(self, value: float) -> ParameterValues:
        return dict.fromkeys(self.adjusted, float(value))


class Operation:
    """Every method raises `InputError` on a fault."""

    def __init__(self, network: "Network") -> None:
        self.network, self._units = network, network.file_units
        self._settings: dict[str, ParameterValues] = {}

    def read(self, target: Target, value: Any) -> Any:
        measure = target.measure(self.network)
        try:
            if isinstance(target.value(self.network), bool):
                return (
                    value if isinstance(value, bool) else TypeAdapter(bool).validate_python(value)
                )
            if measure is None:
                raise ValueError("it is not a number.")
            return (
                str(value) if measure == "text" else target.read(self.network, value, self._units)
            )
        except ValidationError:
            raise InputError(Problem(f'{target}: "{value}" is not true or false.')) from None
        except ValueError as error:
            raise InputError(Problem(f"{target}: {error}")) from None

    def setting(self, values: Mapping[str, Any]) -> ParameterValues:
        """New values by target, validated and in SI."""
        if (key := repr(values)) not in self._settings:
            models, found = self.network.edited(values, file_units=True), {}
            for path in values:
                for target in self._changeable(path):
                    found[target] = target.within(models[target._replace(keys=())])
            self._settings[key] = found
        return self._settings[key]

    def _changeable(self, path: str) -> list[Target]:
        targets = paths.resolve(self.network, path)
        fixed = targets[0].section == "loops" and targets[0].keys[0] in _FIXED_IN_A_LOOP
        if fixed or targets[0].keys[0] in _FIXED_FIELDS or targets[0].section in ("time", "tariff"):
            raise InputError(Problem(f'"{path}" cannot change during a run.', "Name another."))
        return targets

    def test(self, when: str, **thresholds: Any) -> Test:
        if when in CLOCKS:
            try:
                return Test(
                    when,
                    [],
                    **{k: self._units.read(v, "time") for k, v in thresholds.items()},
                )
            except ValueError as error:
                raise InputError(Problem(str(error))) from None
        targets = paths.resolve(self.network, when, results=True)
        numeric = targets[0].measure(self.network) not in (None, "text")
        if not numeric and (thresholds.keys() != {"equals"} or len(targets) > 1):
            raise InputError(Problem(f'"{when}" is not one number.', "Name one."))
        if not numeric and not targets[0].is_parameter(self.network):
            self._check_word(targets[0], str(thresholds["equals"]))
        return Test(when, targets, **{k: self.read(targets[0], v) for k, v in thresholds.items()})

    def _check_word(self, target: Target, word: str) -> None:
        """A result whose description lists its words can equal only those."""
        cls = self.network.registry.elements[target.model(self.network).type]
        listed = outputs_of(cls)[target.keys[0]].description
        if " or " in listed and word not in re.findall(r"\w+", listed):
            raise InputError(Problem(f'{target} is never "{word}".', f"It is {listed}."))

    def trigger(self, control: Control) -> Test:
        """What makes a control act."""
        if control.when:
            return self.single(
                control.when, **{"below" if control.above is None else "above": control.threshold}
            )
        if control.clock is None:
            return Test("time", [], equals=control.at)
        return Test("clock", [], equals=control.clock)

    def single(self, when: str, **thresholds: Any) -> Test:
        if len((test := self.test(when, **thresholds)).targets) != 1:
            raise InputError(Problem(f'"{when}" is not one number.', "Name one, or use a rule."))
        return test

    def element(self, path: str) -> Target:
        """That which a path such as nodes.pump names."""
        section, _, name = path.partition(".")
        if section not in ("nodes", "pipes") or name not in getattr(self.network, section):
            raise InputError(Problem(f'"{path}" names no element.', "Write nodes.ID or pipes.ID."))
        return Target(section, name, ())

    def switches(self, station: Station) -> list[Switch]:
        network, found = self.network, []
        for name in dict.fromkeys(station.pumps):
            found.append(own := switch(network, paths.resolve(network, f"nodes.{name}.type")[0]))
            if own.on == own.off:
                message = f'"{name}" is stated as stopped, so it has no values to start with.'
                raise InputError(Problem(message, "State it as it runs."))
        return found

    def stages(self, station: Station) -> list[tuple[Test, Test]]:
        """When each further pump starts, and when it stops."""
        stages = []
        for thresholds in zip(station.start, station.stop, strict=True):
            both = self.single(station.when, above=thresholds[0], below=thresholds[1])
            start, stop = float(both.above or 0), float(both.below or 0)
            if start == stop:
                raise InputError(Problem("a pump starts and stops at one threshold.", "Part them."))
            high = Test(*both[:2], above=max(start, stop))
            low = Test(*both[:2], below=min(start, stop))
            stages.append((high, low) if start > stop else (low, high))
        return stages

    def regulation(self, name: str, loop: Loop) -> Regulation:
        network = self.network
        for path in (loop.measure, loop.adjust):
            if path.partition(".")[0] == "loops":
                raise InputError(Problem(f'"{path}" is a loop\'s own.', "Name an element's."))
        measured = paths.resolve_results(network, loop.measure)
        adjusted = self._changeable(loop.adjust)
        left = {each for path in loop.leaves for each in paths.resolve(network, path)}
        moved = [each for each in adjusted if each not in left]
        if measured[0].section in paths.TOTALS or measured[0].measure(network) == "text":
            raise InputError(Problem(f'"{loop.measure}" is no number of an element.', "Name one."))
        if not all(type(each.value(network)) is float for each in moved):
            message = f'"{loop.adjust}" is not a number that is stated and can vary smoothly.'
            raise InputError(Problem(message, "Give it a starting value, or name another."))
        setpoint, least, most = (
            value if isinstance(value, float) else self.read(target, value)
            for target, value in (
                (measured[0], loop.setpoint),
                (adjusted[0], loop.min),
                (adjusted[0], loop.max),
            )
        )
        if not least < most:
            raise InputError(Problem("min is not below max.", "Check both."))
        for end in (least, most):
            network.edited_targets(dict.fromkeys(moved, end))
        if measured[0].is_parameter(network) and measured[0].value(network) is not None:
            network.edited_targets({measured[0]: setpoint})
        return Regulation(name, measured, setpoint, moved, least, most, loop.response_time)

    def regulations(self) -> list[Regulation]:
        """The loops that are enabled, and have something left to adjust."""
        found = (self.regulation(k, v) for k, v in self.network.loops.items() if v.enabled)
        return [each for each in found if each.adjusted]

    def _check_apart(self, name: str) -> None:
        """Two loops cannot share what they hold or what they adjust, nor a loop and a series."""
        found = {each.name: each for each in self.regulations()}
        for path in self.network.series if name in found else ():
            if shared := set(found[name].adjusted).intersection(self._changeable(path)):
                remedy = f"Keep one of them; a series can switch loops.{name}.enabled."
                raise InputError(Problem(f"{min(shared)} follows a series too.", remedy))
        for other in (
            takewhile(lambda each: each.name != name, found.values()) if name in found else ()
        ):
            for what in ("measured", "adjusted"):
                if shared := set(getattr(other, what)) & set(getattr(found[name], what)):
                    message = f'{min(shared)} is {what} by the loop "{other.name}" too.'
                    raise InputError(Problem(message, "Keep one of them."))

    def override(self, event: Event) -> ParameterValues:
        failed = {} if event.fail is None else tripped(self.network, event.fail)
        return self.setting(event.set) | failed

    def drives(self, path: str, series: Series) -> list[Drive]:
        targets = self._changeable(path)
        if series.time is not None:
            values = [self.read(targets[0], value) for value in series.values]
            if series.interpolate and isinstance(values[0], bool):
                raise InputError(Problem("a flag cannot be interpolated.", "Remove interpolate."))
            return [Drive(target, [], values) for target in targets]
        if series.terms is not None:
            terms = [(self._base(targets[0], t.base), self._known(t.pattern)) for t in series.terms]
            return [Drive(target, terms, []) for target in targets]
        stated = {target: target.value(self.network) for target in targets}
        numbers = {target: value for target, value in stated.items() if isinstance(value, float)}
        if not numbers:
            raise InputError(Problem("it has no value for a pattern to multiply.", "State one."))
        return [
            Drive(t, [(value, self._known(series.pattern))], []) for t, value in numbers.items()
        ]

    def _base(self, target: Target, value: float | str) -> float:
        """As `read`, but quick for a plain number, of which a file may have one for each node."""
        measure = target.model(self.network).measures.get(target.keys[-1])
        is_plain = measure and isinstance(value, float) and len(target.keys) == 1
        return self._units.read(value, measure) if is_plain else self.read(target, value)

    def _known(self, pattern: str | None) -> str | None:
        if pattern is not None and pattern not in self.network.patterns:
            remedy = suggest(pattern, self.network.patterns)
            raise InputError(Problem(f'there is no pattern "{pattern}".', remedy))
        return pattern

    def problems(self) -> Iterator[Problem]:
        apart = [(("loops", name), partial(self._check_apart, name)) for name in self.network.loops]
        found: list[Problem] = []
        for checks in (self._checks(), apart):
            for location, check in () if found else checks:
                try:
                    check()
                except InputError as error:
                    found += (each.within(location) for each in error.problems)
        return iter(found)

    def _checks(self) -> Iterator[tuple[Location, Callable[[], object]]]:
        network = self.network
        for number, control in enumerate(network.controls):
            if control.when:
                yield (
                    ("controls", number),
                    partial(self.single, control.when, above=control.threshold),
                )
            yield ("controls", number), partial(self.setting, control.set)
        for number, rule in enumerate(network.rules):
            guards = [*rule.only_if.items(), *rule.else_only_if.items()]
            for condition in (rule.if_, *(guard for _, guard in guards)):
                for each in condition.tests():
                    yield ("rules", number), partial(self.test, str(each.when), **each.thresholds)
            for path, _ in guards:
                yield ("rules", number), partial(self.element, path)
            for values in (rule.then, rule.else_):
                yield ("rules", number), partial(self.setting, values)
        for name, station in network.stations.items():
            yield ("stations", name), partial(self.switches, station)
            yield ("stations", name), partial(self.stages, station)
        for number, event in enumerate(network.events):
            yield ("events", number), partial(self.override, event)
        for name, loop in network.loops.items():
            yield ("loops", name), partial(self.regulation, name, loop)
        for name, case in network.cases.items():
            yield ("cases", name), partial(self._check_case, case.set)
        for path, series in network.series.items():
            yield ("series", path), partial(self.drives, path, series)
        for machine, price in ((None, network.tariff), *network.tariff.machines.items()):
            yield ("tariff",), partial(self._check_price, machine, price)

    def _check_case(self, values: Mapping[str, Any]) -> None:
        Operation(self.network.with_values(values, file_units=True)).regulations()

    def _check_price(self, machine: str | None, price: Price) -> None:
        self._known(price.pattern)
        if machine is not None:
            paths.resolve(self.network, f"nodes.{machine}.shaft_power", results=True)

    def explicit(self) -> dict[str, Any]:
        """The operating sections, with thresholds and values that mean the same under any units."""
        network = self.network
        return {
            "series": {path: self._series(path, each) for path, each in network.series.items()},
            "controls": [
                self._with(self._marked(each, "above", "below"), set=self._labelled(each.set))
                for each in network.controls
            ],
            "rules": [self._rule(each) for each in network.rules],
            "stations": {k: self._marked(v, "start", "stop") for k, v in network.stations.items()},
            "events": [self._with(each, set=self._labelled(each.set)) for each in network.events],
            "loops": {name: self._loop(name, each) for name, each in network.loops.items()},
            "cases": {
                k: self._with(v, set=self._labelled(v.set)) for k, v in network.cases.items()
            },
        }

    def _loop(self, name: str, loop: Loop) -> Any:
        written = {}
        for key in ("setpoint", "min", "max"):
            value, target = getattr(loop, key), Target("loops", name, (key,))
            if isinstance(value, float):
                value = f"{value!r} {measure_named(str(target.measure(self.network))).si}".strip()
            written[key] = self._label(str(target), value)
        return loop.model_copy(update=written)

    @staticmethod
    def _with(model: Any, **update: Any) -> Any:
        return model.model_copy(
            update={k: v for k, v in update.items() if k in model.model_fields_set}
        )

    def _label(self, path: str, value: Any) -> Any:
        """A value with its unit written in, or as a true number or flag if it has none."""
        if path in CLOCKS:
            return f"{self._units.read(value, 'time')!r} s"
        target = paths.resolve(self.network, path, results=True)[0]
        if isinstance(value, tuple):
            return tuple(self._label(path, each) for each in value)
        if isinstance(target.value(self.network), bool) and value is not None:
            return self.read(target, value)
        labelled = self.network.labelled(target, value)
        bare = isinstance(labelled, str) and re.fullmatch(r"[-+]?[\d.]+(e[-+]?\d+)?", labelled)
        numeric = target.measure(self.network) not in (None, "text")
        return self.read(target, labelled) if bare and numeric else labelled

    def _labelled(self, values: Mapping[str, Any]) -> dict[str, Any]:
        return {path: self._label(path, value) for path, value in values.items()}

    def _marked(self, model: Any, *fields: str) -> Any:
        given = [key for key in fields if model.when and getattr(model, key) is not None]
        return self._with(
            model, **{key: self._label(model.when, getattr(model, key)) for key in given}
        )

    def _condition(self, condition: Condition) -> Any:
        parts = {key: getattr(condition, key) for key in ("all", "any", "none")}
        return self._with(
            self._marked(condition, "above", "below", "equals"),
            **{key: tuple(map(self._condition, each)) for key, each in parts.items() if each},
        )

    def _rule(self, rule: Rule) -> Any:
        then, otherwise = self._labelled(rule.then), self._labelled(rule.else_)
        guards = {
            key: {path: self._condition(each) for path, each in getattr(rule, key).items()}
            for key in ("only_if", "else_only_if")
        }
        return self._with(rule, if_=self._condition(rule.if_), then=then, else_=otherwise, **guards)

    def _series(self, path: str, series: Series) -> Any:
        terms = series.terms and tuple(
            self._with(t, base=self._label(path, t.base)) for t in series.terms
        )
        return self._with(series, terms=terms, values=self._label(path, series.values))
