"""Parameters of many like elements, as one array per field."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from operator import attrgetter
from typing import Any, TypeVar

import numpy as np

from netsolve.plugin.parameters import EdgeParameters, NodeParameters, Parameters

T = TypeVar("T")
_NUMBERS = {float, int, bool}
# These place an element in the network and have no bearing on which equations it has.
_PLACEMENT = {*NodeParameters.model_fields, *EdgeParameters.model_fields} - {"type"}


class Columns:
    """Reads like the parameter model, with a value for each element of a group.

    Numbers and flags are arrays. A choice of words is one string and an omitted field is None,
    since elements that differ in either go into separate groups. A nested model is `Columns`
    again. Anything else is a list.
    """

    def __init__(self, rows: Sequence[Any]) -> None:
        self.rows = rows
        self._derived: dict[Callable[..., Any], Any] = {}
        self._original: Columns | None = None

    def __len__(self) -> int:
        return len(self.rows)

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or name == "rows":
            raise AttributeError(name)
        if self._original is not None:
            return getattr(self._original, name)
        first = getattr(self.rows[0], name)
        column = first
        if first is not None and not isinstance(first, str):
            column = list(map(attrgetter(name), self.rows))
            if type(first) in _NUMBERS:
                column = np.array(column, dtype=bool if isinstance(first, bool) else float)
                column.flags.writeable = False
            elif isinstance(first, Parameters):
                column = Columns(column)
        setattr(self, name, column)
        return column

    def derived(self, build: Callable[["Columns"], T]) -> T:
        """`build(self)`, worked out once. Use it for anything that loops over the elements."""
        if build not in self._derived:
            self._derived[build] = build(self)
        return self._derived[build]

    @property
    def has_derived(self) -> bool:
        return bool(self._derived)

    def replaced(self, columns: Mapping[str, Any]) -> "Columns":
        """The same with other values in some columns. `rows` and what is derived keep the old."""
        copy = Columns(self.rows)
        vars(copy).update(columns, _derived=self._derived, _original=self)
        return copy


def variants(rows: Sequence[Any]) -> list[list[int]]:
    """Positions of the rows that can share one `Columns`, in order of first appearance."""
    if not rows:
        return []
    groups = _split(range(len(rows)), list(map(type, rows)))
    if len(groups) > 1 or not isinstance(rows[0], Parameters):
        return groups if len(groups) == 1 else _refine(groups, rows)
    for name in type(rows[0]).model_fields:
        if name in _PLACEMENT:
            continue
        column = list(map(attrgetter(name), rows))
        kinds = set(map(type, column))
        if kinds <= _NUMBERS:
            continue
        parts = _split(range(len(rows)), column) if kinds == {str} else variants(column)
        if len(parts) > 1:
            return _refine(parts, rows)
    return groups


def _split(positions: range, keys: Sequence[Hashable]) -> list[list[int]]:
    if len(set(keys)) == 1:
        return [list(positions)]
    groups: dict[Hashable, list[int]] = {}
    for position, key in zip(positions, keys, strict=True):
        groups.setdefault(key, []).append(position)
    return list(groups.values())


def _refine(groups: list[list[int]], rows: Sequence[Any]) -> list[list[int]]:
    return [
        [group[i] for i in part] for group in groups for part in variants([rows[i] for i in group])
    ]
