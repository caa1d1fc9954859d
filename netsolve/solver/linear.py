"""The linear system of one Newton step.

Flows are eliminated, which leaves a symmetric matrix over the hubs. It is ordered once and
refactored in place. Coupled branches break the symmetry and go into a border.
"""

from typing import NamedTuple

import numpy as np
import qdldl
from scipy import sparse

from netsolve.physics.arrays import Array, Index, Mask
from netsolve.solver.equations import Entries

# Keeps pivots positive in zones that have no pressure reference. It only alters the step, so the
# solution is unaffected.
_DIAGONAL_BOOST = 1e-14
_LEAST_DIAGONAL = 1e-60
_WIDEST_DENSE_BORDER = 40  # each row costs one back-substitution; a sparse LU about this many


class Border(NamedTuple):
    """Rows of the form: by_flow @ flow_change + by_pressure @ pressure_change = -residual."""

    branches: Index
    residual: Array
    by_flow: Entries  # columns count along `branches`
    by_pressure: Entries


class NodalMatrix:
    def __init__(self, source: Index, target: Index, fixed: Mask) -> None:
        self.source, self.target, self.fixed = source, target, fixed
        self.free = (~fixed).astype(float)
        size, branch = len(fixed), np.arange(len(source))
        leaves, enters = (~fixed[end] & (source != target) for end in (source, target))
        both, hubs = leaves & enters, np.arange(size)
        rows = np.r_[hubs, source[leaves], target[enters], np.minimum(source, target)[both]]
        columns = np.r_[hubs, source[leaves], target[enters], np.maximum(source, target)[both]]
        keys, slots = np.unique(columns * size + rows, return_inverse=True)
        signs = np.where(rows == columns, 1 + _DIAGONAL_BOOST, -1.0)[size:]
        contributors = np.r_[branch[leaves], branch[enters], branch[both]]
        self._assembly = sparse.csr_array(
            (signs, (slots[size:], contributors)), shape=(len(keys), len(source))
        )
        self._constant = np.zeros(len(keys))
        self._constant[slots[:size]] = np.where(fixed, 1.0, _LEAST_DIAGONAL)
        starts = np.searchsorted(keys, np.arange(size + 1) * size)
        self._upper = sparse.csc_matrix(
            (self._assembly @ np.ones(len(source)) + self._constant, keys % size, starts),
            shape=(size, size),
        )
        self._factors = qdldl.Solver(self._upper, upper=True)

    def solve(
        self, conductance: Array, surplus: Array, border: Border | None
    ) -> tuple[Array, Array | None]:
        """Pressure changes that clear `surplus`, and the border's flows beyond its conductance."""
        np.add(self._assembly @ conductance, self._constant, out=self._upper.data)
        surplus = surplus * self.free
        if border is not None and len(border.branches) > _WIDEST_DENSE_BORDER:
            return self._solve_whole(conductance, surplus, border)
        self._factors.update(self._upper, upper=True)
        change = self._factors.solve(surplus)
        if border is None:
            return change, None
        count = len(border.branches)
        responses = np.empty((len(surplus), count + 1))
        responses[:, count] = change
        for column, branch in enumerate(border.branches):
            unit = np.zeros(len(surplus))
            unit[self.source[branch]] -= 1
            unit[self.target[branch]] += 1
            responses[:, column] = self._factors.solve(unit * self.free)
        rows, hubs, weights = self._pressure_terms(conductance, border)
        system = np.zeros((count, count + 1))
        np.add.at(system, rows, weights[:, None] * responses[hubs])
        np.add.at(system, border.by_flow[:2], border.by_flow.values)
        try:
            extra = np.linalg.solve(system[:, :count], -border.residual - system[:, count])
        except np.linalg.LinAlgError:
            extra = np.zeros(count)
        return change + responses[:, :count] @ extra, extra

    def _pressure_terms(self, conductance: Array, border: Border) -> Entries:
        """How the border's rows depend on pressures, directly and through their own flows."""
        rows, columns, values = border.by_flow
        branches = border.branches[columns]
        through = values * conductance[branches]
        return Entries(
            np.concatenate([border.by_pressure.rows, rows, rows]),
            np.concatenate(
                [border.by_pressure.columns, self.source[branches], self.target[branches]]
            ),
            np.concatenate([border.by_pressure.values, through, -through]),
        )

    def _solve_whole(
        self, conductance: Array, surplus: Array, border: Border
    ) -> tuple[Array, Array]:
        from scipy.sparse.linalg import splu

        size, count = len(surplus), len(border.branches)
        ends = np.r_[self.source[border.branches], self.target[border.branches]]
        signs = np.repeat([1.0, -1.0], count) * self.free[ends]
        incidence = sparse.coo_array((signs, (ends, np.tile(np.arange(count), 2))), (size, count))
        rows, hubs, weights = self._pressure_terms(conductance, border)
        by_pressure = sparse.coo_array((weights, (rows, hubs)), (count, size))
        by_flow = sparse.coo_array((border.by_flow.values, border.by_flow[:2]), (count, count))
        nodal = self._upper + sparse.triu(self._upper, 1).T
        whole = sparse.block_array([[nodal, incidence], [by_pressure, by_flow]], format="csc")
        try:
            step = splu(whole).solve(np.r_[surplus, -border.residual])
        except RuntimeError:  # exactly singular
            step = np.zeros(size + count)
        return step[:size] * self.free, step[size:]
