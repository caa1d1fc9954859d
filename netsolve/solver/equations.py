"""Gathers the elements' paths, surfaces and demands into arrays, and evaluates their laws.

A *branch* is one path of one element. Branches with a loss law come first, then the *coupled*
ones, whose law is a general residual.
"""

from collections.abc import Callable
from functools import cached_property, partial

import numpy as np

from netsolve.errors import Problem
from netsolve.physics.arrays import Array, Index, Mask, Sloped
from netsolve.plugin.element import INSIDE, OUTSIDE, Context, Element, Path
from netsolve.plugin.fluid import Mixture
from netsolve.plugin.slopes import with_slope
from netsolve.solver.coupled import CoupledLaws
from netsolve.solver.graphs import reachable
from netsolve.solver.layout import Group, Layout
from netsolve.solver.members import Law, Member, Owner

_ANY_WEIGHT = 1e4  # for hubs that no node has, where it only shapes the first guess
MixtureSource = Callable[[Group, str], Mixture]
Builder = Callable[[Group, Context], Element]


def running(group: Group, context: Context) -> Element:
    return group.cls(group.p, context)


def draining(group: Group, context: Context) -> Element:
    return group.cls(group.p, context._replace(draining=True))


class Equations:
    def __init__(self, layout: Layout, mixture_at: MixtureSource, build: Builder = running) -> None:
        self.layout = layout
        self.members: list[Member] = []
        self.laws: list[Law] = []
        self._instantiate(mixture_at, build)
        self._gather_branches()
        self._gather_hubs()
        self._shut_at_surfaces()

    def _instantiate(self, mixture_at: MixtureSource, build: Builder) -> None:
        network, found = self.layout.network, []
        for group in self.layout.groups:
            elevation = {port: self.layout.elevation[hubs] for port, hubs in group.hubs.items()}
            context = Context(
                network.site, network.registry, elevation, partial(mixture_at, group), group.aired
            )
            with group.blame():
                member = Member(group, build(group, context), {})
                paths = list(member.element.paths())
                _check_paths(paths, group)
            self.members.append(member)
            found += [(member, path) for path in paths]
        self.count = self.loss_count = 0
        for member, path in sorted(found, key=lambda each: each[1].loss is None):
            rows = slice(self.count, self.count + len(member.group.names))
            member.branches[path.name] = rows
            self.laws.append(Law(member, path, rows))
            self.count = rows.stop
            self.loss_count = rows.stop if path.loss else self.loss_count

    def _gather_branches(self) -> None:
        layout = self.layout
        self.source, self.target = np.empty((2, self.count), dtype=np.intp)
        self.least, self.most, self.backward, self.forward = np.zeros((4, self.count))
        self.typical, self.first_guess, self.second_guess, self.weight = np.zeros((4, self.count))
        for member, path, rows in self.laws:
            with member.group.blame():
                self.source[rows] = member.group.hubs.get(path.source, layout.outside)
                self.target[rows] = member.group.hubs.get(path.target, layout.outside)
                self.least[rows], self.most[rows] = path.limits
                self.backward[rows], self.forward[rows] = path.dead_band or (0.0, 0.0)
                self.typical[rows] = path.typical_flow
                self.first_guess[rows], self.second_guess[rows] = (
                    path.first_guess,
                    path.second_guess,
                )
                if {path.source, path.target} <= member.group.hubs.keys():
                    rise = layout.elevation[self.target[rows]] - layout.elevation[self.source[rows]]
                    density = member.element.mixture_at(path.name).density
                    self.weight[rows] = density * layout.network.site.gravity * rise
        # A band without end is a limit on the flow.
        for band, limit in ((self.backward, self.least), (self.forward, self.most)):
            endless = np.isinf(band)
            band[endless] = limit[endless] = 0.0

    def _gather_hubs(self) -> None:
        layout = self.layout
        self.asked, self.fixed_pressure = np.zeros((2, layout.hub_count))
        self.fixed = np.zeros(layout.hub_count, dtype=bool)
        self.supplies, self.receives = np.ones((2, layout.hub_count), dtype=bool)
        self.specific_weight = np.full(layout.hub_count, _ANY_WEIGHT)
        surface_count = np.zeros(layout.hub_count, dtype=int)
        for member in self.members:
            group, element = member.group, member.element
            if group.section != "nodes":
                continue
            with group.blame():
                for port, hubs in group.hubs.items():
                    density = element.mixture_at(port).density
                    self.specific_weight[hubs] = density * layout.network.site.gravity
                for port, demand in element.demands().items():
                    np.add.at(self.asked, group.hubs[port], demand)
                for port, surface in element.surfaces().items():
                    hubs = group.hubs[port]
                    np.add.at(surface_count, hubs, 1)
                    depth = surface.elevation - layout.elevation[hubs]
                    self.fixed[hubs] = ~np.isnan(depth)
                    weight = self.specific_weight[hubs]
                    if surface.density is not None:
                        weight = surface.density * layout.network.site.gravity
                    self.fixed_pressure[hubs] = np.nan_to_num(depth) * weight
                    self.supplies[hubs], self.receives[hubs] = surface.supplies, surface.receives
        self.fixed[layout.outside] = True
        if crowded := list(layout.hub_node[surface_count > 1]):
            fault = "it joins two free surfaces directly.", "Put a pipe between them."
            raise layout.network.source.error(Problem(*fault, ("nodes", each)) for each in crowded)

    def pin(self, branch: int, flow: float) -> None:
        """Hold one branch at a flow, whatever its law. Do so before anything else is asked."""
        self.least[branch] = self.most[branch] = flow

    def starve(self) -> None:
        """Stop the fixed flows that draw on a zone with no source, as from a sump run dry."""
        dry = ~self.supplied
        dry[self.layout.outside] = False
        rows = ((self.least > 0) & dry[self.source]) | ((self.most < 0) & dry[self.target])
        self.least[rows] = self.most[rows] = 0.0

    def _shut_at_surfaces(self) -> None:
        no_forward = ~self.supplies[self.source] | ~self.receives[self.target]
        no_backward = ~self.supplies[self.target] | ~self.receives[self.source]
        for limit in (self.least, self.most):
            limit[(no_forward & (limit > 0)) | (no_backward & (limit < 0))] = 0.0

    @cached_property
    def sources(self) -> Mask:
        """Hubs at which something can enter the plant."""
        sources = (self.fixed & self.supplies) | (self.asked < 0)
        sources[self.target[(self.source == self.layout.outside) & (self.most > 0)]] = True
        sources[self.layout.outside] = False
        return sources

    @cached_property
    def supplied(self) -> Mask:
        """Hubs with an open way from a source."""
        inside = (self.source != self.layout.outside) & (self.target != self.layout.outside)
        forward, backward = inside & (self.most > 0), inside & (self.least < 0)
        starts = np.r_[self.source[forward], self.target[backward]]
        return reachable(self.sources, starts, np.r_[self.target[forward], self.source[backward]])

    @cached_property
    def demand(self) -> Array:
        """The fixed demands, less those that no source can reach."""
        return np.where(self.supplied, self.asked, 0.0)

    def surplus(self, flow: Array) -> Array:
        """Flow into each hub, less the flow out and the demand."""
        count = self.layout.hub_count
        arriving = np.bincount(self.target, flow, count) - np.bincount(self.source, flow, count)
        return arriving - self.demand

    def losses(self, flow: Array) -> Sloped:
        """Loss and slope of the branches with a loss law."""
        loss, slope = np.empty((2, self.loss_count))
        for member, path, rows in self.laws:
            if path.loss:
                try:
                    loss[rows], slope[rows] = with_slope(path.loss, flow[rows], self.typical[rows])
                except Exception as error:
                    raise member.group.failure(error) from error
        return loss, slope

    @cached_property
    def coupled_laws(self) -> CoupledLaws:
        return CoupledLaws([law for law in self.laws if law.path.residual], self.typical)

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


def _check_paths(paths: list[Path], group: Group) -> None:
    for path in paths:
        if (path.loss is None) == (path.residual is None):
            raise ValueError(f'the path "{path.name}" needs either a loss or a residual')
        if path.name in group.hubs:
            raise ValueError(f'the path "{path.name}" has the name of a port')
        if unknown := {path.source, path.target} - {*group.hubs, INSIDE, OUTSIDE}:
            raise ValueError(f'the path "{path.name}" ends at "{unknown.pop()}", which is no port')
