"""Series that a network file keeps in CSV files beside it."""

import re
from collections.abc import Mapping
from datetime import datetime
from pathlib import Path
from typing import Any

from netsolve.errors import InputError, Problem, Source, suggest
from netsolve.files.csv_file import read_table
from netsolve.model.spelling import respelt_keys
from netsolve.units import Units

_TIME = re.compile(r"(time|date|t\b).*", re.IGNORECASE)


def with_series_read(data: Any, source: Source, folder: Path) -> Any:
    """The data of a network, with each series' `file` replaced by its `time` and `values`."""
    listed = data.get("series") if isinstance(data, Mapping) else None
    if not isinstance(listed, Mapping):
        return data
    series, problems = dict(listed), []
    for path, fields in listed.items():
        if (
            isinstance(fields := respelt_keys(fields, ["file", "column"]), Mapping)
            and "file" in fields
        ):
            rest = {key: each for key, each in fields.items() if key not in ("file", "column")}
            try:
                series[path] = rest | _read(folder / str(fields["file"]), fields.get("column"))
            except InputError as error:
                problems += [
                    Problem(str(each), location=("series", path)) for each in error.problems
                ]
    if problems:
        raise source.error(problems)
    return {**data, "series": series}


def _is_header(cells: list[str]) -> bool:
    words = [cell for cell in cells if cell and not cell[0].isdigit()]
    return len(words) > 1 and any(map(_TIME.fullmatch, words))


def _read(file: Path, column: Any) -> dict[str, list[Any]]:
    remedy = 'Give it a header such as "time [h],inflow [m3/h]", and a row for each time.'
    table, source = read_table(file, _is_header, Problem("it holds no series.", remedy))
    header, rows, (names, units) = table.header, table.rows, zip(*table.headings, strict=True)
    clock = next(index for index, cell in enumerate(header.cells) if _TIME.fullmatch(cell))
    choices = {name: index for index, name in enumerate(names) if name and index != clock}
    if column is None and len(choices) == 1:
        (column,) = choices
    if not isinstance(column, str) or column not in choices:
        fault = "it has several columns." if column is None else f'it has no column "{column}".'
        raise source.error([Problem(fault, f"Name one with column. {suggest(column, choices)}")])
    series: dict[str, list[Any]] = {"time": [], "values": []}
    for line, cells in rows:
        value, unit = cells[choices[column]], units[choices[column]]
        try:
            series["time"].append(
                f"{_seconds(cells[clock], rows[0].cells[clock], units[clock].lower())!r} s"
            )
            if value.lower() not in ("true", "false"):
                Units().read(re.split(r"[^-+.,\deE]", value)[0] or value, "number")
        except ValueError as error:
            raise source.error([Problem(str(error), line=line)]) from None
        series["values"].append(f"{value} {unit}" if unit and value[-1].isdigit() else value)
    return series


def _seconds(cell: str, first: str, unit: str | None) -> float:
    """Dates count from the first row's."""
    if re.match(r"\d{4}-\d\d-\d\d", first):
        try:
            return (datetime.fromisoformat(cell) - datetime.fromisoformat(first)).total_seconds()
        except (ValueError, TypeError):
            raise ValueError(f'"{cell[:40]}" is not a date like the first, {first}.') from None
    if not unit and re.fullmatch(r"[\d.,]+", cell) and cell.strip("0.,"):
        raise ValueError('the time has no unit. Head its column as in "time [h]".')
    return Units({"time": unit or "s"}).read(cell, "time")
