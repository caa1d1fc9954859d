"""The global Newton iteration on flows and pressures."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from netsolve.physics.arrays import Array, Index, Mask
from netsolve.solver.chords import Chords, Lines, Sample
from netsolve.solver.equations import Coupling, Entries, Equations
from netsolve.solver.linear import Border, NodalMatrix

MOST_ITERATIONS = 100
TOLERANCE = 1e-10  # on each law, of the local absolute pressure; on each hub, of the largest flow
RUNAWAY_PRESSURE = 1e12
_ATMOSPHERE = 1e5
_ROUND_OFF = 1e-14
_LEAST_FLOW_SCALE = 1e-6  # m3/s
_FLOW_TOLERANCE = 1e-6  # of the largest flow; it binds only in loops with next to no loss
_NEGLIGIBLE_FLOW = 1e-11  # of the largest flow
_REACH, _LEAK = 1e-3, 1e-4  # of the last step's largest change in flow
_BORDER_LEAK = 1e-9  # ties a coupled branch to its pressure drop, so that its row is never empty
_RUNAWAY_PATIENCE = 8
_STALL_PATIENCE = 6


class Point(NamedTuple):
    flow: Array
    pressure: Array


@dataclass
class Balance:
    """How well the true laws hold at a point."""

    point: Point
    sample: Sample
    coupling: Coupling | None
    spare: Array  # by branch: pressure left after the loss, before any dead band
    residual: Array  # after the dead band, ignoring flow limits
    error: Array  # what a flow limit does not account for
    flow_scale: float


class Attempt(NamedTuple):
    converged: bool
    iterations: int
    balance: Balance


class Newton:
    def __init__(self, equations: Equations, matrix: NodalMatrix | None = None) -> None:
        self.equations = equations
        self.matrix = matrix or NodalMatrix(equations.source, equations.target, equations.fixed)
        with np.errstate(all="ignore"):
            self.chords = Chords(equations)
        self.own = slice(equations.loss_count)
        self.coupled = np.arange(equations.loss_count, equations.count)
        self._offset = equations.weight[self.own] + self.chords.rest_loss
        self._banded = np.flatnonzero(equations.forward > equations.backward)
        self._limited = np.flatnonzero(np.isfinite(equations.least) | np.isfinite(equations.most))
        self._stoppable = np.union1d(self._banded, self._limited)
        self._least_flow_scale = max(np.abs(equations.demand).max(), _LEAST_FLOW_SCALE)

    def cold_start(self) -> Point:
        """The elements' own guesses, and still fluid under the highest surface."""
        eq, elevation = self.equations, self.equations.layout.elevation
        heads = (elevation + eq.fixed_pressure / eq.specific_weight)[:-1][eq.fixed[:-1]]
        top = heads.max() if len(heads) else elevation.max()
        pressure = np.where(eq.fixed, eq.fixed_pressure, (top - elevation) * eq.specific_weight)
        return Point(np.clip(np.nan_to_num(eq.first_guess), eq.least, eq.most), pressure)

    def run(self, start: Point | None = None) -> Attempt:
        eq = self.equations
        with np.errstate(all="ignore"):
            if start is None:
                balance = self.balance(self.cold_start())
            else:
                pressure = np.where(eq.fixed, eq.fixed_pressure, start.pressure)
                balance = self.balance(Point(np.clip(start.flow, eq.least, eq.most), pressure))
            stir = np.inf
            runaway, stalled, best = 0, 0, np.inf
            for iteration in range(MOST_ITERATIONS):
                cold = start is None and iteration == 0
                lines, falling, border = self._linearise(balance, stir, cold)
                if not cold and self._accepts(balance, lines):
                    return Attempt(True, iteration, balance)
                point = self._step(balance, lines, falling, border)
                if not np.isfinite(point.flow.sum() + point.pressure.sum()):
                    break
                previous, balance = balance, self.balance(point)
                worst = np.abs(balance.error).max(initial=0.0)
                best, stalled = (worst, 0) if worst < best / 2 else (best, stalled + 1)
                if stalled >= _STALL_PATIENCE:
                    balance = self._search_line(previous, balance)
                stir = np.abs(balance.point.flow - previous.point.flow).max(initial=0.0)
                runaway = runaway + 1 if np.abs(point.pressure).max() >= RUNAWAY_PRESSURE else 0
                if runaway >= _RUNAWAY_PATIENCE:
                    break
        return Attempt(False, iteration + 1, balance)

    def balance(self, point: Point) -> Balance:
        eq, own = self.equations, self.own
        flow, pressure = point
        drive = pressure[eq.source[own]] - pressure[eq.target[own]] - self._offset
        flow_scale = max(np.abs(flow).max(initial=0.0), self._least_flow_scale)
        self._settle(point, drive, _NEGLIGIBLE_FLOW * flow_scale)
        loss, slope = eq.losses(flow)
        loss -= self.chords.rest_loss
        spare, coupling = drive - loss, None
        if len(self.coupled):
            coupling = eq.coupling(flow, pressure)
            spare = np.concatenate([spare, coupling.residual])
        residual, rows = spare.copy(), self._banded
        if len(rows):
            forward, backward = eq.forward[rows], eq.backward[rows]
            low, high = (
                np.where(flow[rows] > 0, forward, backward),
                np.where(flow[rows] < 0, backward, forward),
            )
            residual[rows] -= np.clip(spare[rows], low, high)
        error, rows = residual.copy(), self._limited
        error[rows] = np.clip(
            residual[rows],
            np.where(flow[rows] == eq.least[rows], 0.0, -np.inf),
            np.where(flow[rows] == eq.most[rows], 0.0, np.inf),
        )
        sample = Sample(flow[own], drive, loss, slope)
        return Balance(point, sample, coupling, spare, residual, error, flow_scale)

    def _settle(self, point: Point, drive: Array, negligible: float) -> None:
        """Put branches that have all but come to rest exactly there."""
        eq, flow, rows = self.equations, point.flow, self._stoppable
        for limit in (eq.least, eq.most):
            near = rows[(np.abs(flow[rows] - limit[rows]) <= negligible) & (limit[rows] != 0)]
            flow[near] = limit[near]
        rows = rows[(np.abs(flow[rows]) <= negligible) & (flow[rows] != 0)]
        if len(rows):
            push = np.append(drive, 0.0)[np.minimum(rows, len(drive))]
            excess = np.where(flow[rows] > 0, push - eq.forward[rows], eq.backward[rows] - push)
            stops = (excess <= self.allowance(point.pressure, rows)) & (eq.least[rows] <= 0)
            flow[rows[stops & (eq.most[rows] >= 0)]] = 0.0

    def allowance(self, pressure: Array, rows: Index | slice = slice(None)) -> Array:
        """The greatest error [Pa] accepted in each branch's law."""
        ends = (
            np.abs(pressure[self.equations.source[rows]]),
            np.abs(pressure[self.equations.target[rows]]),
        )
        return TOLERANCE * (np.maximum(*ends) + _ATMOSPHERE)

    def unbalanced(self, balance: Balance) -> Mask:
        """Hubs at which flow is not conserved."""
        surplus = self.equations.surplus(balance.point.flow) * self.matrix.free
        return ~(np.abs(surplus) <= TOLERANCE * balance.flow_scale)

    def _accepts(self, balance: Balance, lines: Lines) -> bool:
        error, pressure = np.abs(balance.error), balance.point.pressure
        highest = np.abs(pressure).max()
        if not error.max(initial=0.0) <= TOLERANCE * (highest + _ATMOSPHERE):
            return False
        flow_error = (error - _ROUND_OFF * (highest + _ATMOSPHERE)) * lines.conductance
        return bool(
            highest < RUNAWAY_PRESSURE
            and (error <= self.allowance(pressure)).all()
            and (flow_error <= _FLOW_TOLERANCE * balance.flow_scale).all()
            and not self.unbalanced(balance).any()
        )

    def _linearise(
        self, balance: Balance, stir: float, cold: bool
    ) -> tuple[Lines, Index, Border | None]:
        chords, pressure = self.chords, balance.point.pressure
        leak = chords.least_conductance
        if cold:
            lines, falling = chords.first_lines(balance.sample), np.empty(0, np.intp)
        else:
            if stir < np.inf:
                leak = max(leak, _LEAK * stir / (np.abs(pressure).max() + _ATMOSPHERE))
            reach = max(_REACH * stir, _FLOW_TOLERANCE * balance.flow_scale)
            lines, falling = chords.lines(balance.sample, balance.residual[self.own], reach, leak)
        if balance.coupling is None:
            return lines, falling, None
        eq, rows = self.equations, self.coupled
        flow = balance.point.flow[rows]
        moving = eq.least[rows] < eq.most[rows]
        if not cold:
            moving &= balance.error[rows] == balance.residual[rows]
            moving &= (
                (flow != 0)
                | (balance.spare[rows] == balance.residual[rows])
                | (balance.residual[rows] != 0)
            )
        stand_in = np.where(moving, 1 / chords.usual_slope, leak)
        lines = Lines(
            np.concatenate([lines.base, flow]), np.concatenate([lines.conductance, stand_in])
        )
        return lines, falling, self._border(balance, moving) if moving.any() else None

    def _border(self, balance: Balance, moving: Mask) -> Border:
        assert balance.coupling is not None
        branches, place = self.coupled[moving], np.cumsum(moving) - 1
        own, ones = np.arange(len(branches)), np.ones(len(branches))
        rows, columns, values = balance.coupling.by_flow
        kept = moving[rows] & moving[columns]
        by_flow = Entries(
            np.concatenate([place[rows[kept]], own]),
            np.concatenate([place[columns[kept]], own]),
            np.concatenate([values[kept], -self.chords.lossless_slope * ones]),
        )
        rows, hubs, values = balance.coupling.by_pressure
        kept = moving[rows]
        by_pressure = Entries(
            np.concatenate([place[rows[kept]], own, own]),
            np.concatenate(
                [hubs[kept], self.equations.source[branches], self.equations.target[branches]]
            ),
            np.concatenate([values[kept], _BORDER_LEAK * ones, -_BORDER_LEAK * ones]),
        )
        return Border(branches, balance.residual[branches], by_flow, by_pressure)

    def _step(self, balance: Balance, lines: Lines, falling: Index, border: Border | None) -> Point:
        eq, (old, pressure) = self.equations, balance.point
        flow, change = self._solve(lines, border)
        if len(falling):
            # The step above treats a falling law as level, which is safe but slow. The true slope
            # is better whenever it leads the same way.
            base, conductance = lines.base.copy(), lines.conductance.copy()
            conductance[falling] = 1 / balance.sample.slope[falling]
            base[falling] = old[falling] + conductance[falling] * balance.residual[falling]
            true_flow, true_change = self._solve(Lines(base, conductance), border)
            if ((true_flow - old)[falling] * (flow - old)[falling] >= 0).all():
                flow, change = true_flow, true_change
        rows = self._limited
        stays = (balance.error[rows] == 0) & (balance.residual[rows] != 0)
        flow[rows] = np.where(stays, old[rows], np.clip(flow[rows], eq.least[rows], eq.most[rows]))
        rows = self._banded[self._banded >= eq.loss_count]
        flow[rows[flow[rows] * old[rows] < 0]] = 0.0
        return Point(flow, np.clip(pressure + change, -RUNAWAY_PRESSURE, RUNAWAY_PRESSURE))

    def _solve(self, lines: Lines, border: Border | None) -> tuple[Array, Array]:
        eq = self.equations
        change, extra = self.matrix.solve(lines.conductance, eq.surplus(lines.base), border)
        flow = lines.base + lines.conductance * (change[eq.source] - change[eq.target])
        if border is not None:
            flow[border.branches] += extra
        return flow, change

    def _search_line(self, before: Balance, after: Balance) -> Balance:
        """Shorten a step until it no longer carries the flows far past their balance."""
        start, end = before.point, after.point
        step = end.flow - start.flow
        descent = step @ before.error
        fraction = 1.0
        for _ in range(4):
            overshoot = -step @ after.error
            if not (descent > 0 and overshoot > descent / 2):
                break
            fraction *= max(descent / (descent + overshoot), 0.2)
            pressure = start.pressure + fraction * (end.pressure - start.pressure)
            after = self.balance(Point(start.flow + fraction * step, pressure))
        return after
