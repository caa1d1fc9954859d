"""Tables out, as CSV or as a workbook. Text stays text in both."""

import csv
import io
import re
import zipfile
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

from netsolve.errors import InputError, Problem

MOST_ROWS, MOST_COLUMNS, LONGEST_TEXT = 1_048_576, 16_384, 32_767  # Excel's own limits
FORMULA_START = re.compile(r"'*\s*[=+\-@]|'*[\t\r]")
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")
_NOT_IN_XML = re.compile(r"[\x00-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")
_WIDEST = 60  # characters


class Sheet(NamedTuple):
    name: str
    headers: Sequence[str]
    rows: Sequence[Sequence[Any]]
    notes: Mapping[str, str] = {}  # by header


def headed(name: str, unit: str) -> str:
    return f"{name} [{unit}]" if unit else name


def csv_text(sheet: Sheet) -> str:
    text = io.StringIO()
    rows = ([_csv_cell(cell) for cell in row] for row in (sheet.headers, *sheet.rows))
    csv.writer(text, lineterminator="\n").writerows(rows)
    return text.getvalue()


def _csv_cell(cell: Any) -> Any:
    """An apostrophe keeps a spreadsheet from taking text for a formula."""
    if isinstance(cell, bool):
        return str(cell).lower()
    risky = isinstance(cell, str) and FORMULA_START.match(cell) and not _NUMBER.fullmatch(cell)
    return f"'{cell}" if risky else cell


def workbook_bytes(sheets: Iterable[Sheet], subject: str) -> bytes:
    """`subject` goes into the workbook's properties, to say what it holds.

    Sheets pass through temporary files, so this may raise `OSError`.
    """
    from openpyxl import Workbook
    from openpyxl.writer.excel import ExcelWriter

    sheets = list(sheets)
    for sheet in sheets:
        _check_size(sheet)
    book = Workbook(write_only=True)
    book.properties.creator, book.properties.subject = "netsolve", subject
    content = io.BytesIO()
    try:
        for sheet in sheets:
            _fill(book.create_sheet(re.sub(r"[\\/*?:\[\]]", "_", sheet.name)[:31]), sheet)
        with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
            ExcelWriter(book, archive).write_data()
    except BaseException:
        for page in book.worksheets:
            _abandon(page)
        raise
    return content.getvalue()


def _abandon(page: Any) -> None:
    """Left to the garbage collector, each half-written sheet would print a traceback."""
    for part in ("_rows", "_writer"):
        with suppress(Exception):
            getattr(page, part).close()


def _check_size(sheet: Sheet) -> None:
    if len(sheet.rows) >= MOST_ROWS or len(sheet.headers) > MOST_COLUMNS:
        message = (
            f'"{sheet.name}", of {len(sheet.rows)} by {len(sheet.headers)} cells, fits no sheet.'
        )
        raise InputError(Problem(message, "Write CSV instead, or choose fewer results."))
    for row in sheet.rows:
        if any(isinstance(cell, str) and len(cell) > LONGEST_TEXT for cell in row):
            message = f'in "{sheet.name}", the row "{row[0]}" has more text than a cell holds.'
            raise InputError(Problem(message, "Write CSV or YAML instead."))


def _fill(page: Any, sheet: Sheet) -> None:
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.comments import Comment
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    def text(value: str) -> Any:
        cell = WriteOnlyCell(page, _NOT_IN_XML.sub(lambda match: f"_x{ord(match[0]):04X}_", value))
        cell.data_type, cell.quotePrefix = "s", bool(FORMULA_START.match(value))
        return cell

    for number, column in enumerate(zip(sheet.headers, *sheet.rows[:100], strict=True), 1):
        width = max(len(each) if isinstance(each, str) else 9 for each in column)
        page.column_dimensions[get_column_letter(number)].width = min(width + 3, _WIDEST)
    page.freeze_panes = "B2"
    headers = list(map(text, sheet.headers))
    for cell, header in zip(headers, sheet.headers, strict=True):
        cell.font = Font(bold=True)
        if note := sheet.notes.get(header):
            cell.comment = Comment(note, "netsolve")
    page.append(headers)
    for row in sheet.rows:
        page.append([text(each) if isinstance(each, str) else each for each in row])
