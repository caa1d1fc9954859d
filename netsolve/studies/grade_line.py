"""Pressure and elevation along a way through the plant."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np

from netsolve.errors import InputError, Problem, quote_names, suggest
from netsolve.model.solution import Solution
from netsolve.physics.arrays import Array
from netsolve.solver import ElementGroup, SolvedState

if TYPE_CHECKING:
    pass

_MOST_LINES, _SHORTEST_SHOWN = 3, 0.2  # the latter as a share of the first line's length


@dataclass(frozen=True)
class GradeLine:
    """Each array has an entry for each point. Heads are in metres of what flows there."""

    stops: list[tuple[str, float]]  # each node on the way, with its distance
    elements: list[str]
    distance: Array
    elevation: Array
    head: Array
    rating: Array  # the head at which the pipe would hold its rating; NaN without one
    vapour: Array  # the head at which the liquid would boil

    @property
    def name(self) -> str:
        return f"{self.stops[0][0]} to {self.stops[-1][0]}"


class Routes:
    """The plant as a graph of pressure nodes. An edge is a pipe or an element of several ports."""

    def __init__(self, solution: Solution) -> None:
        import networkx

        assert isinstance(solution.outcome, SolvedState)
        self._outcome, self._nx = solution.outcome, networkx
        self._layout = solution.outcome.plant.layout
        self._graph: networkx.MultiDiGraph = networkx.MultiDiGraph()
        for group in solution.outcome.groups:
            cls, nodes = group.cls, group.nodes
            lengths = getattr(group.p, "length", 0.0) if group.section == "pipes" else 0.0
            flows = solution.outcome.block(group).columns.get("flow", np.ones(len(group.p)))
            for inlet, outlet in ((a, b) for a in cls.inlets for b in cls.outlets if a != b):
                columns = (
                    each.tolist()
                    for each in np.broadcast_arrays(nodes[inlet], nodes[outlet], lengths, flows)
                )
                for row, (start, end, length, flow) in enumerate(zip(*columns, strict=True)):
                    ports, ends = (
                        ((inlet, outlet), (start, end))
                        if flow >= 0
                        else ((outlet, inlet), (end, start))
                    )
                    self._graph.add_edge(
                        *ends, group=group, row=row, ports=ports, length=length, flow=abs(flow)
                    )

    def through(self, nodes: Sequence[str]) -> GradeLine:
        """The shortest way by these nodes: along the flow if there is one."""
        network, stops = self._layout.network, []
        for name in nodes:
            if name not in network.nodes:
                raise InputError(
                    Problem(f'there is no node "{name}".', suggest(name, network.nodes, 8))
                )
            number, row = self._layout.places["nodes", name]
            own = self._layout.groups[number]
            stops.append(int(own.nodes[own.cls.ports()[0]][row]))
        way = stops[:1]
        for start, end in pairwise(stops):
            for graph in (self._graph, self._graph.to_undirected(as_view=True)):
                if start in graph and end in graph and self._nx.has_path(graph, start, end):
                    way += self._nx.shortest_path(graph, start, end, "length")[1:]
                    break
            else:
                raise InputError(
                    Problem(f"no way joins {quote_names(nodes)}.", "Name other nodes.")
                )
        if len(way) < 2:
            raise InputError(Problem("a path needs two nodes that are apart.", "Name more."))
        return self._along(way)

    def main_lines(self) -> Iterator[GradeLine]:
        """The ways along the flow that carry the most, the furthest."""
        moving = self._nx.DiGraph()
        for start, end, edge in self._graph.edges(data=True):
            if edge["flow"] > 0:
                moving.add_edge(start, end, weight=(edge["length"] + 1e-3) * edge["flow"] ** 0.25)
        while not self._nx.is_directed_acyclic_graph(moving):
            cycle = self._nx.find_cycle(moving)
            moving.remove_edge(*min(cycle, key=lambda ends: self._edge(*ends)["flow"]))
        first = 0.0
        for _ in range(_MOST_LINES):
            if len(way := self._nx.dag_longest_path(moving)) < 2:
                return
            fresh = sum(
                self._edge(*ends)["length"]
                for ends in pairwise(way)
                if moving.edges[ends]["weight"] > 1e-12
            )
            if fresh <= _SHORTEST_SHOWN * (first := first or fresh):
                return
            yield self._along(way)
            self._nx.set_edge_attributes(moving, dict.fromkeys(pairwise(way), 1e-12), "weight")

    def _edge(self, start: int, end: int) -> dict[str, Any]:
        """The one that carries the most, with its ports in this order."""
        ahead = self._graph.get_edge_data(start, end, default={}).values()
        behind = self._graph.get_edge_data(end, start, default={}).values()
        edges = [*ahead, *(each | {"ports": each["ports"][::-1]} for each in behind)]
        return max(edges, key=lambda each: each["flow"])

    def _along(self, way: Sequence[int]) -> GradeLine:
        layout, reached, parts, elements = self._layout, 0.0, [], []
        stops = [(layout.node_name[way[0]], 0.0)]
        for start, end in pairwise(way):
            edge = self._edge(start, end)
            parts.append(
                points := self._points(edge["group"], edge["row"], edge["ports"], edge["length"])
            )
            points[0] += reached
            reached, name = float(points[0, -1]), edge["group"].names[edge["row"]]
            elements += [name] * points.shape[1]
            if layout.node_name[end] != stops[-1][0]:
                stops.append((layout.node_name[end], reached))
        return GradeLine(stops, elements, *np.hstack(parts))

    def _points(
        self, group: ElementGroup, row: int, ports: tuple[str, str], length: float
    ) -> Array:
        """Rows of distance, elevation, head, rating and vapour."""
        element = group.element
        state = self._outcome.state(group)
        site = self._layout.network.site
        with group.blame(), np.errstate(all="ignore"):
            survey = element.survey(state, row)
            mixtures = [element.mixture_at(each) for each in ports]
            mixtures = [element.mixture] * 2 if group.section == "pipes" else mixtures
        weight, vapour = np.array(
            [
                [_at(each.density, row) * site.gravity, _at(each.vapour_pressure, row)]
                for each in mixtures
            ]
        ).T
        if survey is None:
            heights, pressures = (
                [each[port][row] for port in ports] for each in (element.elevation, state.pressure)
            )
            distance, elevation, pressure, rating = np.array(
                [[0.0, length], heights, pressures, [np.nan] * 2]
            )
        else:
            way = slice(None, None, 1 if ports[0] in group.cls.inlets else -1)
            distance, elevation, pressure = (
                np.asarray(each, dtype=float)[way] for each in survey[:3]
            )
            distance = np.abs(distance - distance[0])
            rating = survey.rating
            weight = weight[0]
            vapour = vapour[0]
        heads = (
            elevation + each / weight
            for each in (pressure, rating, vapour - site.atmospheric_pressure)
        )
        return np.array([distance, elevation, *heads])


def _at(values: Any, row: int) -> float:
    return float(values[row] if np.ndim(values) else values)
