"""Standard pipe sizes, such as "NPS 6 sch 40", "NPS 8 DR 11" or "OD 250 SDR 11"."""

import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from fractions import Fraction
from functools import cache
from typing import NamedTuple

from netsolve_builtin.pipes.materials import MATERIALS

INCH = 0.0254
_FORMS = (
    'Write it as in "NPS 6 sch 40", "DN 150 XS", "NPS 8 DR 11", "OD 250 SDR 11", "OD 250 PN 16" '
    'or "OD 273 x 9.3".'
)
_NUMBER = r"(\d+(?:\.\d+)?)"
_NOMINAL = r"(\d+[ -]\d/\d|\d/\d|\d+(?:\.\d+)?)"
_SIZE = re.compile(
    rf'(?:NPS ?{_NOMINAL}|{_NOMINAL} ?(?:IN|INCH|")(?: IPS)?|DN ?(\d+)|OD ?{_NUMBER} ?(MM|IN|")?)'
    r" ?,? ?(.+)"
)
_RATIO = re.compile(rf"(S?DR|PN) ?{_NUMBER}")
_WALL = re.compile(rf'[X×] ?{_NUMBER} ?(MM|IN|")?')
_SCHEDULES = ["5", "10", "20", "30", "40", "60", "80", "100", "120", "140", "160"]
_SCHEDULES += ["STD", "XS", "XXS", "5S", "10S", "40S", "80S"]
_RATIOS = 6, 7, 7.3, 7.4, 9, 11, 13.5, 13.6, 14, 15.5, 17, 17.6, 18, 21, 25, 26, 32.5, 33, 41
_METRIC = [16, 20, 25, 32, 40, 50, 63, 75, 90, 110, 125, 140, 160, 180, 200, 225, 250, 280, 315]
_METRIC += [355, 400, 450, 500, 560, 630, 710, 800, 900, 1000, 1200, 1400, 1600]
_SMALL_DN = {6: 1 / 8, 8: 1 / 4, 10: 3 / 8, 15: 0.5, 20: 0.75, 25: 1, 32: 1.25, 40: 1.5, 50: 2}
_SMALL_DN |= {65: 2.5, 80: 3, 90: 3.5}


class Size(NamedTuple):
    """In metres. `nominal` is in inches, and None for a pipe that goes by its outside diameter."""

    outside: float
    wall: float
    nominal: float | None
    grade: str  # its schedule, dimension ratio or wall, as written
    by_ratio: bool  # whether that is a class of plastic pipe
    metric: bool = False  # whether its outside diameter was given in millimetres


@cache
def _schedule(name: str) -> Mapping[float, tuple[float, float]]:
    """The outside diameter and wall by nominal size, as ASME B36.10 and B36.19 have them."""
    from fluids.piping import schedule_lookup

    nominal, _, outside, wall = schedule_lookup[name]
    return {n: (d / 1e3, t / 1e3) for n, d, t in zip(nominal, outside, wall, strict=True)}


def _outsides() -> dict[float, float]:
    return {nominal: outside for nominal, (outside, _) in _schedule("STD").items()}


def _choices(values: Iterable[float | str]) -> str:
    return ", ".join(each if isinstance(each, str) else f"{each:g}" for each in values)


@cache
def read_size(text: str, material: str | None) -> Size:
    """Raises ValueError with the choices."""
    if not (match := _SIZE.fullmatch(" ".join(text.upper().replace("_", " ").split()))):
        raise ValueError(f'"{text}" is no size. {_FORMS}')
    inches, metric, stated, unit, grade = match[1] or match[2], *match.groups()[2:]
    nominal, in_mm = None, bool(stated) and unit in (None, "MM")
    if stated:
        outside = float(stated) * (1e-3 if in_mm else INCH)
    else:
        nominal = float(sum(map(Fraction, re.split("[ -]", inches)))) if inches else None
        nominal = nominal or _SMALL_DN.get(int(metric or 0), int(metric or 0) / 25)
        if metric and _RATIO.fullmatch(grade):
            raise ValueError(
                f"DN is ambiguous for plastic pipe. Write OD {metric} {grade} if that is its "
                "outside diameter, or give its NPS."
            )
        if nominal not in (outsides := _outsides()):
            raise ValueError(f'"{text}" is no standard size. Choose NPS from {_choices(outsides)}.')
        outside = outsides[nominal]
    if wall := _WALL.fullmatch(grade):
        thickness = float(wall[1]) * (1e-3 if (wall[2] or unit or "MM") == "MM" else INCH)
        if inches and not wall[2]:
            raise ValueError(f"its wall has no unit. Write x {wall[1]} mm or x {wall[1]} in.")
        return Size(outside, thickness, nominal, grade, False, in_mm)
    if ratio := _RATIO.fullmatch(grade):
        if in_mm and float(stated) not in _METRIC:
            raise ValueError(f"OD {stated} is no standard size. Choose from {_choices(_METRIC)}.")
        return Size(
            outside,
            outside / _ratio(ratio[1], float(ratio[2]), material, outside),
            nominal,
            grade,
            True,
            in_mm or ratio[1] == "PN",
        )
    name = re.sub(r"^SCH(EDULE|ED)?\.? ?", "", grade)
    if nominal is None or name not in _SCHEDULES:
        listed = f"A schedule is one of {_choices(_SCHEDULES)}, after an NPS or a DN."
        raise ValueError(f'"{grade}" is no class of this size. {listed} {_FORMS}')
    if nominal not in _schedule(name):
        made = (each for each in _SCHEDULES if nominal in _schedule(each))
        raise ValueError(f"NPS {nominal:g} has no schedule {name}. Choose from {_choices(made)}.")
    return Size(*_schedule(name)[nominal], nominal, grade, False)


def _ratio(kind: str, figure: float, material: str | None, outside: float) -> float:
    """The outside diameter over the wall, for a dimension ratio or a pressure class in bar."""
    if kind != "PN":
        if figure not in _RATIOS:
            raise ValueError(f"{kind} {figure:g} is no class. Choose from {_choices(_RATIOS)}.")
        return figure
    if not (stress := material and MATERIALS[material].design_stress(outside, metric=True)):
        raise ValueError("PN is a class of plastic pipe. Give its material, or a schedule.")
    classes = {each: 2e-5 * stress / (each - 1) for each in (7.4, 9, 11, 13.6, 17, 21, 26, 33, 41)}
    nearest = min(classes, key=lambda each: abs(classes[each] - figure))
    if abs(classes[nearest] / figure - 1) > 0.07:
        listed = _choices(round(each, 1) for each in classes.values())
        raise ValueError(f"PN {figure:g} is no class of {material}. Choose from {listed}.")
    return nearest


def sizes_between(low: str, high: str, material: str | None) -> list[str]:
    """The standard sizes of one class, from the first to the second."""
    first, last = read_size(low, material), read_size(high, material)
    if first.grade.replace(" ", "") != last.grade.replace(" ", "") or _WALL.fullmatch(first.grade):
        raise ValueError("a range of sizes has one standard class. Give both ends the same.")
    if first.nominal is None:
        known = {f"OD {each}": each / 1e3 for each in _METRIC}
    else:
        known = {f"NPS {nominal:g}": outside for nominal, outside in _outsides().items()}
    found = []
    for name, outside in known.items():
        if first.outside - 1e-3 < outside < last.outside + 1e-3:
            with suppress(ValueError):  # a size that is not made in this schedule
                read_size(size := f"{name} {first.grade.replace('SCH', 'sch')}", material)
                found.append(size)
    return found
