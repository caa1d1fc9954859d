"""The sheets of an Excel workbook, as rows of text."""

import datetime
import io
import re
import warnings
import zipfile
from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path
from typing import Any, NamedTuple

from netsolve.errors import Doubt, InputError, Problem
from netsolve.files.cells import Row, Unreadable
from netsolve.files.text import read_bytes
from netsolve.io.tables.formulas import uncalculated
from netsolve.io.tables.number_formats import as_formatted

MOST_UNPACKED = 4_000_000_000  # bytes; a million pipes take about a tenth of this
MOST_PACKING, _ALWAYS_UNPACKED = 200, 20_000_000  # a real workbook packs some 10 to 30 times
_ESCAPED = re.compile(r"_x([0-9A-Fa-f]{4})_")
_UNCALCULATED = Unreadable(
    "its formula has no value yet, as it was never calculated. Recalculate the workbook in a "
    "spreadsheet (Ctrl+Alt+F9 in Excel, Ctrl+Shift+F9 in LibreOffice) and save it, "
    "or type the value."
)


class SheetText(NamedTuple):
    """Only the rows and columns that hold something. `columns` are their places, with 0 for A."""

    rows: list[Row]
    columns: list[int]
    notes: list[str]


def read_sheets(path: Path) -> dict[str, SheetText]:
    content = read_bytes(path)
    try:
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions
            return _sheets(content)
    except InputError as error:
        raise InputError(
            *(Problem(p.message, p.remedy, file=str(path)) for p in error.problems)
        ) from None
    except Exception:  # a damaged workbook fails in many unrelated ways
        remedy = "Save it from a spreadsheet as .xlsx, without a password."
        raise InputError(
            Problem("it is not a workbook that can be read.", remedy, file=str(path))
        ) from None


def _sheets(content: bytes) -> dict[str, SheetText]:
    from openpyxl import load_workbook

    from netsolve.io.tables.stored_cells import (
        hidden_lines,
        merged_cells,
        stored_cells,
        struck_lines,
    )

    archive = zipfile.ZipFile(io.BytesIO(content))
    unpacked = sum(each.file_size for each in archive.infolist())
    if unpacked > min(MOST_UNPACKED, max(MOST_PACKING * len(content), _ALWAYS_UNPACKED)):
        message = (
            f"it unpacks to {unpacked / 1e6:,.0f} MB, which no real workbook of its size does."
        )
        raise InputError(Problem(message, "Copy its tables into a new one."))
    with closing(load_workbook(io.BytesIO(content), read_only=True, data_only=True)) as book:
        stored, merged, marked = {}, {}, {}
        for sheet in book.worksheets:
            xml = archive.read(sheet._worksheet_path)
            stored[sheet.title], merged[sheet.title] = stored_cells(sheet, xml), merged_cells(xml)
            hidden = hidden_lines(xml)
            if sheet.sheet_state != "visible":
                hidden = {line for line, _ in stored[sheet.title]}
            marked[sheet.title] = hidden, struck_lines(sheet, xml)
    doubtful, sheets = uncalculated(archive, stored), {}
    for name, cells in stored.items():
        rows: dict[int, dict[int, str]] = {}
        for (line, column), cell in cells.items():
            lacks_value = (name, line, column) in doubtful
            if text := _UNCALCULATED if lacks_value else _text(cell.value, cell.number_format):
                rows.setdefault(line, {})[column] = text
        _fill_merged(rows, *merged[name])
        columns = sorted({column for row in rows.values() for column in row})
        sheets[name] = SheetText(
            [Row(line, [rows[line].get(each, "") for each in columns]) for line in sorted(rows)],
            columns,
            list(_still_read(name, *(each & rows.keys() for each in marked[name]))),
        )
    return sheets


def _still_read(sheet: str, hidden: set[int], struck: set[int]) -> Iterator[str]:
    """People hide or strike out what is out of use. A filter hides rows too."""
    for lines, how, kind in ((hidden, "hidden", str), (struck, "struck through", Doubt)):
        if lines:
            more = f" and {len(lines) - 1} more" if len(lines) > 1 else ""
            yield kind(f'"{sheet}", row {min(lines)}{more}: what is {how} is read all the same.')


def _text(value: Any, number_format: str) -> str:
    if value is None or isinstance(value, str):
        text = _ESCAPED.sub(lambda match: chr(int(match[1], 16)), value or "").strip()
        return text and as_formatted(text, number_format)
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, datetime.timedelta):
        return f"{value.total_seconds()!r} s"
    if isinstance(value, datetime.time):
        return f"{3600 * value.hour + 60 * value.minute + value.second} s"
    if isinstance(value, datetime.date):
        return Unreadable(
            f"it holds the date {value:%Y-%m-%d}. Format the cell as a "
            f"number or as text, and type it again."
        )
    return as_formatted(value, number_format)


def _fill_merged(
    rows: dict[int, dict[int, str]], spans: list[tuple[int, int, int, int]], lines: list[int]
) -> None:
    """Merged cells all have the value that shows, in those columns that hold anything else."""
    lines = sorted({*lines, *rows}) if spans else []
    used = sorted({column for row in rows.values() for column in row}) if spans else []
    for left, right, first, last in spans:
        if top := rows.get(first, {}).get(left):
            columns = used[bisect_left(used, left) : bisect_right(used, right)]
            for line in lines[bisect_left(lines, first) : bisect_right(lines, last)]:
                if line in rows or line - 1 in rows:  # a far row that is only styled stays empty
                    rows.setdefault(line, {}).update(dict.fromkeys(columns, top))
