"""A state of a plant, and the attempt to balance its flows with its contents as they are."""

from typing import NamedTuple

import numpy as np

from netsolve.physics.arrays import Array, Mask, Values
from netsolve.solver.assembly.equations import Hold
from netsolve.solver.newton.iteration import Attempt, Newton
from netsolve.solver.newton.residuals import Point

Pin = tuple[Values, Values]
"""A branch and the flow that it is held at, or arrays of them."""


class Filling(NamedTuple):
    """Solids by volume, with a row for each of the medium's components."""

    cells: Array
    branches: Array


class Steady(NamedTuple):
    newton: Newton
    attempt: Attempt
    filling: Filling
    unsettled: Array | None = None  # by cell: the change still to come, if the solids never settled
    interfaces: Mask | None = None  # branches at rest between two mixtures
    frozen: bool = False  # whether the contents were given instead of found
    pinned: Pin | None = None

    def rise_across(self, branch: Values) -> Values:
        """The pressure [Pa] that the rest of the plant asks of a branch; NaN without a balance."""
        equations, pressure = self.newton.equations, self.attempt.balance.point.pressure
        ends = pressure[equations.target[branch]] - pressure[equations.source[branch]]
        return np.where(self.attempt.balanced, ends + equations.weight[branch], np.nan)[()]

    @property
    def hold(self) -> Hold | None:
        return self.newton.equations.lasting_hold


def attempt_from(newton: Newton, start: Point | None, wanted: Values) -> Attempt:
    """A demand with no source at all has no steady state."""
    eq = newton.equations
    attempt = balance_flows(newton, start) if eq.lanes.count == 1 else newton.run(start, wanted)
    fed = eq.lanes.any(eq.sources) | ~eq.lanes.any(eq.asked != 0)
    return attempt._replace(balanced=attempt.balanced & fed)


def balance_flows(newton: Newton, start: Point | None, _: Values = np.True_) -> Attempt:
    """Of a single plant: from `start`, then afresh, then with damped steps."""
    attempt, eq = newton.run(start), newton.equations
    if start is not None and not attempt.converged:
        spent, attempt = attempt.iterations, newton.run()
        attempt = attempt._replace(iterations=spent + attempt.iterations)
    if (
        not attempt.converged
        and eq.count > eq.loss_count
        and (damped := newton.run(damped=True)).converged
    ):
        attempt = damped._replace(iterations=attempt.iterations + damped.iterations)
    return attempt
