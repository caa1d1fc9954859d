"""A table as rows of text, whatever kind of file it came from."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import islice
from typing import NamedTuple

from netsolve.errors import Location, Problem

_HEADING = re.compile(r"(.*?)(?:\[([^\[\]]*)\]|\(((?:[^()]|\([^()]*\))*)\))?", re.DOTALL)
_UNIT_CELL = re.compile(r"[\[(]?([^\d\s][^\[\]]{0,20}?)[\])]?")
_PLAIN_UNIT = re.compile(
    r"%|[mck]?m|ft|in|inch|bar|psi|[km]?pa|[km]?w|[a-z³3]{1,3}/[a-z³3]{1,3}|gpm|min|h",
    re.IGNORECASE,
)
_MOST_TITLE_ROWS, _LONGEST_HEADING = 100, 300

IsHeader = Callable[[list[str]], bool]


class Unreadable(str):
    """Stands for a cell that holds no usable value. Says why, and then what to do."""

    __slots__ = ()


class Row(NamedTuple):
    line: int
    cells: list[str]


class Heading(NamedTuple):
    name: str
    unit: str

    @classmethod
    def of(cls, cell: str) -> "Heading":
        """From text such as "length [m]" or "length (m)"."""
        match = _HEADING.fullmatch(cell) if len(cell) <= _LONGEST_HEADING else None
        if match is None:
            return cls(cell, "")
        return cls(match[1].rstrip(), (match[2] or match[3] or "").strip().strip("-"))


@dataclass
class Table:
    """`sheet` is None for a CSV file. Rows are as wide as the header, and none is empty."""

    file: str
    sheet: str | None
    header: Row
    rows: list[Row]
    problems: list[Problem] = field(default_factory=list)
    doubts: list[Problem] = field(default_factory=list)  # it can be read, but may not be as meant
    columns: Sequence[int] = ()  # where each lies in a sheet, whose empty ones are left out
    titles: Sequence[Row] = ()  # the rows above the header, which are not read
    after_units: Sequence[int] = ()  # columns that a row of units leaves blank after a unit

    @property
    def headings(self) -> list[Heading]:
        return list(map(Heading.of, self.header.cells))

    def cell(self, line: int, column: int | None = None) -> str | None:
        if self.sheet is None:
            return None
        return f"{self.sheet}!{column_letters(self.columns[column or 0])}{line}"

    def problem(
        self, message: str, remedy: str, line: int, column: int | None = None, about: Location = ()
    ) -> Problem:
        return Problem(message, remedy, about, self.file, line, self.cell(line, column))


def column_letters(column: int) -> str:
    """A for 0."""
    return (column_letters(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)


def find_table(
    file: str,
    sheet: str | None,
    rows: Iterable[Row],
    is_header: IsHeader,
    columns: Sequence[int] = (),
) -> Table | None:
    """Anything above the header is a title. A row of units may stand under it."""
    filled = (row for row in rows if any(row.cells))
    titles: list[Row] = []
    for header in islice(filled, _MOST_TITLE_ROWS):
        if is_header(header.cells):
            break
        titles.append(header)
    else:
        return None
    width = max(index for index, cell in enumerate(header.cells) if cell) + 1
    table = Table(
        file, sheet, Row(header.line, header.cells[:width]), [], columns=columns, titles=titles
    )
    for line, cells in filled:
        loose = [
            index
            for index, cell in enumerate(cells)
            if cell and (index >= width or not header.cells[index])
        ]
        if loose:
            remedy = "Give it a heading." if sheet else "Check for decimal commas."
            table.problems.append(
                table.problem("it has more cells than the header.", remedy, line, loose[0])
            )
        if (
            cells := [*cells, *[""] * width][:width]
        ) != table.header.cells:  # repeated on each page
            table.rows.append(Row(line, cells))
    _take_units(table)
    table.doubts += _units_above(table, titles[-1]) if titles else ()
    return table


def entries_above(table: Table) -> Iterator[Problem]:
    """A sort that takes in the header leaves entries above it, where they pass for titles."""
    width, shapes = len(table.header.cells), None
    for line, cells in table.titles:
        if 2 * sum(map(bool, cells[:width])) < max(width, 4) or not cells[0]:
            continue
        shapes = shapes or {_shape(row.cells) for row in table.rows}
        own = _shape(cells[:width])
        like = (all(a == b for a, b in zip(own, each, strict=False) if a and b) for each in shapes)
        if "number" in own and any(like):
            message = f'the row of "{cells[0]}" is above the header, and so is not read.'
            yield table.problem(message, "Move the header to the top.", line)


def _shape(cells: list[str]) -> tuple[str, ...]:
    """What each cell after the id holds."""
    return tuple(
        each and ("number" if each[0] in "-+.0123456789" else "text") for each in cells[1:]
    )


def _units_above(table: Table, above: Row) -> Iterator[Problem]:
    """A title row is not read, though it may hold the unit of a column that states none."""
    for column, (heading, cell) in enumerate(zip(table.headings, above.cells, strict=False)):
        unit = Heading.of(cell).unit or cell
        if column and heading.name and not heading.unit and _PLAIN_UNIT.fullmatch(unit):
            message = f'"{cell}" above the heading "{heading.name}" is not read as its unit.'
            remedy = f'Write "{heading.name} [{unit}]", or put the units under the headings.'
            yield table.problem(message, remedy, above.line, column)


def _take_units(table: Table) -> None:
    first = table.rows[0].cells if table.rows else []
    units = [_UNIT_CELL.fullmatch(each) for each in first]
    lead = next(index for index, cell in enumerate(table.header.cells) if cell)
    bracketed = all(each[0] in "[(-" for each in first if each)
    are_units = all(unit or not cell for unit, cell in zip(units, first, strict=True))
    if not (first and are_units and (bracketed or first[lead] in ("", "-"))):
        return
    given = [unit[1].strip("-") if unit else "" for unit in units]
    pairs = list(zip(table.headings, given, strict=True))
    if all(not (head.unit and unit) or head.unit == unit for head, unit in pairs):
        cells = [
            f"{head.name} [{head.unit or unit}]"
            if head.name and not isinstance(cell, Unreadable)
            else cell
            for cell, (head, unit) in zip(table.header.cells, pairs, strict=True)
        ]
        table.header = Row(table.header.line, cells)
        table.after_units = [n for n in range(1, len(given)) if given[n - 1] and not first[n]]
        del table.rows[0]
