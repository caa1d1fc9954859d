"""Which nodes each branch joins, and the sums and searches that follow from that alone."""

import numpy as np

from netsolve.kernels.compiled import Kernel, helper
from netsolve.physics.arrays import Array, Index, Mask
from netsolve.solver.assembly.graphs import FEW_EDGES, components, reachable
from netsolve.solver.assembly.layout import Layout


class Incidence:
    """The incidence matrix, as each branch's `source` and `target` node."""

    def __init__(self, layout: Layout, source: Index, target: Index) -> None:
        self.source, self.target, self.node_count = source, target, layout.node_count
        self.inside = (source < layout.outside) & (target < layout.outside)
        self._compiled, self._scenarios = layout.compiled, layout.scenarios.count
        self.ends = (np.array([source, target])[:, :: self._scenarios] // self._scenarios).astype(
            np.uint32
        )
        """The source and target nodes in one scenario, for the kernels."""
        self._always: Mask | None = None

    def gain(self, flow: Array, demand: Array) -> Array:
        """By node, the flow in [m3/s], less the flow out and the demand."""
        if self._compiled:
            return _gain(self.ends, flow, demand, self._scenarios)
        count = self.node_count
        return (
            np.bincount(self.target, flow, count) - np.bincount(self.source, flow, count) - demand
        )

    def drop(self, pressure: Array, offset: Array) -> Array:
        """The pressure drop [Pa] less `offset`, for the first `len(offset)` branches."""
        if self._compiled:
            return _drop(self.ends, pressure, offset, self._scenarios)
        own = slice(len(offset))
        return pressure.take(self.source[own]) - pressure.take(self.target[own]) - offset

    def flows(self, base: Array, conductance: Array, pressure: Array) -> Array:
        """The flows [m3/s] that linear laws give at these pressures."""
        if self._compiled:
            return _flows(self.ends, base, conductance, pressure, self._scenarios)
        return base + conductance * (pressure.take(self.source) - pressure.take(self.target))

    def islands(self, joined: Mask) -> tuple[Index, int]:
        """A label for each node, shared by those that have been `joined` on every call so far.

        Most branches always are, which leaves little to search on later calls.
        """
        if self._always is None or (self._always > joined).any():
            self._always = joined & (self.inside if self._always is None else self._always)
            ends = self.source[self._always], self.target[self._always]
            self._labels = components(self.node_count, *ends)
            self._label_count = int(self._labels.max()) + 1
            self.bridges = np.flatnonzero(self._labels[self.source] != self._labels[self.target])
        return self._labels, self._label_count

    def reachable(self, sources: Mask, forward: Mask, backward: Mask) -> Mask:
        """The nodes that can be reached from a source, along branches open in each direction."""
        labels, count = self.islands(forward & backward)
        rows = self.bridges[self.inside[self.bridges]]
        ahead, behind = rows[forward[rows]], rows[backward[rows]]
        starts = labels[np.concatenate([self.source[ahead], self.target[behind]])]
        ends = labels[np.concatenate([self.target[ahead], self.source[behind]])]
        reached = np.zeros(count, dtype=bool)
        reached[labels[sources]] = True
        if len(starts) > FEW_EDGES:
            return reachable(reached, starts, ends)[labels]
        while (fresh := reached[starts] > reached[ends]).any():
            reached[ends[fresh]] = True
        return reached.take(labels)


# Each kernel calls its loop with a literal 1 for a single plant, which compiles the scenarios away.
# Unsigned indices spare the test for negative ones.


@helper
def _gain_loop(ends: Index, flow: Array, gain: Array, scenarios: int) -> None:
    width = np.uint64(scenarios)
    for branch in range(np.uint64(ends.shape[1])):
        source, target, own = ends[0, branch] * width, ends[1, branch] * width, branch * width
        for scenario in range(width):
            gain[source + scenario] -= flow[own + scenario]
        for scenario in range(width):
            gain[target + scenario] += flow[own + scenario]


@Kernel
def _gain(ends: Index, flow: Array, demand: Array, scenarios: int) -> Array:
    gain = -demand
    _gain_loop(ends, flow, gain, 1) if scenarios == 1 else _gain_loop(ends, flow, gain, scenarios)
    return gain


@helper
def _drop_loop(ends: Index, pressure: Array, offset: Array, scenarios: int) -> Array:
    width, drop = np.uint64(scenarios), np.empty_like(offset)
    for branch in range(np.uint64(len(offset) // scenarios)):
        source, target, own = ends[0, branch] * width, ends[1, branch] * width, branch * width
        for scenario in range(width):
            drop[own + scenario] = (
                pressure[source + scenario] - pressure[target + scenario] - offset[own + scenario]
            )
    return drop


@Kernel
def _drop(ends: Index, pressure: Array, offset: Array, scenarios: int) -> Array:
    if scenarios == 1:
        return _drop_loop(ends, pressure, offset, 1)
    return _drop_loop(ends, pressure, offset, scenarios)


@helper
def _flow_loop(
    ends: Index, base: Array, conductance: Array, pressure: Array, scenarios: int
) -> Array:
    width, flow = np.uint64(scenarios), np.empty_like(base)
    for branch in range(np.uint64(ends.shape[1])):
        source, target, own = ends[0, branch] * width, ends[1, branch] * width, branch * width
        for scenario in range(width):
            drop = pressure[source + scenario] - pressure[target + scenario]
            flow[own + scenario] = base[own + scenario] + conductance[own + scenario] * drop
    return flow


@Kernel
def _flows(ends: Index, base: Array, conductance: Array, pressure: Array, scenarios: int) -> Array:
    if scenarios == 1:
        return _flow_loop(ends, base, conductance, pressure, 1)
    return _flow_loop(ends, base, conductance, pressure, scenarios)
