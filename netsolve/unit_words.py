"""How engineers spell units: what pint lacks or reads otherwise, and what has several meanings."""

import re
from typing import Literal

SPELLINGS = {
    "%": "percent",
    "gpm": "(gallon/minute)",
    "usgpm": "(gallon/minute)",
    "igpm": "(imperial_gallon/minute)",
    "ukgpm": "(imperial_gallon/minute)",
    "cusec": "(foot**3/second)",
    "cusecs": "(foot**3/second)",
    "cumec": "(meter**3/second)",
    "cumecs": "(meter**3/second)",
    "cfs": "(foot**3/second)",
    "mgd": "(megagallon/day)",
    "imgd": "(megaimperial_gallon/day)",
    "afd": "(acre_foot/day)",
    "lps": "(liter/second)",
    "lpm": "(liter/minute)",
    "mld": "(megaliter/day)",
    "cms": "(meter**3/second)",
    "cmh": "(meter**3/hour)",
    "cmd": "(meter**3/day)",
    "mh2o": "meter_H2O",
    "barg": "bar",
    "psig": "psi",
    "kpa": "kPa",
    "c": "degC",
    "°c": "degC",
    "f": "degF",
    "°f": "degF",
    "°": "degree",
    "rev": "revolution",
    "r": "revolution",
    "rpm": "rpm",
    "spm": "rpm",
    "stroke": "revolution",
    "strokes": "revolution",
    "tph": "(tonne/hour)",
    "tpd": "(tonne/day)",
}
"""By their lower case."""

_CASELESS = (
    "m mm cm km um ft in yd s sec h hr min d day kg g t lb L gal Pa kPa psi bar kW kWh hp cP deg"
)
_ANY_CASE = {each.lower(): each for each in _CASELESS.split()}
_SYMBOLS = str.maketrans("²³·⋅.µμº˚", "23***uu°°") | str.maketrans(
    {'"': "in", "″": "in", "”": "in", "′": "ft", "'": "ft", "’": "ft", "℃": "°C", "℉": "°F"}
)
_DEGREES = re.compile(r"(?i)(?:\bdeg(?:rees?|s)?|°)[ *_]*(c|f|k|celsius|fahrenheit|kelvin)\b")
_SCALES = {"c": "degC", "f": "degF", "k": "K"}
_NAMED = re.compile(r"(?i)\b(short|long|metric|oil)[ _-](ton|tonne|barrel|bbl)s?\b")
_DATUM = re.compile(r"(?i)(m?bar|psi|[hkm]?pa)[ _-]?\(?(g|gauge|gage|a|abs|absolute)\)?")
_WORD = re.compile(r"[A-Za-z_]+")

_TONS = {"t": "1000 kg", "short_ton": "907 kg", "long_ton": "1016 kg"}
_AMBIGUOUS = {
    r"tons?": _TONS,
    r"(k|kilo)tons?": {"kilotonne": "1000 t", "kiloshort_ton": "907 t"},
    r"mts?|(m|mega)tons?": {"t": "a metric ton", "megatonne": "a million of them"},
    r"(k|m|mm)?(bbl|barrel)s?": {
        "oil_bbl": "42 US gallons",
        "gal": "31.5 to a US liquid barrel",
        "m3": "1000 L",
    },
}
_MEGATONNES_A_YEAR = re.compile(r"Mt ?/ ?(a|yr|year)")  # a mine's output, which has one meaning
_MEGALITRES = re.compile(r"ml(?! ?/ ?(s|sec|min)$)\b.*")  # as mine spreadsheets often spell them
_EVERYDAY = {*_ANY_CASE, *SPELLINGS, "mpa", "mw", "ml", "degc", "degf", "psia", "bara"} - {*"cfr"}
_IN_FULL = re.compile(
    r"(milli|centi|kilo|mega)?(met(er|re)|lit(er|re)|gram|tonne|watt|pascal)s?|inch(es)?|foot|feet"
    r"|(yard|gallon|pound|second|minute|hour|day|degree|lb|hr)s?|(short|long|metric)_ton|percent"
)


def plain_spelling(unit: str) -> str:
    """A unit with its symbols spelt out, and each name in one word.

    >>> plain_spelling("m³/h"), plain_spelling("deg C"), plain_spelling("short tons/h")
    ('m3/h', 'degC', 'short_ton/h')
    """
    plain = " ".join(unit.translate(_SYMBOLS).split())
    plain = _DEGREES.sub(lambda found: _SCALES[found[1][0].lower()], plain)
    plain = _NAMED.sub(lambda found: f"{found[1]}_{found[2]}".lower(), plain)
    return plain.replace("metric_tonne", "tonne")


def usual_case(word: str) -> str:
    """Only where no prefix could be mistaken, as mega is for milli."""
    return _ANY_CASE.get(word.lower(), word.lower() if len(word) > 3 else word)


def split_datum(unit: str) -> tuple[str, Literal["gauge", "absolute"] | None]:
    """A pressure unit without its mark of gauge or absolute, and what that mark says.

    >>> split_datum("barg"), split_datum("kPa(a)"), split_datum("psi")
    (('bar', 'gauge'), ('kPa', 'absolute'), ('psi', None))
    """
    if found := _DATUM.fullmatch(unit.strip()):
        return found[1], "gauge" if found[2][0] in "gG" else "absolute"
    return unit, None


def meanings(unit: str) -> dict[str, str]:
    """The units that an ambiguous one may stand for, each with a hint. Empty for any other."""
    plain = plain_spelling(unit)
    if _MEGALITRES.fullmatch(plain):
        return {"ML" + plain[2:]: "megalitres", "mL" + plain[2:]: "millilitres"}
    for word in () if _MEGATONNES_A_YEAR.fullmatch(plain) else _WORD.finditer(plain):
        for pattern, choices in _AMBIGUOUS.items():
            if re.fullmatch(pattern, word[0], re.IGNORECASE):
                before, after = plain[: word.start()], plain[word.end() :]
                return {before + name + after: hint for name, hint in choices.items()}
    return {}


def names_a_unit(text: str) -> bool:
    """Whether free text has an everyday unit in it. Pint finds one in almost any short word."""
    words = re.findall(r"[a-z_]+|[%°]", plain_spelling(text.replace(".", " ")).lower())
    return any(each in _EVERYDAY or _IN_FULL.fullmatch(each) or meanings(each) for each in words)
