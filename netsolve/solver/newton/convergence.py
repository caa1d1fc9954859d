"""The convergence test of the Newton iteration, for single solves and batches alike."""

from collections.abc import Callable

import numpy as np

from netsolve.physics.arrays import Array, Values
from netsolve.solver.newton.residuals import LEAST_PRESSURE_SCALE, TOLERANCE, Evaluator, Residuals

RUNAWAY_PRESSURE = 1e12  # Pa
_FLOW_TOLERANCE = 1e-6  # of the largest flow; it binds only in loops with next to no loss
_ROUND_OFF = 1e-14  # of the greatest pressure


class Convergence:
    """Each criterion gives one truth value for each scenario. `accepted` lists them all.

    `least_slope` gives the least slope [Pa s/m3] that a step takes each loss law to have.
    """

    def __init__(self, evaluator: Evaluator, least_slope: Callable[[], Array]) -> None:
        self._evaluator, self._least_slope = evaluator, least_slope
        self._scenarios = evaluator.equations.scenarios

    def accepted(
        self, residuals: Residuals, pending: Values, stragglers: int, noise: Values = 0.0
    ) -> Values:
        """Which of the `pending` scenarios have converged. Continuity may be off by `noise` [m3/s].

        The full test is skipped while more than `stragglers` scenarios fail the cheap one.
        """
        scale, scenarios = residuals.pressure_scale, self._scenarios
        near = pending & (scenarios.greatest_size(residuals.error) <= TOLERANCE * scale)
        if scenarios.tally(pending ^ near) > stragglers or not scenarios.tally(near):
            return scenarios.full(False)
        error = np.abs(residuals.error)
        return (
            near
            & (scale < RUNAWAY_PRESSURE)
            & self._laws_hold(residuals, error)
            & self._continuity_holds(residuals, noise)
            & self._flows_determined(residuals, error[: len(residuals.sample.flow)])
        )

    def _laws_hold(self, residuals: Residuals, error: Array) -> Values:
        """Whether each law's error is within the tolerance for its own local pressure."""
        rows = (error > TOLERANCE * LEAST_PRESSURE_SCALE).nonzero()[0]
        allowed = self._evaluator.allowance(residuals.point.pressure, rows)
        return ~self._scenarios.any(error[rows] > allowed, rows)

    def _continuity_holds(self, residuals: Residuals, noise: Values) -> Values:
        worst = self._scenarios.greatest(self._evaluator.imbalance(residuals))
        return worst <= np.maximum(TOLERANCE * residuals.flow_scale, noise)

    def _flows_determined(self, residuals: Residuals, error: Array) -> Values:
        """Whether no loss law is so level that its small error leaves its flow in doubt."""
        (flow, _, _, slope), scenarios = residuals.sample, self._scenarios
        allowed = _FLOW_TOLERANCE * residuals.flow_scale
        rows = (error > slope * np.fmin.reduce(allowed, axis=None)).nonzero()[0]
        beyond = error[rows] - _ROUND_OFF * scenarios.at(residuals.pressure_scale, rows)
        rows, beyond = rows[kept := (beyond > 0) & (flow[rows] != 0)], beyond[kept]
        if len(rows):
            beyond /= np.maximum(slope[rows], self._least_slope()[rows])
        return ~scenarios.any(beyond > scenarios.at(allowed, rows), rows)
