"""Local search on a model in which the effects of single changes add up.

In a branched network they truly do. Each round tries every near change alone, lets HiGHS choose a
set of them, and repairs what the loops then do otherwise.
"""

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

from netsolve.optimizer.search.evaluator import TOLERANCE, Judge, Rating
from netsolve.optimizer.space import Space
from netsolve.physics.arrays import Array, Index

_REACH = 2  # places along an ordered catalogue
_STEPS = 0.02, 0.1  # the like, as shares of a range
_MOST_ROUNDS, _MOST_REPAIRS = 200, 6
_MOST_WHOLE_CHANGES, _MOST_NODES = 150, 2000  # beyond these the integer program is only relaxed
_NEGLIGIBLE = 1e-6  # an effect on a margin
_MOST_PAIRS, _MOST_MODELLED = 300, 40_000_000
_PENALTY = 1e3  # on a broken margin, in the whole span of the cost


def neighbours(space: Space, design: Array, reach: int = _REACH) -> tuple[Index, Array]:
    """Each variable that can change, with a value that it can change to."""
    moves: list[tuple[int, float]] = []
    for number, (variable, now) in enumerate(zip(space.variables, design.tolist(), strict=True)):
        near = (
            range(int(now) - reach, int(now) + reach + 1)
            if variable.ordered
            else range(len(variable.options))
        )
        values = [float(each) for each in near if 0 <= each < len(variable.options)]
        if not variable.options:
            low, high = variable.span
            values = [
                min(max(now + way * step * (high - low), low), high)
                for step in _STEPS[:reach]
                for way in (-1, 1)
            ]
        moves += ((number, each) for each in dict.fromkeys(values) if each != now)
    variables, values_there = np.array(moves).reshape(-1, 2).T
    return variables.astype(np.intp), values_there


def changed(design: Array, variables: Index, values: Array) -> Array:
    """A design for each single change."""
    designs = np.tile(design, (len(variables), 1))
    designs[np.arange(len(variables)), variables] = values
    return designs


class _Model:
    """Its *moves* are single changes. A *pick* has one move for each variable, perhaps to stay."""

    def __init__(
        self, design: Array, here: Rating, moves: tuple[Index, Array], tried: Rating
    ) -> None:
        usable, self.count = tried.cost < np.inf, len(design)
        self._variables = np.r_[np.arange(self.count), moves[0][usable]]
        self._values = np.r_[design, moves[1][usable]]
        self.cost = np.r_[np.zeros(self.count), tried.cost[usable] - here.cost[0]]
        self.margins = here.margins[0]
        self.effects = np.vstack(
            [np.zeros((self.count, len(self.margins))), tried.margins[usable] - self.margins]
        )

    def design(self, pick: Index) -> Array:
        return self._values[pick]

    def choose(self, limit: int, whole: bool) -> Index:
        """The cheapest pick of at most `limit` changes, or else the least broken."""
        own, pick = slice(self.count, None), np.arange(self.count)
        cost, variables = self.cost[own], self._variables[own]
        effects = np.where(np.abs(self.effects[own]) > _NEGLIGIBLE, self.effects[own], 0.0)
        at_risk = np.flatnonzero(self.margins + np.minimum(effects, 0).sum(axis=0) < 0)
        one_each = sparse.coo_array(
            (np.ones(len(cost)), (variables, np.arange(len(cost)))), (self.count, len(cost))
        )
        matrix = sparse.block_array(
            [
                [sparse.coo_array(-effects[:, at_risk].T), -sparse.eye_array(len(at_risk))],
                [one_each, None],
                [sparse.coo_array(np.ones((1, len(cost)))), None],
            ]
        )
        slacks = np.ones(len(at_risk))
        found = milp(
            np.r_[cost / (np.abs(cost).sum() or 1.0), _PENALTY * slacks] * 1e3,
            constraints=LinearConstraint(
                matrix, ub=np.r_[self.margins[at_risk], np.ones(self.count), limit]
            ),
            integrality=np.r_[np.full(len(cost), whole), 0 * slacks],
            bounds=Bounds(0, np.r_[np.ones(len(cost)), np.inf * slacks]),
            options={"node_limit": _MOST_NODES, "mip_rel_gap": 1e-3},
        )
        if found.x is not None:
            moves = self.count + np.flatnonzero(found.x[: len(cost)] > 0.5)
            pick[self._variables[moves]] = moves
        return pick

    def mended(self, pick: Index, margins: Array) -> Index:
        """From a pick with these margins: buy feasibility cheaply, then sell what is spare."""
        pick = pick.copy()
        for _ in range(4 * self.count):
            now = pick[self._variables]
            extra, breach = self.cost - self.cost[now], -np.minimum(margins + TOLERANCE, 0).sum()
            rows = np.flatnonzero(extra < 0) if breach == 0 else self._helpful(now, margins)
            after = margins + self.effects[rows] - self.effects[now[rows]]
            gain = breach + np.minimum(after + TOLERANCE, 0).sum(axis=1)
            if breach:
                worth = np.where(
                    gain > 1e-12,
                    gain / np.maximum(extra[rows], 1e-9 * np.abs(extra).max() + 1e-300),
                    0.0,
                )
            else:
                worth = np.where(gain == 0, -extra[rows], 0.0)
            if not worth.any():
                break
            best = int(worth.argmax())
            pick[self._variables[rows[best]]], margins = rows[best], after[best]
        return pick

    def _helpful(self, now: Index, margins: Array) -> Index:
        broken = self.effects[:, margins < -TOLERANCE]
        return np.flatnonzero((broken > broken[now] + _NEGLIGIBLE).any(axis=1))

    def pairs(self) -> Array:
        """The designs of two changes that save something and are nearest to feasible."""
        first, second = np.nonzero(
            np.triu(self.cost[:, None] + self.cost < 0, 1)[self.count :, self.count :]
        )
        first, second = first + self.count, second + self.count
        apart = self._variables[first] != self._variables[second]
        first, second = first[apart], second[apart]
        tight = np.argsort(self.margins + self.effects.min(axis=0))[
            : max(_MOST_MODELLED // max(len(first), 1), 1)
        ]
        effects = self.effects[:, tight].astype(np.float32)
        worst = (effects[first] + effects[second] + self.margins[tight].astype(np.float32)).min(
            axis=1, initial=0
        )
        kept = np.lexsort((self.cost[first] + self.cost[second], -worst))[:_MOST_PAIRS]
        picks = np.tile(np.arange(self.count), (len(kept), 1))
        for moves in (first[kept], second[kept]):
            picks[np.arange(len(kept)), self._variables[moves]] = moves
        return self._values[picks]


class Descent:
    """`dear` says that designs take long to score, so that it pays to think hard about each."""

    def __init__(self, space: Space, judge: Judge, dear: bool) -> None:
        self._space, self._judge, self._dear = space, judge, dear

    def run(self, design: Array) -> Array:
        """Down to a design that no near change improves."""
        limit, here = len(design), self._judge(design[None])
        for _ in range(_MOST_ROUNDS):
            moves = neighbours(self._space, design)
            if not len(moves[0]):
                break
            singles = changed(design, *moves)
            tried = self._judge(singles)
            found = singles[tried.best()]
            if here.cost[0] < np.inf and (tried.cost < np.inf).any():
                model = _Model(design, here, moves, tried)
                found, limit = self._step(model, here, found, limit)
            if not (there := self._judge(found[None])).standing(0) < here.standing(0):
                break
            design, here = found, there
        return design

    def _step(self, model: _Model, here: Rating, single: Array, limit: int) -> tuple[Array, int]:
        """The best design that the model leads to, and how many changes to allow next."""
        whole = self._dear and len(model.cost) - model.count <= _MOST_WHOLE_CHANGES
        candidates = [single]
        while limit >= 2:
            pick = model.choose(limit, whole)
            candidates += self._repaired(model, pick)
            rating = self._judge(np.array(candidates))
            if rating.best() and rating.standing(rating.best()) < here.standing(0):
                return candidates[rating.best()], min(2 * limit, model.count)
            limit = min(limit, int((pick >= model.count).sum())) // 2
        if len(pairs := model.pairs()[: 8 if self._dear else None]):
            candidates += list(pairs)
        return candidates[self._judge(np.array(candidates)).best()], max(4, model.count // 16)

    def _repaired(self, model: _Model, pick: Index) -> list[Array]:
        designs: list[Array] = []
        margins = model.margins + model.effects[pick].sum(axis=0)
        for _ in range(_MOST_REPAIRS):
            mended = model.mended(pick, margins)
            if designs and (mended == pick).all():
                break
            designs.append(model.design(pick := mended))
            rating = self._judge(designs[-1][None])
            if rating.breach[0] == np.inf:
                break
            margins = rating.margins[0]
        return designs
