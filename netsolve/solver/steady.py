"""The raw result of one solve."""

from typing import NamedTuple

import numpy as np

from netsolve.physics.arrays import Array, Mask, Values
from netsolve.solver.assembly.equations import Equations, Hold
from netsolve.solver.newton.iteration import Attempt, Newton
from netsolve.solver.newton.residuals import Point

Pin = tuple[Values, Values]
"""A branch and the flow that it is held at, or arrays of them."""


class Concentrations(NamedTuple):
    """Solids by volume, with a row for each of the medium's components."""

    cells: Array  # a column for each of the `Transport`'s cells
    branches: Array


class Steady(NamedTuple):
    """Flows, pressures and solids as a solve left them, with the equations that they satisfy."""

    newton: Newton
    attempt: Attempt
    concentrations: Concentrations
    unsettled: Array | None = None  # by cell: the change still to come, if the solids never settled
    interfaces: Mask | None = None  # branches at rest between two mixtures
    frozen: bool = False  # whether the concentrations were given instead of found
    pinned: Pin | None = None

    @property
    def equations(self) -> Equations:
        return self.newton.equations

    @property
    def point(self) -> Point:
        return self.attempt.residuals.point

    @property
    def hold(self) -> Hold | None:
        """The held nodes, to start a nearby solve from. Where air enters has to be found afresh."""
        return self.equations.hold if self.equations.aired is None else None

    def heads_across(self, group: int, rows: Values) -> tuple[Values, Values]:
        """For some elements of a group: the head [m] that the plant asks, and what more they give.

        Both are of the main path, and NaN without a balance. The second is zero unless pinned.
        """
        eq, pressure, own = self.equations, self.point.pressure, self.equations.groups[group]
        branch = own.main_rows.start + rows
        with own.blame():
            weight = np.broadcast_to(own.element.specific_weight, len(own.names))[rows]
        asked = pressure[eq.target[branch]] - pressure[eq.source[branch]] + eq.weight[branch]
        heads = np.array([asked, self.attempt.residuals.residual[branch]]) / weight
        needed, surplus = np.where(self.attempt.balanced, heads, np.nan)
        return needed, surplus
