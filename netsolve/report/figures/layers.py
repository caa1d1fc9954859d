"""Lays a plant out in columns from left to right, with few crossings (after Sugiyama)."""

from collections.abc import Hashable, Sequence
from itertools import pairwise

import networkx as nx
import numpy as np
from scipy.optimize import isotonic_regression

Spot = tuple[float, float]
Edge = tuple[str, str]
_MOST_ROUTED = 300  # nodes; in a larger plant, lines run straight
_SWEEPS = 12
_BEND_ROOM = 0.45  # rows, for a line that only passes through a column


def lay_out(
    nodes: Sequence[str], edges: Sequence[Edge]
) -> tuple[dict[str, Spot], list[list[Spot]]]:
    """Each node's column and row, and the bends of each edge from its start to its end."""
    graph = nx.DiGraph()
    graph.add_nodes_from(nodes)
    graph.add_edges_from(each for each in edges if each[0] != each[1])
    routed = len(nodes) <= _MOST_ROUTED
    column: dict[Hashable, int] = {}
    for part in sorted(nx.weakly_connected_components(graph), key=len, reverse=True):
        own = graph.subgraph(part) if len(part) < len(graph) else graph
        column |= (
            _by_flow(nx.DiGraph([(a, b) for a, b in graph.edges if a in part]), part)
            if routed
            else _by_distance(own)
        )
    links, chains, seen = nx.Graph(), [], set()
    links.add_nodes_from(nodes)
    for number, (start, end) in enumerate(edges):
        way = 1 if column[end] > column[start] else -1
        between = range(column[start] + way, column[end], way) if routed else ()
        column |= {(number, each): each for each in between}
        chains.append([(number, each) for each in between])
        if column[start] != column[end] and (between or (start, end) not in seen):
            nx.add_path(links, [start, *chains[-1], end])
        seen.add((start, end))
    row = _rows(links, column, routed)
    return {name: (column[name], row[name]) for name in nodes}, [
        [(column[each], row[each]) for each in chain] for chain in chains
    ]


def _by_flow(graph: nx.DiGraph, part: set[str]) -> dict[Hashable, int]:
    """A recycle is turned round, and a side feed stands just before what it feeds."""
    if not len(graph):
        return dict.fromkeys(part, 0)
    roots = [each for each in graph if not graph.in_degree(each)]
    graph.add_edges_from((0, each) for each in (*roots, *graph))
    rank = {each: -place for place, each in enumerate(nx.dfs_postorder_nodes(graph, 0))}
    graph.remove_node(0)
    forward = nx.DiGraph((a, b) if rank[a] < rank[b] else (b, a) for a, b in graph.edges)
    column = {
        each: number
        for number, own in enumerate(nx.topological_generations(forward))
        for each in own
    }
    for each in sorted(forward, key=lambda name: -column[name]):
        if forward.out_degree(each) >= max(forward.in_degree(each), 1):
            column[each] = min(column[other] for other in forward[each]) - 1
    return column


def _by_distance(graph: nx.DiGraph) -> dict[Hashable, int]:
    root = min(graph, key=lambda each: (graph.in_degree(each), str(each)))
    return dict(nx.single_source_shortest_path_length(graph.to_undirected(as_view=True), root))


def _rows(links: nx.Graph, column: dict[Hashable, int], routed: bool) -> dict[Hashable, float]:
    layers: list[list[Hashable]] = [[] for _ in range(max(column.values()) + 1)]
    for each in nx.dfs_preorder_nodes(links):
        layers[column[each]].append(each)
    row = {each: float(place) for layer in layers for place, each in enumerate(layer)}
    best, fewest = dict(row), np.inf
    for sweep in range(_SWEEPS if routed else 3):
        side = -1 if sweep % 2 == 0 else 1
        for layer in layers[::-side]:
            _settle(layer, row, links, column, (side,), reorder=True)
        if (crossings := _crossings(links, column, row) if routed else 0) <= fewest:
            best, fewest = dict(row), crossings
    for layer in layers:
        layer.sort(key=best.__getitem__)
    for sweep in range(2 * _SWEEPS if routed else 2):
        for layer in layers[:: 1 if sweep % 2 else -1]:
            _settle(layer, best, links, column, (-1, 1), reorder=False)
    top = min(best.values())
    return {each: place - top for each, place in best.items()}


def _settle(
    layer: list[Hashable],
    row: dict[Hashable, float],
    links: nx.Graph,
    column: dict[Hashable, int],
    sides: tuple[int, ...],
    reorder: bool,
) -> None:
    """Each goes as near to the middle of its neighbours as the others in its column allow."""
    wanted = {}
    for each in layer:
        near = sorted(
            row[other] for other in links[each] if column[other] - column[each] in sides
        ) or [row[each]]
        wanted[each] = (near[len(near) // 2] + near[(len(near) - 1) // 2]) / 2
    if reorder:
        layer.sort(key=wanted.__getitem__)
    room = [_BEND_ROOM if isinstance(each, tuple) else 1.0 for each in layer]
    offsets = np.cumsum([0.0, *((a + b) / 2 for a, b in pairwise(room))])
    if layer:
        placed = isotonic_regression([wanted[each] for each in layer] - offsets).x + offsets
        row.update(zip(layer, placed.tolist(), strict=True))


def _crossings(links: nx.Graph, column: dict[Hashable, int], row: dict[Hashable, float]) -> int:
    ends = (sorted(each, key=column.__getitem__) for each in links.edges)
    at, left, right = np.array([(column[a], row[a], row[b]) for a, b in ends]).reshape(-1, 3).T
    return int(((at[:, None] == at) & (left[:, None] < left) & (right[:, None] > right)).sum())
