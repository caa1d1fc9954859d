"""Validates the plain data of a network against the plugins' models, gathering every fault."""

from collections.abc import Iterator, Mapping
from typing import Any

from pydantic import ValidationError

from netsolve.errors import Location, Problem, suggest
from netsolve.model.controls import Control
from netsolve.model.medium import Medium
from netsolve.model.problems import describe, translate, unknown_field
from netsolve.plugin.parameters import EdgeParameters, NodeParameters, Parameters, Reading, Site
from netsolve.plugin.registry import Registry
from netsolve.plugin.solids import Solid, Solids
from netsolve.units import MEASURES, UNITLESS, Units, conversion

FORMAT = 1
DEFAULT_EDGE_TYPE = "pipe"
DEFAULT_FLUID = {"model": "water"}
_TEXTS = ("name", "description")
_SECTIONS = ("format", *_TEXTS, "units", "site", "fluid", "solids", "nodes", "pipes", "controls")


class Parser:
    """Collects `problems` instead of raising. Whatever fails to validate comes back as None."""

    def __init__(self, registry: Registry, units: Units | None = None) -> None:
        self.registry = registry
        self.reading = Reading(units or Units(), registry)
        self.problems: list[Problem] = []

    def network(self, data: Mapping[str, Any]) -> dict[str, Any]:
        given = {key: value for key, value in data.items() if value is not None}
        if str(given.get("format", FORMAT)) != str(FORMAT):
            message = f"it is {describe(given['format'])}, but this version reads format {FORMAT}."
            self._fault(message, "Upgrade netsolve, or correct the number.", ("format",))
            return {}
        for key in data:
            if key not in _SECTIONS:
                self.problems.append(unknown_field(key, list(_SECTIONS), (str(key),)))
        self.reading.units.declared = declared = dict(self._units(given.get("units", {})))
        fluid = self.fluid(given.get("fluid", DEFAULT_FLUID))
        listed = given.get("solids", {})
        solids = {
            str(name): self.parameters(Solid, fields, ("solids", str(name)))
            for name, fields in (listed.items() if self._is_mapping(listed, ("solids",)) else ())
        }
        if fluid and None not in solids.values():
            self.know_solids(fluid, solids)
        return {
            **{key: self._text(given.get(key, ""), key) for key in _TEXTS},
            "units": declared,
            "site": self.parameters(Site, given.get("site", {}), ("site",)),
            "fluid": fluid,
            "solids": solids,
            "nodes": self._elements("nodes", given.get("nodes", {})),
            "pipes": self._elements("pipes", given.get("pipes", {})),
            "controls": self._controls(given.get("controls", [])),
        }

    def know_solids(self, fluid: Any, solids: Mapping[str, Solid]) -> None:
        """From here on, concentrations are checked against these."""
        self.reading.solids = Solids(solids)
        if solids:
            self.reading.liquid_density = Medium(fluid, solids, self.registry).liquid.density

    def parameters(self, model: type[Parameters], data: Any, location: Location) -> Any:
        try:
            return model.model_validate(data, context=self.reading)
        except ValidationError as error:
            self.problems.extend(translate(error, model, location, self.reading.units))
            return None

    def fluid(self, data: Any) -> Any:
        data = {"model": data} if isinstance(data, str) else data
        return self._plugin(data, "model", self.registry.fluids, ("fluid",))

    def element(self, section: str, name: str, data: Any) -> Any:
        if section == "pipes" and isinstance(data, Mapping) and "type" not in data:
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
        name = data.get(key)
        if isinstance(name, str) and name in known and issubclass(known[name].Parameters, base):
            return self.parameters(known[name].Parameters, dict(data), location)
        choices = [each for each, cls in known.items() if issubclass(cls.Parameters, base)]
        fault = "it is missing." if name is None else f"{describe(name)} is not on offer here."
        self._fault(fault, suggest(name or "", choices, most_listed=60), (*location, key))
        return None

    def _elements(self, section: str, data: Any) -> dict[str, Any]:
        elements: dict[str, Any] = {}
        for key, fields in data.items() if self._is_mapping(data, (section,)) else ():
            name = str(key)
            if name in elements:
                self._fault("the id is used twice.", "Rename one.", (section, name))
            elements[name] = self.element(section, name, fields)
        return elements

    def _units(self, data: Any) -> Iterator[tuple[str, str]]:
        choices = [measure for measure in MEASURES if measure not in UNITLESS]
        for measure, unit in data.items() if self._is_mapping(data, ("units",)) else ():
            if measure not in choices:
                self.problems.append(unknown_field(measure, choices, ("units", measure)))
                continue
            try:
                conversion(str(unit or ""), measure)
            except ValueError as error:
                self._fault(str(error), "", ("units", measure))
            else:
                yield measure, unit

    def _controls(self, data: Any) -> list[Any]:
        if not isinstance(data, list | tuple):
            self._fault(f"it is {describe(data)}.", "Give a list of controls.", ("controls",))
            return []
        return [self.parameters(Control, each, ("controls", i)) for i, each in enumerate(data)]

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
