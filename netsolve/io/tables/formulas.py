"""Finds the formulas of a workbook that were never calculated.

A program that only writes workbooks stores no result, or 0 in its place. Such a 0 is told from a
true one by doing the formula's arithmetic or, where it has functions, by who saved the workbook.
"""

import ast
import operator
import re
import zipfile
from collections.abc import Mapping
from typing import Any, NamedTuple


class StoredCell(NamedTuple):
    value: Any
    number_format: str
    formula: str | None  # empty where it shares another cell's


Cells = dict[tuple[int, int], StoredCell]
"""By line, from 1, and column, from 0."""
Place = tuple[str, int, int]

_AWAITS = re.compile(rb"""fullCalcOnLoad=["'](1|true)|calcCompleted=["'](0|false)|calcId=["']0\D""")
_NOT_ON_SAVING = re.compile(rb"""calcOnSave=["'](0|false)""")
_LIBRARY = re.compile(rb"(?i)Application>[^<]*(openpyxl|poi\b|sheetjs|excelize|epplus|xlsx)")
_REFERENCE = re.compile(r"(?:(?:'([^']+)'|(\w+))!)?\$?\b([A-Z]{1,3})\$?(\d{1,7})\b")
_OPERATORS = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
}
_ARITHMETIC = re.compile(r"[-+*/()\d.eE ]{1,1000}")
_NOISE = 1e-12  # spreadsheets round a difference to 0 when it is this small beside its terms


def uncalculated(archive: zipfile.ZipFile, sheets: Mapping[str, Cells]) -> set[Place]:
    """The sheet, line and column of each."""
    results, found = _Results(sheets, _left_for_a_spreadsheet(archive)), set()
    for name, cells in sheets.items():
        for (line, column), cell in cells.items():
            if _may_be_a_stand_in(cell) and not results.is_true((name, line, column)):
                found.add((name, line, column))
    return found


def _may_be_a_stand_in(cell: StoredCell) -> bool:
    """Under a format of time, a 0 arrives as midnight or as no duration."""
    if cell.formula is None:
        return False
    return cell.value is None or str(cell.value) in ("", "0", "0.0", "-0.0", "0:00:00", "00:00:00")


def _left_for_a_spreadsheet(archive: zipfile.ZipFile) -> bool:
    """Whether the workbook asks to be calculated, or names a library as its writer."""
    names = archive.namelist()
    book, about = (
        b"".join(archive.read(each) for each in names if each.endswith(part))
        for part in ("workbook.xml", "docProps/app.xml")
    )
    # Excel lists the formulas that it has calculated, even if it was told not to do so on saving.
    is_listed = any(each.endswith("calcChain.xml") for each in names)
    return bool(
        _AWAITS.search(book)
        or _LIBRARY.search(about)
        or (_NOT_ON_SAVING.search(book) and not is_listed)
    )


class _Results:
    def __init__(self, sheets: Mapping[str, Cells], in_doubt: bool) -> None:
        self._sheets, self._in_doubt = sheets, in_doubt
        self._known: dict[Place, float | None] = {}

    def is_true(self, place: Place) -> bool:
        """Whether the 0 or the empty text that a formula stores is its result."""
        if self._sheets[place[0]][place[1:]].value is None:
            return False
        result = self._number(place)
        return not self._in_doubt if result is None else result == 0

    def _number(self, place: Place) -> float | None:
        """None where it cannot be told."""
        if place[0] not in self._sheets:
            return None
        if (cell := self._sheets[place[0]].get(place[1:])) is None:
            return 0.0
        if not _may_be_a_stand_in(cell):
            return float(cell.value) if isinstance(cell.value, int | float) else None
        if place not in self._known:
            self._known[place] = None  # for a formula that leads back to itself
            self._known[place] = self._calculate(place[0], cell.formula or "")
        return self._known[place]

    def _calculate(self, sheet: str, formula: str) -> float | None:
        def number(reference: re.Match[str]) -> str:
            quoted, plain, letters, line = reference.groups()
            column = sum((ord(each) - 64) * 26**n for n, each in enumerate(reversed(letters))) - 1
            return f"({self._number((quoted or plain or sheet, int(line), column))})"

        try:
            text = _REFERENCE.sub(number, formula).lstrip("= ")
            if not _ARITHMETIC.fullmatch(text):
                return None
            return _evaluate(ast.parse(text, mode="eval").body)
        except (SyntaxError, ValueError, ArithmeticError, RecursionError):
            return None


def _evaluate(node: ast.expr) -> float:
    match node:
        case ast.Constant(value=int() | float() as value):
            return float(value)
        case ast.UnaryOp(op=sign, operand=operand):
            return -_evaluate(operand) if isinstance(sign, ast.USub) else _evaluate(operand)
        case ast.BinOp(op=sign) if type(sign) in _OPERATORS:
            left, right = _evaluate(node.left), _evaluate(node.right)
            result = _OPERATORS[type(sign)](left, right)
            cancels = isinstance(sign, ast.Add | ast.Sub) and abs(result) < _NOISE * abs(left)
            return 0.0 if cancels else result
    raise ValueError("not arithmetic")
