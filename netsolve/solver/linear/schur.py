"""The linear system of one Newton step.

Flows are eliminated, which leaves a symmetric matrix over the nodes. Coupled branches break the
symmetry and go into a border.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.linalg.lapack import dgesv
from scipy.sparse.linalg import splu

from netsolve.physics.arrays import Array, Index
from netsolve.solver.assembly.equations import Equations
from netsolve.solver.linear.batched_ldl import Elimination
from netsolve.solver.linear.condensed import FEWEST_NODES, Reduction
from netsolve.solver.linear.ldl import Factors

_WIDEST_DENSE_BORDER = 40  # each row costs one back-substitution; a sparse LU about this many
_MOST_FRAMES = 8


class Border(NamedTuple):
    """Rows of the form: by_flow @ flow_change + by_pressure @ pressure_change = -residual."""

    rows: Index  # the coupled branches that are free to move
    residual: Array  # of those
    by_flow: Array  # of all, as in a Coupling
    by_pressure: Array


class _Frame(NamedTuple):
    """Where the terms of a border go. It depends on which rows are free to move.

    The border's systems lie in an array of shape (scenarios, rows, 1 + rows), constants first.
    """

    loads: Array  # a row of zeros, then one for a unit flow in each of the border's rows
    shape: tuple[int, int, int]
    blank: Array  # identity rows, for branches that are active in some scenarios only
    places: Index  # of the rows, among those of all scenarios
    lists: tuple[Index, ...]  # what is taken from where, and where it goes; see `NodalMatrix.solve`


class NodalMatrix:
    """The Schur complement A G A' for one set of fixed nodes, with its ordering worked out once.

    A is the incidence of branches on free nodes, and G holds their conductances [m3/s/Pa].
    """

    def __init__(self, equations: Equations) -> None:
        self.fixed, self._incidence = equations.fixed, equations.incidence
        self._laws = laws = equations.coupled_laws
        self._scenarios = equations.scenarios.count
        self._ends = np.array([equations.source[laws.first :], equations.target[laws.first :]])
        # A border row depends on pressures directly, and through the conductance of its flows.
        self._term_rows = np.r_[laws.pressures.rows, laws.flows.rows, laws.flows.rows]
        self._term_nodes = np.r_[laws.pressures.columns, *self._ends[:, laws.flows.columns]]
        self._flow_branches = laws.first + laws.flows.columns
        self._frames: dict[bytes, _Frame] = {}
        self._others: dict[bytes, NodalMatrix] = {}
        self._solver = self._quickest(equations.layout.compiled)

    def suited_to(self, equations: Equations) -> "NodalMatrix":
        """This matrix, or one for other fixed nodes. A few are kept, as held nodes come and go."""
        if (self.fixed == equations.fixed).all():
            return self
        if (key := equations.fixed.tobytes()) not in self._others:
            if len(self._others) >= _MOST_FRAMES // self._scenarios:
                self._others.clear()
            self._others[key] = NodalMatrix(equations)
        return self._others[key]

    def _quickest(self, compiled: bool) -> Elimination | Reduction | Factors:
        """The factorisation that suits the size of the network."""
        scenarios, incidence, fixed = (
            self._scenarios,
            self._incidence,
            self.fixed[:: self._scenarios],
        )
        if compiled and (self.fixed == np.repeat(fixed, scenarios)).all():
            ends = incidence.ends.astype(np.intp)
            one = self._factors if scenarios == 1 else Factors(ends[0], ends[1], fixed)
            if (elimination := Elimination(ends, fixed, scenarios, one)).pays:
                return elimination
        if len(fixed) >= FEWEST_NODES:
            return Reduction(incidence.source, incidence.target, self.fixed)
        return self._factors

    @cached_property
    def _factors(self) -> Factors:
        return Factors(self._incidence.source, self._incidence.target, self.fixed)

    def solve(
        self, conductance: Array, surplus: Array, border: Border | None
    ) -> tuple[Array, Array | None]:
        """Pressure changes that clear `surplus`, and the border's flows beyond its conductance."""
        if border is None:
            return self._solver.solve(conductance, surplus[None])[0], None
        through = border.by_flow * conductance.take(self._flow_branches)
        terms = np.concatenate((border.by_pressure, through, -through))
        if (frame := self._framed(border.rows)) is None:
            return self._solve_whole(conductance, surplus, border, terms)
        loads = frame.loads.copy()
        loads[0] = surplus
        responses = self._solver.solve(conductance, loads)
        term, response, direct, places = frame.lists
        products = terms.take(term) * responses.take(response)
        entries = np.concatenate((products, border.by_flow.take(direct), border.residual))
        systems = frame.blank + np.bincount(places, entries, len(frame.blank))
        extra = _solve_dense(systems.reshape(frame.shape))
        if self._scenarios == 1:
            return responses[0] + extra[0].dot(responses[1:]), extra[0]
        by_scenario = responses[1:].reshape(len(loads) - 1, -1, self._scenarios)
        change = responses[0] + np.einsum("chl,lc->hl", by_scenario, extra).ravel()
        return change, extra.take(frame.places)

    def _framed(self, rows: Index) -> _Frame | None:
        """The frame for a border of these rows; None if it is too wide to be solved densely."""
        if (key := rows.tobytes()) in self._frames:
            return self._frames[key]
        if len(self._frames) >= _MOST_FRAMES // self._scenarios:
            self._frames.clear()
        scenarios, flows = self._scenarios, self._laws.flows
        shared, position = np.unique(rows // scenarios, return_inverse=True)
        if (width := len(shared)) > _WIDEST_DENSE_BORDER:
            return None
        loads = np.zeros((1 + width, len(self.fixed)))
        loads[1 + position, self._ends[0, rows]] -= 1.0
        loads[1 + position, self._ends[1, rows]] += 1.0
        place = np.full(self._laws.count, -1)
        place[rows] = rows % scenarios * width + position
        terms = np.flatnonzero(place[self._term_rows] >= 0)
        direct = np.flatnonzero((place[flows.rows] >= 0) & (place[flows.columns] >= 0))
        constant = np.tile(np.eye(width, 1 + width, 1), (scenarios, 1))
        constant[place[rows]] = 0.0
        each_load, row_starts = np.arange(1 + width)[:, None], place * (1 + width)
        places = np.r_[
            (row_starts[self._term_rows[terms]] + each_load).ravel(),
            row_starts[flows.rows[direct]] + 1 + place[flows.columns[direct]] % width,
            row_starts[rows],
        ]
        responses = (self._term_nodes[terms] + each_load * len(self.fixed)).ravel()
        lists = np.tile(terms, 1 + width), responses, direct, places
        shape = scenarios, width, 1 + width
        self._frames[key] = _Frame(loads, shape, constant.ravel(), place[rows], lists)
        return self._frames[key]

    def _solve_whole(
        self, conductance: Array, surplus: Array, border: Border, terms: Array
    ) -> tuple[Array, Array]:
        """As `solve`, by a sparse LU of the matrix and its border together."""
        size, laws, rows, free = len(surplus), self._laws, border.rows, ~self.fixed
        ends = self._ends[:, rows].ravel()
        signs = np.repeat([1.0, -1.0], len(rows)) * free[ends]
        incidence = sparse.coo_array(
            (signs, (ends, np.tile(np.arange(len(rows)), 2))), (size, len(rows))
        )
        by_pressure = sparse.csr_array(
            (terms, (self._term_rows, self._term_nodes)), (laws.count, size)
        )
        by_flow = sparse.csr_array((border.by_flow, (laws.flows.rows, laws.flows.columns)))
        nodal = self._factors.whole(conductance)
        blocks = [[nodal, incidence], [by_pressure[rows], by_flow[rows][:, rows]]]
        try:
            step = splu(sparse.block_array(blocks, format="csc")).solve(
                np.r_[surplus * free, -border.residual]
            )
        except RuntimeError:  # exactly singular
            step = np.zeros(size + len(rows))
        return step[:size] * free, step[size:]


def _solve_dense(systems: Array) -> Array:
    """Solves systems whose constants are in their first column. A singular one gives zeros."""
    if len(systems) == 1:
        *_, solution, singular = dgesv(systems[0, :, 1:], -systems[0, :, 0])
        return np.zeros((1, len(solution))) if singular else solution[None]
    regular = np.isfinite(np.linalg.slogdet(systems[:, :, 1:])[1])
    solutions = np.zeros(systems.shape[:2])
    solutions[regular] = np.linalg.solve(systems[regular, :, 1:], -systems[regular, :, :1])[..., 0]
    return solutions
