"""The matrix over the nodes, with trees peeled off and series runs merged before it is factored.

On a large network, ordering the whole matrix would take longer than all the factoring.
"""

from typing import NamedTuple

import numpy as np

from netsolve.physics.arrays import Array, Index, Mask
from netsolve.solver.assembly.graphs import components
from netsolve.solver.linear.ldl import Factors

FEWEST_NODES = 8000  # below this, the rounds cost more than they save
_LEAST_YIELD = 0.02  # of all nodes; a round that removes fewer is the last
_SCRAMBLE = np.uint32(2654435761)  # so that a run numbered in order loses a third in each round


class _Round(NamedTuple):
    """Nodes that go together. `beside` and `edges` have a row for each of their two sides."""

    nodes: Index
    beside: Index
    edges: Index
    merged: slice  # the edges that take their place


class Reduction:
    """Static condensation. *Edges* are the branches, a blank for leaves, then merged ones."""

    def __init__(self, source: Index, target: Index, fixed: Mask) -> None:
        labels = components(len(fixed), source, target)
        # A zone with no pressure reference stays whole, since only `Factors` can give it one.
        removable, staying = np.isin(labels, labels[fixed]) & ~fixed, np.ones(len(fixed), bool)
        self._blank, self._count = len(source), len(source) + 1
        self._rounds: list[_Round] = []
        graph = np.array([source, target, np.arange(len(source))]).compress(source != target, 1)
        while not self._rounds or len(self._rounds[-1].nodes) > _LEAST_YIELD * len(fixed):
            going = _apart(graph[0], graph[1], removable & staying)
            graph, staying = self._remove(graph, going), staying & ~going
        self._core, self._core_edges = np.flatnonzero(staying), graph[2]
        starts, ends = (np.cumsum(staying) - 1)[graph[:2]]
        self._factors = Factors(starts, ends, fixed[staying])

    def _remove(self, graph: Index, going: Mask) -> Index:
        """`graph` has rows of starts, ends and edge numbers. Returns what is left of it."""
        touched = going[graph[0]] | going[graph[1]]
        starts, ends, numbers = graph.compress(touched, 1)
        owner, nodes = np.where(going[starts], starts, ends), np.flatnonzero(going)
        first, last = np.full(len(going), len(owner)), np.zeros(len(going), np.intp)
        np.minimum.at(first, owner, np.arange(len(owner)))
        np.maximum.at(last, owner, np.arange(len(owner)))
        sides = np.array([first[nodes], last[nodes]])
        beside, edges = (starts + ends - owner)[sides], numbers[sides]
        edges[1, sides[0] == sides[1]] = self._blank
        merged = slice(self._count, self._count + len(nodes))
        self._rounds.append(_Round(nodes, beside, edges, merged))
        self._count = merged.stop
        joining = np.vstack([beside, np.arange(merged.start, merged.stop)])
        return np.hstack([graph.compress(~touched, 1), joining.compress(beside[0] != beside[1], 1)])

    def solve(self, conductance: Array, loads: Array) -> Array:
        """The pressures that clear each row of `loads`, which is overwritten."""
        by_edge, weights = np.empty(self._count), []
        by_edge[: self._blank], by_edge[self._blank] = conductance, 0.0
        for nodes, beside, edges, merged in self._rounds:
            sides = by_edge.take(edges)
            total = sides[0] + sides[1]
            weights.append(shares := sides / total)
            by_edge[merged] = shares[0] * sides[1]
            for load in loads:
                own = load.take(nodes)
                np.add.at(load, beside.ravel(), (shares * own).ravel())
                load[nodes] = own / total
        core = by_edge.take(self._core_edges), loads.take(self._core, axis=1)
        loads[:, self._core] = self._factors.solve(*core)
        for (nodes, beside, *_), shares in zip(self._rounds[::-1], weights[::-1], strict=True):
            for load in loads:
                load[nodes] += (shares * load.take(beside)).sum(axis=0)
        return loads


def _apart(starts: Index, ends: Index, removable: Mask) -> Mask:
    """Nodes with one or two edges, no two of them neighbours. Leaves come first."""
    count = len(removable)
    degree = np.bincount(starts, minlength=count) + np.bincount(ends, minlength=count)
    going = removable & (degree <= 2)
    rivals = np.flatnonzero(going[starts] & going[ends])
    pairs = np.array([starts[rivals], ends[rivals]])
    rank = (degree[pairs] << 32) + pairs.astype(np.uint32) * _SCRAMBLE
    going[np.where(rank[0] > rank[1], *pairs)] = False
    return going
