"""Makes the equations linear about an iterate: secants, an active set and a border."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from netsolve.physics.arrays import Array, Index, Values
from netsolve.solver.linear.schur import Border
from netsolve.solver.newton.residuals import TOLERANCE, Evaluator, Residuals
from netsolve.solver.newton.secants import Lines, Secants

# Shares of the step size, which is the largest change of flow in the last step.
_TRUST = 0.1  # the most that a branch leaving rest aims at
_REGULARISATION = 1e-4  # what the model lets a resting branch pass under the highest pressure
_LEAST_TRUST = 1e-7  # of the largest flow
_BORDER_TIE = 1e-9  # ties a coupled branch to its pressure drop, so that its row is never empty


class LinearModel(NamedTuple):
    """The linear equations of one step."""

    lines: Lines
    active: Index  # the active set: branches that a limit or a dead band holds, in order
    border: Border | None  # the coupled laws that are free to move


class Lineariser:
    """Builds the linear model for each step of one iteration."""

    def __init__(self, evaluator: Evaluator) -> None:
        self._evaluator, self._equations = evaluator, evaluator.equations

    @cached_property
    def secants(self) -> Secants:
        return Secants(self._equations)

    def first_model(self, residuals: Residuals, active: Index) -> LinearModel:
        """The model at the default first guess."""
        lines = self.secants.first_lines(residuals.sample)
        return self._completed(residuals, lines, active, self.secants.least_conductance)

    def model(self, residuals: Residuals, step_size: Values) -> LinearModel:
        """The model at an iterate. `step_size` [m3/s] is that of the last step, or None."""
        eq, leak = self._equations, self.secants.least_conductance
        if step_size is None:
            trust_radius = eq.scenarios.full(np.inf)
        else:
            leak = np.maximum(leak, _REGULARISATION * step_size / residuals.pressure_scale)
            trust_radius = np.maximum(_TRUST * step_size, _LEAST_TRUST * residuals.flow_scale)
        residual, active = residuals.residual, residuals.stopped
        lines = self.secants.lines(residuals.sample, residual[: eq.loss_count], trust_radius, leak)
        if len(rows := self._evaluator.coupled_bands):
            active = np.union1d(
                active, rows[(residuals.point.flow[rows] == 0) & (residual[rows] == 0)]
            )
        if len(rows := self._pressed_shut(residuals)):
            active = np.union1d(active, rows)
        return self._completed(residuals, lines, active, leak)

    def _pressed_shut(self, residuals: Residuals) -> Index:
        """One-way branches with no drop at all, through which the last step tried to reverse."""
        eq, flow, rows = self._equations, residuals.point.flow, self._evaluator.limited
        rows = rows[residuals.residual.take(rows) == 0]
        if len(rows):
            rows = rows[(flow[rows] == eq.least[rows]) & (eq.most[rows] > eq.least[rows])]
        if not len(rows):
            return rows
        surplus, noise = eq.surplus(flow), TOLERANCE * eq.scenarios.at(residuals.flow_scale, rows)
        return rows[(surplus[eq.target[rows]] > noise) & (surplus[eq.source[rows]] < -noise)]

    def _completed(
        self, residuals: Residuals, lines: Lines, active: Index, leak: Values
    ) -> LinearModel:
        """Fills in the lines of coupled and active branches, and adds the border.

        An active branch keeps its flow. Its tiny conductance `leak` keeps the matrix regular.
        """
        eq, (base, conductance), flow = self._equations, lines, residuals.point.flow
        first, coupling = eq.loss_count, residuals.coupling
        base[first:], conductance[first:] = flow[first:], 1 / self.secants.usual_slope
        base[active], conductance[active] = flow.take(active), eq.scenarios.at(leak, active)
        if coupling is None:
            return LinearModel(lines, active, None)
        rows = np.arange(eq.count - first)
        if len(active) and active[-1] >= first:
            rows[active[active.searchsorted(first) :] - first] = -1
            rows = rows[rows >= 0]
        if not len(rows):
            return LinearModel(lines, active, None)
        slopes = coupling.by_flow + self._ties[0], coupling.by_pressure + self._ties[1]
        return LinearModel(
            lines, active, Border(rows, residuals.residual[first:].take(rows), *slopes)
        )

    @cached_property
    def _ties(self) -> tuple[Array, Array]:
        """Small terms for the coupled laws' derivatives, by flow and by pressure."""
        eq = self._equations
        flows, pressures = eq.coupled_laws.flows, eq.coupled_laws.pressures
        rows, nodes = eq.loss_count + pressures.rows, pressures.columns
        sign = 1.0 * (eq.source[rows] == nodes) - (eq.target[rows] == nodes)
        return -self.secants.lossless_slope * (flows.rows == flows.columns), _BORDER_TIE * sign
