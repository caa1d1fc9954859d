"""Carries solids along given flows: upwind mixing, as one sparse solve with recycles included.

Concentrations live at *cells*. These are the nodes, the inside of each element that has one, and a
cell for each branch end that lies outside the plant or leaves an inside.
"""

import copy

import numpy as np
from scipy.sparse import csgraph

from netsolve.model.medium import Medium
from netsolve.physics.arrays import Array, Index, Mask, ratio
from netsolve.plugin.element import INSIDE, OUTSIDE, splits
from netsolve.solver.assembly.equations import Equations
from netsolve.solver.assembly.graphs import directed, roots, spread
from netsolve.solver.newton.residuals import LEAST_FLOW_SCALE, Point
from netsolve.solver.solids.mixing import Mixing

_STILL, _MOVING = 1e-13, 1e-10  # of the largest flow; less is round-off, and has no direction
_LAST_TRICKLE = 1e-6  # of the feed
_FORESIGHT = 0.95  # the share of a recycle that is solved for at once


def _looking_ahead(
    mixing: Mixing, unsplit: Array, sent: Array, feed: Array, split: Mask, outlets: Index
) -> Array:
    """What the separators' outlets will carry once their recycles have come round many times.

    A size class that is mostly recycled builds up slowly. Each outlet keeps the total that was
    `sent`, since its flow was found for that.
    """
    gains = ratio(sent, feed) * split
    gains *= _FORESIGHT / np.maximum(mixing.loop_gain(unsplit + gains), 1.0)
    later = mixing.solve(unsplit + gains, sent - gains * feed)[:, outlets]
    return later * ratio(sent.sum(axis=0), later.sum(axis=0))


class Transport:
    """A plant's cells and what they declare. Solids have the shape (components, cells).

    `source` and `target` give each branch's cells. Of the masks by cell, `vessel` marks free
    surfaces, `stores` those that keep what enters, and `unmixed` those whose contents are given.
    """

    def __init__(self, equations: Equations, medium: Medium) -> None:
        layout, self._scenarios = equations.layout, equations.scenarios
        self.medium, self.cell_count = medium, layout.node_count
        self.source, self.target = equations.source.copy(), equations.target.copy()
        self.inside = np.full(equations.count, -1)  # for branches that leave one
        self.from_outside, self.to_outside = np.zeros((2, equations.count), dtype=bool)
        self._number_cells(equations)
        self.has_insides = bool((self.inside >= 0).any())
        self.vessel, self.stores, self.unmixed = np.zeros((3, self.cell_count), dtype=bool)
        self.unmixed[self.source[self.from_outside]] = self.unmixed[
            self.target[self.to_outside]
        ] = True
        self.held, self.fed = np.zeros((2, medium.component_count, self.cell_count))
        self.inflow = np.pad(
            equations.coefficients.inflow, (0, self.cell_count - layout.node_count)
        )
        self.at_rest = np.full((medium.component_count, equations.count), np.nan)  # if declared
        self._gather_contents(equations)
        # Still contents follow the ways that are open, and pass a stopped machine forwards.
        self._ahead = (equations.most > 0) | (equations.machines & (equations.least == 0))
        self._behind, self._inner = equations.least < 0, ~self.to_outside
        if medium.component_count:
            self._keep_lines_one_way()
        self._open_what_is_shut(equations)
        self._barren = np.zeros(self.cell_count, dtype=bool)
        self._barren[: layout.node_count] = equations.fixed & ~equations.supplies & ~equations.empty
        self._barren[self.target[self.to_outside]] = True
        self._barren[
            self.target[equations.coefficients.structure.may_supply & (equations.least < 0)]
        ] = False
        self._barren[self.source[self.from_outside & (equations.most <= 0)]] = True

    @property
    def declares(self) -> bool:
        """Whether any branch that has two ends says what it holds at rest."""
        return not np.isnan(self.at_rest[:, self._inner & ~self.from_outside]).all()

    def keeping(self, cells: Mask) -> "Transport":
        """A copy in which these cells keep their declared contents, whatever enters them."""
        own = copy.copy(self)
        own.unmixed = self.unmixed | cells
        return own

    def undeclared(self) -> "Transport":
        """A copy in which no branch declares what it holds at rest."""
        own = copy.copy(self)
        own.at_rest = np.full_like(self.at_rest, np.nan)
        return own

    def _open_what_is_shut(self, equations: Equations) -> None:
        """Lets still solids pass what is shut: forwards through a machine, both ways in a pipe."""
        shut = (equations.least == 0) & (equations.most == 0)
        self._ahead |= shut & equations.pipes
        self._behind |= shut & equations.pipes
        for group in equations.groups:
            self._ahead[group.main_rows] |= shut[group.main_rows]

    def _keep_lines_one_way(self) -> None:
        """Keeps still solids from passing back along a line with a check valve or a pump."""
        ends, count = np.r_[self.source, self.target], len(self.source)
        plain = (np.bincount(ends, minlength=self.cell_count) == 2) & ~self.vessel
        order = np.argsort(ends, kind="stable")
        pairs = order[plain[ends[order]]].reshape(-1, 2)
        own, other = np.r_[pairs, pairs[:, ::-1]].T
        while True:
            leaves, enters = np.r_[self._ahead, self._behind], np.r_[self._behind, self._ahead]
            follows = leaves[own] & enters[own] & (leaves[other] != enters[other])
            if not follows.any():
                return
            # It may carry on only what its neighbour brings, or bring what that takes away.
            forwards = enters[other] == (own < count)
            self._behind[own[follows & forwards] % count] = False
            self._ahead[own[follows & ~forwards] % count] = False

    def _number_cells(self, equations: Equations) -> None:
        insides = {}
        for group, path, rows in equations.laws:
            count = len(group.names)
            if INSIDE in (path.source, path.target) and group not in insides:
                insides[group] = self._new_cells(count)
            if path.source in (INSIDE, OUTSIDE):
                self.source[rows] = self._new_cells(count)
                self.inside[rows] = insides[group] if path.source == INSIDE else -1
            if path.target in (INSIDE, OUTSIDE):
                self.target[rows] = (
                    insides[group] if path.target == INSIDE else self._new_cells(count)
                )
            self.from_outside[rows] = path.source == OUTSIDE
            self.to_outside[rows] = path.target == OUTSIDE

    def _new_cells(self, count: int) -> Index:
        self.cell_count += count
        return np.arange(self.cell_count - count, self.cell_count)

    def _gather_contents(self, equations: Equations) -> None:
        for group in equations.groups:
            element, nodes = group.element, group.nodes
            with group.blame():
                if (contents := element.contents()) is not None:
                    contents = self.medium.as_declared(contents, len(group.names))
                for port, surface in group.surfaces.items():
                    self.vessel[nodes[port]], self.stores[nodes[port]] = True, surface.stores
                    self.unmixed[nodes[port]] = not surface.mixes
                    self.held[:, nodes[port]] = 0.0 if contents is None else contents
                for store in group.stores.values():
                    if store.path:
                        self.stores[self.target[group.branches[store.path]]] = True
                for port, demand in group.demands.items():
                    if contents is not None:
                        np.add.at(self.fed.T, nodes[port], (np.maximum(-demand, 0.0) * contents).T)
                        stopped = (demand == 0) & ~self.vessel[nodes[port]]  # but its line is full
                        self.held[:, nodes[port][stopped]] = contents[:, stopped]
                for rows in group.branches.values() if contents is not None else ():
                    self.at_rest[:, rows] = contents

    def _relative(self, flow: Array) -> Array:
        """The size of each branch's flow, over the largest in its scenario."""
        scenarios = self._scenarios
        scale = np.maximum(
            scenarios.greatest_size(flow), scenarios.greatest(self.inflow, LEAST_FLOW_SCALE)
        )
        return np.abs(flow) / scenarios.over(scale, len(flow))

    def throughput(self, flow: Array) -> Array:
        """By cell, the greatest flow in or out, over the largest in its scenario."""
        greatest, size = np.zeros(self.cell_count), self._relative(flow)
        np.maximum.at(greatest, np.r_[self.source, self.target], np.r_[size, size])
        return greatest

    def directions(self, flow: Array, before: Array | float = 0.0) -> Array:
        """By branch, 1, -1 or 0. One that hardly moves keeps the direction it had `before`."""
        size = self._relative(flow)
        return np.sign(flow) * ((size > _MOVING) | ((size > _STILL) & (np.sign(flow) == before)))

    def _rank(self, cells: Array, heaviest: bool) -> Array:
        """Orders cells by how much solid they hold: by mass, and then by volume."""
        if not cells.size:
            return np.zeros(cells.shape[1])
        load = self.medium.load(cells)
        return (1 if heaviest else -1) * (load.mass + load.by_volume)

    def contents(self, cells: Array, directions: Array, heaviest: bool = True) -> Array:
        """What each branch holds. At rest that is what it declares, or else what could enter it.

        If something could from either end, or from neither, it is the heavier.
        """
        back = directions < 0
        if len(cells) and (still := directions == 0).any():
            rank = np.where(self._barren, -np.inf, self._rank(cells, heaviest))
            either = rank[self.target] > rank[self.source]
            back |= still & np.where(self._ahead == self._behind, either, self._behind)
        upwind = cells[:, np.where(back, self.target, self.source)]
        return np.where((directions == 0) & ~np.isnan(self.at_rest), self.at_rest, upwind)

    def carry(
        self,
        equations: Equations,
        point: Point,
        directions: Array,
        cells: Array,
        lasting: Mask,
        ahead: bool = False,
        heaviest: bool = True,
    ) -> Array:
        """The concentration of each component in each cell, at these flows.

        Elements that take in or split solids work from the present `cells`. Those marked `lasting`
        keep their contents when nothing enters them. `ahead` reaches the same steady state sooner.
        A still cell takes the heaviest mixture that could reach it, or else the lightest.
        """
        volume = np.abs(point.flow * directions)
        upstream = np.where(directions < 0, self.target, self.source)
        downstream = np.where(directions < 0, self.source, self.target)
        known, given = self.given(equations, point, volume, downstream, cells)
        stalled = self._stalled_outlets(equations, point, volume, downstream, cells, lasting, known)
        given |= stalled
        trickle = self._scenarios.over(_STILL * self._scenarios.greatest(volume), self.cell_count)
        kept = (volume > 0) & ~self.unmixed[downstream]
        leaving = (self.inside >= 0) & (directions > 0)
        leaving &= ~given[self.source]
        upstream = np.r_[upstream[kept], self.inside[leaving]]
        downstream = np.r_[downstream[kept], self.source[leaving]]
        volume = np.r_[volume[kept], volume[leaving]]
        inflow = np.where(self.unmixed | (self.inflow <= trickle), 0.0, self.inflow)
        anchored = self._anchors(upstream, downstream, inflow > 0, given)
        parent = self._parents(anchored, given, known, cells, heaviest)
        lasting = lasting & anchored & ~given & ~self.stores & ~(stalled[parent] & (parent >= 0))
        known[:, lasting], parent[lasting] = cells[:, lasting], -1
        total = np.where(anchored, 1.0, inflow + np.bincount(downstream, volume, self.cell_count))
        mixed, copies = ~anchored[downstream], np.flatnonzero(parent >= 0)
        known[:, copies] = cells[:, copies]
        places, weights = (downstream[mixed], upstream[mixed]), (volume / total[downstream])[mixed]
        outlets, insides = self.source[self.inside >= 0], self.inside[self.inside >= 0]
        constant, own = np.where(anchored, known, self.fed / total), ~np.isin(places[0], outlets)
        terms = weights[own], places[0][own], places[1][own]
        mixing = Mixing(*terms, constant, outlets, insides, self._scenarios.count)
        unsplit = np.broadcast_to(1.0 * ~anchored[outlets], (len(cells), len(outlets)))
        sent = constant[:, outlets] * anchored[outlets]
        if ahead and given[outlets].any():
            sent = _looking_ahead(mixing, unsplit, sent, cells[:, insides], given[outlets], outlets)
        carried = mixing.solve(unsplit, sent)
        return carried[:, roots(parent)]

    def shut_outlets(self, directions: Array) -> Mask:
        """The cells at the outlets of separators that are fed, where nothing leaves."""
        fed, shut = np.zeros((2, self.cell_count), dtype=bool)
        fed[self.target[directions > 0]] = True
        shut[self.source[(self.inside >= 0) & (directions == 0) & fed[self.inside]]] = True
        return shut

    def _stalled_outlets(
        self,
        equations: Equations,
        point: Point,
        volume: Array,
        downstream: Index,
        cells: Array,
        lasting: Mask,
        known: Array,
    ) -> Mask:
        """A separator's shut or choked outlet holds what its last trickle would carry."""
        stalled, entering = np.zeros_like(lasting), np.bincount(downstream, volume, self.cell_count)
        rows = (self.inside >= 0) & (volume == 0) & lasting[self.source]
        if (trickle := _LAST_TRICKLE * rows * entering[self.inside]).any():
            point = point._replace(flow=point.flow + trickle)
            last, given = self.given(equations, point, volume + trickle, downstream, cells)
            stalled[self.source[trickle > 0]] = given[self.source[trickle > 0]]
            known[:, stalled] = last[:, stalled]
        return stalled

    def given(
        self, equations: Equations, point: Point, volume: Array, downstream: Index, cells: Array
    ) -> tuple[Array, Mask]:
        """The contents that elements dictate, and the cells that they hold for."""
        known, given = self.held.copy(), self.unmixed.copy()
        entering = np.bincount(downstream, volume, self.cell_count)
        for group in equations.groups:
            state, count = group.state(*point), len(group.names)
            with group.blame():
                for name, fractions in group.element.intake(state).items():
                    rows = group.branches[name]
                    cell = np.where(self.from_outside[rows], self.source[rows], self.target[rows])
                    known[:, cell] = self.medium.as_declared(fractions, count)
                for name, by_class in splits(group.element, state).items():
                    rows = group.branches[name]
                    share = self.medium.share_by_component(by_class, count)
                    inside, outlet = self.inside[rows], self.source[rows]
                    known[:, outlet] = ratio(
                        share * entering[inside] * cells[:, inside], volume[rows]
                    )
                    given[outlet] = volume[rows] > 0
        return known, given

    def _anchors(self, upstream: Index, downstream: Index, fed: Mask, given: Mask) -> Mask:
        """Cells whose contents no flow decides: still ones, and one in each closed circuit."""
        graph = directed(self.cell_count, upstream, downstream)
        count, circuit = csgraph.connected_components(graph, connection="strong")
        is_open = np.zeros(count, dtype=bool)
        is_open[circuit[fed]] = True
        is_open[circuit[downstream[circuit[upstream] != circuit[downstream]]]] = True
        by_rank = np.argsort(~(self.vessel | given), kind="stable")
        anchored = np.zeros(self.cell_count, dtype=bool)
        anchored[by_rank[np.unique(circuit[by_rank], return_index=True)[1]]] = True
        return anchored & ~is_open[circuit]

    def _parents(
        self, anchored: Mask, given: Mask, known: Array, cells: Array, heaviest: bool
    ) -> Index:
        """The cell that each anchored one takes after, or -1. Declared contents go into `known`."""
        blank = anchored & ~((self.vessel | given) & ~self._barren) & ~self.unmixed
        if not (len(cells) and (blank.any() or not heaviest)):
            return np.full(self.cell_count, -1)
        declared = np.flatnonzero(~np.isnan(self.at_rest[0]) & self._inner)
        declared = declared[np.argsort(self._rank(self.at_rest[:, declared], True), kind="stable")]
        for end, passes in ((self.source, self._behind), (self.target, self._inner)):
            rows = declared[blank[end[declared]] & passes[declared]]
            known[:, end[rows]] = self.at_rest[:, rows]
        filled = blank & known.any(axis=0)
        filled[self.target[declared]] |= blank[self.target[declared]]
        blank &= ~filled
        fed = np.where(self.inflow > 0, ratio(self.fed, self.inflow), cells)
        rank = self._rank(np.where(anchored, known, fed), heaviest)
        leaves, seeds = np.flatnonzero(self.inside >= 0), ~blank & ~self._barren
        parent = np.where(seeds, own := np.arange(self.cell_count), -1)
        # At the lightest start, a line that is dosed on the way holds what comes from before that.
        open_to = blank | ((self.inflow > 0) & ~self.vessel & (not heaviest))
        for ahead, behind in ((self._ahead, self._behind), (self._inner, self._inner)):
            starts = np.r_[self.source[ahead], self.target[behind], self.inside[leaves]]
            ends = np.r_[self.target[ahead], self.source[behind], self.source[leaves]]
            kept = open_to[ends] & ~self._barren[starts]
            parent = spread(parent, rank, starts[kept], ends[kept])
            open_to = blank & (parent < 0)
        return np.where(parent == own, -1, parent)
