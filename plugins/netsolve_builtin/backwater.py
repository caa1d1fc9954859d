"""Finds where one pipe runs part full, by working upstream from its end."""

from typing import NamedTuple

import numpy as np

from netsolve.plugin import (
    Array,
)

NOTICEABLE = 0.1  # Pa


class Slack(NamedTuple):
    """One stretch that runs part full, in the direction of flow."""

    start: float
    end: float
    height: float
    pressure: float


def backwater(
    full: Array, floor: Array, distance: Array, elevation: Array
) -> tuple[Array, list[Slack]]:
    """Pressures and slack stretches of one pipe, its points listed in the direction of flow.

    `full` is the pressure if it ran full all the way up from its downstream end. Where that is
    below the floor, the point holds the liquid back like a weir, and it falls freely from there.
    """
    lack = floor - full
    lack[-1] = 0.0
    held_up = np.maximum.accumulate(np.maximum(lack, 0.0)[::-1])[::-1]
    pressure, stretches = full + held_up, []
    point = 0
    while point < len(full) - 1:
        if held_up[point] <= held_up[point + 1] + NOTICEABLE:
            point += 1
            continue
        top, cavity = point, floor[point]
        while point < len(full) - 2 and pressure[point + 1] <= cavity + NOTICEABLE:
            point += 1
            cavity = max(
                cavity, floor[point] if pressure[point] <= floor[point] + NOTICEABLE else cavity
            )
            pressure[point] = cavity
        below, above = pressure[point + 1], full[point] + held_up[point + 1]
        share = (
            np.clip((cavity - above) / (below - above), 0, 1)
            if below > cavity + NOTICEABLE
            else 1.0
        )
        end, foot = (
            each[point] * (1 - share) + each[point + 1] * share for each in (distance, elevation)
        )
        stretches.append(Slack(distance[top], end, elevation[top] - foot, cavity))
        point += 1
    return pressure, stretches
