"""The equations of one solve: a law for each branch, and continuity at each free node."""

import copy
from typing import Any, NamedTuple

import numpy as np

from netsolve.physics.arrays import Array, Index, Mask, Sloped, Values
from netsolve.solver.assembly.bounds import Bounds
from netsolve.solver.assembly.coefficients import Coefficients
from netsolve.solver.assembly.coupled_laws import Coupling
from netsolve.solver.assembly.floors import Floors
from netsolve.solver.assembly.groups import Owner
from netsolve.solver.assembly.nodes import Supply


class Hold(NamedTuple):
    """The nodes that slack flow holds at their floor, as arrays by node."""

    cap: Array  # the most flow [m3/s] in each branch out of it; NaN if it is not held
    floor: Array  # the pressure [Pa] that a free fall raises its floor to; else minus infinity


class Equations:
    """A `Structure` and its `Coefficients`, with any flows or pressures that a caller has fixed.

    It is never changed: each method that fixes something returns a copy. See `Bounds` and
    `NodeValues` for the arrays by branch and by node that it has from them.
    """

    hold: Hold | None = None
    aired: Mask | None = None  # nodes that draw air through an idle branch
    _unheld: "Equations | None" = None
    _floors: Floors | None = None
    _served: Array | None = None

    def __init__(self, coefficients: Coefficients) -> None:
        self.coefficients = own = coefficients
        structure = own.structure
        self.layout, self.scenarios, self.elevation = (
            own.layout,
            own.layout.scenarios,
            own.elevation,
        )
        self.groups, self.laws, self.weight, self.typical = (
            own.groups,
            own.laws,
            own.weight,
            own.typical,
        )
        self.loss_laws = [law for law in own.laws if law.path.loss]
        self.count, self.loss_count = structure.count, structure.loss_count
        self.incidence, self.coupled_laws = structure.incidence, structure.coupled_laws
        self.source, self.target = self.incidence.source, self.incidence.target
        self.machines, self.pipes = structure.machines, structure.pipes
        self.draining = own.inputs.mode == "draining"
        self.as_epanet = own.layout.network.site.epanet_constants is not None
        self.supply, nodes = own.supply, own.supply.nodes
        self.asked, self.fixed, self.fixed_pressure = nodes[:3]
        self.supplies, self.receives, self.specific_weight, self.empty = nodes[3:7]
        self.held = np.zeros(len(self.fixed), dtype=bool)
        self._bind(own.supply.bounds)

    def _bind(self, bounds: Bounds) -> None:
        self.bounds, self.least, self.most = bounds, bounds.least, bounds.most
        self.backward, self.forward = bounds.backward, bounds.forward

    def with_bounds(self, bounds: Bounds, **changes: Any) -> "Equations":
        """A copy with other bounds or attributes, in which the same nodes count as supplied."""
        own = copy.copy(self)
        own._bind(bounds)
        for name, value in changes.items():
            setattr(own, name, value)
        return own

    def pinned(self, branches: Values, flow: Values) -> "Equations":
        """A copy in which these branches are held at a flow [m3/s], whatever their laws."""
        bounds = self.bounds.with_limits(branches, flow, flow)
        supply = Supply(self.coefficients.structure, self.supply.nodes, bounds)
        return self.with_bounds(bounds, supply=supply)

    def with_levels(self, pressure: Array) -> "Equations":
        """A copy in which surfaces that would find their own level stay at these pressures [Pa]."""
        fixed = self.fixed.copy()
        for group in self.groups:
            for port in group.surfaces:
                fixed[group.nodes[port]] = True
        pressure = np.where(fixed & ~self.fixed, pressure, self.fixed_pressure)
        nodes = self.supply.nodes._replace(fixed=fixed, fixed_pressure=pressure)
        supply = Supply(self.coefficients.structure, nodes, self.bounds)
        return self.with_bounds(self.bounds, supply=supply, fixed=fixed, fixed_pressure=pressure)

    def starved(self) -> "Equations":
        """A copy without the fixed flows that draw on a zone with no source, such as a dry sump."""
        if not len(rows := self.bounds.caps[0]):
            return self
        dry, least, most = self.dry, self.least[rows], self.most[rows]
        starved = ((least > 0) & dry[self.source[rows]]) | ((most < 0) & dry[self.target[rows]])
        return self.pinned(rows[starved], 0.0) if starved.any() else self

    def holding(self, hold: Hold, allowance: Array | None = None) -> "Equations":
        """A copy with these nodes at their floors.

        `allowance`, of shape (2, branches), is the flow forwards and backwards that may pass a cap.
        """
        if not (held := ~np.isnan(hold.cap)).any():
            return self
        floor = np.where(np.isnan(self.floors.spill), self.floors.parting, 0.0)
        floor = np.where(hold.floor > -np.inf, hold.floor, floor)
        cap = np.where(held, hold.cap, np.inf)
        ahead, behind = cap[self.source], cap[self.target]
        if allowance is not None:
            ahead = np.where(self.empty[self.source], ahead, np.maximum(ahead, allowance[0]))
            behind = np.where(self.empty[self.target], behind, np.maximum(behind, allowance[1]))
        least, most = (np.clip(each, -behind, ahead) for each in (self.least, self.most))
        bounds = Bounds(least, most, self.backward, self.forward)
        own = self.with_bounds(bounds, hold=hold, held=held, _unheld=self, fixed=self.fixed | held)
        own.fixed_pressure = np.where(self.fixed | ~held, self.fixed_pressure, floor)
        return own

    def serving(self, demand: Array) -> "Equations":
        """A copy in which the held nodes get only this much of their demands [m3/s]."""
        same = (demand == self.demand).all()
        return self if same else self.with_bounds(self.bounds, _served=demand)

    def admitting_air(self, nodes: Mask) -> "Equations":
        """A copy in which these nodes are air inlets."""
        air, least = self.floors.air | nodes, np.where(nodes, 0.0, self.floors.least)
        aired = nodes if self.aired is None else nodes | self.aired
        floors = self.floors._replace(air=air, least=least)
        return self.with_bounds(self.bounds, aired=aired, _floors=floors)

    @property
    def unheld(self) -> "Equations":
        """The equations before any node was held."""
        return self._unheld or self

    @property
    def floors(self) -> Floors:
        return self._floors or self.coefficients.floors

    @property
    def demand(self) -> Array:
        """By node, the fixed demand [m3/s] that is to be met."""
        return self.supply.demand if self._served is None else self._served

    @property
    def unlimited(self) -> Mask:
        """Mask of the machines that give any pressure that is asked of them."""
        return np.isinf(self.coefficients.shutoff)

    @property
    def open_ends(self) -> Mask:
        """Mask of the free surfaces that have no liquid to give, and so give air."""
        open_to_air = self.fixed & ~self.supply.nodes.sealed & (not self.as_epanet)
        return open_to_air & ~self.supplies & ~(self.empty & self.supply.supplied)

    @property
    def dry(self) -> Mask:
        """Mask of the plant's nodes that no source can reach."""
        return ~self.supply.supplied & (np.arange(len(self.fixed)) < self.layout.outside)

    def surplus(self, flow: Array) -> Array:
        """By node, the error in continuity [m3/s]: flow in, less flow out and demand."""
        return self.incidence.gain(flow, self.demand)

    def losses(self, flow: Array, known: Sloped | None = None) -> Sloped:
        """Loss [Pa] beyond that at zero flow, and its slope, of the branches with a loss law.

        `known` holds them already for the dead ends.
        """
        loss, slope = np.empty(self.loss_count), np.empty(self.loss_count)
        for group, path, rows in self.loss_laws:
            if known and group.layout.dead_ends:
                loss[rows], slope[rows] = known[0][rows], known[1][rows]
            else:
                loss[rows], slope[rows] = group.loss(path, flow[rows])
        return loss, slope

    def coupling(self, flow: Array, pressure: Array) -> Coupling:
        """The residuals and derivatives of the coupled laws."""
        laws = self.laws[len(self.loss_laws) :]
        return self.coupled_laws.evaluate(laws, self.typical, flow, pressure)

    def boundary(self, nodes: Index) -> Index:
        """The branches with just one end among these nodes."""
        inside = np.zeros(self.layout.node_count, dtype=bool)
        inside[nodes] = True
        return np.flatnonzero(inside[self.source] != inside[self.target])

    def owners(self, branches: Index) -> list[Owner]:
        owners = []
        for branch in branches.tolist():
            group, _, rows = next(law for law in self.laws if branch < law.rows.stop)
            owners.append(Owner(branch, group, group.names[branch - rows.start], group.section))
        return owners
