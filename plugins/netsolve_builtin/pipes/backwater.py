"""The pressure along a group of pipes, from that at their ends.

Arrays have the shape (points, pipes). A *gain* is the pressure that a full pipe would have at each
point, less that at its first.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from netsolve.physics.arrays import Mask, ratio
from netsolve.plugin import Array, Survey, Values

NOTICEABLE = 0.1  # Pa


def turned(values: Values, backwards: Values) -> Array:
    """With the points of some pipes in the opposite order."""
    return np.where(backwards, values[::-1], values) if np.any(backwards) else values


def backwater(gain: Array, floor: Array, last: Array) -> Array:
    """The least pressures that push the flow over every later point, to the `last` pressure."""
    needed = floor - gain
    needed[-1] = last - gain[-1]
    return gain + np.maximum.accumulate(needed[::-1])[::-1]


def gain_while_falling(gain: Array) -> Array:
    """Where it would gain, a part-full stretch keeps its pressure instead."""
    return np.minimum(np.diff(gain, axis=0, prepend=gain[:1]), 0.0).cumsum(axis=0)


def flowing(gain: Array, floor: Array, first: Array, last: Array) -> tuple[Array, Array]:
    """The pressure at each point in the order of flow, and the share of each span that is slack."""
    needed, falling = backwater(gain, floor, last), gain_while_falling(gain)
    needed[0] = first
    pressure = falling + np.maximum.accumulate(needed - falling)
    pressure[-1] = last
    gains = np.diff(gain, axis=0)
    spare = gains - np.diff(pressure, axis=0)
    slack = (gains > 0) & (spare > NOTICEABLE + 1e-8 * np.abs(pressure).max(axis=0))
    return pressure, np.where(slack, np.minimum(spare / gains, 1.0), 0.0)


def reached(inlets: Mask, passable: Mask) -> Mask:
    """The points that air reaches from an inlet before them, by way of `passable` ones."""
    number = np.arange(len(inlets))[:, None]
    last_inlet, last_block = (
        np.maximum.accumulate(np.where(each, number, -1)) for each in (inlets, ~passable)
    )
    return last_inlet > last_block


def emptied(gain: Array, pressure: Array, bare: Mask) -> Array:
    """The share of each span that lies above the standing liquid, where its start is `bare`."""
    covered = np.minimum(ratio(pressure[1:], np.diff(gain, axis=0), 1.0), 1)
    return np.where(bare, np.where(pressure[1:] < NOTICEABLE, 1, 1 - covered), 0.0)


class Stretch(NamedTuple):
    """One that runs part full, in the direction of flow."""

    start: float
    end: float
    height: float
    pressure: float


@dataclass(frozen=True)
class Along:
    """Listed from the start of each pipe. `slack` is the share of each span, from its top."""

    distance: Array
    elevation: Array
    least: Array
    greatest: Array
    slack: Array
    backwards: Values
    friction: Array  # by pipe: the loss where it runs full
    peak: Array  # by pipe: the greatest pressure, and its distance
    peak_at: Array

    @cached_property
    def slack_length(self) -> Array:
        return (self.slack * np.diff(self.distance, axis=0)).sum(axis=0)

    @cached_property
    def free_fall_height(self) -> Array:
        return (self.slack * np.abs(np.diff(self.elevation, axis=0))).sum(axis=0)

    def stretches(self, row: int) -> list[Stretch]:
        way, found = slice(None, None, -1 if self.backwards[row] else 1), list[Stretch]()
        distance, elevation, pressure, slack = (
            each[way, row] for each in (self.distance, self.elevation, self.least, self.slack)
        )
        for span in np.flatnonzero(slack):
            start, top = distance[span], elevation[span]
            end = start + slack[span] * (distance[span + 1] - start)
            height = slack[span] * (top - elevation[span + 1])
            if found and abs(found[-1].end - start) < 1e-6:
                found[-1] = found[-1]._replace(end=end, height=found[-1].height + height)
            else:
                found.append(Stretch(start, end, height, pressure[span]))
        return found

    def survey(self, row: int) -> Survey:
        """Its points, and those at which a free fall lands."""
        distance, elevation = self.distance[:, row], self.elevation[:, row]
        landings = [
            (each.end, np.interp(each.end, distance, elevation), each.pressure)
            for each in self.stretches(row)
        ]
        points = sorted([*zip(distance, elevation, self.greatest[:, row], strict=True), *landings])
        return Survey(*np.array(points).T)
