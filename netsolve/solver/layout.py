"""Sorts a network's elements into groups of like ones, and numbers the hubs where ports meet."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from netsolve.errors import InputError, PluginError, Problem
from netsolve.model.network import Network
from netsolve.physics.arrays import Array, Index
from netsolve.plugin.columns import Columns, variants
from netsolve.plugin.element import Element
from netsolve.solver.graphs import components

_SAME_HEIGHT = 1e-6  # m


@dataclass(eq=False)
class Group:
    """Elements of one type that share their equations."""

    section: str
    cls: type[Element]
    package: str
    names: list[str]
    p: Columns
    hubs: dict[str, Index] = field(default_factory=dict)  # by port, inner ones included
    aired: frozenset[str] = frozenset()

    @contextmanager
    def blame(self) -> Iterator[None]:
        """Report a failure inside the element's code as its package's."""
        try:
            yield
        except (InputError, PluginError):
            raise
        except Exception as error:
            raise self.failure(error) from error

    def failure(self, error: Exception) -> PluginError:
        return PluginError.raised_by(f'element type "{self.p.type}"', self.package, error)


class Layout:
    """The nodes' hubs come first, then inner ones, and last `outside`: all beyond the plant."""

    hub_node: NDArray[Any]
    hub_port: NDArray[Any]

    def __init__(self, network: Network) -> None:
        self.network = network
        topology = network.check(operation=False)
        joints = np.array(topology.joints, dtype=np.intp).reshape(-1, 2)
        hub_of_port = components(topology.port_count, joints[:, 0], joints[:, 1])
        self.outside = int(hub_of_port.max()) + 1
        self.hub_count = self.outside + 1
        self.node_groups: list[Group] = []
        first_port = np.fromiter(topology.first_port.values(), np.intp)
        for group, rows in self._groups("nodes", network.nodes, np.zeros(len(network.nodes))):
            for offset, port in enumerate(group.cls.ports()):
                group.hubs[port] = hub_of_port[first_port[rows] + offset]
            self.node_groups.append(group)
        self.groups = list(self.node_groups)
        starts, ends = hub_of_port[topology.pipe_from], hub_of_port[topology.pipe_to]
        aired = np.zeros(self.hub_count, dtype=bool)
        for group in self.node_groups:
            for port in group.cls.air_inlets:
                aired[group.hubs[port]] = True
        for group, rows in self._groups("pipes", network.pipes, aired[starts] + 2 * aired[ends]):
            group.hubs = {group.cls.inlets[0]: starts[rows], group.cls.outlets[0]: ends[rows]}
            group.aired = frozenset(port for port, hubs in group.hubs.items() if aired[hubs[0]])
            self.groups.append(group)
        self._name_hubs()
        self.elevation = self._place_hubs()
        self._add_inner_hubs()

    def _groups(
        self, section: str, elements: Mapping[str, Any], kinds: Any
    ) -> Iterator[tuple[Group, list[int]]]:
        """Elements share a group only if they are of one variant, and equal in `kinds` too."""
        names, models, registry = list(elements), list(elements.values()), self.network.registry
        for variant in map(np.array, variants(models)):
            for kind in np.unique(kinds[variant]):
                rows = variant[kinds[variant] == kind].tolist()
                p = Columns([models[row] for row in rows])
                cls = registry.elements[p.type]
                yield (
                    Group(section, cls, registry.owners[cls], [names[row] for row in rows], p),
                    rows,
                )

    def _add_inner_hubs(self) -> None:
        self.first_inner = self.outside
        for group in self.groups:
            with group.blame():
                inner = group.cls.inner_ports(group.p, group.aired)
            for name, port in inner.items():
                at, count = self.outside, len(group.names)
                group.hubs[name] = np.arange(at, at + count)
                self.elevation = np.insert(self.elevation, at, self.elevation[group.hubs[port]])
                self.hub_node = np.insert(self.hub_node, at, group.names)
                self.hub_port = np.insert(self.hub_port, at, [name] * count)
                self.outside, self.hub_count = at + count, at + count + 1

    def _name_hubs(self) -> None:
        """Messages call a hub by a one-port node on it, or else by a machine and its port."""
        self.hub_node = np.full(self.hub_count, "", dtype=object)
        self.hub_port = np.full(self.hub_count, "", dtype=object)
        for group in sorted(self.node_groups, key=lambda each: -len(each.hubs)):
            for port, hubs in group.hubs.items():
                self.hub_node[hubs] = group.names
                self.hub_port[hubs] = port if len(group.hubs) > 1 else ""

    def _place_hubs(self) -> Array:
        """Each hub's elevation. A one-port node sets it; a machine bolted on adapts."""
        elevation = np.full(self.hub_count, np.nan)
        groups = sorted(self.node_groups, key=lambda each: (len(each.hubs), not each.cls.inlets))
        bases, heights = {}, {}
        for group in groups:
            bases[group] = np.array([row.elevation for row in group.p.rows], dtype=float)
            with group.blame():
                given = group.cls.port_heights(group.p)
            heights[group] = {port: given.get(port, 0.0) for port in group.hubs}

        def spread() -> None:
            placed = -1
            while placed < np.isfinite(elevation).sum():
                placed = int(np.isfinite(elevation).sum())
                for group in groups:
                    _share_elevation(group, bases[group], heights[group], elevation)

        spread()
        for group in reversed(groups):  # what is left stands at the datum, machines first
            if np.isnan(bases[group]).any():
                bases[group][np.isnan(bases[group])] = 0.0
                spread()
        elevation[self.outside] = 0.0
        for group in groups:
            vars(group.p)["elevation"] = bases[group]
        self._check_heights(elevation)
        return elevation

    def _check_heights(self, elevation: Array) -> None:
        problems = [
            Problem(
                "it is connected to a node at another elevation.",
                "Give both the same, or join them with a pipe.",
                ("nodes", group.names[row], "elevation"),
            )
            for group in self.node_groups
            if len(group.hubs) == 1 and not group.cls.port_heights(group.p)
            for hubs in group.hubs.values()
            for row in np.flatnonzero(np.abs(elevation[hubs] - group.p.elevation) > _SAME_HEIGHT)
        ]
        if problems:
            raise self.network.source.error(problems)


def _share_elevation(
    group: Group, base: Array, heights: Mapping[str, Any], elevation: Array
) -> None:
    """Elements without an elevation take it from their hubs, and hubs without one from elements."""
    for port, hubs in group.hubs.items():
        base[:] = np.where(np.isnan(base), elevation[hubs] - heights[port], base)
    for port, hubs in group.hubs.items():
        fresh = np.isnan(elevation[hubs])
        elevation[hubs[fresh]] = (base + heights[port])[fresh]
