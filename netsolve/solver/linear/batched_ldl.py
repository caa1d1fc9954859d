"""The nodal matrix factored by a fixed list of operations, run on all scenarios at once.

The order is minimum degree: dead-end trees go first and series runs next, with no fill, which
leaves only the junctions of loops. Columns are then sorted into levels, within which none waits
on another.
"""

import numpy as np

from netsolve.kernels.compiled import Kernel, helper
from netsolve.physics.arrays import Array, Index, Mask
from netsolve.solver.linear.ldl import DIAGONAL_BOOST, LEAST_DIAGONAL, Factors

_MOST_UPDATES = 60  # per branch; a denser factor is better left to qdldl


class Elimination:
    """Factors L D L' in *slots*: each node's diagonal, then the entries below, then a spare."""

    def __init__(self, ends: Index, fixed: Mask, scenarios: int, factors: Factors) -> None:
        """`ends`, `fixed` and `factors` are those of one scenario."""
        lower, node = factors.pattern()
        size, counts = len(fixed), np.diff(lower.indptr).astype(np.intp)
        self.pays = (counts * (counts + 1) // 2).sum() <= _MOST_UPDATES * ends.shape[1]
        if not self.pays:
            return
        lower.sort_indices()
        row, column = lower.indices.astype(np.intp), np.repeat(np.arange(size), counts)
        keys, place = column * size + row, np.argsort(node)
        starts = lower.indptr.astype(np.intp)
        level = _levels(starts, row)[column]
        by_level = np.argsort(level, kind="stable")
        slot_of_entry = size + np.argsort(by_level)

        def slot(first: Index, second: Index) -> Index:
            found = np.searchsorted(
                keys, np.minimum(first, second) * size + np.maximum(first, second)
            )
            return np.append(slot_of_entry, 0)[found.clip(0, len(keys))]

        later = (starts[column + 1] - np.arange(len(row)) - 1)[by_level]  # entries below each
        left = np.repeat(by_level, later)
        right = left + 1 + np.arange(len(left)) - np.repeat(np.cumsum(later) - later, later)
        rubbish, (source, target) = size + len(row), ends
        leaves, enters = (~fixed[end] & (source != target) for end in (source, target))
        self._assembly = _table(
            np.where(leaves, source, rubbish),
            np.where(enters, target, rubbish),
            np.where(leaves & enters, slot(place[source], place[target]), rubbish),
        )
        self._updates = _table(
            slot(row[left], row[right]),
            slot_of_entry[left],
            slot_of_entry[right],
            node[column[left]],
        )
        self._entries = _table(node[row[by_level]], node[column[by_level]])
        ends_of_levels = np.cumsum(np.bincount(level))
        self._levels = _table(
            np.r_[0, ends_of_levels], np.r_[0, np.cumsum(later)[ends_of_levels - 1]]
        )
        self._fixed, self._scenarios = np.flatnonzero(fixed), scenarios
        self._slots = np.empty((rubbish + 1) * scenarios)

    def solve(self, conductance: Array, loads: Array) -> Array:
        """The pressures that clear each row of `loads`, which is overwritten."""
        lists = self._assembly, self._updates, self._entries, self._levels, self._fixed
        _solve(lists, self._slots, conductance, loads, self._scenarios)
        return loads


def _table(*columns: Index) -> Index:
    return np.column_stack(columns).astype(np.uint32)


@Kernel
def _levels(starts: Index, rows: Index) -> Index:
    """How many columns in a row must be eliminated before each."""
    level = np.zeros(len(starts) - 1, np.intp)
    for column in range(len(level)):
        if starts[column] < starts[column + 1]:
            parent = rows[starts[column]]
            level[parent] = max(level[parent], level[column] + 1)
    return level


@helper
def _assemble(assembly: Index, slots: Array, conductance: Array, scenarios: int) -> None:
    width = np.uint64(scenarios)
    for branch in range(np.uint64(len(assembly))):
        own = branch * width
        for end in range(3):
            at, sign = assembly[branch, end] * width, 1 + DIAGONAL_BOOST if end < 2 else -1.0
            for scenario in range(width):
                slots[at + scenario] += sign * conductance[own + scenario]


@helper
def _eliminate(
    updates: Index, entries: Index, levels: Index, slots: Array, x: Array, scenarios: int
) -> None:
    """Factors the matrix, and carries the loads `x` forward on the way."""
    width, first = np.uint64(scenarios), np.uint64(x.shape[1])
    for level in range(len(levels) - 1):
        for i in range(np.uint64(levels[level, 1]), np.uint64(levels[level + 1, 1])):
            at, left = updates[i, 0] * width, updates[i, 1] * width
            right, pivot = updates[i, 2] * width, updates[i, 3] * width
            for scenario in range(width):
                slots[at + scenario] -= (
                    slots[left + scenario] * slots[right + scenario] / slots[pivot + scenario]
                )
        for i in range(np.uint64(levels[level, 0]), np.uint64(levels[level + 1, 0])):
            row, column, own = entries[i, 0] * width, entries[i, 1] * width, first + i * width
            for scenario in range(width):
                factor = slots[own + scenario] / slots[column + scenario]
                slots[row + scenario] -= factor * slots[own + scenario]
                slots[own + scenario] = factor
                x[0, row + scenario] -= factor * x[0, column + scenario]


@helper
def _forward(entries: Index, slots: Array, x: Array, scenarios: int) -> None:
    width, first = np.uint64(scenarios), np.uint64(len(x))
    for i in range(np.uint64(len(entries))):
        row, column, own = entries[i, 0] * width, entries[i, 1] * width, first + i * width
        if scenarios > 1 or x[column] != 0:  # a border's load reaches few nodes
            for scenario in range(width):
                x[row + scenario] -= slots[own + scenario] * x[column + scenario]


@helper
def _backward(entries: Index, slots: Array, x: Array, scenarios: int) -> None:
    width, first = np.uint64(scenarios), np.uint64(len(x))
    for node in range(len(x)):
        x[node] /= slots[node]
    for back in range(len(entries)):
        i = np.uint64(len(entries) - 1 - back)
        row, column, own = entries[i, 0] * width, entries[i, 1] * width, first + i * width
        for scenario in range(width):
            x[column + scenario] -= slots[own + scenario] * x[row + scenario]


@helper
def _run(
    lists: tuple[Index, ...], slots: Array, conductance: Array, loads: Array, scenarios: int
) -> None:
    assembly, updates, entries, levels, fixed = lists
    slots[: loads.shape[1]] = LEAST_DIAGONAL
    slots[loads.shape[1] :] = 0.0
    _assemble(assembly, slots, conductance, scenarios)
    _eliminate(updates, entries, levels, slots, loads, scenarios)
    for node in fixed:
        slots[node * scenarios : (node + 1) * scenarios] = np.inf
    for load in range(len(loads)):
        if load:
            _forward(entries, slots, loads[load], scenarios)
        _backward(entries, slots, loads[load], scenarios)


@Kernel
def _solve(
    lists: tuple[Index, ...], slots: Array, conductance: Array, loads: Array, scenarios: int
) -> None:
    if scenarios == 1:
        _run(lists, slots, conductance, loads, 1)
    else:
        _run(lists, slots, conductance, loads, scenarios)
