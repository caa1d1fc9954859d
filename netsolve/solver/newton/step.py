"""One step of Newton's method, with the safeguards that keep it near the true laws."""

import numpy as np

from netsolve.physics.arrays import Array, Sloped, Values
from netsolve.solver.linear.schur import NodalMatrix
from netsolve.solver.newton.convergence import RUNAWAY_PRESSURE
from netsolve.solver.newton.linearisation import LinearModel
from netsolve.solver.newton.residuals import Evaluator, Point, Residuals, Trial
from netsolve.solver.newton.secants import Lines, Secants

_SIGNIFICANT = 1e-2  # of the largest change of flow in a step
_COUPLED_GROWTH, _DAMPING = 10.0, 0.3


class Stepper:
    """Solves a linear model, and limits the step that results."""

    def __init__(self, evaluator: Evaluator, secants: Secants, matrix: NodalMatrix) -> None:
        self._evaluator, self._secants, self._matrix = evaluator, secants, matrix
        self._equations = eq = evaluator.equations
        self._scenarios, self._first = eq.scenarios, eq.loss_count
        self._coupled = np.arange(eq.loss_count, eq.count)
        self._least, self._most = eq.least[self._first :], eq.most[self._first :]

    def step(
        self, residuals: Residuals, model: LinearModel, bisections: int
    ) -> tuple[Point, Trial | None]:
        """The next iterate, and the losses near it if they have been worked out on the way."""
        evaluator, (old, pressure) = self._evaluator, residuals.point
        flow, change = self._solve(model)
        flow, change = self._follow_falling_laws(residuals, model, flow, change)
        safeguarded = model.border is not None and self._needs_safeguard(residuals, flow)
        if safeguarded:
            flow, change = self._stop_coupled_at_limits(residuals, model, flow, change)
        trial = None
        if bisections:
            share, trial = self._search_line(residuals, model, flow, change, bisections)
            if (share < 1).any():
                share = self._scenarios.over(share, len(flow))
                flow = np.where(share == 1, flow, old + share * (flow - old))
        rows = evaluator.limited
        flow[rows] = np.minimum(np.maximum(flow.take(rows), evaluator.least), evaluator.most)
        pressure = pressure + change
        if self._scenarios.tally(self._scenarios.greatest_size(pressure) > RUNAWAY_PRESSURE):
            pressure = pressure.clip(-RUNAWAY_PRESSURE, RUNAWAY_PRESSURE)
        point = Point(flow, pressure)
        if safeguarded:
            self._rein_in_coupled(residuals, point)
        return point, trial

    def damped(self, before: Residuals, point: Point) -> Point:
        """A short step towards a point. A flow that reaches a limit or rest goes all the way."""
        eq, (flow, pressure), old = self._equations, point, before.point
        stopped = (flow == eq.least) | (flow == eq.most) | (flow == 0)
        most = self._scenarios.over(before.pressure_scale, len(pressure))
        return Point(
            np.where(stopped, flow, old.flow + _DAMPING * (flow - old.flow)),
            old.pressure + _DAMPING * (pressure - old.pressure).clip(-most, most),
        )

    def _needs_safeguard(self, before: Residuals, after: Array) -> bool:
        """Whether some coupled branch has grown greatly, stopped or reversed, or met a limit."""
        old, flow = before.point.flow[self._first :], after[self._first :]
        calm = np.abs(flow) < self._scenarios.at(before.flow_scale, self._coupled)
        calm &= (flow * old > 0) & (flow > self._least) & (flow < self._most)
        return bool(np.count_nonzero(calm | (flow == old)) < len(flow))

    def _solve(self, model: LinearModel) -> tuple[Array, Array]:
        """The model's flows [m3/s], and its change of pressures [Pa]."""
        eq, (base, conductance), border = self._equations, model.lines, model.border
        change, extra = self._matrix.solve(conductance, eq.surplus(base), border)
        flow = eq.incidence.flows(base, conductance, change)
        if border is not None and extra is not None:
            flow[self._first :][border.rows] += extra
        flow[model.active] = base.take(model.active)
        return flow, change

    def _rein_in_coupled(self, before: Residuals, point: Point) -> None:
        """Limits the coupled flows in place. Their tangents can throw them far up, or to rest."""
        eq, first, scenarios = self._equations, self._first, self._scenarios
        old, flow = before.point.flow[first:], point.flow[first:]
        scale = scenarios.at(before.flow_scale, self._coupled)
        furthest = _COUPLED_GROWTH * np.maximum(eq.typical[first:], scale)
        if (np.abs(flow) > furthest).any():
            others = scenarios.at(scenarios.greatest_size(point.flow[:first]), self._coupled)
            furthest = np.maximum(furthest, others)
            flow[:] = flow.clip(-furthest, furthest).clip(self._least, self._most)
        flow[(eq.forward[first:] > eq.backward[first:]) & (flow * old < 0)] = 0.0
        if not flow.all() and (stopped := (flow == 0) & (old != 0)).any():
            push = eq.coupling(*point).residual
            beyond = np.where(old > 0, push - eq.forward[first:], eq.backward[first:] - push)
            too_far = stopped & (beyond > 1e-6 * scenarios.at(before.pressure_scale, self._coupled))
            flow[too_far] = old[too_far] / 4

    def _stop_coupled_at_limits(
        self, residuals: Residuals, model: LinearModel, flow: Array, change: Array
    ) -> tuple[Array, Array]:
        """Solve again if a coupled branch passed a limit, as when two valves hold one pressure."""
        first, scale = self._first, self._scenarios.at(residuals.flow_scale, self._coupled)
        while model.border is not None:
            bounded = np.minimum(np.maximum(flow[first:], self._least), self._most)
            passed = np.abs(bounded - flow[first:]) > scale
            if not passed.any():
                break
            rows, (base, conductance) = self._coupled[passed], map(np.copy, model.lines)
            base[rows] = bounded[passed]
            conductance[rows] = self._scenarios.at(self._secants.least_conductance, rows)
            kept = ~passed[model.border.rows]
            border = model.border._replace(
                rows=model.border.rows[kept], residual=model.border.residual[kept]
            )
            active = np.union1d(model.active, rows)
            model = LinearModel(Lines(base, conductance), active, border if kept.any() else None)
            flow, change = self._solve(model)
        return flow, change

    def _follow_falling_laws(
        self, residuals: Residuals, model: LinearModel, flow: Array, change: Array
    ) -> tuple[Array, Array]:
        """Solves again with the true slope of falling laws, which the step took as level.

        The true slope is better whenever it leads the same way.
        """
        slope, old, least_slope = (
            residuals.sample.slope,
            residuals.point.flow,
            self._secants.least_slope,
        )
        if len(rows := (slope < 0).nonzero()[0]):
            level = model.lines.conductance[rows] * least_slope[rows] > 0.5
            rows = rows[(old[rows] != 0) & level]
        if not len(rows):
            return flow, change
        base, conductance = model.lines.base.copy(), model.lines.conductance.copy()
        conductance[rows] = 1 / np.minimum(slope[rows], -least_slope[rows])
        base[rows] = old[rows] + conductance[rows] * residuals.residual[rows]
        true_flow, true_change = self._solve(model._replace(lines=Lines(base, conductance)))
        scenarios, agrees = self._scenarios, (true_flow - old)[rows] * (flow - old)[rows] >= 0
        differs = scenarios.any(~agrees, rows)
        return (
            np.where(scenarios.over(differs, len(flow)), flow, true_flow),
            np.where(scenarios.over(differs, len(change)), change, true_change),
        )

    def _search_line(
        self, residuals: Residuals, model: LinearModel, full: Array, change: Array, bisections: int
    ) -> tuple[Values, Trial]:
        """The share of a step to take, so that it does not run far past a kink in some law.

        It bisects on the work that the laws do against the step, and stops just past the zero.
        Branches that hardly move are left out: their dead bands would drown the rest.
        """
        eq, old, scenarios = self._equations, residuals.point.flow, self._scenarios
        step, bounded = full - old, np.minimum(np.maximum(full, eq.least), eq.most)
        trial = Trial(bounded[: self._first], eq.losses(bounded))
        largest = scenarios.over(scenarios.greatest_size(step), self._first)
        rows = (np.abs(step[: self._first]) > _SIGNIFICANT * largest).nonzero()[0]
        drive = residuals.sample.drive[rows] + change[eq.source[rows]] - change[eq.target[rows]]

        def resistance(share: Values, known: Sloped | None = None) -> Values:
            flow = old + scenarios.over(share, len(old)) * step
            loss = (known or eq.losses(np.minimum(np.maximum(flow, eq.least), eq.most)))[0][rows]
            band = np.where(flow[rows] > 0, eq.forward[rows], eq.backward[rows])
            return scenarios.sum(step[rows] * (loss + band - drive), rows)

        short, long = scenarios.full(0.0), scenarios.full(1.0)
        work = scenarios.sum(step[rows] ** 2 / model.lines.conductance[rows], rows) / 2
        overshoots = resistance(long, trial.losses) > work
        for _ in range(bisections if overshoots.any() else 0):
            share = (short + long) / 2
            past = overshoots & (resistance(share) > 0)
            short, long = np.where(past, short, share), np.where(past, share, long)
        return long, trial
