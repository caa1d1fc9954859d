"""The Newton iteration on flows and pressures: linearise, step, evaluate, and test."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from netsolve.kernels.compiled import using_kernels
from netsolve.physics.arrays import Array, Index, Values
from netsolve.solver.assembly.equations import Equations
from netsolve.solver.linear.schur import NodalMatrix
from netsolve.solver.newton.convergence import RUNAWAY_PRESSURE, Convergence
from netsolve.solver.newton.linearisation import Lineariser, LinearModel
from netsolve.solver.newton.residuals import Evaluator, Point, Residuals, Trial
from netsolve.solver.newton.step import Stepper

STRAGGLERS = 0.04  # the share of a batch that may be left unconverged; see `Newton.run`
_MOST_ITERATIONS, _MOST_BATCH_ITERATIONS = 100, 45
_RUNAWAY_PATIENCE, _STALLED = 8, 35  # steps
_ROUND_OFF_LEFT = 20  # steps after which a plant at rest need balance no better than its noise
_DAMPED_STEPS = 40


def _bisections(iteration: int) -> int:
    """The depth of the line search. Most networks are done before one would pay."""
    return 0 if iteration < 9 else 4 if iteration < 40 else 20


class Attempt(NamedTuple):
    """Where an iteration ended."""

    balanced: Values  # for each scenario, whether it converged
    iterations: int
    residuals: Residuals

    @property
    def converged(self) -> bool:
        return bool(self.balanced.all())

    def after(self, earlier: "Attempt") -> "Attempt":
        """This attempt, charged with an earlier one's iterations too."""
        return self._replace(iterations=earlier.iterations + self.iterations)


class Newton:
    """Solves one set of equations. `matrix` is that of any equations of the same layout."""

    def __init__(self, equations: Equations, matrix: NodalMatrix) -> None:
        self.equations, self._scenarios = equations, equations.scenarios
        self.matrix = matrix.suited_to(equations)
        with np.errstate(all="ignore"), using_kernels(equations.layout.compiled):
            self.evaluator = Evaluator(equations)
        self._lineariser = lineariser = Lineariser(self.evaluator)
        self.convergence = Convergence(self.evaluator, lambda: lineariser.secants.least_slope)

    def of(self, equations: Equations) -> "Newton":
        """The iteration for other equations of the same layout."""
        return self if equations is self.equations else Newton(equations, self.matrix)

    @cached_property
    def _stepper(self) -> Stepper:
        return Stepper(self.evaluator, self._lineariser.secants, self.matrix)

    def solve(self, start: Point | None, wanted: Values, needs_source: bool) -> Attempt:
        """Balances the `wanted` scenarios. A single one is tried again afresh, and then damped.

        If it `needs_source`, a plant with a demand and no source at all counts as unbalanced.
        """
        eq, single = self.equations, self._scenarios.count == 1
        attempt = self.run(start, np.True_ if single else wanted)
        if single and start is not None and not attempt.converged:
            attempt = self.run().after(attempt)
        if single and not attempt.converged and eq.count > eq.loss_count:
            attempt = (
                damped.after(attempt) if (damped := self.run(damped=True)).converged else attempt
            )
        if not needs_source:
            return attempt
        fed = eq.scenarios.any(eq.supply.sources) | ~eq.scenarios.any(eq.asked != 0)
        return attempt._replace(balanced=attempt.balanced & fed)

    def run(
        self, start: Point | None = None, wanted: Values = np.True_, damped: bool = False
    ) -> Attempt:
        """One iteration to convergence, from `start` or from the default first guess.

        It waits for all scenarios in a `wanted` mask, but for a plain True leaves any `STRAGGLERS`.
        `damped` takes short steps, for coupled laws whose kinks make full steps cycle.
        """
        eq = self.equations
        with np.errstate(all="ignore"), using_kernels(eq.layout.compiled):
            if start is None:
                residuals, active = self._first_guess()
                model = self._lineariser.first_model(residuals, active)
                return self._iterate(residuals, model, self._scenarios.full(False), wanted, damped)
            pressure = np.where(eq.fixed, eq.fixed_pressure, start.pressure)
            flow = np.minimum(np.maximum(start.flow, eq.least), eq.most)
            residuals = self.evaluator.evaluate(Point(flow, pressure))
            balanced = self.convergence.accepted(residuals, wanted, self._scenarios.count)
            if not (wanted & ~balanced).any():
                return Attempt(balanced, 0, self.evaluator.finish(residuals))
            model = self._lineariser.model(residuals, None)
            return self._iterate(residuals, model, balanced, wanted, damped)

    def _iterate(
        self, residuals: Residuals, model: LinearModel, done: Values, wanted: Values, damped: bool
    ) -> Attempt:
        """The loop itself. Scenarios that are `done` keep their flows and pressures."""
        scenarios, evaluator, pending, runaway = self._scenarios, self.evaluator, wanted & ~done, 0
        count = scenarios.count
        most = _MOST_ITERATIONS if count == 1 else _MOST_BATCH_ITERATIONS
        stragglers = int(STRAGGLERS * count) if np.ndim(wanted) == 0 else 0
        for iteration in range(1, most + 1):
            old = residuals.point
            point, trial = self._stepper.step(residuals, model, _bisections(iteration))
            if damped and iteration <= _DAMPED_STEPS:
                point = self._stepper.damped(residuals, point)
            step_size = scenarios.greatest_size(point.flow - old.flow)
            if not scenarios.tally(pending := pending & (step_size < np.inf)):
                break
            if count > 1 and len(idle := (~pending).nonzero()[0]):
                for new, kept in zip(point, old, strict=True):
                    new.reshape(-1, count)[:, idle] = kept.reshape(-1, count)[:, idle]
            residuals = evaluator.evaluate(
                point, residuals.sample if iteration > 1 else None, trial
            )
            noise = evaluator.noise if iteration > _ROUND_OFF_LEFT else 0.0
            tolerated = stragglers if iteration < most else count
            accepted = self.convergence.accepted(residuals, pending, tolerated, noise)
            runaway = (runaway + 1) * (residuals.pressure_scale >= RUNAWAY_PRESSURE)
            done, pending = done | accepted, pending & ~accepted & (runaway < _RUNAWAY_PATIENCE)
            if scenarios.tally(pending) <= stragglers:
                break
            if iteration == _STALLED:
                self._lineariser.secants.stiffen(residuals.sample, residuals.flow_scale)
            model = self._lineariser.model(residuals, step_size)
        return Attempt(done, iteration, evaluator.finish(residuals) if done.any() else residuals)

    def _first_guess(self) -> tuple[Residuals, Index]:
        """The elements' own guesses under the highest surface, and the first active set."""
        eq, scenarios, evaluator = self.equations, self._scenarios, self.evaluator
        nodes, first_guess = eq.fixed[: eq.layout.outside].nonzero()[0], eq.coefficients.first_guess
        heads: Array = np.full(eq.layout.outside, -np.inf)
        heads[nodes] = eq.elevation[nodes] + eq.fixed_pressure[nodes] / eq.specific_weight[nodes]
        top = scenarios.greatest(heads if len(nodes) else eq.elevation[: len(heads)], -np.inf)
        pressure = (scenarios.over(top, len(eq.fixed)) - eq.elevation) * eq.specific_weight
        pressure[nodes], pressure[len(heads) :] = eq.fixed_pressure[nodes], 0.0
        guessed, rows = ~np.isnan(first_guess), evaluator.limited
        flow = np.where(guessed, first_guess, 0.0)
        flow[rows] = own = np.minimum(np.maximum(flow[rows], evaluator.least), evaluator.most)
        at_limit = (own == evaluator.least) | (own == evaluator.most)
        active = rows[(evaluator.least == evaluator.most) | (at_limit & guessed[rows])]
        loss, slope = np.zeros((2, eq.loss_count))
        for group, path, branches in eq.loss_laws:  # a law that starts from rest need not be asked
            if guessed[branches].any() or flow[branches].any():
                loss[branches], slope[branches] = group.loss(path, flow[branches])
        return evaluator.evaluate(Point(flow, pressure), trial=Trial(flow, (loss, slope))), active
