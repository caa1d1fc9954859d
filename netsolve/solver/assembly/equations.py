"""Gathers the elements' paths, surfaces and demands into arrays, and evaluates their laws.

A *branch* is one path of one element. Branches with a loss law come first, then the *coupled*
ones, whose law is a general residual.
"""

import copy
import math
from collections.abc import Callable
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np

from netsolve.errors import Problem
from netsolve.physics.arrays import Array, Index, Mask, Sloped, Values
from netsolve.plugin.element import OUTSIDE, Context, Element, Path, is_machine
from netsolve.plugin.fluid import Mixture
from netsolve.solver.assembly.bounds import Bounds
from netsolve.solver.assembly.coupled_laws import CoupledLaws
from netsolve.solver.assembly.floors import Floors, gather_floors
from netsolve.solver.assembly.groups import Law, Member, Owner
from netsolve.solver.assembly.incidence import Incidence
from netsolve.solver.assembly.layout import Group, Layout

_ANY_WEIGHT = 1e4  # for hubs that no node has, where it only shapes the first guess
_FOLLOW_BOUNDS = {"sources", "supplied", "demand"}
MixtureSource = Callable[[Group, str], Mixture]
Builder = Callable[[Group, Context], Element]


def running(group: Group, context: Context) -> Element:
    return group.cls(group.p, context)


def draining(group: Group, context: Context) -> Element:
    return group.cls(group.p, context._replace(draining=True))


def timed(group: Group, context: Context) -> Element:
    return group.cls(group.p, context._replace(timed=True))


def choking(group: Group, context: Context) -> Element:
    return group.cls(group.p, context._replace(choking=True))


class Hold(NamedTuple):
    """By hub: the cap on each way out of those held at their floor, else NaN; and raised floors."""

    cap: Array
    floor: Array


class _Hubs(NamedTuple):
    asked: Array
    fixed: Mask
    fixed_pressure: Array
    supplies: Mask
    receives: Mask
    specific_weight: Array
    empty: Mask
    sealed: Mask


class Equations:
    """Whatever has not changed since `before`, which is of the same layout, is taken from it."""

    members: list[Member]
    count: int
    laws: list[Law]
    bounds: Bounds
    _open: Bounds
    hold: Hold | None = None
    aired: Mask | None = None  # hubs that draw air through an idle branch
    _unheld: "Equations | None" = None

    def __init__(
        self,
        layout: Layout,
        mixture_at: MixtureSource,
        build: Builder = running,
        before: "Equations | None" = None,
    ) -> None:
        self.layout, self.lanes, self.elevation = layout, layout.lanes, layout.elevation
        self.draining = build is draining
        self.as_epanet: bool = layout.network.site.epanet_constants is not None
        self._recipe: Any = mixture_at, build, id(layout.elevation)
        like = before if before and before._recipe == self._recipe else None
        by_group = {
            each.group: each for each in (like.members if like else ()) if each.p is each.group.p
        }
        self.members = [by_group.get(each) or self._member(each) for each in layout.groups]
        self._number_branches()
        self.incidence: Incidence = before.incidence if before else self._connect()
        self.source, self.target = self.incidence.source, self.incidence.target
        self._coupled_before: CoupledLaws | None = before.coupled_laws if before else None
        self._gather_branches(like)
        same_nodes = like and by_group.keys() >= set(layout.node_groups)
        self._hubs: _Hubs = like._hubs if like and same_nodes else self._gather_hubs()
        self.asked, self.fixed, self.fixed_pressure = self._hubs[:3]
        self.supplies, self.receives, self.specific_weight, self.empty = self._hubs[3:7]
        self.held = np.zeros(len(self.fixed), dtype=bool)
        self.bounds = self._open = self._shut_at_surfaces(like)
        if like and self._hubs is like._hubs and self.bounds is like.bounds:
            for name in vars(like).keys() & _FOLLOW_BOUNDS:
                vars(self)[name] = vars(like)[name]

    @property
    def least(self) -> Array:
        return self.bounds.least

    @property
    def most(self) -> Array:
        return self.bounds.most

    @property
    def backward(self) -> Array:
        return self.bounds.backward

    @property
    def forward(self) -> Array:
        return self.bounds.forward

    def _member(self, group: Group) -> Member:
        (mixture_at, build, _), network = self._recipe, self.layout.network
        elevation = self.layout.heights(group)
        context = Context(
            network.site, self.layout.registry, elevation, partial(mixture_at, group), group.aired
        )
        with group.blame(), np.errstate(all="ignore"):
            return Member(group, build(group, context))

    def _number_branches(self) -> None:
        found = [(member, path) for member in self.members for path in member.paths]
        self.laws = []
        self.count = self.loss_count = 0
        for member, path in sorted(found, key=lambda each: each[1].loss is None):
            rows = slice(self.count, self.count + len(member.group.names))
            member.branches[path.name] = rows
            self.laws.append(Law(member, path, rows))
            self.count = rows.stop
            self.loss_count = rows.stop if path.loss else self.loss_count
        self.loss_laws = [law for law in self.laws if law.path.loss]

    def _connect(self) -> Incidence:
        source, target = np.empty((2, self.count), dtype=np.intp)
        for member, path, rows in self.laws:
            source[rows] = member.group.hubs.get(path.source, self.layout.outside)
            target[rows] = member.group.hubs.get(path.target, self.layout.outside)
        return Incidence(self.layout, source, target)

    def _gather_branches(self, like: "Equations | None") -> None:
        """A column is copied only if some law changes it."""
        old: list[Any] = like._columns if like else []
        self._columns: list[Any] = list(old) if like else list(np.empty((7, self.count)))
        for number, (member, path, rows) in enumerate(self.laws):
            if like and like.laws[number].member is member:
                continue
            with member.group.blame():
                earlier = _stated(like.laws[number].path) if like else ()
                for index, values in enumerate(_stated(path)):
                    if like and self._columns[index] is old[index]:
                        if _holds(old[index][rows], values, earlier[index]):
                            continue
                        self._columns[index] = old[index].copy()
                    self._columns[index][rows] = values
        self.typical, self.first_guess, self.second_guess = self._columns[4:]
        same = like and all(new is each for new, each in zip(self._columns, old[:4], strict=False))
        self.stated_bounds: Bounds = (
            like.stated_bounds if like and same else Bounds(*self._columns[:4])
        )
        self.weight: Array = like.weight if like else self._weigh_contents()

    def _weigh_contents(self) -> Array:
        weight = np.zeros(self.count)
        for member, path, rows in self.laws:
            heights = self.layout.heights(member.group)
            if path.source in heights and path.target in heights:
                with member.group.blame():
                    density = member.element.mixture_at(path.name).density
                rise = heights[path.target] - heights[path.source]
                weight[rows] = density * self.layout.network.site.gravity * rise
        return weight

    def _gather_hubs(self) -> _Hubs:
        layout, gravity = self.layout, self.layout.network.site.gravity
        asked, fixed_pressure = np.zeros((2, layout.hub_count))
        fixed = np.arange(layout.hub_count) >= layout.outside
        supplies, receives = np.ones((2, layout.hub_count), dtype=bool)
        specific_weight = np.full(layout.hub_count, _ANY_WEIGHT)
        stores, sealed = np.zeros((2, layout.hub_count), dtype=bool)
        under_surfaces = [np.empty(0, np.intp)]
        for member in self.members[: len(layout.node_groups)]:
            group = member.group
            with group.blame():
                for port, hubs in group.hubs.items():
                    specific_weight[hubs] = member.element.mixture_at(port).density * gravity
                for port, demand in member.demands.items():
                    np.add.at(asked, group.hubs[port], demand)
                for port, surface in member.surfaces.items():
                    under_surfaces.append(hubs := group.hubs[port])
                    depth = surface.elevation - layout.heights(group)[port]
                    fixed[hubs] = known = ~np.isnan(depth)
                    weight = specific_weight[hubs]
                    if surface.density is not None:
                        weight = surface.density * gravity
                    fixed_pressure[hubs] = np.where(known, depth * weight + surface.pressure, 0.0)
                    supplies[hubs], receives[hubs] = surface.supplies, surface.receives
                    stores[hubs], sealed[hubs] = surface.stores, surface.pressure != 0
        hubs = np.sort(np.concatenate(under_surfaces))
        if len(shared := hubs[1:][hubs[1:] == hubs[:-1]]):
            crowded = dict.fromkeys(layout.hub_node[shared])
            fault = "it joins two free surfaces directly.", "Put a pipe between them."
            raise layout.network.source.error(Problem(*fault, ("nodes", each)) for each in crowded)
        # EPANET shuts the lines from an empty tank, whatever enters it.
        empty = fixed & stores & ~supplies & (not self.as_epanet)
        return _Hubs(
            asked, fixed, fixed_pressure, supplies, receives, specific_weight, empty, sealed
        )

    @cached_property
    def floors(self) -> Floors:
        return self._unheld.floors if self._unheld else gather_floors(self)

    @cached_property
    def machines(self) -> Mask:
        """The branches through them."""
        machines = np.zeros(self.count, dtype=bool)
        for member in self.members:
            machines[member.main_rows] = is_machine(member.group.cls)
        return machines

    @cached_property
    def pipes(self) -> Mask:
        """The branches along them."""
        pipes = np.zeros(self.count, dtype=bool)
        for member, _, rows in self.laws:
            pipes[rows] = member.group.section == "pipes"
        return pipes

    @cached_property
    def shutoff(self) -> Array:
        """By branch: the most pressure that its machine gives, if it says."""
        return self._by_branch(lambda element: element.shutoff_pressure())

    @cached_property
    def hump(self) -> Array:
        """By branch: how much more its machine gives at the peak of its curve than at shut-off."""
        with np.errstate(invalid="ignore"):
            return np.fmax(self._by_branch(lambda each: each.peak_pressure()) - self.shutoff, 0.0)

    def _by_branch(self, stated: Callable[[Element], Values]) -> Array:
        found = np.full(self.count, np.nan)
        for member in self.members:
            if member.main_path:
                with member.group.blame():
                    found[member.main_rows] = stated(member.element)
        return found

    @property
    def unlimited(self) -> Mask:
        return np.isinf(self.shutoff)

    @property
    def unheld(self) -> "Equations":
        return self._unheld or self

    def holding(self, hold: Hold, allowance: Array | None = None) -> "Equations":
        """With these hubs at their floors. `allowance` lets branches exceed the caps."""
        if not (held := ~np.isnan(hold.cap)).any():
            return self
        floors, _ = self.floors, self.demand  # what is supplied does not depend on the caps
        own = copy.copy(self)
        own.hold, own.held, own._unheld, own.fixed = hold, held, self, self.fixed | held
        floor = np.where(np.isnan(floors.spill), floors.parting, 0.0)
        floor = np.where(hold.floor > -np.inf, hold.floor, floor)
        own.fixed_pressure = np.where(self.fixed | ~held, self.fixed_pressure, floor)
        cap = np.where(held, hold.cap, np.inf)
        ahead, behind = cap[self.source], cap[self.target]
        if allowance is not None:
            ahead = np.where(self.empty[self.source], ahead, np.maximum(ahead, allowance[0]))
            behind = np.where(self.empty[self.target], behind, np.maximum(behind, allowance[1]))
        least, most = (np.clip(each, -behind, ahead) for each in (self.least, self.most))
        own.bounds = Bounds(least, most, self.backward, self.forward)
        return own

    @property
    def lasting_hold(self) -> Hold | None:
        """To start a nearby solve from. Where air is drawn in has to be found afresh."""
        return self.hold if self.aired is None else None

    def admitting_air(self, hubs: Mask) -> "Equations":
        """With these hubs as air inlets."""
        own, floors = copy.copy(self), self.floors
        own.aired = hubs if self.aired is None else hubs | self.aired
        own.floors = floors._replace(air=floors.air | hubs, least=np.where(hubs, 0.0, floors.least))
        return own

    @property
    def open_ends(self) -> Mask:
        """Free surfaces with no liquid to give, so that they give air."""
        open_to_air = self.fixed & ~self._hubs.sealed & (not self.as_epanet)
        return open_to_air & ~self.supplies & ~(self.empty & self.supplied)

    def pin(self, branch: int | Index, flow: float | Array) -> None:
        """Hold a branch at a flow, whatever its law."""
        self.bounds = self.bounds.with_limits(branch, flow, flow)
        for name in _FOLLOW_BOUNDS:
            vars(self).pop(name, None)

    def keep_levels(self, pressure: Array) -> None:
        """Fix the surfaces that would find their own level, at these pressures."""
        found = np.zeros(len(self.fixed), dtype=bool)
        for member in self.members:
            for port in member.surfaces:
                found[member.group.hubs[port]] = True
        self.fixed_pressure = np.where(found & ~self.fixed, pressure, self.fixed_pressure)
        self.fixed = self.fixed | found
        self._recipe = None  # no later equations are to take anything from these
        for name in _FOLLOW_BOUNDS:
            vars(self).pop(name, None)

    def starve(self) -> None:
        """Stop the fixed flows that draw on a zone with no source, as from a sump run dry."""
        if len(rows := self.bounds.caps[0]):
            dry, least, most = self.dry, self.least[rows], self.most[rows]
            starved = ((least > 0) & dry[self.source[rows]]) | ((most < 0) & dry[self.target[rows]])
            if starved.any():
                self.pin(rows[starved], 0.0)

    @property
    def _openings(self) -> tuple[Mask, Mask]:
        """An empty vessel is open, since it passes on what it receives."""
        return self.supplies | self.empty, self.receives

    def _shut_at_surfaces(self, like: "Equations | None") -> Bounds:
        same = like and like.stated_bounds is self.stated_bounds
        if like and same and all(map(np.array_equal, like._openings, self._openings)):
            return like._open
        supplies, receives = self._openings
        if (two_way := supplies & receives).all():
            return self.stated_bounds
        rows = np.flatnonzero(~(two_way.take(self.source) & two_way.take(self.target)))
        source, target = self.source[rows], self.target[rows]
        no_forward = ~supplies[source] | ~receives[target]
        no_backward = ~supplies[target] | ~receives[source]
        limits = np.array([self.stated_bounds.least[rows], self.stated_bounds.most[rows]])
        limits[(no_forward & (limits > 0)) | (no_backward & (limits < 0))] = 0.0
        return self.stated_bounds.with_limits(rows, *limits)

    @cached_property
    def sources(self) -> Mask:
        """Hubs at which something can enter the plant."""
        sources = (self.fixed & self.supplies) | (self.asked < 0)
        sources[self.target[(self.source == self.layout.outside) & (self.most > 0)]] = True
        for _, path, rows in self.laws:
            if path.target == OUTSIDE and path.supplies:
                sources[self.source[rows][self.least[rows] < 0]] = True
        sources[self.layout.outside :] = False
        return sources

    @cached_property
    def supplied(self) -> Mask:
        """Hubs with an open way from a source."""
        return self.incidence.reachable(self.sources, self.most > 0, self.least < 0)

    @property
    def dry(self) -> Mask:
        """The plant's other hubs."""
        dry = ~self.supplied
        dry[self.layout.outside :] = False
        return dry

    @cached_property
    def demand(self) -> Array:
        """The fixed demands, less those that no source can reach."""
        return self.asked * self.supplied

    @cached_property
    def inflow(self) -> Array:
        """By hub: the fixed flows [m3/s] that enter the plant, apart from any demand there."""
        inflow = np.zeros(self.layout.hub_count)
        for member in self.members:
            for port, demand in member.demands.items():
                np.add.at(inflow, member.group.hubs[port], np.maximum(-demand, 0.0))
        return inflow

    def surplus(self, flow: Array) -> Array:
        """Flow into each hub, less the flow out and the demand."""
        return self.incidence.gain(flow, self.demand)

    def losses(self, flow: Array, known: Sloped | None = None) -> Sloped:
        """Loss beyond that at rest, and its slope, of the branches with a loss law.

        `known` holds them already for the dead ends.
        """
        loss, slope = np.empty(self.loss_count), np.empty(self.loss_count)
        for member, path, rows in self.loss_laws:
            if known and member.group.dead_ends:
                loss[rows], slope[rows] = known[0][rows], known[1][rows]
            else:
                loss[rows], slope[rows] = member.loss(path, flow[rows])
        return loss, slope

    @cached_property
    def coupled_laws(self) -> CoupledLaws:
        laws, before = self.laws[len(self.loss_laws) :], self._coupled_before
        return before.renewed(laws, self.typical) if before else CoupledLaws(laws, self.typical)

    def boundary(self, hubs: Index) -> Index:
        """The branches with just one end among these hubs."""
        inside = np.zeros(self.layout.hub_count, dtype=bool)
        inside[hubs] = True
        return np.flatnonzero(inside[self.source] != inside[self.target])

    def owners(self, branches: Index) -> list[Owner]:
        owners = []
        for branch in branches.tolist():
            member, _, rows = next(law for law in self.laws if branch < law.rows.stop)
            group = member.group
            owners.append(Owner(branch, member, group.names[branch - rows.start], group.section))
        return owners


def _stated(path: Path) -> tuple[Values, ...]:
    """Its limits, its band and its three flows. A band without end is a limit on the flow."""
    limits, band = list(path.limits), list(path.dead_band or (0.0, 0.0))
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
