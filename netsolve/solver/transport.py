"""Carries solids along given flows: upwind mixing, as one sparse solve with recycles included.

Concentrations live at *cells*. These are the hubs, the inside of each element that has one, and a
cell for each branch end that lies outside the plant or leaves an inside.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph
from scipy.sparse.linalg import splu

from netsolve.physics.arrays import Array, Index, Mask
from netsolve.plugin.element import INSIDE, OUTSIDE
from netsolve.solver.balance import Point
from netsolve.solver.equations import Equations
from netsolve.solver.graphs import directed, search

_STILL = 1e-11  # of the largest flow; less is round-off, and has no direction


class Streams(NamedTuple):
    """Every flow between two cells. `carrying` times the upstream concentration is its solids."""

    upstream: Index
    downstream: Index
    volume: Array
    carrying: Array  # (solids, streams)


class Transport:
    def __init__(self, equations: Equations, solid_count: int) -> None:
        layout = equations.layout
        self.solid_count, self.cell_count = solid_count, layout.hub_count
        self.source, self.target = equations.source.copy(), equations.target.copy()
        self.inside = np.full(equations.count, -1)  # for branches that leave one
        self.from_outside, self.to_outside = np.zeros((2, equations.count), dtype=bool)
        self._number_cells(equations)
        self.has_insides = bool((self.inside >= 0).any())
        self.vessel, self.stores, self.unmixed = np.zeros((3, self.cell_count), dtype=bool)
        self.unmixed[self.source[self.from_outside]] = self.unmixed[
            self.target[self.to_outside]
        ] = True
        self.held, self.fed = np.zeros((2, solid_count, self.cell_count))
        self.inflow = np.zeros(self.cell_count)
        self.at_rest = np.full((solid_count, equations.count), np.nan)  # where declared
        self._gather_contents(equations)

    def _number_cells(self, equations: Equations) -> None:
        insides = {}
        for member, path, rows in equations.laws:
            count = len(member.group.names)
            if INSIDE in (path.source, path.target) and member not in insides:
                insides[member] = self._new_cells(count)
            if path.source in (INSIDE, OUTSIDE):
                self.source[rows] = self._new_cells(count)
                self.inside[rows] = insides[member] if path.source == INSIDE else -1
            if path.target in (INSIDE, OUTSIDE):
                self.target[rows] = (
                    insides[member] if path.target == INSIDE else self._new_cells(count)
                )
            self.from_outside[rows], self.to_outside[rows] = (
                path.source == OUTSIDE,
                path.target == OUTSIDE,
            )

    def _new_cells(self, count: int) -> Index:
        self.cell_count += count
        return np.arange(self.cell_count - count, self.cell_count)

    def _gather_contents(self, equations: Equations) -> None:
        for member in equations.members:
            element, hubs = member.element, member.group.hubs
            with member.group.blame():
                contents = element.contents()
                for port, surface in element.surfaces().items():
                    self.vessel[hubs[port]], self.stores[hubs[port]] = True, surface.stores
                    self.unmixed[hubs[port]] = not surface.mixes
                    self.held[:, hubs[port]] = 0.0 if contents is None else contents
                for port, demand in element.demands().items():
                    inflow = np.maximum(-demand, 0.0)
                    np.add.at(self.inflow, hubs[port], inflow)
                    if contents is not None:
                        np.add.at(self.fed.T, hubs[port], (inflow * contents).T)
                for rows in member.branches.values() if contents is not None else ():
                    self.at_rest[:, rows] = contents

    def directions(self, flow: Array) -> Array:
        scale = max(np.abs(flow).max(initial=0.0), self.inflow.max())
        return np.sign(flow) * (np.abs(flow) > _STILL * scale)

    def contents(self, cells: Array, directions: Array) -> Array:
        """What each branch holds. At rest that is what it declares, or else what its start holds."""
        upwind = cells[:, np.where(directions < 0, self.target, self.source)]
        return np.where((directions == 0) & ~np.isnan(self.at_rest), self.at_rest, upwind)

    def streams(self, equations: Equations, point: Point) -> Streams:
        directions = self.directions(point.flow)
        volume = np.abs(point.flow * directions)
        upstream = np.where(directions < 0, self.target, self.source)
        downstream = np.where(directions < 0, self.source, self.target)
        leaving = np.flatnonzero((self.inside >= 0) & (directions > 0))
        carrying = np.tile(volume, (self.solid_count, 1))
        split = carrying.copy()
        entering = np.bincount(downstream, volume, self.cell_count)
        for member in equations.members:
            with member.group.blame():
                for name, share in member.element.split(member.state(*point)).items():
                    rows = member.branches[name]
                    split[:, rows] = share * entering[self.inside[rows]]
        moving = np.flatnonzero(volume)
        return Streams(
            np.r_[upstream[moving], self.inside[leaving]],
            np.r_[downstream[moving], self.source[leaving]],
            np.r_[volume[moving], volume[leaving]],
            np.hstack([carrying[:, moving], split[:, leaving]]),
        )

    def carry(self, equations: Equations, point: Point) -> Array:
        """The concentration of each solid in each cell; NaN if solids can only pile up."""
        streams = self.streams(equations, point)
        kept = ~self.unmixed[streams.downstream]
        upstream, downstream, volume = (each[kept] for each in streams[:3])
        inflow = np.where(self.unmixed, 0.0, self.inflow)
        anchored, parent, known = self._anchors(upstream, downstream, inflow > 0)
        for member in equations.members:
            with member.group.blame():
                for name, fractions in member.element.intake(member.state(*point)).items():
                    known[:, self.source[member.branches[name]]] = fractions
        total = np.where(anchored, 1.0, inflow + np.bincount(downstream, volume, self.cell_count))
        mixed, copies = ~anchored[downstream], np.flatnonzero(parent >= 0)
        weights = streams.carrying[:, kept][:, mixed] / total[downstream[mixed]]
        weights = np.hstack([weights, np.ones((self.solid_count, len(copies)))])
        blocks = self.cell_count * np.arange(self.solid_count)[:, None]
        rows = blocks + np.r_[downstream[mixed], copies]
        columns = blocks + np.r_[upstream[mixed], parent[copies]]
        size = known.size
        mixing = sparse.csc_array((weights.ravel(), (rows.ravel(), columns.ravel())), (size, size))
        given = np.where(anchored, known, self.fed / total)
        try:
            cells = splu(sparse.eye_array(size, format="csc") - mixing).solve(given.ravel())
        except RuntimeError:  # exactly singular
            return np.full(known.shape, np.nan)
        return cells.reshape(known.shape)

    def _anchors(self, upstream: Index, downstream: Index, fed: Mask) -> tuple[Mask, Index, Array]:
        """Cells whose contents no flow decides: still ones, and one in each closed circuit.

        Each copies a `parent` (-1 for none), or else has `known` contents.
        """
        graph = directed(self.cell_count, upstream, downstream)
        count, circuit = csgraph.connected_components(graph, connection="strong")
        is_open = np.zeros(count, dtype=bool)
        is_open[circuit[fed]] = True
        is_open[circuit[downstream[circuit[upstream] != circuit[downstream]]]] = True
        closed, own = ~is_open[circuit], self.vessel | self.unmixed
        leaves = np.flatnonzero(self.inside >= 0)
        starts, ends = (
            np.r_[self.source, self.inside[leaves]],
            np.r_[self.target, self.source[leaves]],
        )
        # Contents spread along the branches' own direction first, and then against it.
        outside = np.zeros(self.cell_count, dtype=bool)
        outside[self.target[self.to_outside]] = True
        order, parent = search((~closed | own) & ~outside, starts, ends)
        later, other = search(order < np.inf, np.r_[starts, ends], np.r_[ends, starts])
        parent, order = (
            np.maximum(parent, other),
            np.where(order < np.inf, order, self.cell_count + later),
        )
        by_rank = np.lexsort((order, ~own))
        anchored = np.zeros(self.cell_count, dtype=bool)
        anchored[by_rank[np.unique(circuit[by_rank], return_index=True)[1]]] = True
        anchored &= closed
        parent[own | ~anchored] = -1
        known = self.held.copy()
        declared = np.flatnonzero(~np.isnan(self.at_rest[0]) & ~self.to_outside)
        filled = declared[parent[self.target[declared]] == self.source[declared]]
        known[:, self.target[filled]], parent[self.target[filled]] = self.at_rest[:, filled], -1
        return anchored, parent, known
