"""What a parameter model's fields are, for tables, listings and reference pages."""

import typing
from collections.abc import Iterator, Mapping
from typing import Any, Literal, NamedTuple

from pydantic.fields import FieldInfo

from netsolve.plugin.friction import FrictionParameters
from netsolve.plugin.parameters import Parameters

Kind = Literal["number", "flag", "text", "list", "model", "mapping", "any"]


class Field(NamedTuple):
    key: str  # as in a file, with a dot after each model that it lies in
    kind: Kind
    measure: str | None
    description: str
    choices: tuple[str, ...]
    default: str
    numeric: bool = False  # whether it holds numbers, alone or in a list or mapping


def _within(annotation: Any) -> Iterator[Any]:
    yield annotation
    for each in typing.get_args(annotation):
        yield from _within(each)


def nested_model(annotation: Any) -> type[Parameters] | None:
    """The parameter model that a field holds: alone, in a list or by name."""
    models = (
        each for each in _within(annotation) if isinstance(each, type) and not typing.get_args(each)
    )
    return next((each for each in models if issubclass(each, Parameters)), None)


def choices_of(annotation: Any) -> tuple[str, ...]:
    literals = (each for each in _within(annotation) if typing.get_origin(each) is Literal)
    return tuple(str(word) for each in literals for word in typing.get_args(each))


def kind_of(annotation: Any) -> Kind:
    parts = list(_within(annotation))
    origins = [typing.get_origin(each) for each in parts]
    if tuple in origins or list in origins:
        return "any" if nested_model(annotation) else "list"
    if Mapping in origins or dict in origins:
        return "mapping"
    if nested_model(annotation):
        return "model"
    types: dict[Kind, set[type]] = {"flag": {bool}, "number": {float, int}, "text": {str}}
    found = [kind for kind, own in types.items() if any(each in parts for each in own)]
    if len(found) == 1:
        return found[0]
    return "text" if Literal in origins else "any"


def fields_of(model: type[Parameters], prefix: str = "") -> Iterator[Field]:
    """Each field, followed by those of any model within it."""
    for name, info in model.model_fields.items():
        key, annotation = prefix + (info.alias or name), info.annotation
        yield Field(
            key,
            kind_of(annotation),
            model.measures.get(name),
            info.description or "",
            choices_of(annotation),
            "required" if name in model.required_unless else _default(info),
            any(each in (float, int) for each in _within(annotation)),
        )
        if (nested := nested_model(annotation)) and nested not in (FrictionParameters, model):
            yield from fields_of(nested, f"{key}.")


def _default(info: FieldInfo) -> str:
    if info.is_required():
        return "required"
    default = getattr(info.default, "law", info.default)
    default = default[0] if isinstance(default, tuple) and default else default
    if isinstance(default, float):
        return f"{default:g}"
    return (
        "" if default in (None, (), {}) or isinstance(default, Parameters) else str(default).lower()
    )
