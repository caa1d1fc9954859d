"""Finds each pressure node's elevation. A one-port element sets it; a machine joined on adapts."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from netsolve.errors import Problem, Source
from netsolve.physics.arrays import Array
from netsolve.solver.assembly.groups import GroupLayout

_SAME_HEIGHT = 1e-6  # m


def place_nodes(
    given: Mapping[GroupLayout, Array], node_count: int, source: Source
) -> tuple[Array, dict[GroupLayout, Array]]:
    """Elevations [m] by node, and of each group's elements. `given` is NaN where none is stated."""
    elevation = np.full(node_count, np.nan)
    groups = sorted(given, key=lambda each: (len(each.cls.ports()), not each.cls.inlets))
    bases, heights = {group: given[group].copy() for group in groups}, {}
    for group in groups:
        with group.blame():
            own = group.cls.port_heights(group.p)
        heights[group] = {port: own.get(port, 0.0) for port in group.cls.ports()}

    def spread() -> None:
        placed = -1
        while placed < np.isfinite(elevation).sum():
            placed = int(np.isfinite(elevation).sum())
            for group in groups:
                _share(group, bases[group], heights[group], elevation)

    spread()
    for group in reversed(groups):  # what is left stands at the datum, machines first
        if np.isnan(bases[group]).any():
            bases[group][np.isnan(bases[group])] = 0.0
            spread()
    problems = [
        Problem(
            "it is connected to a node at another elevation.",
            "Give both the same, or join them with a pipe.",
            ("nodes", group.names[row], "elevation"),
        )
        for group in groups
        for port, height in heights[group].items()
        if len(heights[group]) == 1 and not np.any(height)
        for row in np.flatnonzero(
            np.abs(elevation[group.nodes[port]] - bases[group]) > _SAME_HEIGHT
        )
    ]
    if problems:
        raise source.error(problems)
    return np.nan_to_num(elevation), bases


def _share(group: GroupLayout, base: Array, heights: Mapping[str, Any], elevation: Array) -> None:
    """Passes known elevations from nodes to the elements on them, and back, in place."""
    for port, height in heights.items():
        base[:] = np.where(np.isnan(base), elevation[group.nodes[port]] - height, base)
    for port, height in heights.items():
        fresh = np.isnan(elevation[group.nodes[port]])
        elevation[group.nodes[port][fresh]] = (base + height)[fresh]
