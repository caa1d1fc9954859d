"""Sequential quadratic programming on the ranges of a steady study, with exact derivatives."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np
from scipy.optimize import minimize

from netsolve.design.observing import Seen
from netsolve.design.search.judge import Judge
from netsolve.design.task import LoadCase, Task
from netsolve.errors import InputError
from netsolve.model import paths
from netsolve.model.findings import Raised
from netsolve.physics.arrays import Array
from netsolve.solver import solve
from netsolve.solver.many.collecting import Reader
from netsolve.solver.outcome import SteadyOutcome
from netsolve.solver.tangents import Tangents

_MOST_STEPS, _MOST_PASSES = 40, 3
_INSIDE = 1e-7  # the margin that is aimed at, so that round-off breaks no limit
_NUDGE = 1e-6  # of a range
_RETREATS = 1 - 0.5 ** np.arange(24)

Watched = tuple[int, str, str | None, str | None]
"""A finding whose margin is a constraint: its case, code, section and element."""


class _NoSolutionError(Exception):
    pass


def refine(task: Task, judge: Judge, design: Array) -> Array:
    """The best design found by moving only the ranges. A finding that turns up is a new limit."""
    watched: list[Watched] = []
    best = design
    for _ in range(_MOST_PASSES):
        local, known = _Local(task, judge, best, watched), len(watched)
        if (found := local.descend()) is None:
            break
        # What has no margin is invisible to the derivatives, so step back until it is gone.
        line = found + np.r_[_RETREATS, 1.0][:, None] * (best - found)
        line[-1], line[:, task.space.discrete] = best, best[task.space.discrete]
        row = judge(line).best()
        best, watched = (
            line[row],
            [*watched, *(each for each in local.raised if each not in watched)],
        )
        if not row or len(watched) == known:
            break
    return best


class _Local:
    """The cost and margins near a design, as functions of its ranges scaled from 0 to 1."""

    def __init__(self, task: Task, judge: Judge, start: Array, watched: Sequence[Watched]) -> None:
        self._task, self._judge, self._start, self._watched = task, judge, start, watched
        self._free = np.flatnonzero(~task.space.discrete)
        self._low, self._width = (
            task.space.low[self._free],
            (task.space.high - task.space.low)[self._free],
        )
        self._last: tuple[bytes, Array, Array] | None = None
        self.raised: list[Watched] = []

    def _design(self, shares: Array) -> Array:
        design = self._start.copy()
        design[self._free] = self._low + shares.clip(0, 1) * self._width
        return design

    def descend(self) -> Array | None:
        shares = reached = (self._start[self._free] - self._low) / self._width
        try:
            values, slopes = self._at(shares)
        except _NoSolutionError:
            return None
        scale = 2 * np.abs(slopes[0]).max() or 1.0  # the first step is then half of a range
        moving = np.flatnonzero(slopes[1:].any(axis=1)) + 1
        constraint = {
            "type": "ineq",
            "fun": lambda x: self._at(x)[0][moving] - _INSIDE,
            "jac": lambda x: self._at(x)[1][moving],
        }

        def cost(x: Array) -> tuple[float, Array]:
            nonlocal reached
            reached, (found, gradient) = x.copy(), self._at(x)
            return (found[0] - values[0]) / scale, gradient[0] / scale

        with suppress(_NoSolutionError):
            reached = minimize(
                cost,
                shares,
                jac=True,
                method="SLSQP",
                bounds=[(0, 1)] * len(shares),
                constraints=[constraint] if len(moving) else [],
                options={"maxiter": _MOST_STEPS, "ftol": 1e-8},
            ).x
        return self._design(reached)

    def _at(self, shares: Array) -> tuple[Array, Array]:
        """The cost and then each margin, and their slopes."""
        if self._last is None or self._last[0] != shares.tobytes():
            design = self._design(shares)
            if self._judge(design[None]).cost[0] == np.inf:
                raise _NoSolutionError
            try:
                self._last = shares.tobytes(), *self._linearised(design)
            except InputError:
                raise _NoSolutionError from None
        return self._last[1], self._last[2]

    def _linearised(self, design: Array) -> tuple[Array, Array]:
        """Results are carried a little way along their tangents, and scored like any others."""
        task, count = self._task, len(self._free)
        network, nudges = (
            task.space.applied(design),
            np.vstack([np.zeros(count), _NUDGE * np.diag(self._width)]),
        )
        designs = np.tile(design, (1 + count, 1))
        designs[:, self._free] += nudges
        seen, margins = [], []
        for number, case in enumerate(task.cases):
            outcome = solve(case.of(network)).outcome
            if not (isinstance(outcome, SteadyOutcome) and outcome.converged):
                raise _NoSolutionError
            own, watched = self._along(number, case, outcome, nudges)
            seen.append(own)
            margins.append(watched)
        rating = self._judge.aim.rate(task.score(seen, task.space.capital(designs)))
        table = np.nan_to_num(np.column_stack([rating.cost, rating.margins, *margins]), nan=1.0)
        return table[0], (table[1:] - table[0]).T / _NUDGE

    def _along(
        self, number: int, case: LoadCase, outcome: SteadyOutcome, nudges: Array
    ) -> tuple[Seen, Array]:
        network, task = outcome.plant.layout.network, self._task
        for each in outcome.findings():
            key = number, each.code, each.section, each.element
            if (
                each.margin is not None
                and case.limits.rules_out(each.code, each.severity)
                and key not in self.raised
            ):
                self.raised.append(key)
        readers, watched = (
            [Reader(network, path) for path in task.paths],
            [each for each in self._watched if each[0] == number],
        )

        def read(state: SteadyOutcome) -> Array:
            raised = list(state.checks()) if watched else []
            lanes = state.equations.lanes.count
            return np.vstack(
                [
                    np.empty((0, lanes)),
                    *(r.read(state) for r in readers),
                    *(_margin(raised, each, lanes) for each in watched),
                ]
            )

        factors = {
            t: factor for path, factor in case.scale.items() for t in paths.resolve(network, path)
        }
        owners = {
            t: n
            for n, v in enumerate(self._free.tolist())
            for t in task.space.variables[v].targets
            if str(t) not in case.values
        }
        moved = nudges[:, list(owners.values())] * [factors.get(each, 1.0) for each in owners]
        with np.errstate(all="ignore"):
            slopes = (
                np.nan_to_num(Tangents(outcome, list(owners)).of(read))
                if owners
                else np.empty((1, 0))
            )
            table = read(outcome).T + moved @ slopes.T
        *parts, margins = np.split(
            table, np.cumsum([len(each.targets) for each in readers], dtype=int), axis=1
        )
        values = {path: each[:, None] for path, each in zip(task.paths, parts, strict=True)}
        return Seen(np.ones(len(table), dtype=bool), values, {}), margins


def _margin(raised: Sequence[Raised], watched: Watched, lanes: int) -> Array:
    _, code, section, element = watched
    least: Any = np.full(lanes, np.nan)
    for check, names, own in raised:
        if (check.code, own) == (code, section) and element in (single := list(names[::lanes])):
            least = np.fmin(
                least,
                np.broadcast_to(check.margin, len(names)).reshape(-1, lanes)[single.index(element)],
            )
    return least
