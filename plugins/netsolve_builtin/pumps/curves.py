"""The curves of a centrifugal pump, as its maker gives them: on water, at rated speed."""

from collections.abc import Callable
from itertools import pairwise
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import AfterValidator, model_validator

from netsolve.physics import curves
from netsolve.physics.pumps import power_law_curve
from netsolve.plugin import Array, Columns, Sloped, Table, option, quantity

WATER_WEIGHT = 1000 * 9.81  # N/m3, for which makers draw their power curves
_FITS = {"segments": curves.segments, "smooth": curves.smooth, "quadratic": curves.quadratic}


class HeadCurve(Table):
    """Head against flow. `auto` is `power` where that applies, and otherwise `segments`."""

    fewest_points = 1
    flow: tuple[float, ...] = quantity("flow", "Flows")
    head: tuple[float, ...] = quantity("head", "Head at each flow")
    fit: Literal["auto", "segments", "smooth", "quadratic", "power"] = option(
        "Straight segments, a smooth curve through the points, a least-squares parabola, or "
        "H0 - B Q^c through one point or through three falling ones from zero flow",
        "auto",
    )

    @model_validator(mode="after")
    def _check_shape(self) -> Self:
        if min(self.head) < 0 or max(self.head) == 0 or self.flow[-1] == 0:
            raise ValueError("it gives no head or no flow. Check the points.")
        if self.fit == "power" and not self.suits_power_law:
            raise ValueError("a power fit does not suit these points. Choose another fit.")
        if len(self.flow) < {"segments": 2, "smooth": 3, "quadratic": 3}.get(self.fit, 1):
            raise ValueError(f"there are too few points for a {self.fit} fit. Add some.")
        with np.errstate(all="ignore"):  # absurd points overflow
            self.power_law()
            falls = self.is_power_law or self.pieces().coefficients[-1, 1] < 0
        if not falls:
            raise ValueError("the head does not fall at its end. Add a point at a higher flow.")
        return self

    @property
    def suits_power_law(self) -> bool:
        falls = all(later < earlier for earlier, later in pairwise(self.head))
        return len(self.flow) == 1 or (len(self.flow) == 3 and self.flow[0] == 0 and falls)

    @property
    def is_power_law(self) -> bool:
        return self.fit in ("auto", "power") and self.suits_power_law

    def power_law(self) -> tuple[float, float, float]:
        """The head is this power law plus `pieces`, and one of the two is zero."""
        return power_law_curve(self.flow, self.head) if self.is_power_law else (0.0, 0.0, 2.0)

    def heads(self, flow: Array) -> Array:
        top, coefficient, exponent = self.power_law()
        return (
            top - coefficient * flow**exponent + curves.Curves([self.pieces()] * len(flow))(flow)[0]
        )

    def pieces(self) -> curves.Pieces:
        if self.is_power_law:
            return curves.segments([0.0], [0.0])
        return _FITS.get(self.fit, curves.segments)(self.flow, self.head)


def _check_shares(values: tuple[float, ...]) -> tuple[float, ...]:
    if not all(0 <= value <= 1 for value in values):
        raise ValueError('a value lies outside 0 to 1. For per cent, write "75 %".')
    return values


class EfficiencyCurve(Table):
    fewest_points = 1
    flow: tuple[float, ...] = quantity("flow", "Flows")
    efficiency: Annotated[tuple[float, ...], AfterValidator(_check_shares)] = quantity(
        "fraction", "Efficiency at each flow"
    )


class PowerCurve(Table):
    flow: tuple[float, ...] = quantity("flow", "Flows")
    power: tuple[float, ...] = quantity("power", "Shaft power at each flow")

    def efficiencies(self, head: Callable[[Array], Array]) -> Array:
        """At each of its `fine_flows`."""
        flow = self.fine_flows
        return WATER_WEIGHT * flow * head(flow) / np.interp(flow, self.flow, self.power)

    @property
    def fine_flows(self) -> Array:
        return np.union1d(self.flow, np.linspace(self.flow[0], self.flow[-1], 101))

    def check_against(self, head: Callable[[Array], Array]) -> None:
        if min(self.power) <= 0 or not 0.05 < (best := self.efficiencies(head).max()) < 1:
            found = f"{100 * best:.3g} %" if min(self.power) > 0 else "no figure"
            raise ValueError(
                f"its power_curve gives {found} as its best efficiency. Check the units of both "
                "curves; a bare power is in watts."
            )


def stack_powers(p: Columns) -> curves.Curves:
    return curves.Curves([curves.segments(row.flow, row.power) for row in p.rows])


def best_flows_by_power(p: Columns) -> Array:
    """From the pumps' power curves; NaN where the points show no peak."""
    found = np.full(len(p), np.nan)
    for number, row in enumerate(p.rows):
        peak = int(row.power_curve.efficiencies(row.water_head).argmax())
        if 0 < peak < len(flows := row.power_curve.fine_flows) - 1:
            found[number] = flows[peak]
    return found


class SuctionCurve(Table):
    fewest_points = 1
    flow: tuple[float, ...] = quantity("flow", "Flows")
    npsh: tuple[float, ...] = quantity("head", "NPSH required at each flow")


def stack_suction(p: Columns) -> curves.Curves:
    """Level below the first point, and run on past the last."""
    return curves.Curves(
        [curves.segments([-1, *row.flow], [row.npsh[0], *row.npsh]) for row in p.rows]
    )


def best_flows(p: Columns) -> Array:
    """NaN where the points show no peak."""
    peaks = [int(np.argmax(row.efficiency)) for row in p.rows]
    return np.array(
        [
            row.flow[i] if 0 < i < len(row.flow) - 1 else np.nan
            for row, i in zip(p.rows, peaks, strict=True)
        ]
    )


def stack_efficiencies(p: Columns) -> curves.Curves:
    return curves.Curves([curves.level_ends(row.flow, row.efficiency) for row in p.rows])


class HeadCurves:
    """The head curves of a group of pumps, with their landmarks."""

    def __init__(self, p: Columns) -> None:
        tabulated = not all(row.is_power_law for row in p.rows)
        self._pieces = curves.Curves([row.pieces() for row in p.rows]) if tabulated else None
        self._top, self._coefficient, self._exponent = np.array(
            [row.power_law() for row in p.rows]
        ).T
        self._secant_exponent, self._falling = self._exponent - 1, -self._exponent
        ends = [(0, 2 * r.flow[0]) if len(r.flow) == 1 else (r.flow[0], r.flow[-1]) for r in p.rows]
        self.first_flow, self.last_flow = np.array(ends, dtype=float).T
        flows = np.linspace(0, 1, 101)[:, None] * self.last_flow
        heads, slopes = (np.array(each) for each in zip(*map(self._forward, flows), strict=True))
        self.humped = (slopes > 0).any(axis=0)
        self.peak_flow = flows[heads.argmax(axis=0), np.arange(len(p))]
        self._reverse_slope = np.minimum(
            slopes[0], (heads[-1] - heads.max(axis=0)) / self.last_flow
        )

    def _forward(self, flow: Array) -> Sloped:
        secant = self._coefficient * np.maximum(flow, 1e-12) ** self._secant_exponent
        head, slope = self._top - secant * flow, self._falling * secant
        if self._pieces is None:
            return head, slope
        extra = self._pieces(flow)
        return head + extra[0], slope + extra[1]

    def __call__(self, flow: Array) -> Sloped:
        """Head and its slope. Against reverse flow the head rises in a straight line."""
        if not np.count_nonzero(flow < 0):
            return self._forward(flow)
        head, slope = self._forward(np.maximum(flow, 0.0))
        backward = np.minimum(flow, 0.0)
        return head + self._reverse_slope * backward, np.where(flow < 0, self._reverse_slope, slope)
