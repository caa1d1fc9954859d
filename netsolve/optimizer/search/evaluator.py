"""Scores designs for a search: it keeps the budget, the best so far and the trade-off front."""

import time
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from netsolve.optimizer.problem import Evaluate, Scores
from netsolve.physics.arrays import Array, Index, Mask

TOLERANCE = 1e-9  # on a margin
_MOST_REMEMBERED = 20_000_000  # numbers
_FIRST_CONFIRMED = 4  # candidates at once, and twice as many each time that they all fail


class OutOfBudgetError(Exception):
    """Its argument says which budget."""


class Rating(NamedTuple):
    """Of several designs, under the present aim. `breach` is the sum of negative margins."""

    cost: Array
    margins: Array
    breach: Array

    def best(self) -> int:
        """Feasible before infeasible; then the cheaper, or the nearer to feasible."""
        return int(np.lexsort((self.cost, self.breach))[0])

    def standing(self, row: int) -> tuple[float, float]:
        return float(self.breach[row]), float(self.cost[row])


class Aim(NamedTuple):
    """Which objective to lower, and the most that the other may be."""

    objective: int = 0
    cap: float = np.inf
    scale: float = 1.0

    def rate(self, scores: Scores) -> Rating:
        cost, margins = scores.objectives[:, self.objective], scores.margins
        if self.cap < np.inf:
            other = np.nan_to_num(scores.objectives[:, 1 - self.objective], posinf=self.cap)
            margins = np.column_stack([margins, (self.cap - other) / self.scale])
        breach = -np.where(margins < -TOLERANCE, margins, 0.0).sum(axis=1)
        return Rating(cost, margins, np.where(cost < np.inf, breach, np.inf))


class Judge:
    """Errors and restarts are dear to look for, so at first only would-be winners are asked."""

    def __init__(
        self,
        evaluate: Evaluate,
        deadline: float,
        most: float,
        lazy: bool,
        progress: Callable[["Judge"], object],
    ) -> None:
        self._evaluate = evaluate
        self._deadline = deadline
        self._most = most
        self._progress = progress
        self._lazy, self._width = lazy, 0
        self._known: dict[bytes, tuple[Array, Array]] = {}
        self._confirmed: set[bytes] = set()
        self.aim, self.evaluations, self.calls = Aim(), 0, 0
        self.best: Array | None = None
        self.standing = np.inf, np.inf
        self.front: list[tuple[Array, Array]] = []  # feasible designs, with their objectives
        self.history: list[tuple[int, float]] = []  # each gain in the first objective

    def aim_at(self, aim: Aim) -> None:
        self.aim, self.standing = aim, (np.inf, np.inf)
        known = [design for design, _ in self.front] or ([] if self.best is None else [self.best])
        if known:
            self(np.array(known))

    def __call__(self, designs: Array) -> Rating:
        """Raises `OutOfBudgetError`, after doing what the budget allows."""
        keys = [each.tobytes() for each in np.ascontiguousarray(designs + 0.0)]
        if len(self._known) * (1 + designs.shape[1] + self._width) > _MOST_REMEMBERED:
            self._known, self._confirmed = {}, set()
        fresh = list({key: row for row, key in enumerate(keys) if key not in self._known}.values())
        if time.monotonic() > self._deadline and self.best is not None:
            raise OutOfBudgetError("time")
        if len(fresh) > (left := self._most - self.evaluations):
            if left:
                self(designs[fresh[: int(left)]])
            raise OutOfBudgetError("evaluations")
        self._learn(designs, keys, fresh, not self._lazy)
        self.evaluations += len(fresh)
        scores, at_once = self._scores(keys), _FIRST_CONFIRMED
        while self._lazy and len(rows := self._unconfirmed(scores, keys)[:at_once]):
            self._learn(designs, keys, rows.tolist(), True)
            scores, at_once = self._scores(keys), 2 * at_once
        self._keep(designs, scores, rating := self.aim.rate(scores))
        self._progress(self)
        return rating

    def _learn(self, designs: Array, keys: list[bytes], rows: list[int], thorough: bool) -> None:
        if rows:
            scores = self._evaluate(designs[rows], thorough)
            self._width, self.calls = max(self._width, scores.margins.shape[1]), self.calls + 1
            self._known.update(
                zip((keys[row] for row in rows), zip(*scores, strict=True), strict=True)
            )
            self._confirmed.update(keys[row] for row in (rows if thorough and self._lazy else ()))

    def _scores(self, keys: list[bytes]) -> Scores:
        known, failed = [self._known[key] for key in keys], np.full(self._width, -1.0)
        return Scores(
            np.array([each for each, _ in known]),
            np.array([each if len(each) else failed for _, each in known]),
        )

    def _unconfirmed(self, scores: Scores, keys: list[bytes]) -> Index:
        """The designs that would be kept, best first, as far as they are yet to be asked."""
        rating, asked = self.aim.rate(scores), np.array([key in self._confirmed for key in keys])
        leads = (rating.breach == 0) & ((rating.cost < self.standing[1]) | (self.standing[0] > 0))
        leads &= rating.cost < rating.cost[leads & asked].min(initial=np.inf)
        rows = np.flatnonzero((leads | self._on_front(scores)) & ~asked)
        return rows[np.argsort(rating.cost[rows], kind="stable")]

    def _on_front(self, scores: Scores) -> Mask:
        if scores.objectives.shape[1] == 1:
            return np.zeros(len(scores.objectives), dtype=bool)
        feasible = Aim().rate(scores).breach == 0
        points = np.vstack(
            [
                *(each for _, each in self.front),
                np.where(feasible[:, None], scores.objectives, np.inf),
            ]
        )
        return undominated(points)[len(self.front) :] & feasible

    def _keep(self, designs: Array, scores: Scores, rating: Rating) -> None:
        if rating.standing(row := rating.best()) < self.standing or self.best is None:
            self.best, self.standing = designs[row].copy(), rating.standing(row)
            if self.standing[0] == 0 and self.aim == Aim():
                self.history.append((self.evaluations, self.standing[1]))
        if len(rows := np.flatnonzero(self._on_front(scores))):
            front = [*self.front, *((designs[row].copy(), scores.objectives[row]) for row in rows)]
            kept = undominated(np.array([each for _, each in front]))
            self.front = sorted(
                (each for each, keep in zip(front, kept, strict=True) if keep),
                key=lambda each: each[1][0],
            )


def undominated(points: Array) -> Mask:
    """Of pairs in which less is better. Among equals, only the first."""
    order, kept = np.lexsort(points.T[::-1]), np.zeros(len(points), dtype=bool)
    second = points[order, 1]
    kept[order] = second < np.minimum.accumulate(np.r_[np.inf, second[:-1]])
    return kept
