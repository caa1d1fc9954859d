"""The global Newton iteration on flows and pressures."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from netsolve.physics.arrays import Array, Index
from netsolve.solver.balance import TOLERANCE, Balance, Point, Scales
from netsolve.solver.chords import Chords, Lines
from netsolve.solver.equations import Equations
from netsolve.solver.linear import Border, NodalMatrix

MOST_ITERATIONS = 100
RUNAWAY_PRESSURE = 1e12
_RUNAWAY_PATIENCE = 8
_ROUND_OFF = 1e-14
_FLOW_TOLERANCE = 1e-6  # of the largest flow; it binds only in loops with next to no loss
_BORDER_LEAK = 1e-9  # ties a coupled branch to its pressure drop, so that its row is never empty

# These are shares of the *stir*, the largest change of flow in the last step.
_REACH = 0.1  # the most that a branch leaving rest aims at
_LEAK = 1e-4  # what a resting branch would pass under the highest pressure, in the linear model
_SIGNIFICANT = 1e-2
_LEAST_REACH = 1e-7  # of the largest flow

_COUPLED_GROWTH = 10.0
_SEARCH_FROM = 9  # most networks are done by then, and a line search would only slow them
_BISECTIONS = 4
_DAMPING, _DAMPED_STEPS = 0.3, 40


class Attempt(NamedTuple):
    converged: bool
    iterations: int
    balance: Balance


class Model(NamedTuple):
    """The equations made linear."""

    lines: Lines
    still: Index  # branches that keep their flow
    border: Border | None


class Newton:
    def __init__(self, equations: Equations, matrix: NodalMatrix | None = None) -> None:
        self.equations = equations
        self.matrix = matrix or NodalMatrix(equations)
        with np.errstate(all="ignore"):
            self.chords = Chords(equations)
        self.scales = Scales(equations, self.chords.rest_loss)
        self.coupled = np.arange(equations.loss_count, equations.count)
        self._coupled_bands = np.intersect1d(self.scales.banded, self.coupled)
        self._stand_in = np.full(len(self.coupled), 1 / self.chords.usual_slope)
        flows, pressures = equations.coupled_laws.flows, equations.coupled_laws.pressures
        branches = self.coupled[pressures.rows]
        at_source, at_target = (
            end[branches] == pressures.columns for end in (equations.source, equations.target)
        )
        self._flow_floor = -self.chords.lossless_slope * (flows.rows == flows.columns)
        self._pressure_floor = _BORDER_LEAK * at_source - _BORDER_LEAK * at_target

    @cached_property
    def _cold_start(self) -> tuple[Balance, Model]:
        """The elements' own guesses, and still fluid under the highest surface."""
        eq, elevation = self.equations, self.equations.layout.elevation
        heads = (elevation + eq.fixed_pressure / eq.specific_weight)[:-1][eq.fixed[:-1]]
        top = heads.max() if len(heads) else elevation.max()
        pressure = np.where(eq.fixed, eq.fixed_pressure, (top - elevation) * eq.specific_weight)
        flow = np.clip(np.nan_to_num(eq.first_guess), eq.least, eq.most)
        balance = self.scales.weigh(Point(flow, pressure))
        at_limit = (flow == eq.least) | (flow == eq.most)
        still = np.flatnonzero((eq.least == eq.most) | (at_limit & ~np.isnan(eq.first_guess)))
        lines = self.chords.first_lines(balance.sample)
        return balance, self._model(balance, lines, still, self.chords.least_conductance)

    def run(self, start: Point | None = None) -> Attempt:
        with np.errstate(all="ignore"):
            if start is None:
                return self._iterate(*self._cold_start)
            eq = self.equations
            pressure = np.where(eq.fixed, eq.fixed_pressure, start.pressure)
            balance = self.scales.weigh(Point(np.clip(start.flow, eq.least, eq.most), pressure))
            if self._accepts(balance):
                return Attempt(True, 0, self.scales.finish(balance))
            return self._iterate(balance, self._linearise(balance, np.inf))

    def run_damped(self) -> Attempt:
        """From cold in short steps, for coupled laws whose kinks make full steps cycle."""
        with np.errstate(all="ignore"):
            return self._iterate(*self._cold_start, damped=True)

    def _iterate(self, balance: Balance, model: Model, damped: bool = False) -> Attempt:
        runaway = 0
        for iteration in range(1, MOST_ITERATIONS + 1):
            point = self._step(balance, model, search=iteration >= _SEARCH_FROM)
            if damped and iteration <= _DAMPED_STEPS:
                point = self._shortened(balance, point)
            stir = np.abs(point.flow - balance.point.flow).max(initial=0.0)
            if not np.isfinite(stir):
                break
            balance = self.scales.weigh(point)
            if self._accepts(balance):
                return Attempt(True, iteration, self.scales.finish(balance))
            runaway = runaway + 1 if balance.pressure_scale >= RUNAWAY_PRESSURE else 0
            if runaway >= _RUNAWAY_PATIENCE:
                break
            model = self._linearise(balance, stir)
        return Attempt(False, iteration, balance)

    def _shortened(self, before: Balance, point: Point) -> Point:
        """A flow that reaches a limit or rest goes all the way."""
        eq, (flow, pressure), old = self.equations, point, before.point
        stopped = (flow == eq.least) | (flow == eq.most) | (flow == 0)
        most = before.pressure_scale
        return Point(
            np.where(stopped, flow, old.flow + _DAMPING * (flow - old.flow)),
            old.pressure + _DAMPING * (pressure - old.pressure).clip(-most, most),
        )

    def _accepts(self, balance: Balance) -> bool:
        error, scale = np.abs(balance.error), balance.pressure_scale
        if not error.max(initial=0.0) <= TOLERANCE * scale:
            return False
        significant = error[: self.equations.loss_count] - _ROUND_OFF * scale
        flow_error = significant * self.chords.tangent_conductance(balance.sample)
        flow_error[balance.sample.flow == 0] = 0.0
        return bool(
            scale < RUNAWAY_PRESSURE
            and (error <= self.scales.allowance(balance.point.pressure)).all()
            and (flow_error <= _FLOW_TOLERANCE * balance.flow_scale).all()
            and not self.scales.unbalanced(balance).any()
        )

    def _linearise(self, balance: Balance, stir: float) -> Model:
        leak = self.chords.least_conductance
        if stir < np.inf:
            leak = max(leak, _LEAK * stir / balance.pressure_scale)
        reach = max(_REACH * stir, _LEAST_REACH * balance.flow_scale)
        residual = balance.residual[: self.equations.loss_count]
        lines, still = self.chords.lines(balance.sample, residual, reach, leak), balance.stopped
        if len(rows := self._coupled_bands):
            held = (balance.point.flow[rows] == 0) & (balance.residual[rows] == 0)
            still = np.union1d(still, rows[held])
        if len(rows := self._pressed_shut(balance)):
            still = np.union1d(still, rows)
        return self._model(balance, lines, still, leak)

    def _pressed_shut(self, balance: Balance) -> Index:
        """One-way branches with no drop at all, through which the last step tried to reverse."""
        eq, flow, rows = self.equations, balance.point.flow, self.scales.limited
        rows = rows[(flow[rows] == self.scales.least) & (balance.residual[rows] == 0)]
        if not len(rows):
            return rows
        surplus, noise = eq.surplus(flow), TOLERANCE * balance.flow_scale
        return rows[(surplus[eq.target[rows]] > noise) & (surplus[eq.source[rows]] < -noise)]

    def _model(self, balance: Balance, lines: Lines, still: Index, leak: float) -> Model:
        flow, first, border = balance.point.flow, self.equations.loss_count, None
        if (coupling := balance.coupling) is not None:
            base = np.concatenate([lines.base, flow[first:]])
            lines = Lines(base, np.concatenate([lines.conductance, self._stand_in]))
            moving = np.ones(len(flow), dtype=bool)
            moving[still] = False
            if len(rows := moving[first:].nonzero()[0]):
                by_flow = coupling.by_flow + self._flow_floor
                by_pressure = coupling.by_pressure + self._pressure_floor
                border = Border(rows, balance.residual[first:][rows], by_flow, by_pressure)
        lines.base[still], lines.conductance[still] = flow[still], leak
        return Model(lines, still, border)

    def _step(self, balance: Balance, model: Model, search: bool) -> Point:
        scales, (old, pressure) = self.scales, balance.point
        flow, change = self._solve(model)
        flow, change = self._follow_falling_laws(balance, model, flow, change)
        flow[model.still] = model.lines.base[model.still]
        if model.border is not None:
            flow, change = self._stop_coupled_at_limits(balance, model, flow, change)
        if search:
            share = self._search_line(balance, model, flow - old, change)
            flow = flow if share == 1 else old + share * (flow - old)
        rows = scales.limited
        flow[rows] = np.minimum(np.maximum(flow[rows], scales.least), scales.most)
        point = Point(flow, (pressure + change).clip(-RUNAWAY_PRESSURE, RUNAWAY_PRESSURE))
        if model.border is not None:
            self._rein_in_coupled(balance, point)
        return point

    def _rein_in_coupled(self, before: Balance, point: Point) -> None:
        """Coupled laws have only their tangents, which can throw a flow far up, or down to rest."""
        eq, first = self.equations, self.equations.loss_count
        old, flow = before.point.flow[first:], point.flow[first:]
        furthest = _COUPLED_GROWTH * np.maximum(eq.typical[first:], before.flow_scale)
        if (np.abs(flow) > furthest).any():
            furthest = np.maximum(furthest, np.abs(point.flow[:first]).max(initial=0.0))
            flow[:] = flow.clip(-furthest, furthest).clip(eq.least[first:], eq.most[first:])
        flow[(eq.forward[first:] > eq.backward[first:]) & (flow * old < 0)] = 0.0
        if (stopped := (flow == 0) & (old != 0)).any():
            push = eq.coupled_laws.evaluate(*point).residual
            beyond = np.where(old > 0, push - eq.forward[first:], eq.backward[first:] - push)
            too_far = stopped & (beyond > 1e-6 * before.pressure_scale)
            flow[too_far] = old[too_far] / 4

    def _stop_coupled_at_limits(
        self, balance: Balance, model: Model, flow: Array, change: Array
    ) -> tuple[Array, Array]:
        """Solve again if a coupled branch passed a limit, as when two valves hold one pressure."""
        eq, first = self.equations, self.equations.loss_count
        while model.border is not None:
            bounded = np.minimum(np.maximum(flow[first:], eq.least[first:]), eq.most[first:])
            passed = np.abs(bounded - flow[first:]) > balance.flow_scale
            if not passed.any():
                break
            rows, (base, conductance) = self.coupled[passed], map(np.copy, model.lines)
            base[rows], conductance[rows] = bounded[passed], self.chords.least_conductance
            kept = ~passed[model.border.rows]
            border = model.border._replace(
                rows=model.border.rows[kept], residual=model.border.residual[kept]
            )
            model = Model(
                Lines(base, conductance),
                np.append(model.still, rows),
                border if kept.any() else None,
            )
            flow, change = self._solve(model)
            flow[model.still] = base[model.still]
        return flow, change

    def _follow_falling_laws(
        self, balance: Balance, model: Model, flow: Array, change: Array
    ) -> tuple[Array, Array]:
        """The step took a falling law as level, which is safe but slow.

        The true slope is better whenever it leads the same way.
        """
        slope, old = balance.sample.slope, balance.point.flow
        rows = (slope < 0).nonzero()[0]
        if len(rows):
            rows = rows[
                (old[rows] != 0)
                & (model.lines.conductance[rows] * self.chords.least_slope[rows] > 0.5)
            ]
        if not len(rows):
            return flow, change
        base, conductance = model.lines.base.copy(), model.lines.conductance.copy()
        conductance[rows] = 1 / np.minimum(slope[rows], -self.chords.least_slope[rows])
        base[rows] = old[rows] + conductance[rows] * balance.residual[rows]
        true_flow, true_change = self._solve(model._replace(lines=Lines(base, conductance)))
        agrees = ((true_flow - old)[rows] * (flow - old)[rows] >= 0).all()
        return (true_flow, true_change) if agrees else (flow, change)

    def _solve(self, model: Model) -> tuple[Array, Array]:
        eq, (base, conductance), border = self.equations, model.lines, model.border
        change, extra = self.matrix.solve(conductance, eq.surplus(base), border)
        flow = base + conductance * (change.take(eq.source) - change.take(eq.target))
        if border is not None and extra is not None:
            flow[eq.loss_count + border.rows] += extra
        return flow, change

    def _search_line(self, balance: Balance, model: Model, step: Array, change: Array) -> float:
        """The share of a step to take, so that it does not run far past a kink in some law.

        It bisects on the work that the laws do against the step, and stops just past the zero.
        Branches that hardly move are left out: their dead bands would drown the rest.
        """
        eq, old = self.equations, balance.point.flow
        rows = (np.abs(step[: eq.loss_count]) > _SIGNIFICANT * np.abs(step).max()).nonzero()[0]
        drive = balance.sample.drive[rows] + change[eq.source[rows]] - change[eq.target[rows]]

        def resistance(share: float) -> float:
            flow = old + share * step
            loss = (eq.losses(np.clip(flow, eq.least, eq.most))[0] - self.chords.rest_loss)[rows]
            band = np.where(flow[rows] > 0, eq.forward[rows], eq.backward[rows])
            return step[rows] @ (loss + band - drive)

        if not resistance(1.0) > (step[rows] ** 2 / model.lines.conductance[rows]).sum() / 2:
            return 1.0
        short, long = 0.0, 1.0
        for _ in range(_BISECTIONS):
            share = (short + long) / 2
            short, long = (short, share) if resistance(share) > 0 else (share, long)
        return long
