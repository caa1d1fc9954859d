"""How a network lies in tables: one of settings, one for each element type, one for each list."""

import re
from collections.abc import Iterable
from typing import Any

from netsolve.errors import folded
from netsolve.files.cells import Heading
from netsolve.model.fields import Field, fields_of, nested_model
from netsolve.model.linked_files import linked_fields
from netsolve.model.parsing import LISTED, NAMED, SETTINGS
from netsolve.plugin.friction import FrictionParameters
from netsolve.plugin.parameters import ElementParameters, Parameters
from netsolve.plugin.registry import Registry
from netsolve.plugin.solids import Solid

SETTINGS_TABLE, ID, SETTING, VALUE, UNIT = "settings", "id", "setting", "value", "unit"
SECTIONS: dict[str, type[Parameters]] = {"solids": Solid, **NAMED, **LISTED}
# Their keys hold dots, so they stay in one cell.
_WHOLE = ("set", "if", "then", "else", "only_if", "else_only_if", "machines")
REMARKS = re.compile(r"(notes?|comments?|remarks?|[#_].*)", re.IGNORECASE)
"""Names of the tables and columns that the reader passes over."""
_KEYS = {ID, SETTING, "at", "when", "set", "if"}


def is_header(cells: list[str]) -> bool:
    """Whether a row heads one of a network's tables."""
    return any(folded(Heading.of(each).name) in _KEYS for each in cells)


class TableColumns:
    """The columns that some models have between them."""

    def __init__(self, fields: Iterable[Field]) -> None:
        self.fields: dict[str, Field] = {}
        for each in fields:
            self.fields.setdefault(each.key, each)

    @classmethod
    def of(
        cls, models: Iterable[type[Parameters]], registry: Registry, prefix: str = ""
    ) -> "TableColumns":
        fields: list[Field] = []
        for model in models:
            fields += fields_of(model, prefix)
            if issubclass(model, ElementParameters):
                fields += linked_fields(model)
            for name, info in model.model_fields.items():
                for law in (
                    registry.friction_laws.values()
                    if nested_model(info.annotation) is FrictionParameters
                    else ()
                ):
                    fields += fields_of(law.Parameters, f"{prefix}{name}.")
        return cls(
            each._replace(kind="any") if each.key.rpartition(".")[2] in _WHOLE else each
            for each in fields
        )

    @classmethod
    def of_settings(cls, registry: Registry, fluids: Iterable[Any]) -> "TableColumns":
        plain = [Field(key, "text", None, "", (), "") for key in ("format", "name", "description")]
        parts = [cls.of([model], registry, f"{name}.") for name, model in SETTINGS.items()]
        parts.append(cls.of([each.Parameters for each in fluids], registry, "fluid."))
        wholes = [
            Field("units", "mapping", None, "", (), ""),
            Field("fluid", "model", None, "", (), ""),
        ]
        return cls([*plain, *wholes, *(each for part in parts for each in part.fields.values())])

    def entry(self, key: str) -> tuple[Field, list[str]] | None:
        """For a key such as `connect.inlet`: the mapping's field, and the keys that lead in."""
        for parent, field in self.fields.items():
            if field.kind == "mapping" and key.lower().startswith(f"{parent}."):
                kind: Any = "number" if field.measure else "text"
                return field._replace(kind=kind), [*parent.split("."), key[len(parent) + 1 :]]
        return None
