"""Sequential quadratic programming on the ranges of a steady study, with exact derivatives."""

from contextlib import suppress

import numpy as np
from scipy.optimize import minimize

from netsolve.errors import InputError
from netsolve.model import paths
from netsolve.model.network import Network
from netsolve.optimizer.measurements import Seen
from netsolve.optimizer.problem import LoadCase, Task
from netsolve.optimizer.search.evaluator import TOLERANCE, Judge
from netsolve.physics.arrays import Array, Index
from netsolve.solver import ResultReader, Sensitivities, SolvedState, solve

_MOST_STEPS, _MOST_POINTS = 30, 45
_INSIDE, _INSIDE_A_FINDING = 1e-7, 1e-4  # the margins aimed at, so that round-off breaks no limit
_NUDGE, _NUDGE_FOR_A_FINDING = 1e-6, 1e-3  # of a range
_RETREATS = np.r_[0, 0.25 ** np.arange(10, 0, -1)]


class _StuckError(Exception):
    pass


def refine(task: Task, judge: Judge, design: Array) -> Array:
    """The best design found by moving only the ranges."""
    found = _Local(task, judge, design).descend()
    # A finding that has no margin is invisible to derivatives, so step back until it is gone.
    line = np.vstack([found + _RETREATS[:, None] * (design - found), design])
    return line[judge(line).best()]


class _Local:
    """The cost and margins near a design, as functions of its ranges scaled from 0 to 1."""

    def __init__(self, task: Task, judge: Judge, start: Array) -> None:
        self._task, self._judge, self._start, space = task, judge, start, task.space
        self._free = np.flatnonzero(~space.discrete)
        self._low, self._width = space.low[self._free], (space.high - space.low)[self._free]
        self._points: dict[bytes, tuple[Array, Array]] = {}
        self._planes: dict[int, tuple[Array, float, Array]] = {}

    def _designs(self, shares: Array) -> Array:
        designs = np.tile(self._start, (len(shares), 1))
        designs[:, self._free] = self._low + shares * self._width
        return designs

    def descend(self) -> Array:
        reached = [(self._start[self._free] - self._low) / self._width]
        with suppress(_StuckError):
            values, slopes = self._at(reached[0])
            scale = (
                4 * np.abs(slopes[0]).max() or 1.0
            )  # the first step is then a quarter of a range
            minimize(
                lambda x: (self._at(x)[0][0] - values[0]) / scale,
                reached[0],
                jac=lambda x: self._at(x)[1][0] / scale,
                method="SLSQP",
                bounds=[(0, 1)] * len(self._free),
                constraints={
                    "type": "ineq",
                    "fun": lambda x: self._at(x)[0][1:],
                    "jac": lambda x: self._at(x)[1][1:],
                },
                callback=reached.append,
                options={"maxiter": _MOST_STEPS, "ftol": 1e-7},
            )
        return self._designs(reached[-1].clip(0, 1)[None])[0]

    def _at(self, shares: Array) -> tuple[Array, Array]:
        """The cost and then each margin, and their slopes. With no solution, all are very bad."""
        if (key := (shares := shares.clip(0, 1)).tobytes()) not in self._points:
            if len(self._points) >= _MOST_POINTS:
                raise _StuckError
            try:
                self._points[key] = self._linearised(shares)
            except (InputError, _StuckError):
                if not self._points:
                    raise _StuckError from None
                values, slopes = next(iter(self._points.values()))
                self._points[key] = (
                    np.r_[values[0] + 10 * np.abs(slopes[0]).sum(), -np.ones(len(values) - 1)],
                    slopes,
                )
        return self._points[key]

    def _linearised(self, shares: Array) -> tuple[Array, Array]:
        """Results are carried a little way along their tangents, and scored like any others."""
        task, nudges = self._task, _NUDGE * np.eye(len(shares) + 1, len(shares), -1)
        designs = self._designs(shares + nudges)
        if (here := self._judge(designs[:1])).cost[0] == np.inf:
            raise _StuckError
        network = task.space.applied(designs[0])
        seen = [self._along(case, network, nudges * self._width) for case in task.cases]
        rating = self._judge.aim.rate(task.score(seen, task.space.capital(designs)))
        table = np.column_stack([rating.cost, rating.margins])
        values, slopes = table[0].copy(), (table[1:] - table[0]).T / _NUDGE
        values[1:] -= _INSIDE * slopes[1:].any(axis=1)
        columns = np.flatnonzero([not each.side for each in task.rows(seen)])
        values[1 + columns], slopes[1 + columns] = self._findings(shares, here.margins[0], columns)
        return values, slopes

    def _along(self, case: LoadCase, network: Network, nudges: Array) -> Seen:
        task, outcome = self._task, solve(case.of(network)).outcome
        if not (isinstance(outcome, SolvedState) and outcome.converged):
            raise _StuckError
        readers = [ResultReader(outcome.plant.layout.network, path) for path in task.paths]

        def read(state: SolvedState) -> Array:
            return np.vstack(
                [
                    np.empty((0, state.equations.scenarios.count)),
                    *(each.read(state) for each in readers),
                ]
            )

        factors = {
            t: factor for path, factor in case.scale.items() for t in paths.resolve(network, path)
        }
        variables = [task.space.variables[number] for number in self._free.tolist()]
        owners = {
            t: n
            for n, each in enumerate(variables)
            for t in each.targets
            if str(t) not in case.values
        }
        table = np.tile(read(outcome).T, (len(nudges), 1))
        if owners and readers:
            moved = nudges[:, list(owners.values())] * [factors.get(each, 1.0) for each in owners]
            table += moved @ np.nan_to_num(Sensitivities(outcome, list(owners)).of(read)).T
        parts = np.split(
            table, np.cumsum([len(each.targets) for each in readers], dtype=int), axis=1
        )
        values = {path: each[:, None] for path, each in zip(task.paths, parts, strict=False)}
        return Seen(np.ones(len(table), dtype=bool), values, {})

    def _findings(self, shares: Array, margins: Array, columns: Index) -> tuple[Array, Array]:
        """A finding has a margin only while it is raised. Elsewhere its last tangent stands in."""
        if len(raised := columns[margins[columns] < -TOLERANCE]):
            steps = _NUDGE_FOR_A_FINDING * np.vstack([np.eye(len(shares)), -np.eye(len(shares))])
            moved = (shares + steps).clip(0, 1)
            rating, sizes = self._judge(self._designs(moved)), (moved - shares).sum(axis=1)
            for column in raised.tolist():
                known = (rating.margins[:, column] < -TOLERANCE) & (rating.cost < np.inf)
                rises = np.where(known, rating.margins[:, column] - margins[column], 0.0).reshape(
                    2, -1
                )
                runs = (sizes * known).reshape(2, -1)
                slope = (rises[0] - rises[1]) / np.maximum(runs[0] - runs[1], 1e-300)
                self._planes[column] = shares, float(margins[column]), slope
        values, slopes = np.ones(len(columns)), np.zeros((len(columns), len(shares)))
        for row, column in enumerate(columns.tolist()):
            if column in self._planes:
                origin, margin, slopes[row] = self._planes[column]
                values[row] = margin + slopes[row] @ (shares - origin) - _INSIDE_A_FINDING
                if column not in raised:
                    values[row] = max(values[row], 0.0) if slopes[row].any() else 1.0
        return values, slopes
