"""The linear system of perfect mixing, which all components share but for their separators."""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from netsolve.physics.arrays import Array, Index

_MOST_DENSE = (
    60  # cells; with so few, a sparse matrix takes longer to make than a full one to solve
)


def _solved(weights: Array, rows: Index, columns: Index, loads: Array) -> Array:
    """The x with x[rows] = weights * x[columns] + loads."""
    count = len(loads)
    if count <= _MOST_DENSE:
        terms = np.bincount(rows * count + columns, weights, count * count)
        return np.linalg.solve(np.eye(count) - terms.reshape(count, count), loads)
    places = np.r_[np.arange(count), rows], np.r_[np.arange(count), columns]
    matrix = sparse.csc_array((np.r_[np.ones(count), -weights], places), (count, count))
    return splu(matrix).solve(loads)


class Mixing:
    """cells[:, rows] = weights * cells[:, columns] + constant, with a row for each component.

    The matrix is factored once. Each of the separators' `outlets` follows its `inside` cell by a
    rule that differs among components, which leaves a small dense system for each.
    """

    def __init__(
        self,
        weights: Array,
        rows: Index,
        columns: Index,
        constant: Array,
        outlets: Index,
        insides: Index,
        scenarios: int = 1,
    ) -> None:
        count, self._scenarios, self._insides = constant.shape[1], scenarios, insides
        # Scenarios are not connected, so one load serves an outlet in all of them.
        loads = np.vstack([constant, np.zeros((len(outlets) // scenarios, count))])
        loads[:, outlets] = 0.0
        loads[len(constant) + np.arange(len(outlets)) // scenarios, outlets] = 1.0
        cells = _solved(weights, rows, columns, loads.T).T
        self._direct, self._responses = cells[: len(constant)], cells[len(constant) :]

    def _by_scenario(self, values: Array) -> Array:
        return values.reshape(len(values), -1, self._scenarios).swapaxes(1, 2)

    def _loops(self, gains: Array) -> Array:
        """What each outlet returns to each; shape (components, scenarios, outlets, outlets)."""
        returning = self._by_scenario(self._responses[:, self._insides]).transpose(1, 2, 0)
        return self._by_scenario(gains)[..., None] * returning

    def loop_gain(self, gains: Array) -> Array:
        """By component and outlet: the most that it multiplies in going once round a recycle."""
        radius = np.abs(np.linalg.eigvals(np.nan_to_num(self._loops(gains)))).max(axis=-1)
        return np.tile(radius, len(self._responses))

    def solve(self, gains: Array, offsets: Array) -> Array:
        """The cells, if cells[:, outlets] = gains * cells[:, insides] + offsets."""
        if not (size := len(self._responses)):
            return self._direct
        systems = np.eye(size) - self._loops(gains)
        fed = self._by_scenario(gains * self._direct[:, self._insides] + offsets)
        outlets = np.linalg.solve(systems, fed[..., None])[..., 0]
        responses = self._responses.reshape(size, -1, self._scenarios)
        return self._direct + np.einsum("clo,ohl->chl", outlets, responses).reshape(len(gains), -1)
