"""How well the true laws hold at a set of flows and pressures."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from netsolve.physics.arrays import Array, Index, Mask, Sloped, Values
from netsolve.physics.compiled import Kernel
from netsolve.solver.assembly.coupled_laws import Coupling
from netsolve.solver.assembly.equations import Equations
from netsolve.solver.newton.secants import Sample

TOLERANCE = 1e-10  # on each law, of the local pressure; on each hub, of the largest flow
_LEAST_PRESSURE_SCALE = 1e4  # Pa
LEAST_FLOW_SCALE = 1e-6  # m3/s
_NEGLIGIBLE_FLOW = 1e-11  # of the largest flow
_SLIGHT_LOSS = 5.0  # Pa; a trickle that takes more to drive is real
_NO_ROWS = np.empty(0, np.intp)


class Point(NamedTuple):
    flow: Array  # by branch
    pressure: Array  # by hub

    def only(self, lanes: Mask) -> "Point":
        """With the other lanes at rest."""
        flow, pressure = (
            np.where(lanes, each.reshape(-1, len(lanes)), 0.0).ravel() for each in self
        )
        return Point(flow, pressure)


class Trial(NamedTuple):
    """The loss laws, as already evaluated at some flows."""

    flow: Array
    losses: Sloped


class Balance(NamedTuple):
    point: Point
    sample: Sample
    coupling: Coupling | None
    spare: Array  # by branch: pressure left after the loss, before any dead band
    residual: Array  # after the dead band, ignoring flow limits
    error: Array  # what a flow limit does not account for
    stopped: Index  # branches that a limit holds
    flow_scale: Values  # per lane
    pressure_scale: Values


class Scales:
    """Weighs points against a set of equations."""

    def __init__(self, equations: Equations) -> None:
        self.equations, self._lanes = equations, equations.lanes
        self.offset = equations.weight[: equations.loss_count]
        for member, path, rows in equations.loss_laws:
            if (rest := member.rest_loss(path)) is not None:
                self.offset = self.offset.copy()
                self.offset[rows] += rest
        self._stop, self._trickling = (
            each.chosen(equations.layout.fused) for each in (_stop, _trickling)
        )
        self._bounds = bounds = equations.bounds
        self.banded, self.limited = bounds.banded, bounds.limited
        self.coupled_bands = self.banded[self.banded.searchsorted(equations.loss_count) :]
        self.least, self.most = bounds.least[self.limited], bounds.most[self.limited]
        self._band = bounds.backward[self.banded], bounds.forward[self.banded]
        self._dead_ends = [law.rows for law in equations.loss_laws if law.member.group.dead_ends]
        self._least_flow_scale = np.maximum(
            self._lanes.greatest_size(equations.demand), LEAST_FLOW_SCALE
        )

    @cached_property
    def noise(self) -> Values:
        """Per lane: the flow that round-off can leave in a plant at rest."""
        typical = self.equations.typical
        return TOLERANCE * self._lanes.sum(typical) * self._lanes.count / max(len(typical), 1)

    def weigh(
        self, point: Point, before: Sample | None = None, trial: Trial | None = None
    ) -> Balance:
        """The balance at a point, after putting any flow that has all but stopped at rest.

        `before` is the last iterate, and a `trial` is used if it was at these very flows.
        """
        eq, (flow, pressure), lanes = self.equations, point, self._lanes
        drive = eq.incidence.drop(pressure, self.offset)
        flow_scale = np.maximum(lanes.greatest_size(flow), self._least_flow_scale)
        self._settle(point, drive, flow_scale, margin=-1)
        if trial and (trial.flow is flow or (trial.flow == flow[: eq.loss_count]).all()):
            loss, slope = trial.losses
        else:
            loss, slope = eq.losses(flow, before and self._unmoved(flow, before, flow_scale))
        spare, coupling = np.empty(eq.count), None
        np.subtract(drive, loss, out=spare[: eq.loss_count])
        if eq.count > eq.loss_count:
            coupling = eq.coupled_laws.evaluate(flow, pressure)
            spare[eq.loss_count :] = coupling.residual
        residual = self._beyond_band(flow, spare)
        error, stopped = residual, _NO_ROWS
        if len(self.limited):
            error, stopped = self._stop(self.limited, self.least, self.most, flow, residual)
        sample = Sample(flow[: eq.loss_count], drive, loss, slope)
        scales = flow_scale, lanes.greatest_size(pressure) + _LEAST_PRESSURE_SCALE
        return Balance(point, sample, coupling, spare, residual, error, stopped, *scales)

    def _unmoved(self, flow: Array, before: Sample, flow_scale: Values) -> Sloped | None:
        """Demand alone sets the flow in a dead end, so its loss is worked out only once."""
        for rows in self._dead_ends:
            moved = self._lanes.greatest_size(flow[rows] - before.flow[rows])
            if (moved > 0.1 * _NEGLIGIBLE_FLOW * flow_scale).any():
                return None
        for rows in self._dead_ends:
            flow[rows] = before.flow[rows]
        return before.loss, before.slope

    def _beyond_band(self, flow: Array, spare: Array) -> Array:
        if not len(rows := self.banded):
            return spare
        (backward, forward), own, residual = self._band, flow.take(rows), spare.copy()
        low, high = np.where(own > 0, forward, backward), np.where(own < 0, backward, forward)
        own = spare.take(rows)
        residual[rows] = own - np.minimum(np.maximum(own, low), high)
        return residual

    def finish(self, balance: Balance) -> Balance:
        """Stops the branches on the very edge of their band.

        Until now they kept a trace of flow, so that each step knew which way they lean.
        """
        moved = self._settle(balance.point, balance.sample.drive, balance.flow_scale, margin=1)
        balance = self.weigh(balance.point) if moved else balance
        # Dead ends keep a flow that is mere round-off, and less than continuity can tell.
        eq, flow, loss = self.equations, balance.point.flow, balance.sample.loss
        size, noise = np.abs(flow), np.maximum(TOLERANCE * balance.flow_scale, self.noise)
        rows = ((size <= np.fmax.reduce(noise, axis=None)) & (size > 0)).nonzero()[0]
        if not len(rows):
            return balance
        costs = np.abs(np.append(loss, 0.0)[np.minimum(rows, len(loss))])
        stops = (size[rows] <= self._lanes.at(noise, rows)) & (costs <= _SLIGHT_LOSS)
        stops &= (eq.least[rows] <= 0) & (eq.most[rows] >= 0)
        flow[rows[stops]] = 0.0
        felt = (costs[stops] > TOLERANCE * _LEAST_PRESSURE_SCALE) | self._bounds.bound[rows[stops]]
        return self.weigh(balance.point) if felt.any() else balance

    def _settle(self, point: Point, drive: Array, flow_scale: Values, margin: int) -> bool:
        eq, flow, negligible = self.equations, point.flow, _NEGLIGIBLE_FLOW * flow_scale
        rows, caps = self._bounds.caps
        if len(rows):
            near = np.abs(flow[rows] - caps) <= self._lanes.at(negligible, rows)
            flow[rows[near]] = caps[near]
        if not len(rows := self._bounds.stoppable):
            return False
        if not len(rows := self._trickling(rows, flow, self._lanes.at(negligible, rows))):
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
        return TOLERANCE * (size + _LEAST_PRESSURE_SCALE)

    def beyond_allowance(self, error: Array, pressure: Array) -> Values:
        """Per lane: whether any law's error is."""
        rows = (error > TOLERANCE * _LEAST_PRESSURE_SCALE).nonzero()[0]
        return self._lanes.any(error[rows] > self.allowance(pressure, rows), rows)

    def imbalance(self, balance: Balance) -> Array:
        """The flow that is not conserved at each hub."""
        surplus = np.abs(self.equations.surplus(balance.point.flow))
        surplus[self.equations.fixed] = 0.0
        return surplus


@Kernel
def _stop(
    rows: Index, least: Array, most: Array, flow: Array, residual: Array
) -> tuple[Array, Index]:
    """The errors that limits do not account for, and the branches that they hold."""
    push, own, error = residual[rows], flow[rows], residual.copy()
    stopped = rows[((own == least) & ((push < 0) | (own == most))) | ((own == most) & (push > 0))]
    error[stopped] = 0.0
    return error, stopped


@Kernel
def _trickling(rows: Index, flow: Array, negligible: Values) -> Index:
    size = np.abs(flow[rows])
    return rows[(size <= negligible) & (size > 0)]
