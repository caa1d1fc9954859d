"""How well the true laws hold at a set of flows and pressures."""

from typing import NamedTuple

import numpy as np

from netsolve.physics.arrays import Array, Index, Mask
from netsolve.solver.chords import Sample
from netsolve.solver.coupled import Coupling
from netsolve.solver.equations import Equations

TOLERANCE = 1e-10  # on each law, of the local pressure; on each hub, of the largest flow
_LEAST_PRESSURE_SCALE = 1e4  # Pa
LEAST_FLOW_SCALE = 1e-6  # m3/s
_NEGLIGIBLE_FLOW = 1e-11  # of the largest flow


class Point(NamedTuple):
    flow: Array  # by branch
    pressure: Array  # by hub


class Balance(NamedTuple):
    point: Point
    sample: Sample
    coupling: Coupling | None
    spare: Array  # by branch: pressure left after the loss, before any dead band
    residual: Array  # after the dead band, ignoring flow limits
    error: Array  # what a flow limit does not account for
    stopped: Index  # branches that a limit holds
    flow_scale: float
    pressure_scale: float


class Scales:
    """Weighs points against a set of equations."""

    def __init__(self, equations: Equations, rest_loss: Array) -> None:
        self.equations, self._rest_loss = equations, rest_loss
        own = slice(equations.loss_count)
        self._ends = equations.source[own], equations.target[own]
        self._offset = equations.weight[own] + rest_loss
        least, most = equations.least, equations.most
        self.banded = np.flatnonzero(equations.forward > equations.backward)
        self.limited = np.flatnonzero(np.isfinite(least) | np.isfinite(most))
        self.least, self.most = least[self.limited], most[self.limited]
        stoppable = np.union1d(self.banded, self.limited)
        self._stoppable = stoppable[(least[stoppable] <= 0) & (most[stoppable] >= 0)]
        self._free = ~np.isin(np.arange(equations.loss_count), stoppable)
        limits = np.r_[self.least, self.most]
        capping = np.isfinite(limits) & (limits != 0)
        self._capped, self._caps = np.tile(self.limited, 2)[capping], limits[capping]
        self._least_flow_scale = max(np.abs(equations.demand).max(), LEAST_FLOW_SCALE)

    def weigh(self, point: Point) -> Balance:
        """The balance at a point, after putting any flow that has all but stopped at rest."""
        eq, (flow, pressure) = self.equations, point
        drive = pressure.take(self._ends[0]) - pressure.take(self._ends[1]) - self._offset
        flow_scale = max(np.abs(flow).max(initial=0.0), self._least_flow_scale)
        self._settle(point, drive, flow_scale, margin=-1)
        loss, slope = eq.losses(flow)
        loss -= self._rest_loss
        spare, coupling = drive - loss, None
        if eq.count > eq.loss_count:
            coupling = eq.coupled_laws.evaluate(flow, pressure)
            spare = np.concatenate([spare, coupling.residual])
        residual = spare
        if len(rows := self.banded):
            forward, backward, own = eq.forward[rows], eq.backward[rows], flow[rows]
            low, high = np.where(own > 0, forward, backward), np.where(own < 0, backward, forward)
            residual = spare.copy()
            residual[rows] -= np.minimum(np.maximum(spare[rows], low), high)
        push, own = residual[self.limited], flow[self.limited]
        at_least, at_most = own == self.least, own == self.most
        stopped = self.limited[(at_least & ((push < 0) | at_most)) | (at_most & (push > 0))]
        error = residual.copy()
        error[stopped] = 0.0
        sample = Sample(flow[: eq.loss_count], drive, loss, slope)
        scales = flow_scale, np.abs(pressure).max() + _LEAST_PRESSURE_SCALE
        return Balance(point, sample, coupling, spare, residual, error, stopped, *scales)

    def finish(self, balance: Balance) -> Balance:
        """Stops the branches on the very edge of their band.

        Until now they kept a trace of flow, so that each step knew which way they lean.
        """
        moved = self._settle(balance.point, balance.sample.drive, balance.flow_scale, margin=1)
        balance = self.weigh(balance.point) if moved else balance
        flow, _, loss, _ = balance.sample  # dead ends keep a flow that is mere round-off
        noise = np.abs(flow) <= _NEGLIGIBLE_FLOW * balance.flow_scale
        flow[noise & (np.abs(loss) <= TOLERANCE * _LEAST_PRESSURE_SCALE) & self._free] = 0.0
        return balance

    def _settle(self, point: Point, drive: Array, flow_scale: float, margin: int) -> bool:
        eq, flow, negligible = self.equations, point.flow, _NEGLIGIBLE_FLOW * flow_scale
        if len(self._capped):
            near = np.abs(flow[self._capped] - self._caps) <= negligible
            flow[self._capped[near]] = self._caps[near]
        size = np.abs(flow[self._stoppable])
        rows = self._stoppable[(size <= negligible) & (size > 0)]
        if not len(rows):
            return False
        push = np.append(drive, 0.0)[np.minimum(rows, len(drive))]  # none for a coupled branch
        excess = np.where(flow[rows] > 0, push - eq.forward[rows], eq.backward[rows] - push)
        stops = rows[excess <= margin * self.allowance(point.pressure, rows)]
        flow[stops] = 0.0
        return bool(len(stops))

    def allowance(self, pressure: Array, rows: Index | slice = slice(None)) -> Array:
        """The greatest error [Pa] accepted in each branch's law."""
        size, eq = np.abs(pressure), self.equations
        return TOLERANCE * (
            np.maximum(size[eq.source[rows]], size[eq.target[rows]]) + _LEAST_PRESSURE_SCALE
        )

    def unbalanced(self, balance: Balance) -> Mask:
        """Hubs at which flow is not conserved."""
        surplus = np.abs(self.equations.surplus(balance.point.flow))
        return ~(surplus <= TOLERANCE * balance.flow_scale) & ~self.equations.fixed
