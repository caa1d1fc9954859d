"""Parameter paths, such as `pipes.riser.diameter` or `junction.*.pressure_head`."""

import fnmatch
import re
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, NamedTuple, Protocol

from netsolve.errors import InputError, Location, Problem, folded, respelt, suggest
from netsolve.model.controls import Loop
from netsolve.model.outputs import outputs_of
from netsolve.model.problems import field_names
from netsolve.plugin.parameters import Parameters
from netsolve.plugin.registry import Registry
from netsolve.units import Units, measure_named

SINGLE = ("site", "fluid", "time", "tariff")
KEYED = ("nodes", "pipes", "solids", "loops")
LOOP_RESULTS = ("measured", "adjusted")
_SCOPES = dict.fromkeys(SINGLE + KEYED)
TOTALS = ("energy", "balance")
_ENERGY = {
    "power": "power",
    "gross_power": "power",
    "electrical_power": "power",
    "per_volume": "energy_per_volume",
    "per_dry_mass": "energy_per_mass",
    "per_rock_lifted": "energy_per_lift",
}


class Described(Protocol):
    """What a parameter path is resolved against: a network, read only."""

    @property
    def registry(self) -> Registry: ...

    @property
    def nodes(self) -> Mapping[str, Any]: ...

    @property
    def pipes(self) -> Mapping[str, Any]: ...

    @property
    def solids(self) -> Mapping[str, Any]: ...

    @property
    def loops(self) -> Mapping[str, Any]: ...


class Target(NamedTuple):
    """One parameter or result of one element."""

    section: str
    name: str | None
    keys: tuple[str, ...]

    @property
    def owner(self) -> Location:
        return (self.section,) if self.name is None else (self.section, self.name)

    def __str__(self) -> str:
        return ".".join(map(str, self.owner + self.keys))

    def model(self, network: Described) -> Any:
        section = getattr(network, self.section)
        return section if self.name is None else section[self.name]

    def is_parameter(self, network: Described) -> bool:
        return self.section not in TOTALS and self.keys[0] in field_names(
            self.model(network).__class__
        )

    def value(self, network: Described) -> Any:
        return None if self.section in TOTALS else self.within(self.model(network))

    def within(self, model: Any) -> Any:
        for key in self.keys:
            plain = isinstance(model, Parameters) and key in vars(model)
            model = getattr(model, key) if plain else _fields(model).get(key)
        return model

    def read(self, network: Described, value: Any, units: Units) -> float:
        """A number for it, in SI. Raises ValueError with a remedy."""
        if self.section == "loops" and (own := self._looped(network)):
            return own.read(network, value, units)
        model = None if self.section in TOTALS else self.model(network)
        if model is not None and (other := model.shares_of.get(self.keys[0])):
            whole = getattr(model, other)
            whole = whole and f"{whole!r} {measure_named(model.measures[other]).si}"
            value = model.as_share(self.keys[0], value, whole, units)
        return units.read(value, str(self.measure(network)))

    def _looped(self, network: Described) -> "Target | None":
        """For a loop's figure: what it is a value of."""
        loop, key = self.model(network), self.keys[0]
        if key in ("setpoint", "measured"):
            return resolve(network, loop.measure, results=True)[0]
        return resolve(network, loop.adjust)[0] if key in ("min", "max", "adjusted") else None

    def measure(self, network: Described) -> str | None:
        if self.section == "loops" and (own := self._looped(network)):
            return own.measure(network)
        if self.section in TOTALS:
            return _totals(network)[str(self)]
        value = self.model(network)
        if self.keys[0] in value.measures:
            return value.measures[self.keys[0]]
        if not self.is_parameter(network):
            return _outputs(network, value)[self.keys[0]].measure
        for key in self.keys:
            if isinstance(value, Parameters) and key in value.measures:
                return value.measures[key]
            value = _fields(value).get(key)
        return None


def resolve(network: Described, path: str, results: bool = False) -> list[Target]:
    """Everything that a path names, in file order. `results` admits results besides parameters."""

    def fields(model: Any) -> list[str]:
        reported = results and hasattr(model, "type")
        outputs = _outputs(network, model) if reported else ()
        looped = LOOP_RESULTS if results and isinstance(model, Loop) else ()
        return [*field_names(model.__class__), *outputs, *looped]

    scope, _, rest = path.partition(".")
    name, _, field = rest.partition(".")
    named = getattr(network, scope).get(name) if scope in KEYED else None
    if named is not None and field in field_names(named.__class__):
        return [Target(scope, name, (field,))]
    if (scope := respelt(scope, _SCOPES)) in SINGLE:
        choices, (field, *inner) = fields(getattr(network, scope)), rest.split(".")
        keys = respelt(field, choices), *inner
        if keys[0] not in choices:
            raise _error(path, f'{scope} has no field "{keys[0]}".', suggest(keys[0], choices))
        return [Target(scope, None, keys)]
    section, members = _members(network, scope, path)
    fault = None
    for pattern, keys in _splits(rest):  # ids may hold dots, so try each
        names = _matching(pattern, members)
        if found := [name for name in names if keys[0] in fields(members[name])]:
            return [Target(section, name, keys) for name in found]
        if names and not fault:
            choices = list({field for name in names for field in fields(members[name])})
            if (field := respelt(keys[0], choices)) != keys[0]:
                return resolve(network, ".".join((scope, pattern, field, *keys[1:])), results)
            fault = f'"{pattern}" has no field "{keys[0]}".', suggest(keys[0], choices)
    if "." not in rest:
        raise _error(path, "it is incomplete.", f"Write {scope}.ID.FIELD.")
    typed = rest.partition(".")[0]
    fault = fault or (f'"{typed}" matches no id in {scope}.', suggest(typed, members, 8))
    raise _error(path, *fault)


def resolve_results(network: Described, path: str) -> list[Target]:
    """The results that a path names. These may be the plant's totals, such as `energy.power`."""
    scope, _, rest = path.partition(".")
    if scope in TOTALS:
        if path not in (totals := _totals(network)):
            raise _error(path, "there is no such total.", suggest(path, totals))
        keys = rest.split(".", 1)
        return [Target(scope, None, (keys[0], *(keys[1].rsplit(".", 1) if keys[1:] else ())))]
    targets = resolve(network, path, results=True)
    if targets[0].section == "loops" and targets[0].keys[0] in LOOP_RESULTS:
        return targets
    found = [
        t
        for t in targets
        if t.section in ("nodes", "pipes") and t.keys[0] in _outputs(network, t.model(network))
    ]
    keys = list(targets[0].keys)
    if not found or (
        keys[1:] and (keys[0] != "composition" or ".".join(keys[1:]) not in network.solids)
    ):
        raise _error(
            path, "it is not a result.", "Run netsolve elements TYPE to list those of a type."
        )
    return found


def _totals(network: Described) -> dict[str, str]:
    """Their measures, by path."""
    books = {"water": "flow"} | {f"solids.{name}": "mass_flow" for name in network.solids}
    return {f"energy.{key}": measure for key, measure in _ENERGY.items()} | {
        f"balance.{book}.{entry}": measure
        for book, measure in books.items()
        for entry in ("entering", "leaving", "stored")
    }


def changed(model: Any, keys: tuple[str, ...], value: Any) -> Any:
    """The fields of `model` with one, perhaps nested, replaced. None removes it."""
    if not keys:
        return value
    fields = _fields(model)
    if isinstance(model, Parameters):
        given = {type(model).model_fields[name].alias or name for name in model.model_fields_set}
        kept = {key: each for key, each in fields.items() if key in given}
    else:
        kept = dict(fields)
    kept[keys[0]] = changed(fields.get(keys[0]), keys[1:], value)
    return {key: each for key, each in kept.items() if each is not None}


def _outputs(network: Described, model: Any) -> Mapping[str, Any]:
    return outputs_of(network.registry.elements[model.type])


def _fields(value: Any) -> Mapping[str, Any]:
    if isinstance(value, Parameters):
        return dict(zip(field_names(value.__class__), vars(value).values(), strict=True))
    return value if isinstance(value, Mapping) else {}


def _members(network: Described, scope: str, path: str) -> tuple[str, Mapping[str, Any]]:
    if scope in KEYED:
        return scope, getattr(network, scope)
    kinds = scope, folded(scope)
    for section in ("nodes", "pipes"):
        elements = getattr(network, section)
        if members := {name: each for name, each in elements.items() if each.type in kinds}:
            return section, members
    types = {each.type for each in (*network.nodes.values(), *network.pipes.values())}
    message = f'"{scope}" is no section or element type of this network.'
    if section := next((each for each in KEYED if scope in getattr(network, each)), ""):
        raise _error(path, message, f'Did you mean "{section}.{path}"?')
    raise _error(path, message, suggest(scope, [*SINGLE, *KEYED, *types]))


def _splits(text: str) -> Iterator[tuple[str, tuple[str, ...]]]:
    parts = text.split(".")
    for count in range(1, len(parts)):
        yield ".".join(parts[:count]), tuple(parts[count:])


def _matching(pattern: str, names: Iterable[str]) -> list[str]:
    if pattern in names:
        return [pattern]
    if "*" not in pattern:
        return []
    literal = re.sub(r"[?\[]", r"[\g<0>]", pattern)
    return [name for name in names if fnmatch.fnmatchcase(name, literal)]


def _error(path: str, message: str, remedy: str) -> InputError:
    return InputError(Problem(f'path "{path}": {message}', remedy))
