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
from netsolve.solver.newton.residuals import Residuals

_MARGIN = 0.02  # Pa; a fork is held this much lower, so that the branch that feeds it stays capped
NOTICEABLE = 10.0  # Pa, a millimetre of water
ROUND_OFF = 1e-9  # of the largest flow


class Streams(NamedTuple):
    """The branches that move, with their upstream and downstream nodes."""

    rows: Index
    start: Index
    end: Index

    @classmethod
    def of(cls, equations: Equations, flow: Array) -> "Streams":
        rows = np.flatnonzero(flow)
        source, target, back = equations.source[rows], equations.target[rows], flow[rows] < 0
        return cls(rows, np.where(back, target, source), np.where(back, source, target))


def atmosphere_along(equations: Equations, flow: Array) -> Array:
    """By node: its pressure under air, for flow in these directions."""
    back = np.zeros(equations.layout.node_count, dtype=bool)
    back[equations.target[flow < 0]] = True
    return equations.floors.atmosphere(back)


def sucked_on(equations: Equations, flow: Array, pressure: Array) -> Mask:
    """Nodes that feed, through closed pipework, a machine whose inlet is under suction."""
    (rows, start, end), free = Streams.of(equations, flow), equations.unheld
    gain = pressure[end] - pressure[start] + np.sign(flow[rows]) * equations.weight[rows]
    lifting = (gain > NOTICEABLE) & (end < equations.layout.outside)
    lifting &= ~(free.floors.crest[start] | free.floors.crest[end])
    sucking = np.zeros(equations.layout.node_count, dtype=bool)
    sucking[start[lifting & (pressure[start] < -NOTICEABLE)]] = True
    closed = ~free.fixed[start] & ~free.fixed[end]
    return reachable(sucking, end[closed], start[closed])


class FreeFall:
    """The gas pressure over the part-full stretches of one balanced state."""

    def __init__(self, equations: Equations, residuals: Residuals) -> None:
        self._equations, self._free, self._residuals = equations, equations.unheld, residuals
        self._flow, self._solved = residuals.point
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
        """Whether anything falls freely."""
        eq = self._equations
        return not eq.draining and bool(eq.held.any() or self._spilling.any())

    @cached_property
    def _arcs(self) -> tuple[Index, Index, Array, Array]:
        """Each arc's start and end, its loss [Pa] when full, and the least pressure at its end."""
        free, residuals, crest = self._free, self._residuals, self._free.floors.crest
        rows, start, end = Streams.of(free, self._flow)
        flow = self._flow[rows]
        kept = (rows < free.loss_count) & (flow > free.least[rows]) & (flow < free.most[rows])
        kept &= ~crest[start] & ~crest[end]
        gain = self._solved[end] - self._solved[start] + np.sign(flow) * residuals.residual[rows]
        arcs = [(start[kept], end[kept], np.maximum(-gain[kept], 0), np.full(kept.sum(), -np.inf))]
        for group in free.groups:
            with group.blame():
                if not group.element.crests():
                    continue
                state = group.state(self._flow, self._solved)
                drop, least = group.element.free_fall(state)
            ports = group.nodes[group.cls.inlets[0]], group.nodes[group.cls.outlets[0]]
            flow = self._flow[group.main_rows]
            (start, end), kept = np.where(flow < 0, ports[::-1], ports), flow != 0
            arcs.append((start[kept], end[kept], drop[kept], least[kept]))
        start, end, drop, least = map(np.concatenate, zip(*arcs, strict=True))
        kept = ~free.fixed[end]
        return start[kept], end[kept], drop[kept], least[kept]

    @cached_property
    def _gas(self) -> tuple[Array, Array]:
        """By node: the pressure that it hands on, and that which arrives; else minus infinity."""
        start, end, drop, least = self._arcs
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
        """By node, the solved pressure [Pa], raised to that of any gas that reaches it."""
        return np.maximum(self._solved, self._gas[1]) if self.any else self._solved

    def floors_at_forks(self, before: Array) -> Array:
        """Raised floors [Pa] at forks, where other branches would feel the gas pressure."""
        if not self.any:
            return np.full(len(before), -np.inf)
        free, arriving = self._free, self._gas[1]
        rows = (free.most > 0) | (free.least < 0)
        arcs = np.bincount(np.r_[free.source[rows], free.target[rows]], minlength=len(before))
        fork = (arcs > 2) | ((arcs == 2) & self._merging)
        binds = (arriving > self._solved - 2 * _MARGIN) | (
            self._equations.held & (before > -np.inf)
        )
        held = self._equations.held & (before == -np.inf)
        binds &= arriving > free.floors.least + np.where(held, _MARGIN, -NOTICEABLE)
        floor = np.where(fork & binds, arriving - _MARGIN, -np.inf)
        return np.where(np.abs(floor - before) < _MARGIN / 2, before, floor)

    @property
    def _merging(self) -> Mask:
        """Nodes that no single branch leaves."""
        starts = Streams.of(self._free, self._flow).start
        return np.bincount(starts, minlength=len(self._solved)) != 1

    def _downstream_of(self, origins: Mask) -> Mask:
        if not (self.any and origins.any()):
            return self._nowhere
        (start, end, drop, _), (leaving, arriving) = self._arcs, self._gas
        tight = leaving[start] - drop >= np.maximum(arriving, self._solved)[end] - 2 * _MARGIN
        return reachable(origins, start[tight], end[tight])

    @cached_property
    def from_spills(self) -> Mask:
        """Nodes under the air that comes in at an open vessel's outlet."""
        return self._downstream_of(self._spilling & ~self._equations.held)

    @cached_property
    def from_empties(self) -> Mask:
        """Mask of the nodes under the air that comes in at an empty vessel."""
        return self._downstream_of(self._free.empty)
