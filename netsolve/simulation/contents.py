"""Where the solids are: plugs in pipes, and mixed contents in vessels."""

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple, cast

import numpy as np

from netsolve.physics.arrays import Array, Index, Mask, ratio, sum_at
from netsolve.plugin.element import Context, Element, Layers
from netsolve.plugin.fluid import Mixture
from netsolve.simulation.layered import Layered
from netsolve.simulation.parameters import LivePlant
from netsolve.simulation.plugs import Plugs
from netsolve.solver import Concentrations, Mixing, Movement, Plant, Steady

_GREATEST_CHANGE = 0.005  # of the solids by volume in a pipe or a vessel, in one step
_UNCHANGED = 1e-9  # by volume
_BRIEF = 1e-9  # s
_LINGER = 1e-12  # of a cell's old contents; it gives a closed circuit an answer

_Make = Callable[[Context], Element]


class Carried(NamedTuple):
    """Means over a step. Arrays have a row for each component of the solids."""

    cells: Array
    arriving: Array  # by branch, at its downstream end


class PlantContents:
    def __init__(self, live: LivePlant, volumes: Array) -> None:
        """At first, pipes and vessels hold what they declare, or else what steady flow brings."""
        self._live, plant = live, live.refreshed()
        equations = plant.clear.equations
        self._paths: dict[int, list[tuple[str, slice]]] = {}  # by group: each path and its plugs
        rows: list[int] = []
        for number, group in enumerate(equations.groups):
            with group.blame():
                for name in group.element.volumes():
                    own, first = group.branches[name], len(rows)
                    rows += range(own.start, own.stop)
                    self._paths.setdefault(number, []).append((name, slice(first, len(rows))))
        self.rows: Index = np.array(rows, dtype=np.intp)
        transport, self._by_solid = plant.transport, plant.medium.by_solid
        declared = np.zeros(transport.cell_count, dtype=bool)
        for group in equations.groups:
            if group.element.contents() is not None:
                for port in group.element.surfaces():
                    declared[group.nodes[port]] = ~np.isnan(volumes[group.nodes[port]])
        steady = plant.solve(transport=transport.keeping(declared))
        self.cells, self._branches = (
            np.nan_to_num(each).clip(0, 1) for each in steady.concentrations
        )
        stated = transport.at_rest[:, self.rows]
        self.plugs = Plugs(np.where(np.isnan(stated), self._branches[:, self.rows], stated))
        self._take_volumes(steady)
        self._now: Concentrations | None = None

    def _take_volumes(self, steady: Steady) -> None:
        self.capacity = np.zeros(len(self.rows))
        for number, paths in self._paths.items():
            volumes = steady.equations.groups[number].element.volumes()
            for name, rows in paths:
                self.capacity[rows] = volumes[name]

    def held(self, volumes: Array) -> Array:
        """The volume of each solid in the plant."""
        in_vessels = self.cells[:, : len(volumes)] @ np.nan_to_num(volumes)
        return self._by_solid(self.plugs.mean @ self.capacity + in_vessels)

    def concentrations(self) -> Concentrations:
        """The same object for as long as nothing moves, so that the elements can be kept."""
        if self._now is None:
            branches = self._branches.copy()
            branches[:, self.rows] = self.plugs.mean
            self._now = Concentrations(self.cells, branches)
        return self._now

    def build(self, number: int, make: _Make, context: Context) -> Element:
        """The element for a group, which feels the plugs in each of its paths."""
        return self._layered(self._live.plant, make, context, self._paths.get(number, []))

    def _layered(
        self, plant: Plant, make: _Make, context: Context, paths: list[tuple[str, slice]]
    ) -> Element:
        if not paths:
            return make(context)
        (name, rows), inner = paths[0], partial(self._layered, plant, make, paths=paths[1:])
        if len(parts := self.plugs.parts(rows)) == 1:
            return inner(context)
        layered = np.max([share for share, _, _ in parts], axis=0) < 1 - 1e-9
        layered &= self.plugs.contrast(self.plugs.mean)[rows] > _GREATEST_CHANGE
        context = context._replace(layered=layered)

        def full_of(contents: Array) -> Element:
            mixture = plant.medium.mixture(contents)

            def mixture_at(asked: str) -> Mixture:
                return mixture if asked == name else context.mixture_at(asked)

            return inner(context._replace(mixture_at=mixture_at))

        each = [(share, full_of(contents)) for share, contents, _ in parts]
        part = np.argmax([plugs for _, _, plugs in parts], axis=0).T
        densities = np.array([own.mixture_at(name).density + 0 * share for share, own in each])
        layers = Layers(
            self.plugs.share[rows].T,
            np.take_along_axis(densities, part, axis=0),
            part,
            [element for _, element in each],
        )
        return cast(Element, Layered(inner(context._replace(layers=layers)), name, each))

    def follow(self, movement: Movement, volumes: Array) -> bool:
        """Give junctions and machines what now reaches them. Returns whether that is news."""
        cells = self._carry(movement, _BRIEF, volumes, movement.steady.concentrations.cells).cells
        branches = np.where(movement.size > 0, cells[:, movement.upstream], self._branches)
        branches[:, self.rows] = self._branches[:, self.rows]
        change = (
            np.abs(np.hstack([cells - self.cells, branches - self._branches])).sum(axis=0).max()
        )
        self.cells, self._branches = cells, branches
        self._now = self._now if change < _UNCHANGED else None
        return bool(change > _GREATEST_CHANGE / 10)

    def wait(self, movement: Movement, volumes: Array) -> float:
        """The time in which the contents of some pipe or vessel change noticeably."""
        rows, count = self.rows, len(volumes)
        contrast = self.plugs.contrast(self.cells[:, movement.upstream[rows]])
        in_pipes = contrast * (contrast > _GREATEST_CHANGE) * movement.size[rows] / self.capacity
        arriving = self.cells[:, movement.upstream]
        arriving[:, rows] = self.plugs.leaving(np.sign(movement.flow[rows]) * _BRIEF)
        gap = np.abs(arriving - self.cells[:, movement.downstream]).sum(axis=0)
        stirring = np.bincount(
            movement.downstream, gap * (gap > _GREATEST_CHANGE) * movement.size, count
        )
        fastest = np.fmax.reduce(np.r_[in_pipes, ratio(stirring[:count], volumes)], initial=0.0)
        return _GREATEST_CHANGE / float(fastest) if fastest else math.inf

    def advance(self, movement: Movement, span: float, volumes: Array) -> Carried:
        self._take_volumes(movement.steady)
        carried = self._carry(movement, span, volumes, movement.steady.concentrations.cells)
        self.plugs.advance(
            self._moved(movement, span), carried.cells[:, movement.upstream[self.rows]]
        )
        self.cells, self._now = carried.cells, None
        return carried

    def _moved(self, movement: Movement, span: float) -> Array:
        return (movement.size * movement.directions)[self.rows] * span / self.capacity

    def _carry(self, movement: Movement, span: float, volumes: Array, assumed: Array) -> Carried:
        """One implicit mixing step. A short pipe passes on part of what enters it meanwhile."""
        transport, count = movement.transport, movement.transport.cell_count
        upstream, downstream, passing = movement.upstream, movement.downstream, movement.size * span
        through, expelled = np.ones(len(passing)), np.zeros((len(self.cells), len(passing)))
        moved = self._moved(movement, span)
        through[self.rows] = 1 - 1 / np.maximum(np.abs(moved), 1.0)
        expelled[:, self.rows] = self.plugs.leaving(moved) * (1 - through[self.rows])
        entering = np.bincount(downstream, passing, count) + transport.inflow * span
        kept = np.zeros(count)
        kept[: len(volumes)] = np.maximum(np.nan_to_num(volumes), 0.0)
        kept = np.where(entering > 0, kept + _LINGER * entering, 1.0)
        known, outlet, inside = _dictated(movement, assumed)
        mixed = ~transport.unmixed
        mixed[outlet] = False
        weight = np.where(mixed, 1 / (kept + entering), 0.0)
        brought = transport.fed * span + sum_at(downstream, passing * expelled, count)
        constant = np.where(mixed, (kept * self.cells + brought) * weight, known)
        terms = passing * through * weight[downstream], downstream, upstream
        cells = _mix(terms, constant, outlet, inside, assumed[:, inside])
        return Carried(cells, expelled + through * cells[:, upstream])


def _dictated(movement: Movement, assumed: Array) -> tuple[Array, Index, Index]:
    """The contents that elements dictate, by cell; and each separator's outlet and inside cells."""
    transport, steady, size = movement.transport, movement.steady, movement.size
    point, outlets = steady.point, np.flatnonzero(transport.inside >= 0)
    known, given = transport.given(steady.equations, point, size, movement.downstream, assumed)
    outlet, inside, flow = transport.source[outlets], transport.inside[outlets], size[outlets]
    split = np.where(given[outlet], known[:, outlet], assumed[:, inside])
    # A share meant for an outlet that is still goes with the others.
    leaving = np.bincount(inside, flow, transport.cell_count)
    mean = ratio(sum_at(inside, flow * split, transport.cell_count), leaving)[:, inside]
    known[:, outlet] = np.maximum(split + assumed[:, inside] - mean, 0.0)
    return known, outlet, inside


def _mix(
    terms: tuple[Array, Index, Index], constant: Array, outlet: Index, inside: Index, assumed: Array
) -> Array:
    """Solves cells = terms @ cells + constant, with a row for each component.

    A separator's flows were found for an `assumed` feed. If less arrives, its outlets thin in
    proportion; any more is shared by volume. Both conserve the solid, and neither goes negative.
    """
    split, mixing = constant[:, outlet], Mixing(*terms, constant, outlet, inside)
    thinner: Mask = assumed > 0
    for _ in range(3):
        gains = np.where(thinner, ratio(split, assumed), 1.0)
        cells = mixing.solve(gains, np.where(thinner, 0.0, split - assumed))
        feed = cells[:, inside]
        if not (wrong := np.where(thinner, feed > assumed * (1 + 1e-5), feed < assumed)).any():
            break
        thinner ^= wrong
    return np.maximum(cells, 0.0)
