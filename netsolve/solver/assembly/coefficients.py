"""Builds the elements for the present parameters and mixtures, and gathers what they state."""

import math
from collections.abc import Callable
from functools import cached_property, partial
from typing import Any, Literal, NamedTuple

import numpy as np

from netsolve.physics.arrays import Array, Mask, Values
from netsolve.plugin.element import Context, Element, Path
from netsolve.plugin.fluid import Mixture
from netsolve.solver.assembly.bounds import Bounds
from netsolve.solver.assembly.floors import Floors, gather_floors
from netsolve.solver.assembly.groups import ElementGroup
from netsolve.solver.assembly.layout import Layout
from netsolve.solver.assembly.nodes import NodeValues, Supply, gather_nodes
from netsolve.solver.assembly.structure import Structure

Mode = Literal["running", "draining", "timed", "choking"]
"""Which flag of the plugins' `Context` is set, if any."""

Builder = Callable[[int, Callable[[Context], Element], Context], Element]
"""Makes the element of a group, given its number, its plain constructor and its context."""


class ElementInputs(NamedTuple):
    """All that the elements depend on, besides their parameters and elevations."""

    mixture_at: Callable[[int, str], Mixture]  # by the number of a group, and a path or a port
    mode: Mode = "running"
    build: Builder | None = None


class Coefficients:
    """The elements' laws, limits and boundary conditions, as arrays that never change.

    `before` is an earlier set for the same layout. Whatever is unchanged is shared with it.
    """

    def __init__(
        self, layout: Layout, inputs: ElementInputs, before: "Coefficients | None" = None
    ) -> None:
        self.layout, self.inputs, self.elevation = layout, inputs, layout.elevation
        alike = before and before.inputs == inputs and before.elevation is self.elevation
        like = before if alike else None
        kept = [bool(like and like.groups[n].p is own.p) for n, own in enumerate(layout.groups)]
        self.groups: list[ElementGroup] = [
            like.groups[n] if like and same else self._build(n) for n, same in enumerate(kept)
        ]
        self.structure: Structure = before.structure if before else Structure(layout, self.groups)
        self.laws = self.structure.laws_of(self.groups)
        self._gather_branches(like)
        self.weight: Array = like.weight if like else self._weigh_contents()
        count = len(layout.node_groups)
        same = all(kept[:count])
        nodes = like.supply.nodes if like and same else gather_nodes(layout, self.groups[:count])
        bounds = self._shut_at_surfaces(nodes, like)
        if like and same and bounds is like.supply.bounds:
            self.supply: Supply = like.supply
        else:
            self.supply = Supply(self.structure, nodes, bounds)

    def _build(self, number: int) -> ElementGroup:
        layout, (mixture_at, mode, build) = self.layout, self.inputs
        group = layout.groups[number]
        given = layout.network.site, layout.registry, layout.heights(group)
        flags: dict[str, Any] = {} if mode == "running" else {mode: True}
        context = Context(*given, partial(mixture_at, number), group.aired, **flags)
        with group.blame(), np.errstate(all="ignore"):
            make = partial(group.cls, group.p)
            return ElementGroup(group, build(number, make, context) if build else make(context))

    def _gather_branches(self, like: "Coefficients | None") -> None:
        """Fills the columns that `_stated` lists. One is copied only if some law changes it."""
        old: list[Any] = like._columns if like else []
        self._columns: list[Any] = list(old if like else np.empty((7, self.structure.count)))
        for number, (group, path, rows) in enumerate(self.laws):
            if like and like.laws[number].group is group:
                continue
            with group.blame():
                earlier = _stated(like.laws[number].path) if like else ()
                for index, values in enumerate(_stated(path)):
                    if like and self._columns[index] is old[index]:
                        if _holds(old[index][rows], values, earlier[index]):
                            continue
                        self._columns[index] = old[index].copy()
                    self._columns[index][rows] = values
        self.typical, self.first_guess, self.second_guess = self._columns[4:]
        same = all(new is each for new, each in zip(self._columns, old[:4], strict=False))
        self.stated: Bounds = like.stated if like and same else Bounds(*self._columns[:4])

    def _weigh_contents(self) -> Array:
        """By branch, the pressure [Pa] that lifts its contents from its source to its target."""
        weight = np.zeros(self.structure.count)
        for group, path, rows in self.laws:
            heights = self.layout.heights(group.layout)
            if path.source in heights and path.target in heights:
                with group.blame():
                    density = group.element.mixture_at(path.name).density
                rise = heights[path.target] - heights[path.source]
                weight[rows] = density * self.layout.network.site.gravity * rise
        return weight

    def _shut_at_surfaces(self, nodes: NodeValues, like: "Coefficients | None") -> Bounds:
        """The stated bounds, shut against a surface that gives or takes no more.

        An empty vessel stays open, since it passes on what it receives.
        """
        supplies, receives = nodes.supplies | nodes.empty, nodes.receives
        if like and like.stated is self.stated:
            old = like.supply.nodes
            if (supplies == old.supplies | old.empty).all() and (receives == old.receives).all():
                return like.supply.bounds
        if (two_way := supplies & receives).all():
            return self.stated
        ends = self.structure.incidence
        rows = np.flatnonzero(~(two_way.take(ends.source) & two_way.take(ends.target)))
        no_forward = ~supplies[ends.source[rows]] | ~receives[ends.target[rows]]
        no_backward = ~supplies[ends.target[rows]] | ~receives[ends.source[rows]]
        limits = np.array([self.stated.least[rows], self.stated.most[rows]])
        limits[(no_forward & (limits > 0)) | (no_backward & (limits < 0))] = 0.0
        return self.stated.with_limits(rows, *limits)

    @cached_property
    def floors(self) -> Floors:
        draining = self.inputs.mode == "draining"
        return gather_floors(self.layout, self.groups, self.supply.nodes.asked, draining)

    @cached_property
    def shutoff(self) -> Array:
        """By branch, the pressure [Pa] that its machine gives at no flow; NaN if unknown."""
        return self._by_branch(lambda element: element.shutoff_pressure())

    @cached_property
    def hump(self) -> Array:
        """By branch, how much more [Pa] its machine gives at the peak of its curve."""
        with np.errstate(invalid="ignore"):
            return np.fmax(self._by_branch(lambda each: each.peak_pressure()) - self.shutoff, 0.0)

    def _by_branch(self, stated: Callable[[Element], Values]) -> Array:
        found = np.full(self.structure.count, np.nan)
        for group in self.groups:
            if group.main_path:
                with group.blame():
                    found[group.main_rows] = stated(group.element)
        return found

    @cached_property
    def leaks(self) -> Mask:
        """Whether each shut branch passes pressure back, and on; of shape (2, branches)."""
        leaks = np.zeros((2, self.structure.count), dtype=bool)
        for _, path, rows in self.laws:
            leaks[0, rows], leaks[1, rows] = path.leaks
        return leaks

    @cached_property
    def inflow(self) -> Array:
        """By node, the fixed flows [m3/s] that enter the plant, apart from any demand there."""
        inflow = np.zeros(self.layout.node_count)
        for group in self.groups:
            for port, demand in group.demands.items():
                np.add.at(inflow, group.nodes[port], np.maximum(-demand, 0.0))
        return inflow


def _stated(path: Path) -> tuple[Values, ...]:
    """A path's limits, dead band, typical flow and guesses. An endless band becomes a limit."""
    limits, band = list(path.limits), list(path.dead_band or (0.0, 0.0))
    if path.dead_band and np.any(band[0] > band[1]):
        raise ValueError("its dead band ends before it starts; a backward drop is negative")
    for side, edge in enumerate(band if path.dead_band else ()):
        if (endless := np.isinf(edge)).any():
            limits[side] = np.where(endless, 0.0, limits[side])
            band[side] = np.where(endless, 0.0, edge)
    return *limits, *band, path.typical_flow, path.first_guess, path.second_guess


def _holds(column: Array, values: Values, before: Values) -> bool:
    """Whether a column, which was filled from `before`, has these values."""
    if isinstance(values, float) and isinstance(before, float):
        return values == before or (math.isnan(values) and math.isnan(before))
    return bool((column == values).all())
