"""Series that a network file keeps in CSV files beside it."""

import csv
import re
from collections.abc import Mapping
from datetime import datetime
from pathlib import Path
from typing import Any

from netsolve.errors import InputError, Problem, Source, suggest
from netsolve.io.text import read_text
from netsolve.units import Units

_HEADING = re.compile(r"(.*?)\s*(?:[\[(](.*)[\])])?")


def with_series_read(data: Any, source: Source, folder: Path) -> Any:
    """The data of a network, with each series' `file` replaced by its `time` and `values`."""
    listed = data.get("series") if isinstance(data, Mapping) else None
    if not isinstance(listed, Mapping):
        return data
    series, problems = dict(listed), []
    for path, fields in listed.items():
        if isinstance(fields, Mapping) and "file" in fields:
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


def _read(file: Path, column: Any) -> dict[str, list[Any]]:
    text, source = read_text(file)
    lines = text.split("\n")
    first = next((line for line in lines if line.strip()), "")
    reader = csv.reader(lines, delimiter=next((each for each in "\t;" if each in first), ","))
    try:
        rows = [(reader.line_num, [cell.strip() for cell in row]) for row in reader]
    except csv.Error as error:
        raise source.error(
            [Problem(f"it is not a CSV file ({error}).", "Save it as CSV.")]
        ) from None
    rows = [(number, row) for number, row in rows if any(row)]
    if len(rows) < 2 or len(rows[0][1]) < 2 or re.match(r"[-+.\d]", rows[0][1][0]):
        remedy = 'Give it a header such as "time [h],inflow [m3/h]", and a row for each time.'
        raise source.error([Problem("it holds no series.", remedy)])
    names, units = zip(*(m.groups() for m in map(_HEADING.fullmatch, rows[0][1]) if m), strict=True)
    if (column is not None or len(names) > 2) and column not in names[1:]:
        fault = "it has several columns." if column is None else f'it has no column "{column}".'
        raise source.error(
            [Problem(fault, f"Name one with column. {suggest(column or '', names[1:])}")]
        )
    index = 1 if column is None else names.index(column, 1)
    series: dict[str, list[Any]] = {"time": [], "values": []}
    for number, row in rows[1:]:
        try:
            if len(row) <= index or any(row[len(names) :]):
                raise ValueError("its cells do not match the header. Check for decimal commas.")
            series["time"].append(f"{_seconds(row[0], rows[1][1][0], units[0])!r} s")
            if row[index].lower() not in ("true", "false"):
                Units().read(re.split(r"[^-+.,\deE]", row[index])[0] or row[index], "number")
        except ValueError as error:
            raise source.error([Problem(str(error), line=number)]) from None
        bare = units[index] and row[index][-1].isdigit()
        series["values"].append(f"{row[index]} {units[index]}" if bare else row[index])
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
