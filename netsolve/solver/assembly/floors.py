"""Floors: the pressures below which the liquid parts: air comes in, or it boils."""

from typing import NamedTuple

import numpy as np

from netsolve.physics.arrays import Array, Mask
from netsolve.solver.assembly.groups import ElementGroup
from netsolve.solver.assembly.layout import Layout


class Floors(NamedTuple):
    """Gauge pressures [Pa] and masks by node. A *crest* stands for a pipe's high points."""

    boiling: Array
    vented: Array  # under air, backwards and forwards; zero except at a crest
    least: Array  # at which a node is held; minus infinity where it never is
    air: Mask  # where air comes in at the floor
    crest: Mask
    spill: Array  # for outlets that spill from an open vessel, the most it gives; else NaN

    def atmosphere(self, backwards: Mask) -> Array:
        """The pressure under air, where the flow is `backwards` or forwards."""
        return np.where(backwards, self.vented[0], self.vented[1])

    @property
    def parting(self) -> Array:
        """The pressure at which the column parts: the atmosphere's if air can enter, or boiling."""
        return np.where(self.air, 0.0, self.boiling)


def gather_floors(
    layout: Layout, groups: list[ElementGroup], asked: Array, draining: bool
) -> Floors:
    """Asks the groups for their crests, air inlets and vents. `asked` is the demand by node."""
    site = layout.network.site
    boiling = np.full(layout.node_count, -site.atmospheric_pressure)
    vented, spill = np.zeros((2, layout.node_count)), np.full(layout.node_count, np.nan)
    air, crest, vessel = np.zeros((3, layout.node_count), dtype=bool)
    for group in groups:
        element, nodes = group.element, group.nodes
        with group.blame():
            for port, (back, on) in element.crests().items():
                crest[nodes[port]], boiling[nodes[port]] = True, 0.0
                vented[0, nodes[port]], vented[1, nodes[port]] = back, on
            if group.section != "nodes":
                continue
            for port in element.ports():
                vapour = element.mixture_at(port).vapour_pressure
                boiling[nodes[port]] = vapour - site.atmospheric_pressure
            for port in element.air_inlets:
                air[nodes[port]] = True
            for port, most in element.vents().items():
                spill[nodes[port]] = most
            for port in group.surfaces:
                vessel[nodes[port]] = True
    if draining:
        air |= (asked > 0) | ~np.isnan(spill)  # a demand cannot suck
    # EPANET runs every junction full, whatever its pressure.
    parts = np.arange(layout.node_count) < layout.first_inner
    parts &= site.epanet_constants is None or draining
    least = np.select(
        [vessel, air | crest, parts & np.isnan(spill)], [-np.inf, 0.0, boiling], -np.inf
    )
    return Floors(boiling, vented, least, air, crest, spill)
