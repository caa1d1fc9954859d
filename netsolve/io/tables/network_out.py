"""A network as tables, with units in their headers."""

import json
import re
from collections.abc import Iterator, Mapping
from itertools import zip_longest
from typing import Any

from netsolve.errors import InputError, Problem
from netsolve.files.writing import Sheet, headed
from netsolve.io.tables.layout import (
    ID,
    SECTIONS,
    SETTING,
    SETTINGS_TABLE,
    UNIT,
    VALUE,
    TableColumns,
)
from netsolve.model.fields import Field
from netsolve.model.network import Network
from netsolve.units import Units, measure_named

_LONGEST_IN_A_CELL = 24  # a longer list runs down its column
_SPARE_COLUMNS = 12  # a type with no more fields than this has a column for each


class _Cells:
    """Turns the values of a file's data into cells."""

    def __init__(self, network: Network) -> None:
        self._units = Units(network.file_units.declared)
        self._shown = network.file_units.shown_unit

    def unit(self, field: Field) -> str:
        return self._shown(field.measure) if field.measure else ""

    def cell(self, value: Any, field: Field) -> Any:
        """A list for a list. A number that its column's unit would round keeps its SI unit."""
        if field.kind == "list" and isinstance(value, list | tuple):
            return [self.cell(each, field._replace(kind="number")) for each in value]
        if isinstance(value, Mapping | list | tuple):
            return json.dumps(value, ensure_ascii=False)
        if field.measure is None or value is None:
            return value
        try:
            exact, unit = self._units.read(value, field.measure), self.unit(field)
        except ValueError:  # a share that is written as an amount, as a speed is in rpm
            return value
        for digits in (12, 15):
            number = float(f"{self._units.from_si(exact, field.measure, unit):.{digits}g}")
            if self._units.read(f"{number!r} {unit}", field.measure) == exact:
                return int(number) if number.is_integer() and abs(number) < 1e15 else number
        si = measure_named(field.measure).si
        return f"{exact!r} {si}" if si or not unit else f"{100 * exact!r} %"


def _flattened(
    data: Mapping[str, Any], known: TableColumns, prefix: str = ""
) -> Iterator[tuple[str, Field, Any]]:
    for name, value in data.items():
        key = prefix + name
        field = (
            known.fields.get(key) or (known.entry(key) or [Field(key, "any", None, "", (), "")])[0]
        )
        if (
            isinstance(value, Mapping)
            and value
            and field.kind in ("model", "mapping")
            and not re.search(r"[\[(]", "".join(value))
        ):
            yield from _flattened(value, known, f"{key}.")
        elif value is not None:
            yield key, field, value


def _in_one_cell(cell: Any) -> Any:
    if not isinstance(cell, list):
        return cell
    texts = [str(each).lower() if isinstance(each, bool) else str(each) for each in cell]
    if not texts or any(re.search(r"[;,\[{]|^\s|\s$|\d \d", each) for each in texts):
        return json.dumps(texts, ensure_ascii=False)
    return cell[0] if len(cell) == 1 else "; ".join(texts)


def _sheet(
    name: str,
    entries: list[tuple[str | None, Mapping[str, Any]]],
    known: TableColumns,
    cells: _Cells,
) -> Sheet:
    rows = [
        {key: (field, cells.cell(value, field)) for key, field, value in _flattened(data, known)}
        for _, data in entries
    ]
    used = {key: field for row in rows for key, (field, _) in row.items()}
    plain = {k: v for k, v in known.fields.items() if v.kind in ("number", "flag") and "." not in k}
    used |= plain if len(known.fields) <= _SPARE_COLUMNS + 1 else {}
    order = {key: number for number, key in enumerate(known.fields)}
    keys = sorted(
        used, key=lambda key: order.get(key, order.get(key.partition(".")[0], len(order)))
    )
    named, lines = entries[0][0] is not None, list[Any]()
    for (label, _), row in zip(entries, rows, strict=True):
        own = [row[key][1] if key in row else None for key in keys]
        runs_down = named and any(
            isinstance(each, list) and len(each) > _LONGEST_IN_A_CELL for each in own
        )
        columns = [
            [_in_one_cell([item]) for item in each]
            if runs_down and isinstance(each, list)
            else [_in_one_cell(each)]
            for each in own
        ]
        lines += zip_longest(*[[label]] * named, *columns)
    headers = [headed(key, cells.unit(used[key])) for key in keys]
    return Sheet(
        name,
        [ID] * named + headers,
        lines,
        {h: used[key].description for h, key in zip(headers, keys, strict=True)},
    )


def network_sheets(network: Network) -> Iterator[Sheet]:
    data, registry, cells = network.to_dict(), network.registry, _Cells(network)
    _check_ids(data)
    known = TableColumns.of_settings(registry, [registry.fluids[network.fluid.model]])
    settings = [
        [key, _in_one_cell(cells.cell(value, field)), cells.unit(field) or None]
        for section, part in data.items()
        if section not in (*SECTIONS, "nodes", "pipes")
        for key, field, value in (
            _flattened(part, known, f"{section}.")
            if isinstance(part, Mapping)
            else _flattened({section: part}, known)
        )
    ]
    yield Sheet(SETTINGS_TABLE, [SETTING, VALUE, UNIT], settings)
    by_type: dict[str, list[Any]] = {}
    for section in ("nodes", "pipes"):
        for name, fields in data.get(section, {}).items():
            fields.pop("type", None)
            by_type.setdefault(getattr(network, section)[name].type, []).append((name, fields))
    for kind, entries in by_type.items():
        yield _sheet(
            kind, entries, TableColumns.of([registry.elements[kind].Parameters], registry), cells
        )
    for section, model in SECTIONS.items():
        if part := data.get(section):
            entries = (
                list(part.items()) if isinstance(part, Mapping) else [(None, each) for each in part]
            )
            yield _sheet(section, entries, TableColumns.of([model], registry), cells)


def _check_ids(data: Mapping[str, Any]) -> None:
    problems = [
        Problem(
            "a table cannot hold an id that is empty or has a space at an end.",
            "Rename it.",
            (section, name),
        )
        for section in ("nodes", "pipes", *SECTIONS)
        if isinstance(data.get(section), Mapping)
        for name in data[section]
        if not name or name != name.strip()
    ]
    if problems:
        raise InputError(*problems)
