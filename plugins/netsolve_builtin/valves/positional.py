"""The positional valve."""

from functools import cached_property
from typing import Self

import numpy as np
from pydantic import model_validator

from netsolve.physics.curves import Curves, segments
from netsolve.plugin import Array, Columns, Table, Values, option, quantity, shut_limits
from netsolve_builtin.epanet_status import Remembered
from netsolve_builtin.valves.valve import Valve, ValveParameters


class Characteristic(Table):
    """Straight segments, run on to (0, 0) and (100 %, 100 %) where the points stop short."""

    fewest_points = 1
    opening: tuple[float, ...] = quantity("fraction", "Openings")
    capacity: tuple[float, ...] = quantity("fraction", "Share of the open Kv at each")

    @model_validator(mode="after")
    def _check_shares(self) -> Self:
        if not all(0 <= value <= 1 for value in self.opening + self.capacity):
            raise ValueError('a value lies outside 0 to 1. For per cent, write "50 %".')
        return self


def _stack(p: Columns) -> Curves:
    tables = [{0.0: 0.0, 1.0: 1.0} | dict(zip(r.opening, r.capacity, strict=True)) for r in p.rows]
    return Curves([segments(sorted(each), [each[x] for x in sorted(each)]) for each in tables])


class PositionalValve(Valve):
    """A valve set part open. Its loss is the open loss over the square of its capacity."""

    class Parameters(Remembered, ValveParameters):
        opening: float = quantity("fraction", "How far it is open", ge=0, le=1)
        characteristic: Characteristic | None = option("Capacity by opening; else linear", None)

        @model_validator(mode="after")
        def _check_has_loss(self) -> Self:
            self.require_one("minor_loss", "kv")
            return self

    @cached_property
    def capacity(self) -> Array:
        if self.p.characteristic is None:
            return self.p.opening
        return self.p.characteristic.derived(_stack)(self.p.opening)[0]

    @cached_property
    def resistance(self) -> Values:
        return super().resistance / np.where(self.capacity > 0, self.capacity, 1.0) ** 2

    def flow_limits(self) -> tuple[Array, Array]:
        return shut_limits(self.p.closed | (self.capacity <= 0))
