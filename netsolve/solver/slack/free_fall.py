"""Carries the pressure of the gas above a free fall downstream.

A part-full stretch stays at that pressure. A level or rising one beyond it runs full, and loses
pressure as usual. So a capped branch that cannot use up its spare pressure hands it on.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from netsolve.physics.arrays import Array, Index, Mask
from netsolve.solver.assembly.equations import Equations
from netsolve.solver.assembly.graphs import reachable
from netsolve.solver.newton.residuals import Balance

_MARGIN = 0.02  # Pa; a fork is held this much lower, so that the branch that feeds it stays capped
NOTICEABLE = 10.0  # Pa, a millimetre of water
ROUND_OFF = 1e-9  # of the largest flow


class Streams(NamedTuple):
    """The branches that move, with their upstream and downstream hubs."""

    rows: Index
    start: Index
    end: Index

    @classmethod
    def of(cls, equations: Equations, flow: Array) -> "Streams":
        rows = np.flatnonzero(flow)
        source, target, back = equations.source[rows], equations.target[rows], flow[rows] < 0
        return cls(rows, np.where(back, target, source), np.where(back, source, target))


def atmosphere_along(equations: Equations, flow: Array) -> Array:
    """By hub: its pressure under air, for flow in these directions."""
    back = np.zeros(equations.layout.hub_count, dtype=bool)
    back[equations.target[flow < 0]] = True
    return equations.floors.atmosphere(back)


def sucked_on(equations: Equations, flow: Array, pressure: Array) -> Mask:
    """Hubs that feed, through closed pipework, a machine whose inlet is under suction."""
    (rows, start, end), free = Streams.of(equations, flow), equations.unheld
    gain = pressure[end] - pressure[start] + np.sign(flow[rows]) * equations.weight[rows]
    lifting = (gain > NOTICEABLE) & (end < equations.layout.outside)
    lifting &= ~(free.floors.crest[start] | free.floors.crest[end])
    sucking = np.zeros(equations.layout.hub_count, dtype=bool)
    sucking[start[lifting & (pressure[start] < -NOTICEABLE)]] = True
    closed = ~free.fixed[start] & ~free.fixed[end]
    return reachable(sucking, end[closed], start[closed])


class FreeFall:
    def __init__(self, equations: Equations, balance: Balance) -> None:
        self._equations, self._free, self._balance = equations, equations.unheld, balance
        self._flow, self._solved = balance.point
        self._nowhere = np.zeros(len(self._solved), dtype=bool)

    @cached_property
    def _spilling(self) -> Mask:
        """Outlets of open vessels whose line has fall to spare."""
        if self._solved.min() >= 0:
            return self._nowhere
        spilling = ~np.isnan(self._free.floors.spill) & (self._solved < 0)
        if not spilling.any():
            return spilling
        moving = np.isin(np.arange(len(spilling)), Streams.of(self._free, self._flow).start)
        return spilling & moving & ~sucked_on(self._equations, self._flow, self._solved)

    @cached_property
    def any(self) -> bool:
        eq = self._equations
        return not eq.draining and bool(eq.held.any() or self._spilling.any())

    @cached_property
    def _ways(self) -> tuple[Index, Index, Array, Array]:
        """Their starts and ends, what each loses where it runs full, and its own floor's due."""
        free, balance, crest = self._free, self._balance, self._free.floors.crest
        rows, start, end = Streams.of(free, self._flow)
        flow = self._flow[rows]
        kept = (rows < free.loss_count) & (flow > free.least[rows]) & (flow < free.most[rows])
        kept &= ~crest[start] & ~crest[end]
        gain = self._solved[end] - self._solved[start] + np.sign(flow) * balance.residual[rows]
        ways = [(start[kept], end[kept], np.maximum(-gain[kept], 0), np.full(kept.sum(), -np.inf))]
        for member in free.members:
            group = member.group
            with group.blame():
                if not member.element.crests():
                    continue
                state = member.state(self._flow, self._solved)
                drop, least = member.element.free_fall(state)
            ports = group.hubs[group.cls.inlets[0]], group.hubs[group.cls.outlets[0]]
            flow = self._flow[member.main_rows]
            (start, end), kept = np.where(flow < 0, ports[::-1], ports), flow != 0
            ways.append((start[kept], end[kept], drop[kept], least[kept]))
        start, end, drop, least = map(np.concatenate, zip(*ways, strict=True))
        kept = ~free.fixed[end]
        return start[kept], end[kept], drop[kept], least[kept]

    @cached_property
    def _gas(self) -> tuple[Array, Array]:
        """By hub: the pressure that it hands on, and that which arrives; else minus infinity."""
        start, end, drop, least = self._ways
        floors = self._free.floors
        opens = (floors.air | ~np.isnan(floors.spill)) & (self._solved >= 0)
        own = np.where(self._equations.held | opens, np.minimum(self._solved, 0.0), -np.inf)
        arriving = np.where(self._spilling, 0.0, -np.inf)
        for _ in range(len(start) + 1):
            reach = np.maximum(np.maximum(own, arriving)[start] - drop, least)
            higher = reach > arriving[end]
            if not higher.any():
                break
            np.maximum.at(arriving, end[higher], reach[higher])
        return np.maximum(own, arriving), arriving

    @cached_property
    def pressure(self) -> Array:
        return np.maximum(self._solved, self._gas[1]) if self.any else self._solved

    def floors_at_forks(self, before: Array) -> Array:
        """Where other branches would feel the higher pressure, it has to be solved for."""
        if not self.any:
            return np.full(len(before), -np.inf)
        free, arriving = self._free, self._gas[1]
        rows = (free.most > 0) | (free.least < 0)
        ways = np.bincount(np.r_[free.source[rows], free.target[rows]], minlength=len(before))
        fork = (ways > 2) | ((ways == 2) & self._merging)
        binds = (arriving > self._solved - 2 * _MARGIN) | (
            self._equations.held & (before > -np.inf)
        )
        held = self._equations.held & (before == -np.inf)
        binds &= arriving > free.floors.least + np.where(held, _MARGIN, -NOTICEABLE)
        floor = np.where(fork & binds, arriving - _MARGIN, -np.inf)
        return np.where(np.abs(floor - before) < _MARGIN / 2, before, floor)

    @property
    def _merging(self) -> Mask:
        """Hubs that no single branch leaves."""
        starts = Streams.of(self._free, self._flow).start
        return np.bincount(starts, minlength=len(self._solved)) != 1

    def _downstream_of(self, origins: Mask) -> Mask:
        if not (self.any and origins.any()):
            return self._nowhere
        (start, end, drop, _), (leaving, arriving) = self._ways, self._gas
        tight = leaving[start] - drop >= np.maximum(arriving, self._solved)[end] - 2 * _MARGIN
        return reachable(origins, start[tight], end[tight])

    @cached_property
    def from_spills(self) -> Mask:
        """Hubs under the air that comes in at an open vessel's outlet."""
        return self._downstream_of(self._spilling & ~self._equations.held)

    @cached_property
    def from_empties(self) -> Mask:
        return self._downstream_of(self._free.empty)
