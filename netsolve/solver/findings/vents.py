"""Outlets that spill from an open vessel can only lose head. This finds those that cannot."""

from collections.abc import Iterator

import numpy as np

from netsolve.model.findings import Raised
from netsolve.physics.arrays import Array
from netsolve.plugin.reporting import Check
from netsolve.solver.assembly.equations import Equations
from netsolve.solver.slack.free_fall import NOTICEABLE, sucked_on


def vent_checks(equations: Equations, flow: Array, pressure: Array) -> Iterator[Raised]:
    """Checks each vent at the pressures as solved, before the air of a free fall is let in."""
    if np.isnan(equations.floors.spill).all():
        return
    sucked = sucked_on(equations, flow, pressure)
    for group in equations.groups:
        for port, most in group.element.vents().items():
            nodes = group.nodes[port]
            spilling = sum(
                flow[rows] * (equations.target[rows] == nodes) for rows in group.branches.values()
            )
            found = np.where(spilling > 0, pressure[nodes], np.nan)
            weight = equations.specific_weight[nodes]
            if np.ndim(most) == 0 == most:  # it may be connected to something higher
                brim = group.p.elevation + group.cls.port_heights(group.p).get(port, 0.0)
                most = weight * np.minimum(brim - equations.elevation[nodes], 0.0)
            suction = found < np.minimum(most, 0) - NOTICEABLE
            checks = (
                Check(
                    "backs_up",
                    "error",
                    found > most + NOTICEABLE,
                    "Its {port} backs up: it spills freely, but the line from it is pressurised "
                    "and needs {lack:head} more head than it gives.",
                    "Enlarge or lower that line, or let it spill into a sump with a pump.",
                    (most - found) / np.where(most > 0, most, np.nan),
                    port=port,
                    lack=(found - most) / weight,
                ),
                Check(
                    "starved",
                    "error",
                    suction & sucked[nodes],
                    "The pump on its {port} is starved: it pulls harder than the {flow:flow} that "
                    "spills there, and would draw air.",
                    "Slow or throttle the pump, or put a sump between them.",
                    port=port,
                    flow=spilling,
                ),
                Check(
                    "runs_part_full",
                    "info",
                    suction & ~sucked[nodes],
                    "The line from its {port} has {spare:head} of fall to spare, so it runs part "
                    "full, or needs a valve.",
                    port=port,
                    spare=-found / weight,
                ),
            )
            yield from (group.raised(check) for check in checks)
