"""The pressures below which the liquid parts: air comes in, or it boils."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from netsolve.physics.arrays import Array, Mask

if TYPE_CHECKING:
    from netsolve.solver.assembly.equations import Equations


class Floors(NamedTuple):
    """By hub, in Pa."""

    boiling: Array
    vented: Array  # under air, backwards and forwards; zero except at a crest
    least: Array  # at which a hub is held; minus infinity where it never is
    air: Mask  # where air comes in at the floor
    crest: Mask
    spill: Array  # for outlets that spill from an open vessel, the most it gives; else NaN

    def atmosphere(self, backwards: Mask) -> Array:
        return np.where(backwards, self.vented[0], self.vented[1])

    @property
    def parting(self) -> Array:
        return np.where(self.air, 0.0, self.boiling)


def gather_floors(equations: "Equations") -> Floors:
    layout, site = equations.layout, equations.layout.network.site
    boiling = np.full(layout.hub_count, -site.atmospheric_pressure)
    vented, spill = np.zeros((2, layout.hub_count)), np.full(layout.hub_count, np.nan)
    air, crest, vessel = np.zeros((3, layout.hub_count), dtype=bool)
    for member in equations.members:
        element, hubs = member.element, member.group.hubs
        with member.group.blame():
            for port, (back, on) in element.crests().items():
                crest[hubs[port]], boiling[hubs[port]] = True, 0.0
                vented[0, hubs[port]], vented[1, hubs[port]] = back, on
            if member.group.section != "nodes":
                continue
            for port in element.ports():
                vapour = element.mixture_at(port).vapour_pressure
                boiling[hubs[port]] = vapour - site.atmospheric_pressure
            for port in element.air_inlets:
                air[hubs[port]] = True
            for port, most in element.vents().items():
                spill[hubs[port]] = most
            for port in member.surfaces:
                vessel[hubs[port]] = True
    if equations.draining:
        air |= (equations.asked > 0) | ~np.isnan(spill)  # a demand cannot suck
    # EPANET runs every junction full, whatever its pressure.
    parts = np.arange(layout.hub_count) < layout.first_inner
    parts &= site.epanet_constants is None or equations.draining
    least = np.select(
        [vessel, air | crest, parts & np.isnan(spill)], [-np.inf, 0.0, boiling], -np.inf
    )
    return Floors(boiling, vented, least, air, crest, spill)
