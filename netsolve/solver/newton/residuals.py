"""How well the true laws hold at a set of flows and pressures."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from netsolve.physics.arrays import Array, Index, Mask, Sloped, Values
from netsolve.solver.assembly.coupled_laws import Coupling
from netsolve.solver.assembly.equations import Equations
from netsolve.solver.newton.secants import Sample

TOLERANCE = 1e-10  # on each law, of the local pressure; on each node, of the largest flow
LEAST_PRESSURE_SCALE = 1e4  # Pa
LEAST_FLOW_SCALE = 1e-6  # m3/s
_NEGLIGIBLE_FLOW = 1e-11  # of the largest flow
_SLIGHT_LOSS = 5.0  # Pa; a trickle that takes more to drive is real
_NO_ROWS = np.empty(0, np.intp)


class Point(NamedTuple):
    """The unknowns."""

    flow: Array  # m3/s, by branch
    pressure: Array  # Pa gauge, by node

    def only(self, scenarios: Mask) -> "Point":
        """This point in the scenarios of a mask, and zeros in the others."""
        flow, pressure = (
            np.where(scenarios, each.reshape(-1, len(scenarios)), 0.0).ravel() for each in self
        )
        return Point(flow, pressure)


class Trial(NamedTuple):
    """The loss laws, as already evaluated at some flows."""

    flow: Array
    losses: Sloped


class Residuals(NamedTuple):
    """The laws evaluated at a point. Arrays are by branch, in Pa; scales are by scenario."""

    point: Point
    sample: Sample
    coupling: Coupling | None
    raw: Array  # the law's own residual: the pressure left after the loss
    residual: Array  # what the dead band does not hold of that
    error: Array  # what a flow limit does not hold of that; this must vanish
    stopped: Index  # branches that a limit holds
    flow_scale: Values  # the largest flow
    pressure_scale: Values


class Evaluator:
    """Evaluates a set of equations. `offset` is each loss law's drop [Pa] at zero flow."""

    def __init__(self, equations: Equations) -> None:
        self.equations, self._scenarios = equations, equations.scenarios
        self.offset = equations.weight[: equations.loss_count]
        for group, path, rows in equations.loss_laws:
            if (rest := group.rest_loss(path)) is not None:
                self.offset = self.offset.copy()
                self.offset[rows] += rest
        self._bounds = bounds = equations.bounds
        self.banded, self.limited = bounds.banded, bounds.limited
        self.coupled_bands = self.banded[self.banded.searchsorted(equations.loss_count) :]
        self.least, self.most = bounds.least[self.limited], bounds.most[self.limited]
        self._band = bounds.backward[self.banded], bounds.forward[self.banded]
        self._dead_ends = [law.rows for law in equations.loss_laws if law.group.layout.dead_ends]
        self._least_flow_scale = np.maximum(
            self._scenarios.greatest_size(equations.demand), LEAST_FLOW_SCALE
        )

    @cached_property
    def noise(self) -> Values:
        """For each scenario, the flow [m3/s] that round-off can leave in a plant at rest."""
        typical = self.equations.typical
        return (
            TOLERANCE * self._scenarios.sum(typical) * self._scenarios.count / max(len(typical), 1)
        )

    def evaluate(
        self, point: Point, before: Sample | None = None, trial: Trial | None = None
    ) -> Residuals:
        """The residuals at a point. Flows within round-off of rest or of a limit are put there.

        `before` is the last iterate, and a `trial` is used if it was at these very flows.
        """
        eq, (flow, pressure), scenarios = self.equations, point, self._scenarios
        drive = eq.incidence.drop(pressure, self.offset)
        flow_scale = np.maximum(scenarios.greatest_size(flow), self._least_flow_scale)
        self._settle(point, drive, flow_scale, margin=-1)
        if trial and (trial.flow is flow or (trial.flow == flow[: eq.loss_count]).all()):
            loss, slope = trial.losses
        else:
            loss, slope = eq.losses(flow, before and self._unmoved(flow, before, flow_scale))
        raw, coupling = np.empty(eq.count), None
        np.subtract(drive, loss, out=raw[: eq.loss_count])
        if eq.count > eq.loss_count:
            coupling = eq.coupling(flow, pressure)
            raw[eq.loss_count :] = coupling.residual
        residual = self._beyond_band(flow, raw)
        error, stopped = residual, _NO_ROWS
        if len(self.limited):
            own, push, error = flow.take(self.limited), residual.take(self.limited), residual.copy()
            low, high = own == self.least, own == self.most
            stopped = self.limited[(low & ((push < 0) | high)) | (high & (push > 0))]
            error[stopped] = 0.0
        sample = Sample(flow[: eq.loss_count], drive, loss, slope)
        scales = flow_scale, scenarios.greatest_size(pressure) + LEAST_PRESSURE_SCALE
        return Residuals(point, sample, coupling, raw, residual, error, stopped, *scales)

    def _unmoved(self, flow: Array, before: Sample, flow_scale: Values) -> Sloped | None:
        """Demand alone sets the flow in a dead end, so its loss is worked out only once."""
        for rows in self._dead_ends:
            moved = self._scenarios.greatest_size(flow[rows] - before.flow[rows])
            if (moved > 0.1 * _NEGLIGIBLE_FLOW * flow_scale).any():
                return None
        for rows in self._dead_ends:
            flow[rows] = before.flow[rows]
        return before.loss, before.slope

    def _beyond_band(self, flow: Array, raw: Array) -> Array:
        if not len(rows := self.banded):
            return raw
        (backward, forward), own, residual = self._band, flow.take(rows), raw.copy()
        low, high = np.where(own > 0, forward, backward), np.where(own < 0, backward, forward)
        own = raw.take(rows)
        residual[rows] = own - np.minimum(np.maximum(own, low), high)
        return residual

    def finish(self, residuals: Residuals) -> Residuals:
        """Stops the branches on the very edge of their band.

        Until now they kept a trace of flow, so that each step knew which way they lean.
        """
        moved = self._settle(
            residuals.point, residuals.sample.drive, residuals.flow_scale, margin=1
        )
        residuals = self.evaluate(residuals.point) if moved else residuals
        # Dead ends keep a flow that is mere round-off, and less than continuity can tell.
        eq, flow, loss = self.equations, residuals.point.flow, residuals.sample.loss
        size, noise = np.abs(flow), np.maximum(TOLERANCE * residuals.flow_scale, self.noise)
        rows = ((size <= np.fmax.reduce(noise, axis=None)) & (size > 0)).nonzero()[0]
        if not len(rows):
            return residuals
        costs = np.abs(np.append(loss, 0.0)[np.minimum(rows, len(loss))])
        stops = (size[rows] <= self._scenarios.at(noise, rows)) & (costs <= _SLIGHT_LOSS)
        stops &= (eq.least[rows] <= 0) & (eq.most[rows] >= 0)
        flow[rows[stops]] = 0.0
        felt = (costs[stops] > TOLERANCE * LEAST_PRESSURE_SCALE) | self._bounds.bound[rows[stops]]
        return self.evaluate(residuals.point) if felt.any() else residuals

    def _settle(self, point: Point, drive: Array, flow_scale: Values, margin: int) -> bool:
        """Rounds flows to a limit or to rest, in place. Returns whether any was stopped."""
        eq, flow, negligible = self.equations, point.flow, _NEGLIGIBLE_FLOW * flow_scale
        rows, caps = self._bounds.caps
        if len(rows):
            near = np.abs(flow[rows] - caps) <= self._scenarios.at(negligible, rows)
            flow[rows[near]] = caps[near]
        if not len(rows := self._bounds.stoppable):
            return False
        size = np.abs(flow.take(rows))
        if not len(rows := rows[(size <= self._scenarios.at(negligible, rows)) & (size > 0)]):
            return False
        push = np.append(drive, 0.0)[np.minimum(rows, len(drive))]  # none for a coupled branch
        excess = np.where(flow[rows] > 0, push - eq.forward[rows], eq.backward[rows] - push)
        stops = rows[excess <= margin * self.allowance(point.pressure, rows)]
        flow[stops] = 0.0
        return bool(len(stops))

    def allowance(self, pressure: Array, rows: Index | slice = slice(None)) -> Array:
        """The greatest error [Pa] accepted in each branch's law."""
        eq = self.equations
        size = np.maximum(np.abs(pressure[eq.source[rows]]), np.abs(pressure[eq.target[rows]]))
        return TOLERANCE * (size + LEAST_PRESSURE_SCALE)

    def imbalance(self, residuals: Residuals) -> Array:
        """By node, the size of the error in continuity [m3/s]; zero where the pressure is fixed."""
        surplus = np.abs(self.equations.surplus(residuals.point.flow))
        surplus[self.equations.fixed] = 0.0
        return surplus
