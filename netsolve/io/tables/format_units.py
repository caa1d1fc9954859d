"""The unit that a cell's number format shows, weighed against the unit of its column."""

import math
import re
from functools import lru_cache

from netsolve.io.tables.number_formats import Formatted
from netsolve.unit_words import meanings, names_a_unit, split_datum
from netsolve.units import MEASURES, conversion, is_unit_of

_MULTIPLES = {1e3: r"k|thousands?|[x×*] ?1[, ]?000|'?000s?", 1e6: r"m|mn|mio|mill?|millions?"}
# Words that change the size of a unit beside them, and so cannot be passed over.
_RESIZES = re.compile(
    r"(?i)\b(k|sq|square|cu|cubic|imp|imperial|uk)\b|thousand|million|[x×*] ?10|000"
)
_JOINED = re.compile(
    r"(?i)(mm|m|ft|in)(?:aod|ahd|amsl|asl|rl|od|id|nb|h2o|wc|wg)|(?:wt|vol)?\.?(%)(?:wt|vol|w/w|v/v)?"
)
_PREPOSITION = re.compile(
    r"(?i)\bin (?!(dia|diam|diameter|bore|nom|nominal|nb|id|od|stroke|pipe|hg|wg|wc)\b)(?=[a-z])"
)
_BARE_NUMBERS = re.compile(r"[-+\d.,;\seE]+")
_REMEDY = "Give the cell a plain number format, and put its unit in the header or in the cell."


def read_format(cell: Formatted, heading: str, measure: str | None) -> tuple[str, str] | None:
    """A cell's number and its unit, or None if the format only adds text that is no unit.

    `heading` is the unit of the column. `measure` is None where a column may hold any quantity.
    Raises ValueError if the meaning is in doubt.
    """
    if not _BARE_NUMBERS.fullmatch(cell):
        return cell, heading
    after, scale = cell.after, cell.scale
    first, _, rest = after.partition(" ")
    if scale in _MULTIPLES and re.fullmatch(_MULTIPLES[scale], first, re.IGNORECASE):
        after, scale = rest, 1  # 1.2k is the 1200 that is stored
    unit = _unit_shown(cell.before, after, measure)
    if not unit:
        if scale != 1 and float(cell):
            shown = f"{float(cell) / scale:g}"
            raise ValueError(f"it holds {cell}, but its number format shows {shown}. {_REMEDY}")
        return None if after == cell.after and cell.label else (cell, heading)
    number = cell if scale == 1 else f"{float(cell) / scale:.15g}"
    if not heading:
        return number, unit
    if not _agree(unit, scale, heading, measure):
        raise ValueError(
            f"its number format shows {number} {unit}, but its heading makes it {cell} {heading}. "
            "Correct the one that is wrong."
        )
    return cell, heading


@lru_cache(maxsize=1024)
def _unit_shown(before: str, after: str, measure: str | None) -> str:
    """Other words may stand beside it, as in "m AOD" or "approx. 5 ft"."""
    after = _PREPOSITION.sub("", after).replace(" per ", "/").replace("''", '"')
    if after and _fits(whole := after.rstrip("."), measure):
        return whole
    if measure and (meanings(after) or split_datum(after)[1]):
        conversion(after, measure)  # it says best what is wrong
    words = [_bare(each) for each in after.split()]
    units = [each for each in words if names_a_unit(each)]
    if len(units) == 1 and _fits(units[0], measure) and not _RESIZES.search(after):
        return units[0]
    if units or _RESIZES.search(after):
        raise ValueError(
            f'its number format shows "{after.replace(". ", " ")}", which is no unit of this '
            f"quantity. {_REMEDY}"
        )
    before = _bare(before)
    is_name = before.lower() == "min" or (len(before) == 1 and before not in "m%")  # as in L = 5
    return before if not is_name and names_a_unit(before) and _fits(before, measure) else ""


def _bare(word: str) -> str:
    """Without punctuation, or a qualifier that is joined to it, as in mAOD or wt%."""
    word = word.strip("()[].,:=")
    return (found[1] or found[2]) if (found := _JOINED.fullmatch(word)) else word


def _fits(unit: str, measure: str | None) -> bool:
    if measure is None:
        return names_a_unit(unit) and any(is_unit_of(unit, each) for each in MEASURES)
    if measure in ("number", "fraction"):  # pint would take degrees, bits and counts
        return unit in ("%", "percent", "ppm")
    return unit.lower() not in ("pc", "pcs") and is_unit_of(unit, measure)  # pieces, not parsecs


def _agree(unit: str, scale: float, heading: str, measure: str | None) -> bool:
    for each in [measure] if measure else MEASURES:
        if is_unit_of(unit, each) and is_unit_of(heading, each):
            (shown, zero), (stored, own_zero) = conversion(unit, each), conversion(heading, each)
            return math.isclose(shown / scale, stored) and math.isclose(zero, own_zero)
    return False
