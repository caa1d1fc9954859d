"""The symmetric matrix over the nodes, ordered once and refactored in place by qdldl."""

from functools import cached_property

import numpy as np
import qdldl
from scipy import sparse

from netsolve.physics.arrays import Array, Index, Mask

# Keeps pivots positive in zones that have no pressure reference. It only alters the step, so the
# solution is unaffected.
DIAGONAL_BOOST = 1e-14
LEAST_DIAGONAL = 1e-60


class Factors:
    """The L D L' factors of the nodal matrix. A fixed node has a row of the identity."""

    def __init__(self, source: Index, target: Index, fixed: Mask) -> None:
        self._free = (~fixed).astype(float)
        size, branch = len(fixed), np.arange(len(source))
        leaves, enters = (~fixed[end] & (source != target) for end in (source, target))
        both, nodes = leaves & enters, np.arange(size)
        low, high = np.minimum(source, target)[both], np.maximum(source, target)[both]
        pairs, pair_slots = np.unique(high * size + low, return_inverse=True)
        # Each column holds its pairs, and then its diagonal entry.
        columns, rows = np.divmod(pairs, size)
        diagonal, above = np.cumsum(np.bincount(columns, minlength=size) + 1) - 1, columns
        above += np.arange(len(pairs))
        self._branches = np.r_[branch[leaves], branch[enters], branch[both]]
        self._slots = np.r_[diagonal[source[leaves]], diagonal[target[enters]], above[pair_slots]]
        self._signs = np.full(len(self._slots), 1 + DIAGONAL_BOOST)
        self._signs[len(self._slots) - len(pair_slots) :] = -1.0
        self._constant, indices = np.zeros(size + len(pairs)), np.empty(size + len(pairs), np.intp)
        self._constant[diagonal] = np.where(fixed, 1.0, LEAST_DIAGONAL)
        indices[diagonal], indices[above] = nodes, rows
        self._upper = sparse.csc_matrix(
            (self._entries(np.ones(len(source))), indices, np.r_[0, diagonal + 1]), (size, size)
        )

    def _entries(self, conductance: Array) -> Array:
        terms = conductance.take(self._branches) * self._signs
        return np.bincount(self._slots, terms, len(self._constant)) + self._constant

    @cached_property
    def _solver(self) -> qdldl.Solver:
        return qdldl.Solver(self._upper, upper=True)

    def pattern(self) -> tuple[sparse.csc_matrix, Index]:
        """The lower factor without its diagonal, and the node that each of its columns is."""
        lower, _, order = self._solver.factors()
        return lower, order

    def whole(self, conductance: Array) -> sparse.csc_matrix:
        """The matrix itself, with both triangles."""
        upper = self._upper.copy()
        upper.data = self._entries(conductance)
        return upper + sparse.triu(upper, 1).T

    def solve(self, conductance: Array, loads: Array) -> Array:
        """The pressures that clear each row of `loads`, which is overwritten."""
        solver = self._solver
        self._upper.data = self._entries(conductance)
        solver.update(self._upper, upper=True)
        for load in loads:
            load[:] = solver.solve(load * self._free)
        return loads
