"""Turns pydantic's validation errors into problems in the user's terms."""

import typing
from collections.abc import Iterator, Mapping
from functools import cache
from typing import Any

from pydantic import ValidationError

from netsolve.errors import Location, Problem, suggest
from netsolve.model.fields import nested_model
from netsolve.plugin.parameters import Parameters
from netsolve.units import UNITLESS, Units, measure_named

_BOUNDS = {
    "greater_than": ("gt", "greater than"),
    "greater_than_equal": ("ge", "at least"),
    "less_than": ("lt", "less than"),
    "less_than_equal": ("le", "at most"),
}
_EXPECTED = {
    "bool": "true or false",
    "string": "one piece of text",
    "int": "a whole number",
    "float": "a single number",
    "tuple": "a list, as in [1, 2, 3]",
    "list": "a list, as in [1, 2, 3]",
    "model": "a set of fields, as in {name: value}",
    "dict": "a set of fields, as in {name: value}",
    "mapping": "a set of fields, as in {name: value}",
}


def describe(value: object) -> str:
    if isinstance(value, Mapping):
        return "a set of fields"
    if isinstance(value, list | tuple):
        return "a list"
    return "empty" if value is None else f'"{str(value)[:40]}"'


@cache
def field_names(model: Any) -> list[str]:
    """As in a file. The list is shared, and is not to be changed."""
    return [info.alias or name for name, info in model.model_fields.items()]


def unknown_field(name: object, choices: list[str], location: Location) -> Problem:
    remedy = suggest(name, choices)
    if str(name)[:1].isdigit():
        remedy = "A comma splits a number inside { }: write a decimal point instead."
    elif ":" in str(name):
        remedy = "Put a space after the colon."
    return Problem("there is no such field.", remedy, location)


def translate(
    error: ValidationError, model: type[Parameters], location: Location, units: Units
) -> Iterator[Problem]:
    for detail in error.errors():
        keys = tuple(detail["loc"])
        owner, name = _owner(model, keys)
        kind, where, given = detail["type"], location + keys, detail["input"]
        if kind in ("extra_forbidden", "invalid_key"):
            yield unknown_field(keys[-1], field_names(owner) if owner else [], where)
        elif kind == "missing":
            yield Problem("it is missing.", _how_to_add(owner, name), where)
        elif kind in _BOUNDS:
            measure = owner.measures.get(name, "number") if owner else "number"
            yield Problem(*_out_of_bounds(detail, measure, units), where)
        elif kind == "value_error":
            message, _, remedy = str(detail["ctx"]["error"]).partition(". ")
            yield Problem(message.rstrip(".") + ".", remedy, where)
        elif kind == "literal_error":
            choices = detail["ctx"]["expected"].replace(" or ", ", ").replace("'", "").split(", ")
            yield Problem(f"{describe(given)} is not a choice.", suggest(given, choices), where)
        elif expected := _EXPECTED.get(kind.split("_")[0]):
            yield Problem(f"it is {describe(given)}.", f"Give {expected}.", where)
        else:
            yield Problem(f"it is {describe(given)}.", f"{detail['msg']}.", where)


def _owner(model: type[Parameters], keys: Location) -> tuple[type[Parameters] | None, str]:
    """The model that declares the last named key, and that key."""
    *parents, last = [key for key in keys if isinstance(key, str)] or [""]
    is_entry = False  # whether the key is a name that the user chose
    for key in parents:
        annotation = model.model_fields[key].annotation if key in model.model_fields else None
        if not is_entry:
            if (nested := nested_model(annotation)) is None:
                return None, last
            model = nested
        is_entry = not is_entry and typing.get_origin(annotation) in (Mapping, dict)
    return model, last


def _how_to_add(owner: type[Parameters] | None, name: str) -> str:
    fields = owner.model_fields if owner else {}
    info = next((each for key, each in fields.items() if (each.alias or key) == name), None)
    if info is None or not info.description:
        return "Add it."
    return f"Add it: {info.description[0].lower()}{info.description[1:]}."


def _out_of_bounds(detail: Any, measure: str, units: Units) -> tuple[str, str]:
    key, relation = _BOUNDS[detail["type"]]
    given, bound = detail["input"], detail["ctx"][key]
    remedy = f"It must be {relation} {units.show(bound, measure) if bound else 'zero'}."
    if not isinstance(given, float):
        return f"it is {describe(given)}.", remedy
    if measure == "fraction" and 2 <= given <= 100:
        return f"it is {given:g}.", f'{remedy} For per cent, write "{given:g} %".'
    if bound and measure not in UNITLESS and not units.bare_unit(measure):
        remedy += f" A bare number is in {measure_named(measure).si}."
    return f"it is {units.show(given, measure)}.", remedy
