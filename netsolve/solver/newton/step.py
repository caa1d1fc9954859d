"""One step of Newton's method, with the safeguards that keep it near the true laws."""

from typing import NamedTuple

import numpy as np

from netsolve.physics.arrays import Array, Index, Sloped, Values
from netsolve.physics.compiled import Kernel
from netsolve.solver.linear.schur import Border, NodalMatrix
from netsolve.solver.newton.residuals import Balance, Point, Scales, Trial
from netsolve.solver.newton.secants import Chords, Lines

RUNAWAY_PRESSURE = 1e12
_SIGNIFICANT = 1e-2  # of the largest change of flow in a step
_COUPLED_GROWTH = 10.0


class Model(NamedTuple):
    """The equations made linear."""

    lines: Lines
    still: Index  # branches that keep their flow, in order
    border: Border | None


class Stepper:
    def __init__(self, scales: Scales, chords: Chords, matrix: NodalMatrix) -> None:
        self._scales, self._chords, self._matrix = scales, chords, matrix
        self._equations = eq = scales.equations
        self._lanes, self._first = eq.lanes, eq.loss_count
        self._unruly, self._confine = (each.chosen(eq.layout.fused) for each in (_unruly, _confine))
        self._coupled = np.arange(eq.loss_count, eq.count)
        self._least, self._most = eq.least[self._first :], eq.most[self._first :]

    def step(self, balance: Balance, model: Model, bisections: int) -> tuple[Point, Trial | None]:
        """The next iterate, and the losses near it if they have been worked out on the way."""
        scales, (old, pressure) = self._scales, balance.point
        flow, change = self._solve(model)
        flow, change = self._follow_falling_laws(balance, model, flow, change)
        scale = self._lanes.at(balance.flow_scale, self._coupled)
        unruly = model.border is not None and self._unruly(
            old, flow, self._least, self._most, scale
        )
        if unruly:
            flow, change = self._stop_coupled_at_limits(balance, model, flow, change)
        trial = None
        if bisections:
            share, trial = self._search_line(balance, model, flow, change, bisections)
            if (share < 1).any():
                share = self._lanes.over(share, len(flow))
                flow = np.where(share == 1, flow, old + share * (flow - old))
        self._confine(flow, scales.limited, scales.least, scales.most)
        change += pressure
        if self._lanes.tally(self._lanes.greatest_size(change) > RUNAWAY_PRESSURE):
            change = change.clip(-RUNAWAY_PRESSURE, RUNAWAY_PRESSURE)
        point = Point(flow, change)
        if unruly:
            self._rein_in_coupled(balance, point)
        return point, trial

    def _solve(self, model: Model) -> tuple[Array, Array]:
        eq, (base, conductance), border = self._equations, model.lines, model.border
        change, extra = self._matrix.solve(conductance, eq.surplus(base), border)
        flow = eq.incidence.flows(base, conductance, change)
        if border is not None and extra is not None:
            flow[self._first :][border.rows] += extra
        flow[model.still] = base.take(model.still)
        return flow, change

    def _rein_in_coupled(self, before: Balance, point: Point) -> None:
        """Coupled laws have only their tangents, which can throw a flow far up, or down to rest."""
        eq, first, lanes = self._equations, self._first, self._lanes
        old, flow = before.point.flow[first:], point.flow[first:]
        scale = lanes.at(before.flow_scale, self._coupled)
        furthest = _COUPLED_GROWTH * np.maximum(eq.typical[first:], scale)
        if (np.abs(flow) > furthest).any():
            others = lanes.at(lanes.greatest_size(point.flow[:first]), self._coupled)
            furthest = np.maximum(furthest, others)
            flow[:] = flow.clip(-furthest, furthest).clip(self._least, self._most)
        flow[(eq.forward[first:] > eq.backward[first:]) & (flow * old < 0)] = 0.0
        if not flow.all() and (stopped := (flow == 0) & (old != 0)).any():
            push = eq.coupled_laws.evaluate(*point).residual
            beyond = np.where(old > 0, push - eq.forward[first:], eq.backward[first:] - push)
            too_far = stopped & (beyond > 1e-6 * lanes.at(before.pressure_scale, self._coupled))
            flow[too_far] = old[too_far] / 4

    def _stop_coupled_at_limits(
        self, balance: Balance, model: Model, flow: Array, change: Array
    ) -> tuple[Array, Array]:
        """Solve again if a coupled branch passed a limit, as when two valves hold one pressure."""
        first, scale = self._first, self._lanes.at(balance.flow_scale, self._coupled)
        while model.border is not None:
            bounded = np.minimum(np.maximum(flow[first:], self._least), self._most)
            passed = np.abs(bounded - flow[first:]) > scale
            if not passed.any():
                break
            rows, (base, conductance) = self._coupled[passed], map(np.copy, model.lines)
            base[rows] = bounded[passed]
            conductance[rows] = self._lanes.at(self._chords.least_conductance, rows)
            kept = ~passed[model.border.rows]
            border = model.border._replace(
                rows=model.border.rows[kept], residual=model.border.residual[kept]
            )
            still = np.union1d(model.still, rows)
            model = Model(Lines(base, conductance), still, border if kept.any() else None)
            flow, change = self._solve(model)
        return flow, change

    def _follow_falling_laws(
        self, balance: Balance, model: Model, flow: Array, change: Array
    ) -> tuple[Array, Array]:
        """The step took a falling law as level, which is safe but slow.

        The true slope is better whenever it leads the same way.
        """
        slope, old, least_slope = balance.sample.slope, balance.point.flow, self._chords.least_slope
        if len(rows := (slope < 0).nonzero()[0]):
            level = model.lines.conductance[rows] * least_slope[rows] > 0.5
            rows = rows[(old[rows] != 0) & level]
        if not len(rows):
            return flow, change
        base, conductance = model.lines.base.copy(), model.lines.conductance.copy()
        conductance[rows] = 1 / np.minimum(slope[rows], -least_slope[rows])
        base[rows] = old[rows] + conductance[rows] * balance.residual[rows]
        true_flow, true_change = self._solve(model._replace(lines=Lines(base, conductance)))
        lanes, agrees = self._lanes, (true_flow - old)[rows] * (flow - old)[rows] >= 0
        differs = lanes.any(~agrees, rows)
        return (
            np.where(lanes.over(differs, len(flow)), flow, true_flow),
            np.where(lanes.over(differs, len(change)), change, true_change),
        )

    def _search_line(
        self, balance: Balance, model: Model, full: Array, change: Array, bisections: int
    ) -> tuple[Values, Trial]:
        """The share of a step to take, so that it does not run far past a kink in some law.

        It bisects on the work that the laws do against the step, and stops just past the zero.
        Branches that hardly move are left out: their dead bands would drown the rest.
        """
        eq, old, lanes = self._equations, balance.point.flow, self._lanes
        step, bounded = full - old, np.minimum(np.maximum(full, eq.least), eq.most)
        trial = Trial(bounded[: self._first], eq.losses(bounded))
        largest = lanes.over(lanes.greatest_size(step), self._first)
        rows = (np.abs(step[: self._first]) > _SIGNIFICANT * largest).nonzero()[0]
        drive = balance.sample.drive[rows] + change[eq.source[rows]] - change[eq.target[rows]]

        def resistance(share: Values, known: Sloped | None = None) -> Values:
            flow = old + lanes.over(share, len(old)) * step
            loss = (known or eq.losses(np.minimum(np.maximum(flow, eq.least), eq.most)))[0][rows]
            band = np.where(flow[rows] > 0, eq.forward[rows], eq.backward[rows])
            return lanes.sum(step[rows] * (loss + band - drive), rows)

        short, long = lanes.full(0.0), lanes.full(1.0)
        work = lanes.sum(step[rows] ** 2 / model.lines.conductance[rows], rows) / 2
        overshoots = resistance(long, trial.losses) > work
        for _ in range(bisections if overshoots.any() else 0):
            share = (short + long) / 2
            past = overshoots & (resistance(share) > 0)
            short, long = np.where(past, short, share), np.where(past, share, long)
        return long, trial


@Kernel
def _unruly(before: Array, after: Array, least: Array, most: Array, scale: Values) -> bool:
    """Whether some coupled branch has grown greatly, stopped or reversed, or met a limit."""
    old, flow = before[-len(least) :], after[-len(least) :]
    calm = (flow * old > 0) & (np.abs(flow) < scale) & (flow > least) & (flow < most)
    return not (calm | (flow == old)).all()


@Kernel
def _confine(flow: Array, rows: Index, least: Array, most: Array) -> None:
    flow[rows] = np.minimum(np.maximum(flow[rows], least), most)
