"""The global Newton iteration on flows and pressures."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from netsolve.physics.arrays import Array, Index, Sloped, Values
from netsolve.physics.compiled import Kernel, using_kernels
from netsolve.solver.assembly.equations import Equations
from netsolve.solver.batch.loop_flows import Loops
from netsolve.solver.linear.schur import Border, NodalMatrix
from netsolve.solver.newton.residuals import TOLERANCE, Balance, Point, Scales, Trial
from netsolve.solver.newton.secants import Chords, Lines
from netsolve.solver.newton.step import RUNAWAY_PRESSURE, Model, Stepper

MOST_ITERATIONS = 100
_RUNAWAY_PATIENCE, _STALLED = 8, 35
_ROUND_OFF_LEFT = 20  # steps after which a plant at rest need balance no better than its noise
_ROUND_OFF = 1e-14
_FLOW_TOLERANCE = 1e-6  # of the largest flow; it binds only in loops with next to no loss
_BORDER_LEAK = 1e-9  # ties a coupled branch to its pressure drop, so that its row is never empty

# These are shares of the *stir*, the largest change of flow in the last step.
_REACH = 0.1  # the most that a branch leaving rest aims at
_LEAK = 1e-4  # what a resting branch would pass under the highest pressure, in the linear model
_LEAST_REACH = 1e-7  # of the largest flow

_DAMPING, _DAMPED_STEPS = 0.3, 40
_MOST_BATCH_ITERATIONS = 45
_STRAGGLERS = 0.04  # of a batch; unless they are asked for by name, they are not waited for


def _bisections(iteration: int) -> int:
    """Most networks are done before a line search would pay. A near jump needs a fine one."""
    return 0 if iteration < 9 else 4 if iteration < 40 else 20


class Attempt(NamedTuple):
    balanced: Values  # per lane
    iterations: int
    balance: Balance

    @property
    def converged(self) -> bool:
        return bool(self.balanced.all())


class Newton:
    def __init__(self, equations: Equations, matrix: NodalMatrix | None = None) -> None:
        """`matrix` is any of the same layout."""
        self.equations, self._lanes = equations, equations.lanes
        self._poised, self._hold = (
            each.chosen(equations.layout.fused) for each in (_poised, _hold)
        )
        self.matrix = matrix.suited_to(equations) if matrix else NodalMatrix(equations)
        with np.errstate(all="ignore"), using_kernels(equations.layout.compiled):
            self.scales = Scales(equations)

    def of(self, equations: Equations) -> "Newton":
        """For other equations of the same layout."""
        return self if equations is self.equations else Newton(equations, self.matrix)

    @cached_property
    def _chords(self) -> Chords:
        return Chords(self.equations)

    @cached_property
    def _stepper(self) -> Stepper:
        return Stepper(self.scales, self._chords, self.matrix)

    @cached_property
    def _floors(self) -> tuple[Array, Array]:
        """Added to the coupled laws' derivatives, by flow and by pressure."""
        eq = self.equations
        flows, pressures = eq.coupled_laws.flows, eq.coupled_laws.pressures
        rows, hubs = eq.loss_count + pressures.rows, pressures.columns
        at_source, at_target = eq.source[rows] == hubs, eq.target[rows] == hubs
        return (
            -self._chords.lossless_slope * (flows.rows == flows.columns),
            _BORDER_LEAK * at_source - _BORDER_LEAK * at_target,
        )

    @cached_property
    def _cold_start(self) -> tuple[Balance, Model]:
        """The elements' own guesses, and still fluid under the highest surface."""
        eq, lanes, inner = self.equations, self._lanes, slice(self.equations.layout.outside)
        hubs = eq.fixed[inner].nonzero()[0]
        heads = np.full(inner.stop, -np.inf)
        heads[hubs] = eq.elevation[hubs] + eq.fixed_pressure[hubs] / eq.specific_weight[hubs]
        top = lanes.greatest(heads if len(hubs) else eq.elevation[inner], -np.inf)
        pressure = (lanes.over(top, len(eq.fixed)) - eq.elevation) * eq.specific_weight
        pressure[hubs], pressure[inner.stop :] = eq.fixed_pressure[hubs], 0.0
        guessed, rows = ~np.isnan(eq.first_guess), self.scales.limited
        flow = np.where(guessed, eq.first_guess, 0.0)
        flow[rows] = own = flow[rows].clip(self.scales.least, self.scales.most)
        at_limit = (own == self.scales.least) | (own == self.scales.most)
        still = rows[(self.scales.least == self.scales.most) | (at_limit & guessed[rows])]
        balance = self.scales.weigh(
            Point(flow, pressure), trial=Trial(flow, self._first_losses(flow))
        )
        lines = self._chords.first_lines(balance.sample)
        return balance, self._model(balance, lines, still, self._chords.least_conductance)

    def _first_losses(self, flow: Array) -> Sloped:
        """A law whose branches all start from rest need not be asked."""
        eq = self.equations
        loss, slope = np.zeros((2, eq.loss_count))
        for member, path, rows in eq.loss_laws:
            if flow[rows].any() or not np.isnan(eq.first_guess[rows]).all():
                loss[rows], slope[rows] = member.loss(path, flow[rows])
        return loss, slope

    def run(
        self, start: Point | None = None, wanted: Values = np.True_, damped: bool = False
    ) -> Attempt:
        """Balance the lanes that are `wanted`.

        `damped` takes short steps, for coupled laws whose kinks make full steps cycle.
        """
        eq = self.equations
        with np.errstate(all="ignore"), using_kernels(eq.layout.compiled):
            if start is None:
                balance, model = self._cold_start
                return self._iterate(balance, model, self._lanes.full(False), wanted, damped)
            pressure = np.where(eq.fixed, eq.fixed_pressure, start.pressure)
            flow = np.minimum(np.maximum(start.flow, eq.least), eq.most)
            balance = self.scales.weigh(Point(flow, pressure))
            balanced = self._accepted(balance, wanted, self._lanes.count)
            if not (wanted & ~balanced).any():
                return Attempt(balanced, 0, self.scales.finish(balance))
            return self._iterate(balance, self._linearise(balance, None), balanced, wanted, damped)

    def run_round(self, loops: Loops) -> Attempt | None:
        """By way of the loops, if the equations allow that and it balances most lanes."""
        eq, scales, everyone = self.equations, self.scales, self._lanes.full(True)
        special = len(scales.limited) or len(scales.banded) or eq.count > eq.loss_count
        if special or not np.isnan(eq.first_guess).all() or not loops.suit(eq):
            return None
        with np.errstate(all="ignore"), using_kernels():
            point, losses = loops.solve(eq, scales.offset, int(_STRAGGLERS * self._lanes.count))
            balance = scales.weigh(point, trial=Trial(point.flow, losses))
            balanced = self._accepted(balance, everyone, self._lanes.count)
            return Attempt(balanced, 0, scales.finish(balance)) if balanced.mean() > 0.5 else None

    def _iterate(
        self, balance: Balance, model: Model, balanced: Values, wanted: Values, damped: bool
    ) -> Attempt:
        lanes, pending, runaway = self._lanes, wanted & ~balanced, 0
        most = MOST_ITERATIONS if lanes.count == 1 else _MOST_BATCH_ITERATIONS
        spare = int(_STRAGGLERS * lanes.count) if np.ndim(wanted) == 0 else 0
        for iteration in range(1, most + 1):
            old = balance.point
            point, trial = self._stepper.step(balance, model, _bisections(iteration))
            if damped and iteration <= _DAMPED_STEPS:
                point = self._shortened(balance, point)
            stir = lanes.greatest_size(point.flow - old.flow)
            if not lanes.tally(pending := pending & (stir < np.inf)):
                break
            if lanes.count > 1 and len(idle := (~pending).nonzero()[0]):
                for new, kept in zip(point, old, strict=True):
                    new.reshape(-1, lanes.count)[:, idle] = kept.reshape(-1, lanes.count)[:, idle]
            balance = self.scales.weigh(point, balance.sample if iteration > 1 else None, trial)
            noise = self.scales.noise if iteration > _ROUND_OFF_LEFT else 0.0
            accepted = self._accepted(
                balance, pending, spare if iteration < most else lanes.count, noise
            )
            runaway = (runaway + 1) * (balance.pressure_scale >= RUNAWAY_PRESSURE)
            balanced = balanced | accepted
            pending = pending & ~accepted & (runaway < _RUNAWAY_PATIENCE)
            if lanes.tally(pending) <= spare:
                break
            if iteration == _STALLED:
                self._chords.stiffen(balance.sample, balance.flow_scale)
            model = self._linearise(balance, stir)
        return Attempt(
            balanced, iteration, self.scales.finish(balance) if balanced.any() else balance
        )

    def _shortened(self, before: Balance, point: Point) -> Point:
        """A flow that reaches a limit or rest goes all the way."""
        eq, (flow, pressure), old = self.equations, point, before.point
        stopped = (flow == eq.least) | (flow == eq.most) | (flow == 0)
        most = self._lanes.over(before.pressure_scale, len(pressure))
        return Point(
            np.where(stopped, flow, old.flow + _DAMPING * (flow - old.flow)),
            old.pressure + _DAMPING * (pressure - old.pressure).clip(-most, most),
        )

    def _accepted(
        self, balance: Balance, pending: Values, spare: int, noise: Values = 0.0
    ) -> Values:
        """The lanes whose true laws hold. None are looked at closely until all but `spare` may."""
        scale, lanes = balance.pressure_scale, self._lanes
        near = pending & (lanes.greatest_size(balance.error) <= TOLERANCE * scale)
        if lanes.tally(pending ^ near) > spare or not lanes.tally(near):
            return near ^ near
        error = np.abs(balance.error)
        return (
            near
            & (scale < RUNAWAY_PRESSURE)
            & ~self._loose(balance, error[: self.equations.loss_count])
            & (
                lanes.greatest(self.scales.imbalance(balance))
                <= np.maximum(TOLERANCE * balance.flow_scale, noise)
            )
            & ~self.scales.beyond_allowance(error, balance.point.pressure)
        )

    def _loose(self, balance: Balance, error: Array) -> Values:
        """Per lane: whether some law is so level that its small error leaves its flow in doubt."""
        (flow, _, _, slope), lanes = balance.sample, self._lanes
        allowed = _FLOW_TOLERANCE * balance.flow_scale
        rows = (error > slope * np.fmin.reduce(allowed, axis=None)).nonzero()[0]
        beyond = error[rows] - _ROUND_OFF * lanes.at(balance.pressure_scale, rows)
        rows, beyond = rows[kept := (beyond > 0) & (flow[rows] != 0)], beyond[kept]
        if len(rows):
            beyond /= np.maximum(slope[rows], self._chords.least_slope[rows])
        return lanes.any(beyond > lanes.at(allowed, rows), rows)

    def _linearise(self, balance: Balance, stir: Values) -> Model:
        leak = self._chords.least_conductance
        if stir is None:
            reach = self._lanes.full(np.inf)
        else:
            leak = np.maximum(leak, _LEAK * stir / balance.pressure_scale)
            reach = np.maximum(_REACH * stir, _LEAST_REACH * balance.flow_scale)
        residual = balance.residual[: self.equations.loss_count]
        lines, still = self._chords.lines(balance.sample, residual, reach, leak), balance.stopped
        if len(rows := self.scales.coupled_bands):
            held = (balance.point.flow[rows] == 0) & (balance.residual[rows] == 0)
            still = np.union1d(still, rows[held])
        if len(rows := self._pressed_shut(balance)):
            still = np.union1d(still, rows)
        return self._model(balance, lines, still, leak)

    def _pressed_shut(self, balance: Balance) -> Index:
        """One-way branches with no drop at all, through which the last step tried to reverse."""
        eq, flow, scales = self.equations, balance.point.flow, self.scales
        if not len(
            rows := self._poised(scales.limited, scales.least, scales.most, flow, balance.residual)
        ):
            return rows
        surplus, noise = eq.surplus(flow), TOLERANCE * self._lanes.at(balance.flow_scale, rows)
        return rows[(surplus[eq.target[rows]] > noise) & (surplus[eq.source[rows]] < -noise)]

    def _model(self, balance: Balance, lines: Lines, still: Index, leak: Values) -> Model:
        first, leak = self.equations.loss_count, self._lanes.at(leak, still)
        stand_in, coupling = 1 / self._chords.usual_slope, balance.coupling
        rows = self._hold(*lines, balance.point.flow, first, stand_in, still, leak)
        if coupling is None or not len(rows):
            return Model(lines, still, None)
        slopes = coupling.by_flow + self._floors[0], coupling.by_pressure + self._floors[1]
        return Model(lines, still, Border(rows, balance.residual[first:].take(rows), *slopes))


@Kernel
def _poised(rows: Index, least: Array, most: Array, flow: Array, residual: Array) -> Index:
    return rows[(flow[rows] == least) & (residual[rows] == 0) & (most > least)]


@Kernel
def _hold(
    base: Array,
    conductance: Array,
    flow: Array,
    first: int,
    stand_in: float,
    still: Index,
    leak: Values,
) -> Index:
    """Fills in the lines of coupled and still branches. Returns the coupled ones that move."""
    base[first:], conductance[first:] = flow[first:], stand_in
    base[still], conductance[still] = flow[still], leak
    moving = np.ones(len(flow) - first, np.bool_)
    moving[still[still >= first] - first] = False
    return moving.nonzero()[0]
