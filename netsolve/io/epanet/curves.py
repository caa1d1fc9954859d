"""EPANET's curves as our tables, less the odd parts that it accepts and has no use for."""

from itertools import pairwise
from typing import Any

import numpy as np

from netsolve.io.epanet.sections import InputFile, Line
from netsolve.physics.pumps import power_law_curve

Points = tuple[list[float], list[float]]


def _between(curve: Points, least: float, most: float = np.inf) -> Points:
    xs = list(dict.fromkeys(np.clip(curve[0], least, most).tolist()))
    return xs, np.interp(xs, *curve).tolist()


def from_zero(file: InputFile, line: Line, curve: Points, most: float = np.inf) -> Points:
    if curve[0][0] >= 0 and curve[0][-1] <= most:
        return curve
    span = "from 0 on" if most == np.inf else f"from 0 to {most:g}"
    file.doubt(line, f"only the part of its curve {span} is used.", "Remove the other points.")
    return _between(curve, 0, most)


def head_curve(file: InputFile, line: Line, curve: Points) -> dict[str, Any]:
    """The fields of a pump."""
    (flow, head), fit = curve, {}
    falls = len(flow) > 1 and all(b < a for a, b in pairwise(head))
    if len(flow) > 1 and not falls:
        file.doubt(line, "its head rises somewhere, which EPANET refuses.", "Check its curve.")
    if falls and head[0] > 0 > head[-1]:
        file.doubt(line, "its curve is cut off where its head is zero.", "End it there.")
        if len(flow) == 3 and flow[0] == 0:
            top, factor, power = power_law_curve(flow, head)
            flow = [0, (last := (top / factor) ** (1 / power)) / 2, last]
            head = [top, top * (1 - 0.5**power), 0]
        else:
            flow, head = _between(curve, flow[0], float(np.interp(0, head[::-1], flow[::-1])))
            head[-1] = 0.0
    flow, head = from_zero(file, line, (flow, head))
    if len(flow) == 3 and (len(curve[0]), curve[0][0]) != (3, 0) and flow[0] == 0:
        fit = {"fit": "segments"}
    capped = {"shutoff_head": head[0]} if falls and flow[0] > 0 else {}
    return {"curve": {"flow": flow, "head": head, **fit}, **capped}


def volume_curve(file: InputFile, line: Line, curve: Points, levels: tuple[float, float]) -> Points:
    """`levels` are the least and the greatest that the tank reaches."""
    level, volume = curve
    if len(level) > 1 and min(level[0], volume[0]) >= 0 and (np.diff(volume) > 0).all():
        return curve
    level, volume = _between(curve, *levels)
    if len(level) == 1:  # it can neither fill nor empty
        level, volume = [level[0], level[0] + 1], [volume[0], volume[0] + 1]
    remedy = "Make the volume rise with the level, from zero or above."
    if (np.diff(volume) > 0).all():
        file.doubt(line, "only the part of its curve between its two limits is used.", remedy)
    else:
        file.doubt(line, "its level jumps where its volume curve does not rise.", remedy)
        creep = 1e-6 * (np.ptp(volume) or 1.0) * np.arange(len(volume))
        volume = (np.maximum.accumulate(volume) + creep).tolist()
    return level, [each - min(volume[0], 0) for each in volume]
