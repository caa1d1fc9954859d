"""What holds flows back: limits and dead bands."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from netsolve.physics.arrays import Array, Index, Mask, Values


@dataclass(frozen=True, eq=False)
class Bounds:
    """Limits and dead bands by branch. They never change, so sets of equations can share them."""

    least: Array  # m3/s
    most: Array
    backward: Array  # the drop [Pa] that starts a flow backwards; zero or less
    forward: Array

    def with_limits(self, rows: Index | int, least: Values, most: Values) -> "Bounds":
        bounds = replace(self, least=self.least.copy(), most=self.most.copy())
        bounds.least[rows], bounds.most[rows] = least, most
        return bounds

    @cached_property
    def banded(self) -> Index:
        return (self.forward > self.backward).nonzero()[0]

    @cached_property
    def limited(self) -> Index:
        return ((self.least > -np.inf) | (self.most < np.inf)).nonzero()[0]

    @cached_property
    def bound(self) -> Mask:
        """Mask of the branches with a flow limit or a dead band."""
        bound = np.zeros(len(self.least), dtype=bool)
        bound[self.banded] = bound[self.limited] = True
        return bound

    @cached_property
    def stoppable(self) -> Index:
        """The branches with a limit or a dead band whose flow may be zero."""
        rows = self.bound.nonzero()[0]
        return rows[(self.least[rows] <= 0) & (self.most[rows] >= 0)]

    @cached_property
    def caps(self) -> tuple[Index, Array]:
        """The limits other than zero: their branches and their flows."""
        rows = np.concatenate([self.limited, self.limited])
        limits = np.concatenate([self.least[self.limited], self.most[self.limited]])
        capping = np.isfinite(limits) & (limits != 0)
        return rows[capping], limits[capping]

    def resting(self, flow: Array) -> Index:
        """Branches at a flow limit or inside a dead band: they pass no pressure on."""
        own, rows = flow[self.limited], self.limited
        stopped = rows[(own == self.least[rows]) | (own == self.most[rows])]
        return np.concatenate([stopped, self.banded[flow[self.banded] == 0]])
