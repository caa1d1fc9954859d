"""The data of a network, from a workbook or a folder of CSV files."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from netsolve.errors import Doubt, InputError, Location, Problem, Source, folded, respelt, suggest
from netsolve.files import yaml_file
from netsolve.files.cells import Heading, Row, Table, Unreadable, entries_above, find_table
from netsolve.files.csv_file import read_csv
from netsolve.files.provenance import is_unedited_result
from netsolve.io.tables.format_units import read_format
from netsolve.io.tables.layout import (
    ID,
    REMARKS,
    SECTIONS,
    SETTING,
    SETTINGS_TABLE,
    UNIT,
    VALUE,
    TableColumns,
    is_header,
)
from netsolve.io.tables.number_formats import Formatted
from netsolve.io.tables.workbook_file import read_sheets
from netsolve.model.fields import Field
from netsolve.model.parsing import LISTED
from netsolve.plugin.parameters import EdgeParameters
from netsolve.plugin.registry import Registry
from netsolve.units import UNITLESS, Units, conversion

_TABLE_ENDINGS = (".xlsx", ".xlsm", ".xls", ".ods", ".numbers", ".txt", ".tsv", ".prn", "")
_NUMBER = r"[-+]?[\d.,]+(?:[eE][-+]?\d+)?"


class _TableSource(Source):
    def error(self, problems: Iterable[Problem]) -> InputError:
        """A cell that was refused is not reported as missing too."""
        refused = {
            each.location[:length]
            for each in self.problems
            for length in range(1, len(each.location) + 1)
        }
        return super().error(
            each
            for each in problems
            if each.line or not (each.location in refused and "is missing" in each.message)
        )


def read_tables(path: Path, registry: Registry) -> tuple[dict[str, Any], Source]:
    reader = _Reader(registry)
    if path.is_dir():
        for file in sorted(each for each in path.iterdir() if each.name[0] not in ".~"):
            reader.add_file(file)
    else:
        for name, sheet in read_sheets(path).items():
            table = find_table(str(path), name, sheet.rows, is_header, sheet.columns)
            reader.add(name, table, str(path), bool(sheet.rows), sheet.notes)
    source = _TableSource(
        str(path), notes=tuple(reader.notes), problems=tuple(reader.problems), locate=reader.locate
    )
    if not reader.data.get("nodes"):
        remedy = (
            "Name a sheet or CSV file after a type, such as junction, and give it an id column."
        )
        raise source.error(reader.problems or [Problem("it holds no table of nodes.", remedy)])
    return reader.data, source


class _Column(NamedTuple):
    field: Field
    keys: list[str]
    unit: str


class _Reader:
    def __init__(self, registry: Registry) -> None:
        self._registry = registry
        self._known = [SETTINGS_TABLE, *SECTIONS, "nodes", "pipes", *registry.elements]
        self.data: dict[str, Any] = {}
        self.problems: list[Problem] = []
        self.notes: list[str] = []
        self._passed_over: set[tuple[str | None, str]] = set()
        self._places: dict[Location, tuple[Table, int, dict[str, int]]] = {}

    def locate(self, problem: Problem) -> Problem:
        keys = [each for each in problem.location if isinstance(each, str)]
        for length in range(len(problem.location), 0, -1):
            if place := self._places.get(problem.location[:length]):
                table, line, columns = place
                inner = keys[length - isinstance(problem.location[length - 1], int) :]
                near = (
                    column
                    for key, column in columns.items()
                    if inner and key.partition(".")[0] == inner[0]
                )
                found = table.problem(
                    "", "", line, columns.get(".".join(inner), next(near, columns.get("", 0)))
                )
                return replace(problem, file=found.file, line=line, cell=found.cell)
        return problem

    def _kind(self, name: str) -> str | None:
        """The element type or section that a table's name stands for."""
        spellings = (folded(name), folded(name).removesuffix("s"), f"{folded(name)}s")
        pairs = ((word, each) for word in spellings for each in self._known)
        return next(
            (each for word, each in pairs if word in (folded(each), folded(each)[:31])), None
        )

    def add_file(self, file: Path) -> None:
        """Reads one entry of a folder. Our own results may lie there too."""
        is_table = self._kind(file.name.partition(".")[0]) is not None
        if file.suffix.lower() != ".csv":
            if is_table and file.suffix.lower() in _TABLE_ENDINGS and file.is_file():
                message = f'"{file.name}" is named like a table, but only .csv files are read.'
                self.notes.append(Doubt(f"{message} Save it as CSV, or move it out of the folder."))
        elif not is_unedited_result(file):
            table, source = read_csv(file, is_header)
            self.notes += (f"{file.name}: {each}" for each in source.notes)
            self.add(file.stem, table, str(file), bool(file.stat().st_size > 4))

    def add(
        self,
        name: str,
        table: Table | None,
        file: str,
        has_content: bool,
        notes: Iterable[str] = (),
    ) -> None:
        """Reads one table. `notes` are kept unless it is skipped."""
        kind = self._kind(name)
        if table is None or (kind is None and REMARKS.fullmatch(name)):
            if kind and has_content:
                self.problems.append(
                    Problem(
                        f'"{name}" has no header.',
                        f"Head its first column {SETTING if kind == SETTINGS_TABLE else ID}.",
                        file=file,
                    )
                )
            elif has_content:
                self.notes.append(f'"{name}" is no table of a network, and was skipped.')
            return
        if kind is None:
            remedy = f"{suggest(name, self._known)} To skip it, start its name with #."
            self._fault(
                table, f'"{name}" is no element type or section.', remedy, table.header.line
            )
            return
        self.problems += table.problems
        self.notes += notes
        doubts = *table.doubts, *entries_above(table)
        self.notes += (Doubt(replace(each, file=Path(file).name)) for each in doubts)
        if kind == SETTINGS_TABLE:
            self._settings(table)
        else:
            self._entries(table, kind)

    def _settings(self, table: Table) -> None:
        names = [folded(each.name) for each in table.headings]
        if not {SETTING, VALUE} <= set(names):
            self._fault(
                table, "it lacks a column.", f"Head them {SETTING} and {VALUE}.", table.header.line
            )
            return
        key, value = names.index(SETTING), names.index(VALUE)
        known = TableColumns.of_settings(self._registry, self._registry.fluids.values())
        for row in table.rows:
            if not self._is_readable(table, row, key):
                continue
            (name, unit), seen = Heading.of(row.cells[key]), len(self.problems)
            if not unit and UNIT in names and not REMARKS.fullmatch(name):
                if not self._is_readable(table, row, names.index(UNIT)):
                    continue
                unit = row.cells[names.index(UNIT)]
            column = self._column(known, name, unit, table, row.line, key)
            if column and tuple(column.keys) in self._places:
                self._fault(table, f'"{name}" appears a second time.', "Remove one.", row.line, key)
            if column and seen == len(self.problems) and row.cells[value]:
                self._put(self.data, column, table, row, value, ())
                self._places[tuple(column.keys)] = table, row.line, {"": value}
                self._places.setdefault((column.keys[0],), (table, row.line, {"": value}))

    def _is_readable(self, table: Table, row: Row, index: int) -> bool:
        if isinstance(cell := row.cells[index], Unreadable):
            self._fault(table, *_with_remedy(cell), row.line, index)
        return not isinstance(cell, Unreadable)

    def _column(
        self, known: TableColumns, name: str, unit: str, table: Table, line: int, index: int
    ) -> _Column | None:
        key = respelt(".".join(each.strip() for each in name.split(".")), known.fields)
        found = (known.fields[key], key.split(".")) if key in known.fields else known.entry(name)
        try:
            if found and unit and found[0].measure:
                conversion(unit, found[0].measure)
        except ValueError as error:
            self._fault(table, *_with_remedy(f"{name}: {error}"), line, index)
            return None
        if found is None and name and not REMARKS.fullmatch(name):
            self._fault(
                table, f'there is no field "{name}".', suggest(key, known.fields), line, index
            )
        return found and _Column(found[0], found[1], unit)

    def _columns(self, table: Table, kind: str) -> Iterator[tuple[int, _Column]]:
        types = {name: each.Parameters for name, each in self._registry.elements.items()}
        own = (types | SECTIONS).get(kind)
        models = [own] if own else list(types.values())
        known, seen = TableColumns.of(models, self._registry), set()
        known.fields[ID] = Field(ID, "text", None, "", (), "")
        for index, (name, unit) in enumerate(table.headings):
            if not self._is_readable(table, table.header, index):
                continue
            if column := self._column(known, name, unit, table, table.header.line, index):
                if tuple(column.keys) in seen:
                    self._fault(
                        table,
                        f'"{name}" appears a second time.',
                        "Remove one.",
                        table.header.line,
                        index,
                    )
                seen.add(tuple(column.keys))
                self._doubt_blank_unit(table, index, column)
                yield index, column

    def _doubt_blank_unit(self, table: Table, index: int, column: _Column) -> None:
        """A unit that was merged across two columns stays in the first only, once saved as CSV."""
        if (
            index not in table.after_units
            or column.unit
            or column.field.measure in (None, *UNITLESS)
        ):
            return
        if any(re.fullmatch(_NUMBER, row.cells[index]) for row in table.rows):
            message = f'"{column.field.key}" has no unit, and does not take its neighbour\'s.'
            found = table.problem(message, "Give it its own.", table.header.line, index)
            self.notes.append(Doubt(replace(found, file=Path(table.file).name)))

    def _entries(self, table: Table, kind: str) -> None:
        columns, section, typed = dict(self._columns(table, kind)), kind, {}
        if cls := self._registry.elements.get(kind):
            section = "pipes" if issubclass(cls.Parameters, EdgeParameters) else "nodes"
            typed = {"type": kind}
        places = {".".join(each.keys): index for index, each in columns.items()}
        lead, listed = places.get(ID), section in LISTED
        if lead is None and not listed:
            self._fault(table, "it has no id column.", "Add one.", table.header.line)
            return
        places[""], entries = lead or 0, self.data.setdefault(section, [] if listed else {})
        lists = {index for index, each in columns.items() if each.field.kind == "list"}
        above: tuple[Row, dict[str, Any], Location] | None = None
        downward, started = set[int](), set[int]()  # lists with an item in the row above; in any
        for row in table.rows:
            if not (filled := {index for index in columns if row.cells[index]}):
                continue
            if above and lead is not None and _goes_on(above[0], row, lead, filled, lists):
                broken = (lists & filled) - downward
                downward = lists & filled
                for index in sorted(broken & started):
                    message = f"{columns[index].field.key} goes on below a blank in its list."
                    remedy = "Fill in the blank, or remove its row."
                    self._fault(table, message, remedy, row.line, index)
                started |= lists & filled
                for index in sorted(lists & filled):
                    self._put(above[1], columns[index], table, row, index, above[2])
                continue
            name, fields = len(entries) if listed else str(row.cells[lead or 0]), dict(typed)
            entry: Location = (section, name)
            if not (listed or self._is_readable(table, row, lead or 0)):
                continue
            for index in sorted(filled - {lead}):
                self._put(fields, columns[index], table, row, index, entry)
            if listed:
                entries.append(fields)
            elif fault := _id_fault(name, entries):
                self._fault(table, *fault, row.line, lead)
                continue
            else:
                entries[name] = fields
            self._places[entry], above = (table, row.line, places), (row, fields, entry)
            downward, started = lists & filled, lists & filled

    def _fault(
        self, table: Table, message: str, remedy: str, line: int, column: int | None = None
    ) -> None:
        self.problems.append(table.problem(message, remedy, line, column))

    def _put(
        self,
        fields: dict[str, Any],
        column: _Column,
        table: Table,
        row: Row,
        index: int,
        entry: Location,
    ) -> None:
        try:
            value = _value(*self._as_shown(column, table, row, index))
            for parent, key in zip(["", *column.keys], column.keys[:-1], strict=False):
                fields = fields.setdefault(key, {})
                if not isinstance(fields, dict):
                    raise ValueError(f"{parent or key} is given in two ways. Keep only one.")
            last = column.keys[-1]
            if last in fields and not (isinstance(value, list) and isinstance(fields[last], list)):
                if last != "type" or folded(value) != fields[last]:
                    raise ValueError(f"{last} is given in two ways. Keep only one.")
            elif last in fields:
                fields[last] += value
            else:
                fields[last] = value
        except (ValueError, InputError) as error:
            message = error.problems[0].message if isinstance(error, InputError) else str(error)
            about = (*entry, *column.keys)
            self.problems.append(table.problem(*_with_remedy(message), row.line, index, about))

    def _as_shown(self, column: _Column, table: Table, row: Row, index: int) -> tuple[str, _Column]:
        """A cell's text and its column, with any unit that its number format shows."""
        cell, field = row.cells[index], column.field
        is_plain = field.kind in ("text", "flag", "number") or field.key == "position"
        if (is_plain and not field.measure) or not isinstance(cell, Formatted):
            return cell, column
        if found := read_format(cell, column.unit, field.measure):
            return found[0], column._replace(unit=found[1])
        if (cell.after or not column.unit) and (table.sheet, cell.label) not in self._passed_over:
            self._passed_over.add((table.sheet, cell.label))
            note = (
                f'{table.cell(row.line, index)}: "{cell.label}" in its number format is no known '
                f"unit of {field.key}, and was passed over."
            )
            remedy = "If it is a unit, put it in the header; if not, remove it."
            self.notes.append(Doubt(f"{note} {remedy}") if cell.after else note)
        return cell, column


def _with_remedy(text: str) -> tuple[str, str]:
    message, stop, remedy = text.partition(". ")
    return message + stop.strip(), remedy


def _id_fault(name: Any, entries: dict[str, Any]) -> tuple[str, str] | None:
    if name in entries:
        return f'the id "{name}" appears a second time.', "Rename one."
    return None if name else ("the id is missing.", "Add it.")


def _goes_on(above: Row, row: Row, lead: int, filled: set[int], lists: set[int]) -> bool:
    """Whether a row only adds items to the lists above it. One that is pasted twice does not."""
    differs = {index for index in filled | lists if row.cells[index] != above.cells[index]}
    if not (lists & filled and differs <= lists):
        return False
    return not row.cells[lead] or any(";" not in row.cells[index] for index in differs)


def _value(cell: str, column: _Column) -> Any:
    if isinstance(cell, Unreadable):
        raise ValueError(cell)
    cell = str(cell)
    kind, unit = column.field.kind, Units({"any": column.unit})
    if kind not in ("text", "number", "flag") and cell[0] in "{[":
        found = yaml_file.read_value(cell)
        return (
            [unit.label(each, "any") for each in found]
            if kind == "list" and isinstance(found, list)
            else found
        )
    if kind == "list":
        items = [each.strip() for each in _items(cell.rstrip("; "))]
        if not all(items):
            raise ValueError(
                "its list has a gap. Fill it in, or remove that point from every list."
            )
        return [unit.label(each, "any") for each in items]
    return cell if kind == "text" else unit.label(cell, "any")


def _items(cell: str) -> list[str]:
    if ";" in cell:
        return cell.split(";")
    if ", " in cell or (cell.count(",") > 1 and " " not in cell):
        return cell.split(", " if ", " in cell else ",")
    return cell.split() if re.fullmatch(rf"{_NUMBER}(\s+{_NUMBER})+", cell) else [cell]
