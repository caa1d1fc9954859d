"""The range of pressure wherever no flow decides it.

A branch at rest says only that its drop is too small to move it. The least and greatest pressures
that agree with all such bounds are shortest paths from the nodes whose pressure is known.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from netsolve.physics.arrays import Array, Index, Mask
from netsolve.solver.assembly.bounds import Bounds
from netsolve.solver.assembly.equations import Equations
from netsolve.solver.assembly.graphs import reachable, search
from netsolve.solver.newton.iteration import Newton
from netsolve.solver.newton.residuals import Residuals
from netsolve.solver.slack.free_fall import Streams
from netsolve.solver.slack.zones import dead_end_pressures, feels, pressure_zones

_SLIGHT = 1e-3  # Pa


class Arcs(NamedTuple):
    """More would flow from `start` to `end` if the drop between them were above `need` [Pa]."""

    rows: Index
    start: Index
    end: Index
    need: Array

    def only(self, kept: Mask) -> "Arcs":
        return Arcs(self.rows[kept], self.start[kept], self.end[kept], self.need[kept])

    def joined(self, other: "Arcs") -> "Arcs":
        return Arcs._make(map(np.concatenate, zip(self, other, strict=True)))

    def raised(self, pressure: Array, free: Mask, most: Array | None = None) -> Array:
        """The pressures, with the `free` ones raised until nothing would flow into them."""
        _, start, end, need = self.only(free[self.end])
        pressure, top = pressure.copy(), np.inf if most is None else most[end]
        for _ in range(np.count_nonzero(free) + 1):
            reach = np.minimum(pressure[start] - need, top)
            if not (higher := reach > pressure[end] + _SLIGHT).any():
                break
            np.maximum.at(pressure, end[higher], reach[higher])
        return pressure

    def lowered(self, pressure: Array, free: Mask, floor: Array) -> Array:
        """The greatest pressures at which nothing would flow out of the `free` nodes."""
        back = Arcs(self.rows, self.end, self.start, self.need)
        return -back.raised(np.where(free, -np.inf, -pressure), free, -floor)


def open_arcs(
    equations: Equations, residuals: Residuals, bounds: Bounds, banded: bool = True
) -> Arcs:
    """The arcs along which more could flow. Unless `banded`, a yield stress holds nothing."""
    (flow, pressure), outside = residuals.point, equations.layout.outside
    # A law that ignores one end is measured from zero instead.
    source, target = (
        np.where(feels(equations, residuals, end), end, outside)
        for end in (equations.source, equations.target)
    )
    law = pressure[source] - pressure[target] - residuals.raw
    moving = np.where(flow > 0, bounds.forward, bounds.backward)
    ahead, behind = (
        law + np.where(flow == 0, banded * edge, moving)
        for edge in (bounds.forward, bounds.backward)
    )
    forward = np.flatnonzero((flow < bounds.most) & ~(equations.unlimited & (flow == 0)))
    backward = np.flatnonzero(flow > bounds.least)
    return Arcs(
        np.r_[forward, backward],
        np.r_[source[forward], target[backward]],
        np.r_[target[forward], source[backward]],
        np.r_[ahead[forward], -behind[backward]],
    )


def rest_drop(newton: Newton) -> Array:
    """By branch: its drop [Pa] at no flow. A general law counts only its weight."""
    eq = newton.equations
    return np.r_[newton.evaluator.offset, eq.weight[eq.loss_count :]]


def starting_arcs(newton: Newton, flow: Array) -> Arcs:
    """The arcs along these flows, each with the drop [Pa] that starts it from rest."""
    eq, streams = newton.equations, Streams.of(newton.equations, flow)
    offset = rest_drop(newton)
    return Arcs(
        *streams, np.where(flow > 0, offset + eq.forward, -offset - eq.backward)[streams.rows]
    )


def spill_pressures(newton: Newton) -> Array:
    """By node: the pressure at which it spills; infinite where it is closed."""
    eq, offset = newton.equations.unheld, newton.evaluator.offset
    most = np.nan_to_num(eq.floors.spill, nan=np.inf, posinf=np.inf)
    source, target = eq.source[: eq.loss_count], eq.target[: eq.loss_count]
    spills = eq.floors.air[source] & (target >= eq.layout.outside)
    np.minimum.at(most, source[spills], offset[spills])
    return most


class Pressures:
    """Ranges of pressure [Pa] by node. `solved` are the pressures with any free fall."""

    def __init__(
        self, newton: Newton, residuals: Residuals, solved: Array, dead_ends: bool = True
    ) -> None:
        self._equations = eq = newton.equations
        self._free, self._residuals, self._solved = eq.unheld, residuals, solved
        self._parted = eq.held & ~self._free.fixed
        if self._parted.any():
            self._parted &= self._still
        zone, known = pressure_zones(eq, residuals, self._parted)
        self._low = np.zeros(len(solved), dtype=bool)
        if solved.min() < 0:
            self._low = (solved < self._free.floors.least - _SLIGHT) & (zone == known) & ~eq.fixed
        if self._low.any():
            self._low &= self._still
            self._parted = self._parted | self._low
            zone, known = pressure_zones(eq, residuals, self._parted)
        self.known = solved
        """NaN where it is not unique."""
        if (zone != known).any():
            found = (
                dead_end_pressures(newton, residuals, zone, known, self._parted)
                if dead_ends
                else np.nan
            )
            self.known = np.where(zone == known, solved, found)
        self.unknown = np.isnan(self.known)
        self._loose = zone != known  # dead ends too, in which more may have been trapped

    @cached_property
    def _still(self) -> Mask:
        """Nodes that no flow joins to a source or a sink, though it may circle through them."""
        eq, moving = self._free, self._residuals.point.flow != 0
        ends = np.r_[eq.source[moving], eq.target[moving]]
        seeds = np.zeros(eq.layout.node_count, dtype=bool)
        seeds[ends] = (eq.fixed | (eq.asked != 0))[ends]
        return ~reachable(seeds, ends, np.roll(ends, len(ends) // 2))

    @cached_property
    def _bounds(self) -> Bounds:
        """No cap counts where the column has parted."""
        eq, free = self._equations, self._free
        rows = np.flatnonzero(self._parted[eq.source] | self._parted[eq.target])
        return eq.bounds.with_limits(rows, free.least[rows], free.most[rows])

    @cached_property
    def arcs(self) -> Arcs:
        return open_arcs(self._equations, self._residuals, self._bounds)

    @cached_property
    def _air(self) -> tuple[Mask, Index]:
        """Nodes that air can reach, up a line that ends in the open; and the node before each."""
        ends = self._free.open_ends
        if not (ends.any() and self._loose.any()):
            return ends, np.full(len(ends), -1)
        arcs = self.arcs.only(self._loose[self.arcs.start])
        turn, parent = search(ends, arcs.end, arcs.start)
        return turn < np.inf, parent

    @property
    def aired(self) -> Mask:
        return self._air[0]

    @cached_property
    def full(self) -> Mask:
        """Mask of the vessels that take no more."""
        return self._free.fixed & ~self._free.receives

    @cached_property
    def floor(self) -> Array:
        """The pressure at which the liquid parts, which is the atmosphere's where air reaches."""
        (aired, parent), free = self._air, self._free
        back = np.zeros(len(aired), dtype=bool)
        back[free.target[parent[free.target] == free.source]] = True
        return np.where(aired, free.floors.atmosphere(back), free.floors.parting)

    @cached_property
    def _spilling(self) -> Array:
        """The greatest pressure at which nothing flows out; infinite with no way out."""
        known = self.known
        if self.aired.any():  # air that comes along a still paste relieves any suction at its end
            rows, start, end, need = self.arcs
            pasty = self._free.pipes & (self._free.forward > self._free.backward)
            relieved = self.aired[start] & ~self._loose[end] & pasty[rows]
            need = need + relieved * np.fmax(-known[end], 0.0)
            return Arcs(rows, start, end, need).lowered(known, self._loose, self.floor)
        return self.arcs.lowered(known, self._loose, self.floor)

    @cached_property
    def _bounded(self) -> Array:
        """The greatest pressure. A dead end holds a known pressure, or a machine's most."""
        arcs, bounded = self.arcs, self._spilling
        pumping = arcs.only(self._free.machines[arcs.rows] & (arcs.need < 0))
        fed = np.where(np.isinf(bounded) & ~self.unknown, self.known, -np.inf)
        while True:
            if not (fed > -np.inf).any():
                own = pumping.only(
                    np.isfinite(bounded[pumping.start]) & np.isinf(bounded[pumping.end])
                )
                np.maximum.at(fed, own.end, bounded[own.start] - own.need)
            if not (given := fed > -np.inf).any():
                return self._with_trapped(bounded)
            bounded = np.where(given, fed, bounded)
            bounded, fed[:] = arcs.lowered(bounded, np.isinf(bounded), self.floor), -np.inf

    def _with_trapped(self, bounded: Array) -> Array:
        """Raises closed-in zones to a pump's peak, and to what passes a stopped one.

        A pump that is throttled to a stop passes its peak, which its check valve traps.
        """
        eq, enclosed = self._equations, np.isinf(self._spilling) & np.isfinite(bounded)
        own = eq.coefficients
        if not (enclosed.any() and (own.hump.any() or own.leaks.any())):
            return bounded
        arcs = open_arcs(eq, self._residuals, self._bounds, banded=False)
        hump = own.hump[arcs.rows] * (self._bounds.least[arcs.rows] == 0)
        back, on = map(np.flatnonzero, own.leaks)
        arcs = arcs._replace(need=arcs.need - hump)
        arcs = arcs.joined(Arcs(on, eq.source[on], eq.target[on], eq.weight[on]))
        arcs = arcs.joined(Arcs(back, eq.target[back], eq.source[back], -eq.weight[back]))
        return arcs.only(np.isfinite(bounded[arcs.start])).raised(bounded, enclosed)

    @cached_property
    def hanging(self) -> Array:
        """The greatest pressure if no air got in, so that falling lines pulled on it."""
        if not (self.aired & self.unknown).any():
            return self.greatest
        return self.arcs.lowered(self.known, self.unknown, self._free.floors.parting)

    @cached_property
    def sealed(self) -> Mask:
        """Nodes with no way out, which keep whatever pressure was shut in."""
        return np.isinf(self._bounded) if self.unknown.any() else self.unknown

    @cached_property
    def least(self) -> Array:
        """The least pressure at which nothing flows in."""
        if not self.unknown.any():
            return self.known
        least = self.arcs.raised(np.where(self.unknown, self.floor, self.known), self.unknown)
        return np.minimum(least, self._bounded)

    @cached_property
    def greatest(self) -> Array:
        """The greatest pressure; where sealed, a full line's, or what leaks past a shut valve."""
        if not self.sealed.any():
            return np.fmax(self._bounded, self.known) if self._loose.any() else self.known
        eq, sealed = self._equations, self.sealed
        greatest, crest = np.where(sealed, self.least, self._bounded), self._free.floors.crest
        weight = eq.weight.copy()
        own = np.flatnonzero(crest[eq.source] | crest[eq.target])
        pressure = self._residuals.point.pressure
        weight[own] = (pressure[eq.source] - pressure[eq.target] - self._residuals.raw)[own]
        for start, end, need in ((eq.source, eq.target, weight), (eq.target, eq.source, -weight)):
            rows = sealed[end] & ~sealed[start] & eq.incidence.inside
            np.maximum.at(greatest, end[rows], (self._bounded[start] - need)[rows])
        return open_arcs(eq, self._residuals, self._bounds, banded=False).raised(greatest, sealed)

    @cached_property
    def reported(self) -> Array:
        """The known pressures, and those at which a still column has parted."""
        if not self._parted.any():
            return self.known
        boils = self._low & ~self.aired & ~self._free.floors.air & ~self._free.floors.crest
        at_floor = self._parted & (self.greatest <= self.floor + _SLIGHT)
        return np.select([boils, at_floor], [self._solved, self.floor], self.known)

    @cached_property
    def unavoidable(self) -> Array:
        """The reported pressure, or the most that a full line holds if that is below its floor."""
        if not self.unknown.any():
            return self.reported
        most, (_, start, end, need) = np.full(len(self.known), np.inf), self.arcs
        np.minimum.at(most, start, self._bounded[end] + need)
        parts = np.isnan(self.reported) & ~self.aired & ~self._free.floors.air
        return np.where(parts & (most < self.floor - _SLIGHT), most, self.reported)

    @cached_property
    def shortfall(self) -> Array:
        """At a high node that nothing passes, the pressure that its supply lacks; else NaN."""
        held = self._equations.held
        crests = self._parted & (held | self.aired) if self._parted.any() else self._parted
        if not crests.any():
            return np.full(len(crests), np.nan)
        arcs = self.arcs.only(~crests[self.arcs.start])
        reach = arcs.raised(np.where(self.unknown, -np.inf, self.known), self.unknown)
        lack = np.where(held, self._free.floors.parting, self.floor) - reach
        return np.where(crests & np.isfinite(lack), lack, np.nan)
