"""A JSON Schema of network files, for editors. The reader itself is the judge of a file."""

from collections.abc import Mapping
from typing import Any

from netsolve.model.fields import choices_of, kind_of, nested_model
from netsolve.model.linked_files import DATASHEET, FILE
from netsolve.model.parsing import DEFAULT_EDGE_TYPE, FORMAT, LISTED, NAMED, SETTINGS
from netsolve.plugin.friction import FrictionParameters
from netsolve.plugin.parameters import EdgeParameters, ElementParameters, Parameters
from netsolve.plugin.registry import Registry
from netsolve.plugin.solids import Solid
from netsolve.units import MEASURES, UNITLESS, measure_named

Schema = dict[str, Any]
_SCALAR: Schema = {"type": ["string", "number"]}  # a quantity with its unit, or an id of digits


def _by_name(entry: Schema) -> Schema:
    return {"type": "object", "additionalProperties": entry}


class _Writer:
    def __init__(self, registry: Registry) -> None:
        self._registry = registry
        self.definitions: dict[str, Schema] = {}
        self._names: dict[type, str] = {}

    def model(self, model: type[Parameters]) -> Schema:
        if model not in self._names:
            self._names[model] = name = (
                f"{model.__qualname__.removesuffix('.Parameters')}_{len(self._names)}"
            )
            fields = {info.alias or key: (key, info) for key, info in model.model_fields.items()}
            self.definitions[name] = {
                "type": "object",
                "properties": {alias: self._field(model, *each) for alias, each in fields.items()},
                "required": [
                    alias
                    for alias, (_, info) in fields.items()
                    if info.is_required() and alias != "type"
                ],
                "additionalProperties": False,
            }
            self._allow_files(model, self.definitions[name])
            if model.required_unless:
                self.definitions[name]["allOf"] = [
                    {"anyOf": [{"required": [key]} for key in (*pair, DATASHEET)]}
                    for pair in model.required_unless.items()
                ]
        return {"$ref": f"#/definitions/{self._names[model]}"}

    def _allow_files(self, model: type[Parameters], own: Schema) -> None:
        """A file that is named may hold the fields that are otherwise required."""
        key = DATASHEET if issubclass(model, ElementParameters) else FILE
        if key == DATASHEET or any(
            kind_of(each.annotation) == "list" for each in model.model_fields.values()
        ):
            own["properties"].setdefault(key, {"type": "string"})
            own["anyOf"] = [{"required": own.pop("required")}, {"required": [key]}]

    def _field(self, model: type[Parameters], key: str, info: Any) -> Schema:
        kind = kind_of(info.annotation)
        nested = nested_model(info.annotation)
        measure = model.measures.get(key)
        unit = measure_named(measure).si if measure else ""
        found: Schema = {"type": "boolean"} if kind == "flag" else {} if kind == "any" else _SCALAR
        if nested is FrictionParameters:
            found = self.plugins("law", self._registry.friction_laws, alone=True)
        elif nested:
            one = self.model(nested)
            found = (
                _by_name(one)
                if kind == "mapping"
                else {"anyOf": [one, {"type": "array", "items": one}]}
            )
        elif choices := choices_of(info.annotation):
            found = {"enum": list(choices)}
        elif kind in ("list", "mapping"):
            found = {"type": ["array" if kind == "list" else "object", "string", "number"]}
        return found | {
            "description": f"{info.description} [{unit}]" if unit else info.description or ""
        }

    def plugins(
        self, key: str, known: Mapping[str, Any], alone: bool = False, default: str | None = None
    ) -> Schema:
        """One of several models, chosen by `key`. If `alone`, a name may stand for the whole."""
        cases = [
            {
                "if": {"properties": {key: {"const": name}}, "required": [key] * (name != default)},
                "then": self.model(cls.Parameters),
            }
            for name, cls in known.items()
        ]
        whole = {
            "type": "object",
            "properties": {key: {"enum": list(known)}},
            "required": [key] * (default is None),
            "allOf": cases,
        }
        return {"anyOf": [{"enum": list(known)}, whole]} if alone else whole


def json_schema(registry: Registry) -> Schema:
    writer = _Writer(registry)
    edges = {
        name: cls
        for name, cls in registry.elements.items()
        if issubclass(cls.Parameters, EdgeParameters)
    }
    nodes = {name: cls for name, cls in registry.elements.items() if name not in edges}
    units = {
        name: {"type": "string", "examples": [each.shown]}
        for name, each in MEASURES.items()
        if name not in UNITLESS
    }
    properties = {
        "format": {"const": FORMAT},
        "name": _SCALAR,
        "description": _SCALAR,
        "units": {"type": "object", "properties": units, "additionalProperties": False},
        "fluid": writer.plugins("model", registry.fluids, alone=True),
        "nodes": _by_name(writer.plugins("type", nodes)),
        "pipes": _by_name(writer.plugins("type", edges, default=DEFAULT_EDGE_TYPE)),
        **{key: writer.model(each) for key, each in SETTINGS.items()},
        "solids": _by_name(writer.model(Solid)),
        **{key: _by_name(writer.model(each)) for key, each in NAMED.items()},
        **{key: {"type": "array", "items": writer.model(each)} for key, each in LISTED.items()},
    }
    series = writer.definitions[
        properties["series"]["additionalProperties"]["$ref"].rpartition("/")[2]
    ]
    series["properties"] |= {
        "file": {"description": "A CSV file beside this one"},
        "column": {"description": "Its column of values"},
    }
    return {
        "$schema": "http://json-schema.org/draft-07/schema#",
        "title": "netsolve network",
        "type": "object",
        "properties": properties,
        "required": ["nodes"],
        "additionalProperties": False,
        "definitions": writer.definitions,
    }
