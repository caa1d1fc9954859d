"""Rheometer or pipe-loop measurements from a CSV file, with units in its headers."""

import re
from pathlib import Path

from netsolve.errors import Problem
from netsolve.files.csv_file import read_table
from netsolve.units import Units, conversion, measure_named

# By column: its measure, and the names that it goes by, longest first.
_COLUMNS = {
    "shear_rate": ("1/s", "shear rate|rate"),
    "shear_stress": ("stress", "shear stress|stress"),
    "flow": ("flow", "flow rate|flow"),
    "pressure_drop": ("pressure", "pressure drop|pressure loss|dp"),
    "diameter": ("diameter", "diameter|bore"),
    "length": ("length", "tap spacing|length"),
}
_KINDS = ({"shear_rate", "shear_stress"}, {"flow", "pressure_drop"})
_SERIES = ("series", "sample", "label")

Series = dict[str, list[float]]


def _heading(cell: str) -> tuple[str, str] | None:
    """The column and its unit, from such as `Shear rate [1/s]` or `flow_m3_s`."""
    for column, (_, names) in _COLUMNS.items():
        pattern = rf"(?:{names.replace(' ', '[ _]?')})(?:_(.+)|,? *[\[(](.*)[\])]|,? +(.+))?"
        if match := re.fullmatch(pattern, cell.strip(), re.IGNORECASE):
            return column, (match[1] or "").replace("_", "/") or match[2] or match[3] or ""
    return None


def _is_header(cells: list[str]) -> bool:
    return any(kind <= {found[0] for found in map(_heading, cells) if found} for kind in _KINDS)


def read_measurements(path: Path) -> dict[str, Series]:
    """Columns in SI, for each series in the file."""
    wanted = Problem(
        "it has no columns of measurements.",
        'Head them "shear rate" and "shear stress", or "flow" and "pressure drop", with units in '
        "brackets.",
    )
    table, source = read_table(path, _is_header, wanted)
    (header_line, header), rows = table.header, table.rows
    problems = []
    columns: dict[str, tuple[int, Units]] = {}
    for index, cell in enumerate(header):
        if found := _heading(cell):
            (column, unit), measure = found, _COLUMNS[found[0]][0]
            try:
                if column in columns:
                    raise ValueError("the column appears a second time. Remove one.")
                conversion(unit or measure_named(measure).si, measure)
            except ValueError as error:
                problems.append(Problem(str(error), location=(cell,), line=header_line))
            columns[column] = index, Units({measure: unit})
    names = [cell.strip().lower() for cell in header]
    named_by = next((names.index(each) for each in _SERIES if each in names), None)
    series: dict[str, Series] = {}
    for number, cells in [] if problems else rows:
        points = series.setdefault("" if named_by is None else cells[named_by].strip(), {})
        for column, (index, units) in columns.items():
            try:
                points.setdefault(column, []).append(units.read(cells[index], _COLUMNS[column][0]))
            except ValueError as error:
                problems.append(Problem(str(error), location=(header[index],), line=number))
    if problems:
        raise source.error(problems)
    return series
