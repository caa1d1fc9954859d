"""The cells that a worksheet stores. Empty ones are left out, however far away they lie."""

import io
import re
from functools import cache
from typing import Any

from openpyxl.cell.read_only import ReadOnlyCell
from openpyxl.utils import column_index_from_string, range_boundaries
from openpyxl.worksheet._reader import FORMULA_TAG, VALUE_TAG, WorkSheetParser

from netsolve.io.tables.formulas import Cells, StoredCell
from netsolve.io.tables.number_formats import shows_time

_EMPTY_CELL = re.compile(rb"<c [^<>]*(?:/>|></c>)")
_EMPTY_ROW = re.compile(rb"<row [^<>]*(?:/>|></row>)")
_UNNUMBERED = re.compile(rb"<(?:c|row)(?=[\s/>])(?![^<>]*\sr=)")
_MERGED = re.compile(rb'<(?:\w+:)?mergeCell ref="([A-Z]{1,3})(\d{1,7}):([A-Z]{1,3})(\d{1,7})"')
_HIDDEN = re.compile(rb'<row (?=[^<>]*\bhidden="(?:1|true)")[^<>]*?\br="(\d{1,7})"')
_STYLED = re.compile(rb'<c (?=[^<>]*?\br="[A-Z]+(\d{1,7})")[^<>]*?\bs="(\d{1,7})"')
_LINE = re.compile(rb'<(?:\w+:)?c [^<>]*?\br="[A-Z]+(\d{1,7})"')


class _Parser(WorkSheetParser):  # type: ignore[misc]
    """Gives a formula beside its value. Openpyxl's own rows give one, and pad out every gap."""

    def parse_cell(self, element: Any) -> dict[str, Any]:
        cell = super().parse_cell(element)
        cell["formula"] = element.find(FORMULA_TAG)
        if cell["value"] is None and cell["data_type"] == "str":
            cell["value"] = element.findtext(VALUE_TAG)  # empty text is a result too
        return cell


def stored_cells(sheet: Any, xml: bytes) -> Cells:
    """From a read-only sheet of openpyxl, and its XML."""
    book = sheet.parent
    if not _UNNUMBERED.search(xml):  # else the empty ones hold the others in place
        xml = _EMPTY_ROW.sub(b"", _EMPTY_CELL.sub(b"", xml))

    @cache
    def number_format(style: int) -> str:
        try:
            return ReadOnlyCell(sheet, 1, 1, None, style_id=style).number_format or "General"
        except IndexError:  # some programs name styles that they do not write
            return "General"

    # Openpyxl takes quoted text for a date if there is a semicolon in it.
    dates = {each for each in book._date_formats if shows_time(number_format(each))}
    parser = _Parser(
        io.BytesIO(xml),
        sheet._shared_strings,
        data_only=True,
        epoch=book.epoch,
        date_formats=dates,
        timedelta_formats=book._timedelta_formats,
    )
    cells: Cells = {}
    arrays = []
    for line, row in parser.parse():
        for cell in row:
            formula = cell["formula"]
            if cell["value"] is None and formula is None:
                continue
            text = None if formula is None else formula.text or ""
            style = number_format(cell["style_id"] or 0)
            cells[line, cell["column"] - 1] = StoredCell(cell["value"], style, text)
            if (
                formula is not None
                and formula.get("t") == "array"
                and ":" in formula.get("ref", "")
            ):
                arrays.append(formula.get("ref"))
    for span in arrays:
        _mark_array(cells, span)
    return cells


def _mark_array(cells: Cells, span: str) -> None:
    """Only the first cell of an array formula says that it is one."""
    left, top, right, bottom = range_boundaries(span)
    if None in (left, top) or (right - left + 1) * (bottom - top + 1) > len(cells):
        return
    for line in range(top, bottom + 1):
        for column in range(left - 1, right):
            if cell := cells.get((line, column)):
                cells[line, column] = cell._replace(formula="")


def merged_cells(xml: bytes) -> tuple[list[tuple[int, int, int, int]], list[int]]:
    """Each merge's first and last column and line; and the lines that have cells."""
    spans = [
        (_column(left), _column(right), int(first), int(last))
        for left, first, right, last in _MERGED.findall(xml)
    ]
    return spans, list(map(int, set(_LINE.findall(xml)))) if spans else []


def _column(letters: bytes) -> int:
    return column_index_from_string(letters.decode()) - 1


def hidden_lines(xml: bytes) -> set[int]:
    return set(map(int, _HIDDEN.findall(xml))) if b"hidden=" in xml else set()


def struck_lines(sheet: Any, xml: bytes) -> set[int]:
    """The lines in which a filled cell is struck through."""
    book = sheet.parent
    fonts = {number for number, font in enumerate(book._fonts) if font.strike}
    styles = {number for number, style in enumerate(book._cell_styles) if style.fontId in fonts}
    cells = _STYLED.findall(_EMPTY_CELL.sub(b"", xml)) if styles else ()
    return {int(line) for line, style in cells if int(style) in styles}
