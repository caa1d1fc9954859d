"""Sorts a network's elements into groups of like ones, and numbers the hubs where ports meet."""

import copy
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cache, cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from netsolve.errors import InputError, PluginError
from netsolve.model.findings import Finding, input_notes, plugin_notes
from netsolve.model.network import Network
from netsolve.model.topology import Kind
from netsolve.physics.arrays import Array, Index, Mask
from netsolve.plugin.columns import Changes, Columns, taken
from netsolve.plugin.element import Element
from netsolve.solver.assembly.elevations import place_hubs
from netsolve.solver.assembly.graphs import components, dead_ends
from netsolve.solver.assembly.scenarios import Lanes

KERNEL_SIZES = range(1000, 50_000)
"""Numbers of pipes at which repeated solves gain by kernels. Beyond, factoring takes the time."""
# Fewer dead ends than this, by number or by share of the pipes, do not repay a group of their own.
_FEWEST_DEAD_ENDS, _LEAST_DEAD_SHARE = 100, 1 / 3


@dataclass(eq=False)
class Group:
    """Elements of one type that share their equations. `p` is `stated` with any changes."""

    section: str
    cls: type[Element]
    package: str
    names: list[str]
    stated: Columns
    p: Columns
    hubs: dict[str, Index] = field(default_factory=dict)  # by port, inner ones included
    inner: Mapping[str, str] = field(default_factory=dict)  # the port that each is level with
    aired: frozenset[str] = frozenset()
    dead_ends: bool = False  # whether its pipes lead only to demands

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


class Place(NamedTuple):
    """Of an element: the number of its group, and its row in a single lane of that."""

    group: int
    row: int


class Layout:
    """The nodes' hubs come first, then inner ones, and last `outside`: all beyond the plant.

    `compiled` says whether its equations are to be solved by kernels.
    """

    def __init__(self, network: Network, compiled: bool = False) -> None:
        self.network, self.compiled, self.lanes = network, compiled, Lanes()
        self.registry, self.units = network.registry, network.file_units
        _keep_freed_memory()
        tables = network.check(operation=False)
        hub_of_port = components(tables.port_count, *tables.joints.T)
        self.first_inner = self.outside = int(hub_of_port.max()) + 1
        self.node_groups = [self._group("nodes", kind.names, kind.p) for kind in tables.nodes]
        self._given: dict[Group, Array] = {}
        for group, kind in zip(self.node_groups, tables.nodes, strict=True):
            for offset, port in enumerate(group.cls.ports()):
                group.hubs[port] = hub_of_port[tables.first_port[kind.rows] + offset]
            self._given[group] = kind.elevation
        self.groups = list(self.node_groups)
        self._add_pipes(tables.pipes, *hub_of_port[tables.pipe_ends])
        for group in self.groups:
            with group.blame():
                group.inner = group.cls.inner_ports(group.p, group.aired)
            for name in group.inner:
                group.hubs[name] = np.arange(self.outside, self.outside + len(group.names))
                self.outside += len(group.names)
        self.hub_count = self.outside + 1
        self._changes: dict[Group, Changes] = {}
        self._place(self._given)

    def _add_pipes(self, kinds: list[Kind], starts: Index, ends: Index) -> None:
        aired, anchored = np.zeros((2, self.outside), dtype=bool)
        for group in self.node_groups:
            for port in group.cls.air_inlets:
                aired[group.hubs[port]] = True
            if len(group.hubs) > 1 or group.cls.surfaces is not Element.surfaces:
                anchored[np.concatenate(list(group.hubs.values()))] = True
        dead: Mask = dead_ends(anchored, starts, ends)
        dead &= dead.sum() >= max(_FEWEST_DEAD_ENDS, _LEAST_DEAD_SHARE * len(dead))
        sorts = aired[starts] + 2 * aired[ends] + 4 * dead
        for kind in kinds:
            for sort in np.flatnonzero(np.bincount(sorts[kind.rows])):
                own, names, p = np.flatnonzero(sorts[kind.rows] == sort), kind.names, kind.p
                if len(own) < len(names):
                    names, p = taken(names, own), p.taken(own)
                group, rows = self._group("pipes", names, p), kind.rows[own]
                group.hubs = {group.cls.inlets[0]: starts[rows], group.cls.outlets[0]: ends[rows]}
                group.aired = frozenset(port for port, hubs in group.hubs.items() if aired[hubs[0]])
                group.dead_ends = bool(dead[rows[0]])
                self.groups.append(group)

    def _group(self, section: str, names: list[str], p: Columns) -> Group:
        cls = self.registry.elements[p.type]
        return Group(section, cls, self.registry.owners[cls], names, p, p)

    def _place(self, given: Mapping[Group, Array]) -> None:
        self.elevation, self._bases = place_hubs(given, self.hub_count, self.network.source)
        for group in self.groups:
            for name, port in group.inner.items():
                self.elevation[group.hubs[name]] = self.elevation[group.hubs[port]]
        for group, base in self._bases.items():
            group.p = group.stated.replaced({**self._changes.get(group, {}), ("elevation",): base})
        self._heights: dict[Group, dict[str, Array]] = {}

    @property
    def fused(self) -> bool:
        """Whether to compile short runs of array operations too. A batch would gain nothing."""
        return self.compiled and self.lanes.count == 1

    def heights(self, group: Group) -> dict[str, Array]:
        """The elevation of each of a group's ports."""
        if group not in self._heights:
            self._heights[group] = {port: self.elevation[hubs] for port, hubs in group.hubs.items()}
        return self._heights[group]

    def change(self, changes: Mapping[Group, Changes]) -> None:
        """Give these groups these changes to what is stated, in place of any earlier ones."""
        moved = False
        for group, own in changes.items():
            before, self._changes[group] = self._changes.get(group, {}), own
            base = {("elevation",): self._bases[group]} if group in self._bases else {}
            group.p = group.stated.replaced(base | dict(own))
            if group in self._bases:
                with group.blame():
                    moved |= ("elevation",) in {*own, *before} or bool(
                        group.cls.port_heights(group.p)
                    )
        if moved:
            self._place(
                {
                    group: self._changes.get(group, {}).get(("elevation",), given)
                    for group, given in self._given.items()
                }
            )

    def notes(self) -> list[Finding]:
        """Findings on the network's input and on the plugins that it may use."""
        registry, fluid = self.registry, self.network.fluid.model
        used: dict[str, type] = {group.p.type: group.cls for group in self.groups}
        used |= {fluid: registry.fluids[fluid], **registry.friction_laws}
        return [*input_notes(self.network.source.notes), *plugin_notes(used)]

    def given_elevation(self, group: Group) -> Array:
        """NaN where it is left to follow the nodes that it is connected to."""
        return self._given[group]

    def repeated(self, count: int, compiled: bool) -> "Layout":
        """The plant as stated, in so many lanes."""
        layout, lanes = copy.copy(self), Lanes(count)
        for cached in ("_hub_names", "places"):
            vars(layout).pop(cached, None)
        layout.lanes, layout.compiled, layout._changes = lanes, compiled, {}
        layout.groups = [
            replace(
                group,
                names=np.array(group.names, dtype=object).repeat(count).tolist(),
                stated=(stated := group.stated.taken(np.arange(len(group.names)).repeat(count))),
                p=stated,
                hubs={port: lanes.places(hubs) for port, hubs in group.hubs.items()},
            )
            for group in self.groups
        ]
        layout.node_groups = layout.groups[: len(self.node_groups)]
        layout.first_inner, layout.outside = count * self.first_inner, count * self.outside
        layout.hub_count = count * self.hub_count
        given = (each.repeat(count) for each in self._given.values())
        layout._given = dict(zip(layout.node_groups, given, strict=True))
        layout._place(layout._given)
        return layout

    @cached_property
    def places(self) -> dict[tuple[str, str | None], Place]:
        """By section and id."""
        return {
            (group.section, name): Place(number, row)
            for number, group in enumerate(self.groups)
            for row, name in enumerate(group.names[:: self.lanes.count])
        }

    @cached_property
    def _hub_names(self) -> tuple[NDArray[Any], NDArray[Any]]:
        """Messages call a hub by a one-port node on it, or else by a machine and its port."""
        node, ports = np.full((2, self.hub_count), "", dtype=object)
        for group in sorted(self.groups, key=lambda each: -len(each.cls.ports())):
            for port in group.hubs if group.section == "nodes" else group.inner:
                node[group.hubs[port]] = group.names
                ports[group.hubs[port]] = port if len(group.hubs) > 1 else ""
        return node, ports

    @property
    def hub_node(self) -> NDArray[Any]:
        return self._hub_names[0]

    @property
    def hub_port(self) -> NDArray[Any]:
        return self._hub_names[1]


@cache
def _keep_freed_memory() -> None:
    """glibc hands memory back to the system at once, unless it has seen so large a block freed.

    Without this, each iteration's arrays are paged in anew, which takes a third of its time.
    """
    np.empty(30_000_000, np.uint8)
