"""The linear system of one Newton step.

Flows are eliminated, which leaves a symmetric matrix over the hubs. It is ordered once and
refactored in place. Coupled branches break the symmetry and go into a border.
"""

from typing import NamedTuple

import numpy as np
import qdldl
from scipy import sparse
from scipy.linalg.lapack import dgesv
from scipy.sparse.linalg import splu

from netsolve.physics.arrays import Array, Index, Values
from netsolve.solver.equations import Equations

# Keeps pivots positive in zones that have no pressure reference. It only alters the step, so the
# solution is unaffected.
_DIAGONAL_BOOST = 1e-14
_LEAST_DIAGONAL = 1e-60
_WIDEST_DENSE_BORDER = 40  # each row costs one back-substitution; a sparse LU about this many


class Border(NamedTuple):
    """Rows of the form: by_flow @ flow_change + by_pressure @ pressure_change = -residual."""

    rows: Index  # the coupled branches that are free to move
    residual: Array  # of those
    by_flow: Array  # of all, as in a Coupling
    by_pressure: Array


class NodalMatrix:
    def __init__(self, equations: Equations) -> None:
        source, target, fixed = equations.source, equations.target, equations.fixed
        self.free = (~fixed).astype(float)
        self._laws = laws = equations.coupled_laws
        self._ends = np.array([source, target])[:, laws.first :]
        # A border row depends on pressures directly, and through the conductance of its flows.
        self._term_rows = np.r_[laws.pressures.rows, laws.flows.rows, laws.flows.rows]
        self._term_hubs = np.r_[laws.pressures.columns, *self._ends[:, laws.flows.columns]]
        size, branch = len(fixed), np.arange(len(source))
        leaves, enters = (~fixed[end] & (source != target) for end in (source, target))
        both, hubs = leaves & enters, np.arange(size)
        rows = np.r_[hubs, source[leaves], target[enters], np.minimum(source, target)[both]]
        columns = np.r_[hubs, source[leaves], target[enters], np.maximum(source, target)[both]]
        keys, slots = np.unique(columns * size + rows, return_inverse=True)
        self._signs = np.where(rows == columns, 1 + _DIAGONAL_BOOST, -1.0)[size:]
        self._slots, self._branches = (
            slots[size:],
            np.r_[branch[leaves], branch[enters], branch[both]],
        )
        self._constant = np.zeros(len(keys))
        self._constant[slots[:size]] = np.where(fixed, 1.0, _LEAST_DIAGONAL)
        starts = np.searchsorted(keys, np.arange(size + 1) * size)
        self._upper = sparse.csc_matrix(
            (self._entries(np.ones(len(source))), keys % size, starts),
            shape=(size, size),
        )
        self._factors = qdldl.Solver(self._upper, upper=True)

    def _entries(self, conductance: Array) -> Array:
        terms = conductance.take(self._branches) * self._signs
        return np.bincount(self._slots, terms, len(self._constant)) + self._constant

    def solve(
        self, conductance: Array, surplus: Array, border: Border | None
    ) -> tuple[Array, Array | None]:
        """Pressure changes that clear `surplus`, and the border's flows beyond its conductance."""
        self._upper.data = self._entries(conductance)
        surplus = surplus * self.free
        if border is None:
            self._factors.update(self._upper, upper=True)
            return self._factors.solve(surplus), None
        through = border.by_flow * conductance[self._laws.first + self._laws.flows.columns]
        terms = np.concatenate([border.by_pressure, through, -through])
        narrow = len(border.rows) <= _WIDEST_DENSE_BORDER
        return (self._solve_bordered if narrow else self._solve_whole)(surplus, border, terms)

    def _solve_bordered(self, surplus: Array, border: Border, terms: Array) -> tuple[Array, Array]:
        self._factors.update(self._upper, upper=True)
        change, laws = self._factors.solve(surplus), self._laws
        responses = np.empty((len(border.rows), len(surplus)))
        system = np.empty((len(border.rows), len(border.rows)))

        def effect(pressures: Array) -> Values:
            return np.bincount(self._term_rows, terms * pressures[self._term_hubs], laws.count)

        for column, row in enumerate(border.rows.tolist()):
            unit, (source, target) = np.zeros(len(surplus)), self._ends[:, row].tolist()
            unit[source] -= self.free[source]
            unit[target] += self.free[target]
            responses[column] = response = self._factors.solve(unit)
            direct = border.by_flow * (laws.flows.columns == row)
            total = effect(response) + np.bincount(laws.flows.rows, direct, laws.count)
            system[:, column] = total[border.rows]
        *_, extra, singular = dgesv(system, -border.residual - effect(change)[border.rows])
        if singular:
            extra[:] = 0.0
        return change + extra @ responses, extra

    def _solve_whole(self, surplus: Array, border: Border, terms: Array) -> tuple[Array, Array]:
        size, laws, rows = len(surplus), self._laws, border.rows
        ends = self._ends[:, rows].ravel()
        signs = np.repeat([1.0, -1.0], len(rows)) * self.free[ends]
        incidence = sparse.coo_array(
            (signs, (ends, np.tile(np.arange(len(rows)), 2))), (size, len(rows))
        )
        by_pressure = sparse.csr_array(
            (terms, (self._term_rows, self._term_hubs)), (laws.count, size)
        )
        by_flow = sparse.csr_array((border.by_flow, (laws.flows.rows, laws.flows.columns)))
        nodal = self._upper + sparse.triu(self._upper, 1).T
        blocks = [[nodal, incidence], [by_pressure[rows], by_flow[rows][:, rows]]]
        try:
            step = splu(sparse.block_array(blocks, format="csc")).solve(
                np.r_[surplus, -border.residual]
            )
        except RuntimeError:  # exactly singular
            step = np.zeros(size + len(rows))
        return step[:size] * self.free, step[size:]
