"""Validates like elements together: one in full, and the rest at the ends of their ranges."""

from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from copy import copy
from itertools import product
from operator import itemgetter
from typing import Any

import numpy as np
from pydantic import ValidationError

from netsolve.plugin.parameters import Parameters, Reading
from netsolve.units import Units

_FEWEST = 24  # fewer are as quick one by one
_TEXTS = {"from": "from_", "to": "to", "description": "description"}
_POSITION = "position"

Names = Sequence[Any]


def read_alike(
    entries: Mapping[Any, Any],
    model_of: Callable[[Mapping[str, Any]], type[Parameters] | None],
    validate: Callable[[Any], Parameters | None],
    reading: Reading,
) -> Iterator[tuple[Names, list[Parameters]]]:
    """The entries that prove valid in bulk, with their models. Any others are left to the caller.

    `validate` reads one entry by its name, and is None if that is not valid.
    """
    for model, names in _by_keys(entries, model_of):
        rows, ranged = [entries[name] for name in names], vars(model).get("ranged", ())
        free = [key for key in rows[0] if key in ranged or key in _TEXTS or key == _POSITION]
        fixed = [_hashable(rows, key) for key in rows[0] if key not in free]
        for own in _grouped(list(zip(*fixed, strict=True)) or [()] * len(rows)):
            if (
                free
                and (first := validate(names[own[0]])) is not None
                and type(first) is model
                and not first.derived()
            ):
                columns = _columns([rows[each] for each in own[1:]], free, model, reading.units)
                if columns is not None and _hold_throughout(first, columns, reading):
                    yield [names[each] for each in own], [first, *_copies(first, columns)]


def _grouped(keys: Sequence[Hashable]) -> list[list[int]]:
    groups: dict[Hashable, list[int]] = {}
    for position, key in enumerate(keys):
        groups.setdefault(key, []).append(position)
    return [each for each in groups.values() if len(each) >= _FEWEST]


def _by_keys(
    entries: Mapping[Any, Any], model_of: Callable[[Mapping[str, Any]], type[Parameters] | None]
) -> Iterator[tuple[type[Parameters], Names]]:
    """Those of one type that give the same fields, if its model says that any are `ranged`."""
    names = [name for name, each in entries.items() if type(each) is dict]
    shapes = [(str(each.get("type")), *each) for each in map(entries.__getitem__, names)]
    for own in _grouped(shapes):
        if (model := model_of(entries[names[own[0]]])) and "ranged" in vars(model):
            yield model, [names[each] for each in own]


def _hashable(rows: Sequence[Mapping[str, Any]], key: str) -> list[str]:
    column = list(map(itemgetter(key), rows))
    return column if set(map(type, column)) == {str} else list(map(repr, column))


def _columns(
    rows: Sequence[Mapping[str, Any]], keys: Sequence[str], model: type[Parameters], units: Units
) -> dict[str, list[Any]] | None:
    """By field, in SI; None if any value needs a closer look."""
    found = {}
    try:
        for key in keys:
            column = list(map(itemgetter(key), rows))
            kinds = set(map(type, column))
            if key in _TEXTS and kinds == {str}:
                found[_TEXTS[key]] = column
            elif key == _POSITION and kinds <= {list, tuple}:
                if (points := np.array(column, float)).shape[1:] != (2,) or not np.isfinite(
                    points
                ).all():
                    return None
                found[key] = list(map(tuple, points.tolist()))
            elif key in model.measures:
                found[key] = units.read_all(column, model.measures[key])
            else:
                return None
    except (ValueError, TypeError):
        return None
    return found


def _hold_throughout(first: Parameters, columns: Mapping[str, list[Any]], reading: Reading) -> bool:
    """Whether every corner of the numbers' ranges is valid, and changes nothing else."""
    model, in_si = type(first), copy(reading)
    in_si.units = Units()
    ends = {key: {min(each), max(each)} for key, each in columns.items() if key in model.measures}
    stated = {name: getattr(first, name) for name in first.model_fields_set}
    for corner in product(*ends.values()):
        numbers = dict(zip(ends, corner, strict=True))
        try:
            if vars(model.model_validate(stated | numbers, context=in_si)) != vars(first) | numbers:
                return False
        except ValidationError:
            return False
    return True


def _copies(first: Parameters, columns: Mapping[str, list[Any]]) -> Iterator[Parameters]:
    model, keys, given, put = (
        type(first),
        tuple(columns),
        first.model_fields_set,
        object.__setattr__,
    )
    # Copies of an ordinary object's attributes share their keys, in a quarter of the memory.
    template = type("Template", (), {})()
    for name, value in vars(first).items():
        setattr(template, name, value)
    fields = vars(template)
    for row in zip(*columns.values(), strict=True):
        own, each = fields.copy(), object.__new__(model)
        own.update(zip(keys, row, strict=False))
        put(each, "__dict__", own)
        put(each, "__pydantic_fields_set__", given)
        put(each, "__pydantic_extra__", None)
        put(each, "__pydantic_private__", None)
        yield each
