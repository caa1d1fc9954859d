"""What enters a plant, leaves it and is stored, for a steady state or for one step of a run."""

import numpy as np

from netsolve.physics.arrays import Array, Values
from netsolve.solver.solids.transport import Transport
from netsolve.solver.steady import Steady


class Movement:
    """Which way each branch moves in a solved state, and where the plant's boundary lies."""

    def __init__(self, transport: Transport, steady: Steady) -> None:
        self.transport, self.steady, equations = transport, steady, steady.equations
        self.flow = steady.point.flow
        self.directions = transport.directions(self.flow)
        self.size = np.abs(self.flow * self.directions)
        self.upstream = np.where(self.flow < 0, transport.target, transport.source)
        self.downstream = np.where(self.flow < 0, transport.source, transport.target)
        self.beyond = (transport.unmixed | transport.vessel) & ~transport.stores
        """Mask of the cells that lie outside the plant: reservoirs, outfalls and open ends."""
        self.fed, self.drawn = np.zeros((2, transport.cell_count))  # by cell: fixed flows [m3/s]
        self.fed[: len(equations.demand)] = equations.coefficients.inflow
        self.drawn[: len(equations.demand)] = equations.coefficients.inflow + equations.demand

    def balance(self, cells: Array, sent: Array, received: Array) -> "MaterialBalance":
        """The material balance of these flows, at these concentrations."""
        return MaterialBalance(self, cells, sent, received)


class MaterialBalance:
    """Volume flows [m3/s] of shape (1 + solids, scenarios): the whole mixture, then each solid.

    `cells`, `sent` and `received` are concentrations: in each cell, and at the upstream and the
    downstream end of each branch. Each total is summed from its own flows, so that their balance is
    a real check.
    """

    def __init__(self, movement: Movement, cells: Array, sent: Array, received: Array) -> None:
        self._movement, transport, beyond = movement, movement.transport, movement.beyond
        by_solid, self._scenarios = (
            transport.medium.by_solid,
            movement.steady.equations.scenarios,
        )
        self.cells, sent, received = (
            np.vstack([np.ones(each.shape[1]), by_solid(each)]) for each in (cells, sent, received)
        )
        self.sent, self.received = sent * movement.size, received * movement.size
        self._fed = np.vstack([movement.fed, by_solid(transport.fed)])
        self._drawn, total = self.cells * movement.drawn, self._total
        self.entering = total(self.sent, beyond[movement.upstream])
        self.entering += total(self._fed + self._drawn * beyond, 1.0)
        self.leaving = total(self.received, beyond[movement.downstream])
        self.leaving += total(self._drawn + self._fed * beyond, 1.0)

    def gain(self, cells: Values) -> Array:
        """The net flow into the cells of a mask."""
        movement, total = self._movement, self._total
        piped = total(self.received, cells[movement.downstream])
        piped -= total(self.sent, cells[movement.upstream])
        return piped + total(self._fed - self._drawn, cells)

    def _total(self, flows: Array, where: Values) -> Array:
        return (flows * where).reshape(len(flows), -1, self._scenarios.count).sum(axis=1)
