"""Units at the edges: text such as "200 m3/h" in, SI inside, the file's units out."""

import math
import numbers
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache, lru_cache
from typing import Any, NamedTuple

from netsolve.common_units import FACTORS, OFFSETS
from netsolve.unit_words import SPELLINGS, meanings, plain_spelling, split_datum, usual_case


class Measure(NamedTuple):
    si: str
    shown: str  # the unit for people when the file gives no lead
    follows: str | None = None  # the entry in `units` that applies when this has none


MEASURES = {
    "flow": Measure("m3/s", "m3/h"),
    "length": Measure("m", "m"),
    "head": Measure("m", "m", "length"),
    "diameter": Measure("m", "mm", "length"),
    "roughness": Measure("m", "mm", "length"),
    "part_size": Measure("m", "mm", "length"),
    "area": Measure("m2", "m2"),
    "volume": Measure("m3", "m3"),
    "velocity": Measure("m/s", "m/s"),
    "pressure": Measure("Pa", "kPa"),
    "absolute_pressure": Measure("Pa", "kPa", "pressure"),
    "stress": Measure("Pa", "Pa"),
    "density": Measure("kg/m3", "kg/m3"),
    "viscosity": Measure("Pa*s", "mPa*s"),
    "consistency": Measure("Pa*s^n", "Pa*s^n"),
    "power": Measure("W", "kW"),
    "temperature": Measure("K", "degC"),
    "grain": Measure("m", "um", "length"),
    "mass_flow": Measure("kg/s", "t/h"),
    "rotation": Measure("rev/s", "rpm"),
    "angle": Measure("rad", "deg"),
    "energy": Measure("J", "kWh"),
    "mass": Measure("kg", "t"),
    "energy_per_volume": Measure("J/m3", "kWh/m3"),
    "energy_per_mass": Measure("J/kg", "kWh/t"),
    "energy_per_lift": Measure("J/(kg*m)", "kWh/(t*m)"),
    "time": Measure("s", "h"),
    "fraction": Measure("", "%"),
    "number": Measure("", ""),
}
UNITLESS = ("fraction", "number")

_MILLI = ("mPa", "mW")  # as typed, they are not the mega units
_QUANTITY = re.compile(r"([-+]?(?:\d+(?:[.,]\d*)*|\.\d+)(?:[eE][-+]?\d+)?)\s*(.*)", re.DOTALL)
_GROUPED = re.compile(r"(?:^|(?<=^[-+]))[1-9]\d{0,2}(?:[ \u00a0\u202f\u2009'’]\d{3}(?!\d))+")
_CLOCK = re.compile(r"(\d{1,9}):([0-5]\d)(?::([0-5]\d))?")
_FACTOR = re.compile(r"(mH2O|[A-Za-z_°]+|%)(?:(?:\^|\*\*)?(-?\d))?")
# Only names, one-digit powers and one level of brackets reach pint, whose parser does arithmetic.
_SHAPE = re.compile(r"(?:1 ?/ ?)?U(?: ?[*/ ] ?(?:U|\(U(?: ?[*/ ] ?U)*\)))*")


def measure_named(name: str) -> Measure:
    """A measure by name. Any other text is taken as the unit that values are kept in."""
    return MEASURES.get(name) or Measure(name, name)


@cache
def _pint() -> Any:
    import pint  # slow, and not needed for the common units

    return pint.UnitRegistry()


def _parse_unit(text: str) -> Any:
    plain = plain_spelling(text)
    if plain and (len(plain) > 40 or not _SHAPE.fullmatch(_FACTOR.sub("U", plain))):
        raise ValueError(f'"{text[:40]}" is not a unit. Write units as in m3/h, kg/m3 or Pa*s.')

    def spell(factor: re.Match[str]) -> str:
        name = SPELLINGS.get(factor[1].lower(), factor[1])
        return f"{name}**{factor[2]}" if factor[2] else name

    try:
        return _pint().parse_units(_FACTOR.sub(spell, plain))
    except Exception:  # pint raises many unrelated types
        raise ValueError(f'the unit "{text}" is unknown. Check its spelling and case.') from None


@lru_cache(maxsize=1024)
def conversion(unit: str, measure: str) -> tuple[float, float]:
    """The factor and offset that take a value in `unit` to the measure's SI unit."""
    si = measure_named(measure).si
    if unit == si:
        return 1.0, 0.0
    if choices := meanings(unit):
        raise _ambiguity(unit, choices, measure)
    if si == "Pa":
        unit = _without_datum(unit, measure)
    plain = plain_spelling(unit).replace("^", "")
    if measure == "stress" and plain in ("mpa", "MPA"):
        raise ValueError(f'"{unit}" is ambiguous. Write mPa or MPa.')
    for name, factor in {si: 1.0, **FACTORS.get(si, {})}.items():
        if plain.lower() == name.lower() and plain not in _MILLI:
            return _round(factor), OFFSETS.get(name, 0.0)
    if measure == "consistency":  # its power of time is the flow index, so it scales as a viscosity
        return conversion(re.sub(r"(?<=s)(\^|\*\*)(n|\d*\.?\d+)", "", unit), "viscosity")
    try:
        return pint_conversion(unit, measure)
    except ValueError as error:
        try:
            return pint_conversion(
                re.sub(r"[A-Za-z]+", lambda word: usual_case(word[0]), unit[:80]), measure
            )
        except ValueError:
            raise error from None


def is_unit_of(unit: str, measure: str) -> bool:
    try:
        conversion(unit, measure)
    except ValueError:
        return False
    return True


def _ambiguity(unit: str, choices: Mapping[str, str], measure: str) -> ValueError:
    fitting = [f"{each} ({hint})" for each, hint in choices.items() if is_unit_of(each, measure)]
    if not fitting:
        return _misfit(unit, measure)
    listed = " or ".join(filter(None, (", ".join(fitting[:-1]), fitting[-1])))
    return ValueError(f'"{unit}" is ambiguous. Write {listed}.')


def _misfit(unit: str, measure: str) -> ValueError:
    shown = measure_named(measure).shown
    example = f"Use a unit such as {shown}." if shown else "Give a plain number."
    return ValueError(f'"{unit}" is not a unit of this quantity. {example}')


def _without_datum(unit: str, measure: str) -> str:
    """Gauge and absolute are not converted: the air pressure between them depends on the site."""
    plain, datum = split_datum(unit)
    if datum == "gauge" and measure == "absolute_pressure":
        raise ValueError(
            f'"{unit}" is a gauge unit, and this pressure is absolute. '
            f"Give the absolute pressure, in {plain}."
        )
    if datum == "absolute" and measure != "absolute_pressure":
        raise ValueError(
            f'"{unit}" is an absolute unit, and this is no absolute pressure. '
            f"Give the gauge pressure or the difference, in {plain}."
        )
    return plain


def pint_conversion(unit: str, measure: str) -> tuple[float, float]:
    source, target = _parse_unit(unit), _parse_unit(measure_named(measure).si)
    try:
        offset = float(_pint().convert(0.0, source, target))
        factor = float(_pint().convert(1.0, source, target)) - offset
    except Exception:
        raise _misfit(unit, measure) from None
    if measure != "angle":  # pint counts turning in radians, which would make 1 Hz 9.5 rpm
        factor /= (2 * math.pi) ** (_turns_in(source) - _turns_in(target))
    return float(f"{factor:.12g}" if offset else f"{factor:.15g}"), offset


def _turns_in(unit: Any) -> float:
    return dict(_pint().Quantity(1.0, unit).to_root_units().unit_items()).get("radian", 0)


def _quantity(text: str) -> re.Match[str] | None:
    """Its number and its unit. Digits may be grouped by spaces or apostrophes."""
    if not text.isascii() or " " in text or "'" in text:
        text = _GROUPED.sub(
            lambda digits: re.sub(r"\D", "", digits[0]), text.strip().replace("−", "-"), count=1
        )
    return _QUANTITY.fullmatch(text.strip())


def _number(text: str) -> float:
    if "," not in text and text.count(".") < 2:
        return float(text)
    if re.fullmatch(r"[-+]?[1-9]\d{0,2},\d{3}", text):
        as_thousands, as_decimal = text.replace(",", ""), text.replace(",", ".")
        raise ValueError(f'"{text}" is ambiguous. Write {as_thousands} or {as_decimal}.')
    if text.count(",") == 1 and "." not in text:
        return float(text.replace(",", "."))
    for group, point in (",.", ".,"):
        if re.fullmatch(rf"[-+]?[1-9]\d{{0,2}}([{group}]\d{{3}})+([{point}]\d*)?", text):
            return float(text.replace(group, "").replace(point, "."))
    raise ValueError(f'"{text[:40]}" is not a number. Write it without thousands separators.')


def _round(value: float) -> float:
    """Drop the last bits of conversion noise, so that 150 mm is exactly 0.15 m."""
    return float(f"{value:.15g}")


def plain_number(value: float, digits: int = 4) -> str:
    """A number for people: no exponent in the usual range, no trailing zeros."""
    if 10**digits <= abs(value) < 1e12:
        return f"{value:.0f}"
    return f"{value + 0.0:.{digits}g}"


_TOO_COARSE = ("km", "mi", "mile", "miles")  # for the heights that share their measure
_SPANS = ("length", "head")  # a file holds these from a gap's size to a pipeline's
_SMALL_UNIT, _SMALL_SPAN = 0.3, 2.0  # m: any unit under a foot, and the size of a machine


@dataclass(slots=True)
class _Use:
    """How often a file wrote a unit, and the largest value that it wrote in it, in SI."""

    count: int = 0
    largest: float = 0.0


@dataclass
class Units:
    """The units of one file: those it declares for bare numbers, and those seen in its text.

    >>> units = Units({"flow": "L/s"})
    >>> units.read("15", "flow"), units.read("150 mm", "diameter"), units.show(0.02, "flow")
    (0.015, 0.15, '20 L/s')
    """

    declared: Mapping[str, str] = field(default_factory=dict)
    seen: dict[str, dict[str, _Use]] = field(default_factory=dict)  # by measure; "" is bare

    def bare_unit(self, measure: str) -> str | None:
        """The unit of a bare number, unless that is SI by default."""
        unit = self.declared.get(measure) or self.declared.get(measure_named(measure).follows or "")
        return split_datum(unit)[0] if unit and measure == "absolute_pressure" else unit

    def _see(self, measure: str, unit: str, value: float) -> None:
        uses = self.seen.get(measure) or self.seen.setdefault(measure, {})
        use = uses.get(unit) or uses.setdefault(unit, _Use())
        use.count += 1
        use.largest = max(use.largest, abs(value))

    def _most_seen(self, measure: str) -> str | None:
        """The unit of small lengths has no say beside longer ones that are written otherwise."""
        uses = self.seen.get(measure, {})
        units = [unit for unit in uses if unit]
        if units and measure in _SPANS:
            largest = max(use.largest for use in uses.values())
            units = [
                unit
                for unit in units
                if uses[unit].largest == largest
                or (uses[unit].largest > _SMALL_SPAN and conversion(unit, measure)[0] > _SMALL_UNIT)
            ]
        return max(units, key=lambda unit: uses[unit].count, default=None)

    def read(self, value: object, measure: str) -> float:
        """A number, or text with or without a unit, in SI. Raises ValueError with a remedy."""
        unit = None
        if isinstance(value, str):
            if measure == "time" and (clock := _CLOCK.fullmatch(value.strip())):
                return 3600.0 * int(clock[1]) + 60 * int(clock[2]) + int(clock[3] or 0)
            match = _quantity(value)
            if not match:
                raise ValueError(f'"{value[:40]}" is not a number. {_example(measure)}')
            number, unit = _number(match[1]), match[2]
        elif isinstance(value, float | numbers.Real) and not isinstance(value, bool):
            number = float(value)
        elif hasattr(value, "magnitude") and hasattr(value, "units"):  # a pint quantity
            # Pint's own symbols for these two would be ambiguous as text.
            text = re.sub(r"\b(k?)ton\b", r"\1short_ton", f"{value:~C}")
            return self.read(re.sub(r"\bMt\b", "megatonne", text), measure)
        else:
            raise ValueError(f"a single number is needed here. {_example(measure)}")
        if not math.isfinite(number):
            raise ValueError(f"{value} is not a finite number. {_example(measure)}")
        if given_in := unit or (self.declared and self.bare_unit(measure)):
            factor, offset = conversion(given_in, measure)
            number = number if (factor, offset) == (1, 0) else _round(number * factor + offset)
        if unit or measure in _SPANS:
            self._see(measure, unit or "", number)
        return number

    def read_all(self, values: Sequence[object], measure: str) -> list[float]:
        """As `read`, for many."""
        numbers: Any = values
        if set(map(type, values)) != {float} or not all(map(math.isfinite, numbers)):
            return [self.read(each, measure) for each in values]
        unit = self.bare_unit(measure)
        factor, offset = conversion(unit, measure) if unit else (1, 0)
        if (factor, offset) != (1, 0):
            known = {each: _round(each * factor + offset) for each in set(numbers)}
            numbers = list(map(known.__getitem__, numbers))
        if measure in _SPANS:
            self._see(measure, "", max(map(abs, numbers)))
        return list(numbers)

    def label(self, value: object, measure: str) -> object:
        """A bare number with the unit that it stands in; anything else as it is."""
        match, unit = _quantity(str(value)), self.bare_unit(measure)
        return f"{match[1]} {unit}" if unit and match and not match[2] else value

    def write(self, value: float, measure: str) -> float | str:
        """An SI value as a file in these units would hold it, without loss."""
        bare, si = self.bare_unit(measure), measure_named(measure).si
        if unit := bare or self._most_seen(measure):
            number = float(f"{self.from_si(value, measure, unit):.13g}")
            written = number if bare else f"{number:.13g} {unit}"
            if Units(self.declared).read(written, measure) == value:
                return written
        return f"{value!r} {si}" if bare else value

    def shown_unit(self, measure: str) -> str:
        if measure in UNITLESS:
            return MEASURES[measure].shown
        seen = self._most_seen(measure)
        seen = None if seen in _TOO_COARSE else seen
        lead = self.declared.get(measure) or seen or self.bare_unit(measure)
        return lead or measure_named(measure).shown

    def from_si(self, value: Any, measure: str, unit: str | None = None) -> Any:
        factor, offset = conversion(self.shown_unit(measure) if unit is None else unit, measure)
        return (value - offset) / factor

    def show(self, value: float, measure: str) -> str:
        return f"{plain_number(self.from_si(value, measure))} {self.shown_unit(measure)}".strip()


def _example(measure: str) -> str:
    example = f"2.5 {measure_named(measure).shown}".strip()
    return f'Write it as in "{example}".'
