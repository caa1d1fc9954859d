"""The sheets of an Excel workbook, as rows of text."""

import datetime
import io
import re
import warnings
import zipfile
from contextlib import closing
from pathlib import Path
from typing import Any

from netsolve.errors import InputError, Problem
from netsolve.io.tables.cells import Row, column_letters
from netsolve.io.text import read_bytes

MOST_UNPACKED = 4_000_000_000  # bytes; a million pipes take about a tenth of this
MOST_PACKING, _ALWAYS_UNPACKED = 200, 20_000_000  # a real workbook packs some 10 to 30 times
_MERGED = re.compile(rb'<(?:\w+:)?mergeCell ref="([A-Z]+)(\d{1,7}):\1(\d{1,7})"')
_FORMULA = re.compile(rb"<(?:\w+:)?f[ >/]")
_ESCAPED = re.compile(r"_x([0-9A-Fa-f]{4})_")


class Unreadable(str):
    """Stands for a cell that holds no usable value, and says why."""

    __slots__ = ()


def read_sheets(path: Path) -> dict[str, list[Row]]:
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


def _sheets(content: bytes) -> dict[str, list[Row]]:
    from openpyxl import load_workbook

    archive = zipfile.ZipFile(io.BytesIO(content))
    unpacked = sum(each.file_size for each in archive.infolist())
    if unpacked > min(MOST_UNPACKED, max(MOST_PACKING * len(content), _ALWAYS_UNPACKED)):
        message = (
            f"it unpacks to {unpacked / 1e6:,.0f} MB, which no real workbook of its size does."
        )
        raise InputError(Problem(message, "Copy its tables into a new one."))
    sheets = {}
    with closing(load_workbook(io.BytesIO(content), read_only=True, data_only=True)) as book:
        for sheet in book.worksheets:
            sheet.reset_dimensions()  # some programs state them wrongly
            rows = {
                n: [_text(each) for each in row]
                for n, row in enumerate(sheet.iter_rows(), 1)
                if row
            }
            xml = archive.read(sheet._worksheet_path)
            if _FORMULA.search(xml):
                _mark_uncalculated(content, sheet, rows)
            _fill_merged(xml, rows)
            sheets[sheet.title] = [Row(line, cells) for line, cells in rows.items()]
    return sheets


def _text(cell: Any) -> str:
    value = cell.value
    if value is None or isinstance(value, str):
        return _ESCAPED.sub(lambda match: chr(int(match[1], 16)), value or "").strip()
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
    style = re.sub(r'"[^"]*"|\\.', "", cell.number_format or "")
    if "%" in style:
        return f"{100 * value:.13g} %"
    if value == int(value) and abs(value) < 1e15:
        return f"{int(value):0{len(style) if not style.strip('0') else 1}d}"  # an id such as 007
    return repr(value)


def _mark_uncalculated(content: bytes, sheet: Any, rows: dict[int, list[str]]) -> None:
    """A formula has no value until a spreadsheet has worked it out, and must not pass for blank."""
    from openpyxl import load_workbook

    with closing(load_workbook(io.BytesIO(content), read_only=True)) as book:
        (formulas := book[sheet.title]).reset_dimensions()
        for line, pairs in enumerate(zip(formulas.iter_rows(), sheet.iter_rows(), strict=True), 1):
            for column, (formula, result) in enumerate(zip(*pairs, strict=True)):
                if formula.data_type == "f" and result.value is None and result.data_type == "n":
                    rows[line][column] = Unreadable(
                        "its formula has no value yet. Open the workbook "
                        "in a spreadsheet, and save it."
                    )


def _fill_merged(xml: bytes, rows: dict[int, list[str]]) -> None:
    """Cells that are merged down a column all have the value that shows."""
    columns = {
        column_letters(n).encode(): n for n in range(max(map(len, rows.values()), default=0))
    }
    for letters, first, last in _MERGED.findall(xml):
        column, top = columns.get(letters), rows.get(int(first), [])
        if column is not None and column < len(top):
            for line in range(int(first) + 1, min(int(last), int(first) + len(rows)) + 1):
                if cells := rows.get(line):
                    cells += [""] * (column + 1 - len(cells))
                    cells[column] = top[column]
