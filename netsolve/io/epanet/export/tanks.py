"""Tanks, as EPANET has them."""

import math
from typing import Any

import numpy as np

from netsolve.io.epanet.export.draft import Draft, rounded
from netsolve.physics import curves
from netsolve.physics.constants import FOOT

_NO_TOP = 1e4  # m, for a tank without a greatest level
TANK_NOTE = (
    "EPANET may lose or make water for a step at a tank that is full or empty, and shuts the lines "
    "from an empty one whatever enters it."
)
_NUDGE = 1e-9  # in the file's unit of length


def write_tank(draft: Draft, name: str, node: Any, elevation: float) -> None:
    held = ("level", "min_level", "max_level", "overflow", "area", "volume_curve")
    draft.holds_only(node, held, ("nodes", name))
    unit, table = draft.length, node.volume_curve
    level, least = node.level or 0.0, node.min_level or 0.0
    most = max(_NO_TOP, 2 * level) if node.max_level is None else node.max_level
    if not (node.area or table) and level in (node.min_level, node.max_level):
        draft.refuse("a tank of no size that is empty or full", ("nodes", name), "Give its area.")
    floor, level, least, most = (rounded(each / unit) for each in (elevation, level, least, most))
    diameter = rounded(math.sqrt(4 * (node.area or float(bool(table))) / math.pi) / unit)
    points = _spanning(table, unit, least, most + 1) if table else None
    low, high = least, most
    if diameter:
        shape = floor, diameter, points, FOOT if draft.metric else 1.0
        low = next((x for x in _near(least) if reaches(x, x, *shape, side=-1)), least)
        high = next((x for x in _near(most) if reaches(x, low, *shape, side=1)), most)
    level = {least: low, most: high}.get(level, level)
    curve = draft.curve(*points, 1.0, 1.0) if points else "*"
    spills = [curve, "YES"] if node.overflow else [curve] * bool(table)
    draft.add("TANKS", name, floor, level, low, high, diameter, 0, *spills, remark=node.description)
    if diameter and draft.network.site.epanet_constants is None:
        draft.notes.append(TANK_NOTE)


def _spanning(
    table: Any, unit: float, least: float, most: float
) -> tuple[list[float], list[float]]:
    """EPANET wants a volume curve to span its tank, where we run its ends on."""
    stated = [rounded(each / unit) for each in table.level]
    levels = sorted({*stated, min(least, stated[0]), max(most, stated[-1])})
    curve = curves.Curves([curves.segments(table.level, table.volume)])
    return levels, [rounded(curve(np.array([each * unit]))[0][0] / unit**3) for each in levels]


def _near(level: float) -> list[float]:
    return [rounded(level + number * _NUDGE * max(level, 1)) for number in range(50)]


def reaches(
    level: float,
    least: float,
    floor: float,
    diameter: float,
    points: tuple[list[float], list[float]] | None,
    foot: float,
    side: int,
) -> bool:
    """Whether EPANET 2.3.5 sees this limit as reached, 1 for the top and -1 for the bottom.

    It turns the level into a volume and back, and compares with no tolerance. A tank that falls
    short by round-off never fills or empties, and loses or makes water instead.
    """
    base, cube = floor / foot, foot * foot * foot
    if points:
        volume = _interpolated(*points, level) / cube
        head = base + _interpolated(points[1], points[0], volume * cube) / foot
    else:
        area, bore = math.pi * (diameter * diameter) / 4, diameter / foot
        gain = (area * least + area * (level - least)) / cube - area * least / cube
        head = base + least / foot + gain / (math.pi * (bore * bore) / 4)
    return side * (head - (base + level / foot)) >= 0


def _interpolated(xs: list[float], ys: list[float], x: float) -> float:
    """From the later point, as EPANET does, since its round-off matters here."""
    if not 0 < (n := int(np.searchsorted(xs, x))) < len(xs):
        return ys[min(n, len(xs) - 1)]
    return ys[n] - (xs[n] - x) * (ys[n] - ys[n - 1]) / (xs[n] - xs[n - 1])
