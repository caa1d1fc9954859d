"""A table from a CSV file, as spreadsheets save them."""

import csv
import io
import re
from collections.abc import Iterator
from pathlib import Path

from netsolve.errors import Problem, Source, folded
from netsolve.files.cells import IsHeader, Row, Table, find_table
from netsolve.files.text import read_text
from netsolve.files.writing import FORMULA_START

_TEXT_COLUMNS = {"id", "from", "to", "connect", "description"}  # 1.001 is a usual id for a drain
_DECIMAL_COMMA = re.compile(r"[-+]?\d+,\d+")
_THREE_PLACES = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}")
_DECIMAL_POINT = re.compile(r"[-+]?\d*\.\d+")


def read_csv(path: Path, is_header: IsHeader) -> tuple[Table | None, Source]:
    text, source = read_text(path)
    for delimiter in "\t;,|":
        try:
            rows = list(_rows(text, delimiter))
            plain = (
                Row(line, [_unguarded(each.strip()) for each in cells]) for line, cells in rows
            )
            if table := find_table(str(path), None, plain, is_header):
                _settle_decimal_marks(table, delimiter)
                table.doubts += _swallowed_rows(table, rows, delimiter)
                return table, source
        except csv.Error as error:
            raise source.error(
                [Problem(f"it is not a CSV file ({error}).", "Save it as CSV.")]
            ) from None
    return None, source


def read_table(path: Path, is_header: IsHeader, wanted: Problem) -> tuple[Table, Source]:
    """Raises `wanted` if there is no such table."""
    table, source = read_csv(path, is_header)
    if table is None or not table.rows:
        raise source.error([wanted])
    if table.problems or table.doubts:
        raise source.error(table.problems + table.doubts)
    return table, source


def _rows(text: str, delimiter: str) -> Iterator[Row]:
    reader, line = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True), 1
    for cells in reader:
        yield Row(line, cells)
        line = reader.line_num + 1


def _swallowed_rows(table: Table, rows: list[Row], delimiter: str) -> Iterator[Problem]:
    """A cell that opens with a stray quote or a ditto mark runs on through the rows below it."""
    tight, width = re.compile(rf"{re.escape(delimiter)}\S"), len(table.header.cells)
    for row in (each for each in rows if each.line >= table.header.line):
        for column, cell in enumerate(row.cells):
            if "\n" not in cell:
                continue
            later = enumerate(cell.splitlines()[1:], row.line + 1)
            taken = [
                line
                for line, text in later
                if tight.search(text) or text.count(delimiter) >= max(width - 2, 2)
            ]
            if taken:
                message = f"a quotation mark (\") makes line {taken[0]} part of this row's text."
                remedy = "If that is a row of its own, remove the mark."
                yield table.problem(message, remedy, row.line, column)


def _unguarded(cell: str) -> str:
    return cell[1:] if cell[:1] == "'" and FORMULA_START.match(cell) else cell


def _settle_decimal_marks(table: Table, delimiter: str) -> None:
    """A number such as 1,250 is ambiguous, unless the table's other numbers say what it means."""
    names = (folded(each.name).partition(".")[0] for each in table.headings)
    numeric = [column for column, name in enumerate(names) if name not in _TEXT_COLUMNS]
    cells = [(row, column, row.cells[column]) for row in table.rows for column in numeric]
    doubtful = [each for each in cells if _THREE_PLACES.fullmatch(each[2])]
    plain = [cell for _, _, cell in cells if not _THREE_PLACES.fullmatch(cell)] if doubtful else []
    commas = any(map(_DECIMAL_COMMA.fullmatch, plain))
    points = any(map(_DECIMAL_POINT.fullmatch, plain))
    for row, column, cell in doubtful:
        if "." in cell and (commas or (delimiter == ";" and not points)):
            message = (
                f'"{cell}" is ambiguous beside {"decimal commas" if commas else "semicolons"}.'
            )
            remedy = f"Write {cell.replace('.', '')} or {cell.replace('.', ',')}0."
            table.problems.append(table.problem(message, remedy, row.line, column))
        elif "," in cell and commas and delimiter != "," and not points:
            row.cells[column] += "0"
