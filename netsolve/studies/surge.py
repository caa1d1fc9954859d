"""Spreads each pipe's Joukowsky surge to the pipes that are open to it."""

import numpy as np
from scipy.sparse import coo_array, csgraph

from netsolve.physics.arrays import Array, Index, ratio
from netsolve.solver import SolvedState


def felt_surge(running: SolvedState, rows: Index, own: Array, stopped_flow: Array) -> Array:
    """The surge [Pa] in each pipe: its `own`, or that which reaches one of its ends if greater.

    `rows`, of shape (2, pipes), are the branches at the pipes' inlets and outlets, and
    `stopped_flow` [m3/s] is the flow that each loses. A junction surges with the widest of the
    lines that stop there. That passes through open valves, and through pipes that have less.
    """
    eq, own = running.equations.unheld, np.nan_to_num(own)
    ends = np.array([eq.source[rows[0]], eq.target[rows[1]]])
    valves = np.flatnonzero(~eq.pipes & ~eq.machines & eq.incidence.inside)
    junction = _junctions(running, valves)
    change, admitted = np.zeros((2, len(eq.fixed)))
    for nodes in junction[ends]:
        np.maximum.at(change, nodes, stopped_flow)
        np.maximum.at(admitted, nodes, ratio(stopped_flow**2, own))
    at_nodes = ratio(change**2, admitted)[junction] * ~eq.fixed
    source, target = np.r_[ends[0], eq.source[valves]], np.r_[ends[1], eq.target[valves]]
    on, back = (np.r_[each[rows].all(axis=0), each[valves]] for each in (eq.most > 0, eq.least < 0))
    start, end = np.r_[source[on], target[back]], np.r_[target[on], source[back]]
    absorbed = np.r_[own, np.zeros(len(valves))]
    absorbed = np.where(eq.fixed[end], np.inf, np.r_[absorbed[on], absorbed[back]])
    while (higher := (arriving := at_nodes[start] - absorbed) > at_nodes[end]).any():
        np.maximum.at(at_nodes, end[higher], arriving[higher])
    return np.maximum(own, at_nodes[ends].max(axis=0))


def _junctions(running: SolvedState, valves: Index) -> Index:
    """A label for each node, shared by those on either side of a valve that passes flow."""
    eq, valves = running.equations, valves[running.flow[valves] != 0]
    joined = np.ones(len(valves)), (eq.source[valves], eq.target[valves])
    return csgraph.connected_components(coo_array(joined, (len(eq.fixed),) * 2), directed=False)[1]
