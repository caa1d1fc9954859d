"""Sorts a network's elements into groups of like ones, and numbers its pressure nodes."""

import copy
from collections.abc import Mapping
from dataclasses import replace
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from netsolve.model.findings import Finding, displacements, input_notes, plugin_notes
from netsolve.model.network import Network
from netsolve.model.topology import Kind
from netsolve.physics.arrays import Array, Index, Mask
from netsolve.plugin.columns import Changes, Columns, taken
from netsolve.plugin.element import Element
from netsolve.solver.assembly.elevations import place_nodes
from netsolve.solver.assembly.graphs import components, dead_ends
from netsolve.solver.assembly.groups import GroupLayout
from netsolve.solver.assembly.scenarios import ScenarioAxis

_KERNEL_SIZES = range(1000, 50_000)
"""Numbers of pipes at which repeated solves gain by kernels. Beyond, factoring takes the time."""
_FEWEST_FOR_KERNELS = 20_000  # pipes, in all scenarios together
# Fewer dead ends than this, by number or by share of the pipes, do not repay a group of their own.
_FEWEST_DEAD_ENDS, _LEAST_DEAD_SHARE = 100, 1 / 3


class Place(NamedTuple):
    """Where an element lies: the number of its group, and its row there in a single scenario."""

    group: int
    row: int


class Layout:
    """A network's groups and pressure nodes, with the elevation [m] of each node.

    The nodes at ports come first, then those inside elements, and last `outside`, which stands for
    all beyond the plant. `compiled` says whether numba kernels are to solve its equations.
    """

    _places: dict[tuple[str, str | None], Place] | None = None
    _names: NDArray[Any] | None = None

    def __init__(self, network: Network, compiled: bool = False) -> None:
        self.network, self.compiled, self.scenarios = network, compiled, ScenarioAxis()
        self.registry, self.units = network.registry, network.file_units
        _keep_freed_memory()
        tables = network.check(operation=False)
        node_of_port = components(tables.port_count, *tables.joints.T)
        self.first_inner = self.outside = int(node_of_port.max()) + 1
        self.node_groups = [self._group("nodes", kind.names, kind.p) for kind in tables.nodes]
        self._given: dict[GroupLayout, Array] = {}
        for group, kind in zip(self.node_groups, tables.nodes, strict=True):
            for offset, port in enumerate(group.cls.ports()):
                group.nodes[port] = node_of_port[tables.first_port[kind.rows] + offset]
            self._given[group] = kind.elevation
        self.groups = list(self.node_groups)
        self._add_pipes(tables.pipes, *node_of_port[tables.pipe_ends])
        for group in self.groups:
            with group.blame():
                group.inner = group.cls.inner_ports(group.p, group.aired)
            for name in group.inner:
                group.nodes[name] = np.arange(self.outside, self.outside + len(group.names))
                self.outside += len(group.names)
        self.node_count = self.outside + 1
        self._changes: dict[GroupLayout, Changes] = {}
        self._place(self._given)

    @classmethod
    def for_many_solves(cls, network: Network) -> "Layout":
        """A layout that uses kernels, if the network is of a size that repays loading them."""
        return cls(network, len(network.pipes) in _KERNEL_SIZES)

    def _add_pipes(self, kinds: list[Kind], starts: Index, ends: Index) -> None:
        """Groups like pipes, parted by which ends meet air and by whether they are dead ends."""
        aired, anchored = np.zeros((2, self.outside), dtype=bool)
        for group in self.node_groups:
            for port in group.cls.air_inlets:
                aired[group.nodes[port]] = True
            if len(group.nodes) > 1 or group.cls.surfaces is not Element.surfaces:
                anchored[np.concatenate(list(group.nodes.values()))] = True
        dead: Mask = dead_ends(anchored, starts, ends)
        dead &= dead.sum() >= max(_FEWEST_DEAD_ENDS, _LEAST_DEAD_SHARE * len(dead))
        sorts = aired[starts] + 2 * aired[ends] + 4 * dead
        for kind in kinds:
            for sort in np.flatnonzero(np.bincount(sorts[kind.rows])):
                own, names, p = np.flatnonzero(sorts[kind.rows] == sort), kind.names, kind.p
                if len(own) < len(names):
                    names, p = taken(names, own), p.taken(own)
                group, rows = self._group("pipes", names, p), kind.rows[own]
                group.nodes = {group.cls.inlets[0]: starts[rows], group.cls.outlets[0]: ends[rows]}
                group.aired = frozenset(
                    port for port, nodes in group.nodes.items() if aired[nodes[0]]
                )
                group.dead_ends = bool(dead[rows[0]])
                self.groups.append(group)

    def _group(self, section: str, names: list[str], p: Columns) -> GroupLayout:
        cls = self.registry.elements[p.type]
        return GroupLayout(section, cls, self.registry.owners[cls], names, p, p)

    def _place(self, given: Mapping[GroupLayout, Array]) -> None:
        self.elevation, self._bases = place_nodes(given, self.node_count, self.network.source)
        for group in self.groups:
            for name, port in group.inner.items():
                self.elevation[group.nodes[name]] = self.elevation[group.nodes[port]]
        for group, base in self._bases.items():
            group.p = group.stated.replaced({**self._changes.get(group, {}), ("elevation",): base})
        self._heights: dict[GroupLayout, dict[str, Array]] = {}

    def heights(self, group: GroupLayout) -> dict[str, Array]:
        """The elevation [m] of each of a group's ports."""
        if group not in self._heights:
            self._heights[group] = {
                port: self.elevation[nodes] for port, nodes in group.nodes.items()
            }
        return self._heights[group]

    def change(self, changes: Mapping[GroupLayout, Changes]) -> None:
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
        return [
            *input_notes(self.network.source.notes),
            *plugin_notes(used),
            *displacements(registry, used),
        ]

    def given_elevation(self, group: GroupLayout) -> Array:
        """The elevations [m] that a group states; NaN where they follow from its connections."""
        return self._given[group]

    def for_scenarios(self, count: int) -> "Layout":
        """`repeated`, with kernels if there is enough work to repay loading them."""
        return self.repeated(count, count * len(self.network.pipes) >= _FEWEST_FOR_KERNELS)

    def repeated(self, count: int, compiled: bool) -> "Layout":
        """The layout of `count` unconnected copies of the stated plant, one per scenario."""
        layout, scenarios = copy.copy(self), ScenarioAxis(count)
        layout._places = layout._names = None
        layout.scenarios, layout.compiled, layout._changes = scenarios, compiled, {}
        layout.groups = [
            replace(
                group,
                names=np.array(group.names, dtype=object).repeat(count).tolist(),
                stated=(stated := group.stated.taken(np.arange(len(group.names)).repeat(count))),
                p=stated,
                nodes={port: scenarios.places(nodes) for port, nodes in group.nodes.items()},
            )
            for group in self.groups
        ]
        layout.node_groups = layout.groups[: len(self.node_groups)]
        layout.first_inner, layout.outside = count * self.first_inner, count * self.outside
        layout.node_count = count * self.node_count
        given = (each.repeat(count) for each in self._given.values())
        layout._given = dict(zip(layout.node_groups, given, strict=True))
        layout._place(layout._given)
        return layout

    @property
    def places(self) -> dict[tuple[str, str | None], Place]:
        """Each element's place, by its section and id."""
        self._places = self._places or {
            (group.section, name): Place(number, row)
            for number, group in enumerate(self.groups)
            for row, name in enumerate(group.names[:: self.scenarios.count])
        }
        return self._places

    def _node_names(self) -> NDArray[Any]:
        if self._names is None:
            self._names = ids, ports = np.full((2, self.node_count), "", dtype=object)
            for group in sorted(self.groups, key=lambda each: -len(each.cls.ports())):
                for port in group.nodes if group.section == "nodes" else group.inner:
                    ids[group.nodes[port]] = group.names
                    ports[group.nodes[port]] = port if len(group.nodes) > 1 else ""
        return self._names

    @property
    def node_name(self) -> NDArray[Any]:
        """By node, the id that messages use: a one-port element's there, or else a machine's."""
        return self._node_names()[0]

    @property
    def node_port(self) -> NDArray[Any]:
        """By node, the port of that element; empty if it has only one."""
        return self._node_names()[1]


@cache
def _keep_freed_memory() -> None:
    """Makes glibc keep freed memory, which it does once it has seen so large a block freed.

    Without this, each iteration's arrays are paged in anew, which takes a third of its time.
    """
    np.empty(30_000_000, np.uint8)
