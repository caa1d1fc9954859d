"""A table from a CSV file, as spreadsheets save them."""

import csv
import re
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from netsolve.errors import Problem, Source
from netsolve.io.text import read_text

_DECIMAL_COMMA = re.compile(r"[-+]?\d+,\d+")
_THOUSANDS_POINT = re.compile(r"[-+]?[1-9]\d{0,2}\.\d{3}")


class Row(NamedTuple):
    line: int
    cells: list[str]


def read_table(
    path: Path, is_header: Callable[[list[str]], bool], wanted: Problem
) -> tuple[Row, list[Row], Source]:
    """The header, and the rows under it at the same width. Anything above it is a title.

    Raises `wanted` if there is no such table.
    """
    text, source = read_text(path)
    try:
        header, *rows = _rows(text.split("\n"), is_header) or [Row(0, [])]
    except csv.Error as error:
        raise source.error(
            [Problem(f"it is not a CSV file ({error}).", "Save it as CSV.")]
        ) from None
    if not rows:
        raise source.error([wanted])
    width = max(index for index, cell in enumerate(header.cells) if cell) + 1
    remedy = "Check for decimal commas."
    problems = [
        Problem("it has more cells than the header.", remedy, line=row.line)
        for row in rows
        if any(row.cells[width:])
    ]
    cells = [(row.line, cell) for row in rows for cell in row.cells]
    if any(_DECIMAL_COMMA.fullmatch(cell) for _, cell in cells):
        problems += [
            Problem(f'"{cell}" is ambiguous beside decimal commas.', "Remove the point.", line=line)
            for line, cell in cells
            if _THOUSANDS_POINT.fullmatch(cell)
        ]
    if problems:
        raise source.error(problems)
    header, *rows = (Row(line, [*cells, *[""] * width][:width]) for line, cells in (header, *rows))
    return header, rows, source


def _rows(lines: list[str], is_header: Callable[[list[str]], bool]) -> list[Row]:
    for start, first in enumerate(lines):
        for delimiter in "\t;,":
            if is_header(
                [cell.strip() for cell in next(csv.reader([first], delimiter=delimiter), [])]
            ):
                reader = csv.reader(lines[start:], delimiter=delimiter)
                rows = (
                    Row(start + reader.line_num, [cell.strip() for cell in row]) for row in reader
                )
                return [row for row in rows if any(row.cells)]
    return []
