"""Validates the plain data of a network against the plugins' models, gathering every fault."""

from collections.abc import Iterator, Mapping
from difflib import get_close_matches
from functools import partial
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from netsolve.errors import InputError, Location, Problem, Source, folded, respelt, suggest
from netsolve.model.bulk import read_alike
from netsolve.model.controls import Case, Control, Event, Loop, Rule, Station
from netsolve.model.linked_files import DATASHEET, read_datasheet, with_tables_read
from netsolve.model.medium import Medium
from netsolve.model.problems import describe, translate, unknown_field
from netsolve.model.spelling import respelt_fields, respelt_keys
from netsolve.model.timing import Pattern, Series, Tariff, Timing
from netsolve.plugin.parameters import EdgeParameters, NodeParameters, Parameters, Reading, Site
from netsolve.plugin.registry import Registry
from netsolve.plugin.solids import NO_SOLIDS, Solid, Solids
from netsolve.units import MEASURES, UNITLESS, Units, conversion

FORMAT = 1
DEFAULT_EDGE_TYPE = "pipe"
DEFAULT_FLUID = {"model": "water"}
_TEXTS = ("name", "description")
SETTINGS: dict[str, type[Parameters]] = {"site": Site, "time": Timing, "tariff": Tariff}
NAMED: dict[str, type[Parameters]] = {"patterns": Pattern, "series": Series, "stations": Station}
NAMED |= {"loops": Loop, "cases": Case}
LISTED: dict[str, type[Parameters]] = {"controls": Control, "rules": Rule, "events": Event}
_PLANT = ("format", *_TEXTS, "units", "fluid", "solids", "nodes", "pipes")
SECTIONS = (*_PLANT, *SETTINGS, *NAMED, *LISTED)


class Parser:
    """Collects `problems` instead of raising. Whatever fails to validate comes back as None."""

    def __init__(
        self,
        registry: Registry,
        units: Units | None = None,
        consumes: bool = False,
        source: Source | None = None,
    ) -> None:
        """If it `consumes` its data, each element's is let go once read, which saves memory.

        Files that the data names are looked for beside its `source`.
        """
        file = Path(source.file) if source and source.file else None
        self._folder = Path() if file is None else file if file.is_dir() else file.parent
        self.registry, self._consumes = registry, consumes
        self.reading = Reading(units or Units(), registry)
        self.problems: list[Problem] = []
        self._given: dict[frozenset[str], set[str]] = {}

    def network(self, data: Mapping[str, Any]) -> dict[str, Any]:
        given = {key: value for key, value in data.items() if value is not None}
        if not self.reads_format(given):
            return {}
        for key in data:
            if key not in SECTIONS:
                self.problems.append(unknown_field(key, list(SECTIONS), (str(key),)))
        self.reading.units.declared = declared = dict(self.units(given.get("units", {})))
        settings = {k: self.parameters(v, given.get(k, {}), (k,)) for k, v in SETTINGS.items()}
        self.know_site(settings["site"])
        fluid = self.fluid(given.get("fluid", DEFAULT_FLUID))
        solids = self._named(Solid, given.get("solids", {}), "solids")
        if fluid and None not in solids.values():
            self.know_solids(fluid, solids)
        return {
            **{key: self._text(given.get(key, ""), key) for key in _TEXTS},
            "units": declared,
            **settings,
            "fluid": fluid,
            "solids": solids,
            "nodes": self._elements("nodes", given.get("nodes", {})),
            "pipes": self._elements("pipes", given.get("pipes", {})),
            **{k: self._named(v, given.get(k, {}), k) for k, v in NAMED.items()},
            **{k: self._listed(v, given.get(k, []), k) for k, v in LISTED.items()},
        }

    def reads_format(self, data: Mapping[str, Any]) -> bool:
        if not (known := str(data.get("format", FORMAT)).removesuffix(".0") == str(FORMAT)):
            message = f"it is {describe(data['format'])}, but this version reads format {FORMAT}."
            self._fault(message, "Upgrade netsolve, or correct the number.", ("format",))
        return known

    def know_site(self, site: Site | None) -> None:
        self.reading.as_epanet = bool(site and site.epanet_constants)

    def know_solids(self, fluid: Any, solids: Mapping[str, Solid]) -> None:
        """From here on, concentrations are checked against these."""
        self.reading.solids = Solids(solids) if solids else NO_SOLIDS.solids
        if solids:
            self.reading.liquid = Medium(fluid, solids, self.registry).liquid

    def parameters(self, model: type[Parameters], data: Any, location: Location) -> Any:
        try:
            found = model.model_validate(data, context=self.reading)
        except ValidationError as error:
            if (
                isinstance(data, Mapping)
                and (linked := self._linked(model, data, location)) != data
            ):
                return linked and self.parameters(model, linked, location)
            if (mended := respelt_fields(model, data, self.registry.friction_laws)) != data:
                return self.parameters(model, mended, location)
            self.problems.extend(translate(error, model, location, self.reading.units))
            return None
        # The set of given fields is a third of an element's memory, and most elements' are equal.
        given = self._given.setdefault(frozenset(found.model_fields_set), found.model_fields_set)
        object.__setattr__(found, "__pydantic_fields_set__", given)
        return found

    def _linked(self, model: type[Parameters], data: Mapping[str, Any], location: Location) -> Any:
        """The data with its datasheet and its tables read in; None after a fault."""
        try:
            data = with_tables_read(model, respelt_keys(data, [DATASHEET]), self._folder)
            if DATASHEET not in data or "type" not in data or DATASHEET in model.model_fields:
                return data
            sheet = read_datasheet(data.pop(DATASHEET), self._folder)
            if sheet.type is not None and folded(str(sheet.type)) != folded(data["type"]):
                message = f"its datasheet is for a {sheet.type}, not a {data['type']}."
                raise InputError(Problem(message, "Name another."))
            stated = respelt_keys(data, model.model_fields)
            return sheet.beneath(stated, model, self.reading.units)
        except InputError as error:
            self.problems += (Problem(str(each), location=location) for each in error.problems)
            return None

    def fluid(self, data: Any) -> Any:
        data = {"model": data} if isinstance(data, str) else data
        return self._plugin(data, "model", self.registry.fluids, ("fluid",))

    def element(self, section: str, name: str, data: Any) -> Any:
        if (
            section == "pipes"
            and isinstance(data, Mapping)
            and "type" not in map(str.lower, map(str, data))
        ):
            data = {"type": DEFAULT_EDGE_TYPE, **data}
        base = EdgeParameters if section == "pipes" else NodeParameters
        return self._plugin(data, "type", self.registry.elements, (section, name), base)

    def _plugin(
        self,
        data: Any,
        key: str,
        known: Mapping[str, Any],
        location: Location,
        base: type[Parameters] = Parameters,
    ) -> Any:
        if isinstance(data, base):
            return data
        if not self._is_mapping(data, location):
            return None
        data = data if key in data else respelt_keys(data, [key])
        name = respelt(data.get(key), known)
        if isinstance(name, str) and name in known and issubclass(known[name].Parameters, base):
            return self.parameters(known[name].Parameters, {**data, key: name}, location)
        choices = [each for each, cls in known.items() if issubclass(cls.Parameters, base)]
        fault = "it is missing." if name is None else f"{describe(name)} is not on offer here."
        remedy = suggest(name or "", choices, most_listed=60)
        if name and name not in list(known) and not get_close_matches(str(name), choices, 1, 0.8):
            remedy += " If it is a plugin's, install that, or add --plugin FILE."
        self._fault(fault, remedy, (*location, key))
        return None

    def _elements(self, section: str, data: Any) -> dict[str, Any]:
        if not self._is_mapping(data, (section,)):
            return {}
        consumed = self._consumes and isinstance(data, dict)
        read = data if consumed else dict(data)
        for keys, models in read_alike(
            read,
            partial(self._model_of, section),
            partial(self._quietly, section, read),
            self.reading,
        ):
            read.update(zip(keys, models, strict=True))
        elements: dict[str, Any] = {}
        valid: set[type] = set()  # the models that have been seen to belong here
        for key, fields in read.items():
            if (name := str(key)) in elements:
                self._fault("the id is used twice.", "Rename one.", (section, name))
            if type(fields) not in valid:
                fields = self.element(section, name, fields)
                if fields is not None:
                    read[key] = fields
                    valid.add(type(fields))
            elements[name] = fields
        return elements

    def _model_of(self, section: str, data: Mapping[str, Any]) -> type[Parameters] | None:
        cls = self.registry.elements.get(
            str(data.get("type", DEFAULT_EDGE_TYPE * (section == "pipes")))
        )
        return cls.Parameters if cls else None

    def _quietly(self, section: str, data: Mapping[Any, Any], key: Any) -> Any:
        """One element, with any fault left to be found again in its turn."""
        known = len(self.problems)
        element = self.element(section, str(key), data[key])
        del self.problems[known:]
        return element

    def units(self, data: Any) -> Iterator[tuple[str, str]]:
        choices = [measure for measure in MEASURES if measure not in UNITLESS]
        for measure, unit in (
            respelt_keys(data, choices).items() if self._is_mapping(data, ("units",)) else ()
        ):
            if measure not in choices:
                self.problems.append(unknown_field(measure, choices, ("units", measure)))
                continue
            try:
                conversion(str(unit or ""), measure)
            except ValueError as error:
                self._fault(str(error), "", ("units", measure))
            else:
                yield measure, unit

    def _named(self, model: type[Parameters], data: Any, section: str) -> dict[str, Any]:
        items = data.items() if self._is_mapping(data, (section,)) else ()
        return {
            str(name): self.parameters(model, each, (section, str(name))) for name, each in items
        }

    def _listed(self, model: type[Parameters], data: Any, section: str) -> list[Any]:
        if not isinstance(data, list | tuple):
            self._fault(f"it is {describe(data)}.", f"Give a list of {section}.", (section,))
            return []
        return [self.parameters(model, each, (section, i)) for i, each in enumerate(data)]

    def _text(self, value: Any, key: str) -> str:
        if isinstance(value, Mapping | list):
            self._fault(f"it is {describe(value)}.", "Give text, in quotes if need be.", (key,))
        return str(value)

    def _is_mapping(self, data: Any, location: Location) -> bool:
        if not isinstance(data, Mapping):
            remedy = "Give a set of fields, as in {name: value}."
            self._fault(f"it is {describe(data)}.", remedy, location)
        return isinstance(data, Mapping)

    def _fault(self, message: str, remedy: str, location: Location) -> None:
        self.problems.append(Problem(message, remedy, location))
