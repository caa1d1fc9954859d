"""A pipe's profile as a file gives it, and as arrays."""

import re
from collections.abc import Mapping
from itertools import accumulate
from typing import Any, NamedTuple, Self

import numpy as np
from pydantic import model_validator

from netsolve.physics.arrays import ratio
from netsolve.plugin import (
    Array,
    Columns,
    Parameters,
    quantity,
)

_UNTICKED = ("", "0", "-", "n", "no", "false")
_INSET = 1e-9  # of its length; an air valve at a pipe's end lies so far inside it


def _from_station(text: str) -> str:
    """As in 16+40 ft or 1+250 m. Under a heading of km, the latter is in metres too."""
    joined = re.sub(r"^(\d+)\+(\d{2,3})", r"\1\2", text)
    return text if joined == text else re.sub(r"km$", "m", joined)


class Profile(Parameters):
    """Straight between its points. The pipe's ends are always at the elevations of its nodes."""

    distance: tuple[float, ...] = quantity("length", "Distances along the pipe, from its start")
    elevation: tuple[float, ...] = quantity("length", "Elevation at each")
    air_valves: tuple[float, ...] = quantity("length", "Distances at which air can enter", ())
    rating: tuple[float, ...] = quantity("pressure", "Rating from each point to the next", ())
    synonyms = {
        **dict.fromkeys(("chainage", "station", "ch"), "distance"),
        **dict.fromkeys(("level", "rl", "height", "z"), "elevation"),
        **dict.fromkeys(("pressure_rating", "pn", "maop", "mawp"), "rating"),
        "air_valve": "air_valves",
    }
    like_fields = frozenset({"class", "rating", "pn", "sdr", "dr", "sch", "schedule"})

    @classmethod
    def from_columns(cls, columns: Mapping[str, list[str]]) -> dict[str, Any]:
        """In a survey a blank rating is the one above, and air valves are ticked."""
        fields: dict[str, Any] = dict(columns)
        fields["distance"] = list(map(_from_station, columns["distance"]))
        ticks = zip(fields["distance"], columns.get("air_valves", ()), strict=False)
        fields["air_valves"] = [x for x, tick in ticks if tick.lower() not in _UNTICKED]
        if any(ratings := fields.pop("rating", ())):
            if not ratings[0]:
                raise ValueError("its first point has no rating. Give one.")
            fields["rating"] = list(accumulate(ratings, lambda above, cell: cell or above))
        return {name: each for name, each in fields.items() if each}

    @model_validator(mode="after")
    def _check_points(self) -> Self:
        runs, rises = np.diff(self.distance), np.diff(self.elevation)
        if not self.distance or len(self.distance) != len(self.elevation):
            raise ValueError(
                "distance and elevation differ in length or are empty. Give both for each point."
            )
        if min(self.distance + self.air_valves) < 0 or (runs <= 0).any():
            raise ValueError("distance must rise from point to point, from zero or above.")
        if self.rating and (len(self.rating) != len(self.distance) or min(self.rating) <= 0):
            raise ValueError("it lacks a rating above zero for each point. Give all, or none.")
        if (np.abs(rises) > 1.001 * runs).any():
            raise ValueError(
                "it rises or falls more than it runs. Measure distances along the pipe."
            )
        return self


class Points(NamedTuple):
    """Of shape (points, pipes), ends included. Shorter profiles repeat their last point."""

    distance: Array
    elevation: Array
    air: Array


def with_points(points: Points, distance: Array) -> Points:
    """With further ones, at these distances."""
    runs, rises = (np.diff(each, axis=0) for each in points[:2])
    passed = np.clip(ratio(distance[:, None] - points.distance[:-1], runs), 0, 1)
    further = distance, points.elevation[0] + (passed * rises).sum(axis=1), 0 * distance
    columns = [np.vstack(pair) for pair in zip(points, further, strict=True)]
    order = columns[0].argsort(axis=0, kind="stable")
    return Points(*(np.take_along_axis(each, order, axis=0) for each in columns))


class Surveyor:
    """The profiles of a group of pipes, as arrays."""

    def __init__(self, p: Columns) -> None:
        self._rows = p.rows
        self._points: Points | None = None
        self._ends: Array = np.empty(0)

    def points(self, ends: Array) -> Points:
        if self._points is None or not np.array_equal(ends, self._ends):
            self._ends = ends
            columns = [self._one(row, *ends[:, i]) for i, row in enumerate(self._rows)]
            most = max(each.shape[1] for each in columns)
            padded = [
                np.pad(each, ((0, 0), (0, most - each.shape[1])), mode="edge") for each in columns
            ]
            self._points = Points(*np.stack(padded, axis=-1))
        return self._points

    @staticmethod
    def _one(row: Any, start: float, end: float) -> Array:
        length, profile = row.length, row.profile
        given = dict(zip(profile.distance, profile.elevation, strict=True))
        known = {0.0: start} | {x: z for x, z in given.items() if 0 < x < length} | {length: end}
        valves = np.clip(profile.air_valves, _INSET * length, (1 - _INSET) * length)
        distance = np.unique([*known, *valves, *([length / 2] if len(known) == 2 else [])])
        elevation = np.interp(distance, list(known), list(known.values()))
        return np.array([distance, elevation, np.isin(distance, valves)])

    def mismatch(self, ends: Array) -> Array:
        """How far each profile is from meeting the pipe's ends."""
        return np.array(
            [
                max(
                    abs(row.profile.elevation[0] - start) - row.profile.distance[0],
                    abs(row.profile.elevation[-1] - end) - (row.length - row.profile.distance[-1]),
                )
                for row, start, end in zip(self._rows, *ends, strict=True)
            ]
        )
