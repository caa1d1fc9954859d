"""Parameters of many like elements, as one array per field."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from functools import cached_property
from itertools import repeat
from operator import attrgetter
from typing import Any, TypeVar

import numpy as np

from netsolve.physics.arrays import Index
from netsolve.plugin.parameters import EdgeParameters, NodeParameters, Parameters

T = TypeVar("T")
Changes = Mapping[tuple[str, ...], Any]
"""Whole new columns, each by the keys that lead to it."""
_NUMBERS = {float, int, bool}
# These place an element in the network and have no bearing on which equations it has.
_PLACEMENT = {*NodeParameters.model_fields, *EdgeParameters.model_fields} - {"type"}


class Columns:
    """Reads like the parameter model, with a value for each element of a group.

    Numbers and flags are arrays. A choice of words is one string and an omitted field is None,
    since elements that differ in either go into separate groups. A nested model is `Columns`
    again. Anything else is a list. `rows` are the models themselves.
    """

    def __init__(self, rows: Sequence[Any]) -> None:
        self._rows, self._count = rows, len(rows)
        self._derived: dict[Callable[..., Any], Any] = {}

    def __len__(self) -> int:
        return self._count

    @property
    def rows(self) -> Sequence[Any]:
        return self._rows

    @property
    def row_type(self) -> type:
        return type(self._rows[0])

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or name == "rows":
            raise AttributeError(name)
        setattr(self, name, column := self._column(name))
        return column

    def _column(self, name: str) -> Any:
        first = getattr(self.rows[0], name)
        if first is None or isinstance(first, str):
            return first
        if type(first) in _NUMBERS:
            kind = bool if isinstance(first, bool) else float
            return _fixed(np.fromiter(map(attrgetter(name), self.rows), kind, len(self)))
        column = list(map(attrgetter(name), self.rows))
        return Columns(column) if isinstance(first, Parameters) else column

    def derived(self, build: Callable[["Columns"], T]) -> T:
        """`build(self)`, worked out once. Use it for anything that loops over the elements."""
        if build not in self._derived:
            self._derived[build] = build(self)
        return self._derived[build]

    def replaced(self, changes: Changes) -> "Columns":
        return _Replaced(self, changes) if changes else self

    def taken(self, rows: Index) -> "Columns":
        """Some of its elements, or each several times."""
        return _Taken(self, rows)

    def with_rows(self, models: Mapping[int, Any]) -> "Columns":
        """A copy with other models, of the same variant, in some rows. It keeps its arrays."""
        rows = list(self.rows)
        for row, model in models.items():
            rows[row] = model
        found = Columns(rows)
        for name in vars(rows[0]).keys() & vars(self).keys():
            column, own = vars(self)[name], {k: getattr(each, name) for k, each in models.items()}
            if isinstance(column, Columns):
                setattr(found, name, column.with_rows(own))
            elif isinstance(column, np.ndarray):
                (column := column.copy())[list(own)] = list(own.values())
                setattr(found, name, _fixed(column))
        return found

    def read_all(self) -> None:
        """Make every array now, rather than when it is first asked for."""
        for name in vars(self._rows[0]).keys() - _PLACEMENT:
            if isinstance(column := getattr(self, name), Columns):
                column.read_all()


class _View(Columns):
    """Its rows are made only if they are asked for, since that takes a loop."""

    def __init__(self, original: Columns, count: int) -> None:
        super().__init__(original._rows)
        self._original, self._count = original, count


class _Replaced(_View):
    def __init__(self, original: Columns, changes: Changes) -> None:
        super().__init__(original, len(original))
        self._changes = changes

    @cached_property
    def rows(self) -> Sequence[Any]:
        rows = self._original.rows
        for keys, column in self._changes.items():
            rows = list(map(with_value, rows, repeat(keys), column.tolist()))
        return rows

    def _column(self, name: str) -> Any:
        if (name,) in self._changes:
            return self._changes[name,]
        column = getattr(self._original, name)
        inner = {keys[1:]: each for keys, each in self._changes.items() if keys[0] == name}
        if isinstance(column, Columns):
            return column.replaced(inner)
        first = self._rows[0]
        # A property or a derived field may depend on any other.
        follows = (first.shares_of.get(name),) in self._changes
        follows = follows or (name in first.derivable and first.derived())
        is_field = name in vars(first) and not follows
        return column if is_field and not inner else super()._column(name)


class _Taken(_View):
    def __init__(self, original: Columns, rows: Index) -> None:
        super().__init__(original, len(rows))
        self._places = rows

    @cached_property
    def rows(self) -> Sequence[Any]:
        return taken(self._original.rows, self._places)

    def _column(self, name: str) -> Any:
        column = getattr(self._original, name)
        if isinstance(column, np.ndarray):
            return _fixed(column.take(self._places))
        if isinstance(column, Columns):
            return column.taken(self._places)
        return taken(column, self._places) if isinstance(column, list) else column


def taken(items: Sequence[T], rows: Index) -> list[T]:
    return list(map(items.__getitem__, rows.tolist()))


def with_value(model: Any, keys: tuple[str, ...], value: Any) -> Any:
    """A copy with one value, perhaps nested, replaced. It is not validated. NaN changes nothing."""
    if not keys:
        return value
    if isinstance(value, float) and np.isnan(value):
        return model
    if isinstance(model, Parameters):
        changed = with_value(vars(model)[keys[0]], keys[1:], value)
        return model.replaced(keys[0], changed)
    return {**model, keys[0]: with_value(model.get(keys[0]), keys[1:], value)}


def _fixed(column: Any) -> Any:
    column.flags.writeable = False
    return column


def variants(rows: Sequence[Any]) -> list[Sequence[int]]:
    """Positions of the rows that can share one `Columns`, in order of first appearance."""
    if not rows:
        return []
    groups = _split(list(map(type, rows)))
    if len(groups) > 1 or not isinstance(rows[0], Parameters):
        return groups if len(groups) == 1 else _refine(groups, rows)
    given = set().union(*map(attrgetter("__pydantic_fields_set__"), rows))
    for name, field in type(rows[0]).model_fields.items():
        defaulted = name not in given and field.default_factory is None
        if defaulted or name in _PLACEMENT or any(field.annotation is each for each in _NUMBERS):
            continue
        column = list(map(attrgetter(name), rows))
        kinds = set(map(type, column))
        if kinds <= _NUMBERS:
            continue
        parts = _split(column) if kinds == {str} else variants(column)
        if len(parts) > 1:
            return _refine(parts, rows)
    return groups


def _split(keys: Sequence[Hashable]) -> list[Sequence[int]]:
    if keys.count(keys[0]) == len(keys):
        return [range(len(keys))]
    groups: dict[Hashable, list[int]] = {}
    for position, key in enumerate(keys):
        groups.setdefault(key, []).append(position)
    return list(groups.values())


def _refine(groups: list[Sequence[int]], rows: Sequence[Any]) -> list[Sequence[int]]:
    refined: list[Sequence[int]] = []
    for group in groups:
        parts = variants([rows[i] for i in group])
        refined += [group] if len(parts) == 1 else [[group[i] for i in part] for part in parts]
    return refined
