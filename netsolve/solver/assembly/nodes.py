"""What holds at the pressure nodes: free surfaces, fixed demands, and which nodes are supplied."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from netsolve.errors import Problem
from netsolve.physics.arrays import Array, Mask
from netsolve.solver.assembly.bounds import Bounds
from netsolve.solver.assembly.groups import ElementGroup
from netsolve.solver.assembly.layout import Layout
from netsolve.solver.assembly.structure import Structure

_ANY_WEIGHT = 1e4  # Pa/m, for nodes inside pipes, where it only shapes the first guess


class NodeValues(NamedTuple):
    """Boundary conditions, as arrays by node."""

    asked: Array  # the fixed demand [m3/s]; negative for an inflow
    fixed: Mask  # whether a free surface fixes the pressure
    fixed_pressure: Array  # Pa
    supplies: Mask  # whether flow may leave it
    receives: Mask  # whether flow may enter it
    specific_weight: Array  # Pa/m
    empty: Mask  # a vessel run dry, which passes on only what it receives
    sealed: Mask  # a vessel under gas pressure


def gather_nodes(layout: Layout, groups: list[ElementGroup]) -> NodeValues:
    """Asks the groups of node elements for their surfaces and demands."""
    site = layout.network.site
    asked, fixed_pressure = np.zeros((2, layout.node_count))
    fixed = np.arange(layout.node_count) >= layout.outside
    supplies, receives = np.ones((2, layout.node_count), dtype=bool)
    weight = np.full(layout.node_count, _ANY_WEIGHT)
    stores, sealed = np.zeros((2, layout.node_count), dtype=bool)
    under_surfaces = [np.empty(0, np.intp)]
    for group in groups:
        with group.blame():
            for port, nodes in group.nodes.items():
                weight[nodes] = group.element.mixture_at(port).density * site.gravity
            for port, demand in group.demands.items():
                np.add.at(asked, group.nodes[port], demand)
            for port, surface in group.surfaces.items():
                under_surfaces.append(nodes := group.nodes[port])
                depth = surface.elevation - layout.heights(group.layout)[port]
                fixed[nodes] = known = ~np.isnan(depth)
                above = weight[nodes] if surface.density is None else surface.density * site.gravity
                fixed_pressure[nodes] = np.where(known, depth * above + surface.pressure, 0.0)
                supplies[nodes], receives[nodes] = surface.supplies, surface.receives
                stores[nodes], sealed[nodes] = surface.stores, surface.pressure != 0
    nodes = np.sort(np.concatenate(under_surfaces))
    if len(shared := nodes[1:][nodes[1:] == nodes[:-1]]):
        crowded = dict.fromkeys(layout.node_name[shared])
        fault = "it joins two free surfaces directly.", "Put a pipe between them."
        raise layout.network.source.error(Problem(*fault, ("nodes", each)) for each in crowded)
    # EPANET shuts the lines from an empty tank, whatever enters it.
    empty = fixed & stores & ~supplies & (site.epanet_constants is None)
    return NodeValues(asked, fixed, fixed_pressure, supplies, receives, weight, empty, sealed)


class Supply:
    """Which nodes a source can reach, for one set of boundary conditions and flow limits."""

    def __init__(self, structure: Structure, nodes: NodeValues, bounds: Bounds) -> None:
        self._structure, self.nodes, self.bounds = structure, nodes, bounds

    @cached_property
    def sources(self) -> Mask:
        """Mask of the nodes at which something can enter the plant."""
        structure, nodes, bounds = self._structure, self.nodes, self.bounds
        source, target = structure.incidence.source, structure.incidence.target
        sources = (nodes.fixed & nodes.supplies) | (nodes.asked < 0)
        sources[target[(source == structure.outside) & (bounds.most > 0)]] = True
        sources[source[structure.may_supply & (bounds.least < 0)]] = True
        sources[structure.outside :] = False
        return sources

    @cached_property
    def supplied(self) -> Mask:
        """Mask of the nodes with an open way from a source."""
        forward, backward = self.bounds.most > 0, self.bounds.least < 0
        return self._structure.incidence.reachable(self.sources, forward, backward)

    @cached_property
    def demand(self) -> Array:
        """The fixed demands [m3/s], less those that no source can reach."""
        return self.nodes.asked * self.supplied
