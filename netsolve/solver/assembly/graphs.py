"""Graph searches over arrays of edges."""

import numpy as np
from scipy.sparse import csgraph, csr_array

from netsolve.physics.arrays import Array, Index, Mask

FEW_EDGES = 150  # so few are searched sooner by repeated passes than by building a graph


def directed(count: int, starts: Index, ends: Index) -> csr_array:
    edges = starts.astype(np.int32), ends.astype(np.int32)
    return csr_array((np.ones(len(starts)), edges), shape=(count, count))


def components(count: int, starts: Index, ends: Index) -> Index:
    """A label for each vertex, shared by those that edges join in either direction."""
    if len(starts) <= FEW_EDGES:
        root = np.arange(count)
        while (apart := root[starts] != root[ends]).any():
            starts, ends = root[starts[apart]], root[ends[apart]]
            root[np.maximum(starts, ends)] = np.minimum(starts, ends)
            root = roots(root)
        return (np.cumsum(root == np.arange(count)) - 1)[root]
    labels = csgraph.connected_components(directed(count, starts, ends), directed=False)[1]
    return labels.astype(np.intp)


def search(sources: Mask, starts: Index, ends: Index) -> tuple[Array, Index]:
    """Breadth first from all sources: each vertex's turn (inf if never) and parent (-1 if none)."""
    root, seeds = len(sources), np.flatnonzero(sources)
    graph = directed(root + 1, np.r_[starts, np.full(len(seeds), root)], np.r_[ends, seeds])
    visited, parent = csgraph.breadth_first_order(graph, root)
    turn = np.full(root + 1, np.inf)
    turn[visited] = np.arange(len(visited))
    return turn[:root], np.where((parent < 0) | (parent == root), -1, parent)[:root]


def roots(parent: Index) -> Index:
    """Each vertex's furthest ancestor in a forest, where -1 marks a root."""
    root = np.where(parent < 0, np.arange(len(parent)), parent)
    while (root != root[root]).any():
        root = root[root]
    return root


def reachable(sources: Mask, starts: Index, ends: Index) -> Mask:
    """The vertices that can be reached from any source along directed edges."""
    return search(sources, starts, ends)[0] < np.inf


def split_by_label(labels: Index, chosen: Mask) -> list[Index]:
    """The chosen vertices, in one array per label."""
    vertices = np.flatnonzero(chosen)
    if not len(vertices):
        return []
    vertices = vertices[np.argsort(labels[vertices], kind="stable")]
    return np.split(vertices, np.flatnonzero(np.diff(labels[vertices])) + 1)


def dead_ends(anchored: Mask, starts: Index, ends: Index) -> Mask:
    """Edges in trees that hang from the rest and hold no anchored vertex. It may miss deep ones."""
    count, alive = len(anchored), np.ones(len(starts), dtype=bool)
    degree = (
        np.bincount(starts, minlength=count) + np.bincount(ends, minlength=count) + 2 * anchored
    )
    while True:
        leaf = degree == 1
        peeled = np.flatnonzero(alive & (leaf[starts] | leaf[ends]))
        alive[peeled] = False
        np.subtract.at(degree, np.r_[starts[peeled], ends[peeled]], 1)
        if len(peeled) <= len(starts) // 500:
            return ~alive


def spread(origin: Index, rank: Array, starts: Index, ends: Index) -> Index:
    """Hands each vertex's origin, or -1, along the edges. The highest in rank prevails."""
    order = np.argsort(rank, kind="stable")
    place = np.where(origin < 0, -1, np.argsort(order)[origin])
    while (higher := place[starts] > place[ends]).any():
        np.maximum.at(place, ends[higher], place[starts[higher]])
    return np.where(place < 0, -1, order[place])
