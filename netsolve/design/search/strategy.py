"""Chooses and combines the searches, by what varies and how dear a design is to score."""

from collections.abc import Callable, Iterator
from itertools import islice, product

import numpy as np

from netsolve.design.search.descent import Descent
from netsolve.design.search.evolution import evolve, sample
from netsolve.design.search.gradient import refine
from netsolve.design.search.judge import Aim, Judge
from netsolve.design.task import Task
from netsolve.physics.arrays import Array

ENUMERATION, GRADIENT, HEURISTIC = "enumeration", "gradient", "heuristic"
_MOST_ENUMERATED, _MOST_ENUMERATED_RUNS = 20_000, 64
_MOST_COMBINATIONS_REFINED, _SAMPLES_PER_RANGE, _STARTS = 40, 16, 3
_MOST_EVOLVED = 64  # variables; with more, evolution is too slow to be of use
_PATIENCE, _PATIENCE_ON_A_FRONT, _PATIENCE_IN_RUNS = 10, 2, 1  # rounds without a gain
_FRONT_POINTS = 9
_GAIN = 1e-6  # of the cost


class Strategy:
    def __init__(self, task: Task, judge: Judge, seed: int, most: float) -> None:
        self._task, self._space, self._judge = task, task.space, judge
        self._random, self._descent = (
            np.random.default_rng(seed),
            Descent(task.space, judge, task.timed),
        )
        self._ranges = int((~task.space.discrete).sum())
        few = task.space.combinations
        self.method = HEURISTIC
        if not self._ranges and few <= min(
            most, _MOST_ENUMERATED_RUNS if task.timed else _MOST_ENUMERATED
        ):
            self.method = ENUMERATION
        elif self._ranges and few <= _MOST_COMBINATIONS_REFINED:
            self.method = GRADIENT

    def run(self) -> None:
        if self.method == ENUMERATION:
            designs = self._combinations()
            while chunk := list(islice(designs, 8 if self._task.timed else 1000)):
                self._judge(np.array(chunk))
        elif len(self._task.objectives) == 1:
            self._search(_PATIENCE)
        else:
            self._trace_front()

    def _combinations(self) -> Iterator[Array]:
        return (
            np.array(each, float)
            for each in product(*(range(max(n, 1)) for n in self._space.counts))
        )

    def _trace_front(self) -> None:
        """Each end, and then the least of one objective under caps on the other."""
        judge = self._judge
        for objective in (0, 1):
            judge.aim_at(Aim(objective))
            self._search(_PATIENCE_ON_A_FRONT)
        if len(judge.front) > 1:
            most, least = judge.front[0][1][1], judge.front[-1][1][1]
            for cap in np.linspace(least, most, _FRONT_POINTS)[1:-1].tolist():
                judge.aim_at(Aim(0, cap, most - least))
                self._improve(self._best)

    @property
    def _best(self) -> Array:
        assert self._judge.best is not None
        return self._judge.best

    def _search(self, patience: int) -> None:
        if self.method == GRADIENT:
            self._refine_each_combination()
            return
        starts = self._starts()
        self._improve(starts[self._judge(starts).best()])
        evolves = len(self._space.low) <= _MOST_EVOLVED and not self._task.timed
        self._repeat(
            self._evolve if evolves else self._kick,
            _PATIENCE_IN_RUNS if self._task.timed else patience,
        )

    def _repeat(self, attempt: Callable[[], object], patience: int) -> None:
        idle = 0
        while idle < patience:
            breach, cost = self._judge.standing
            attempt()
            idle = (
                0
                if self._judge.standing < (breach * (1 - _GAIN), cost - _GAIN * abs(cost))
                else idle + 1
            )

    def _improve(self, design: Array, weights: Array | None = None) -> None:
        design = self._descent.run(design, weights)
        if self._ranges:
            self._descent.run(refine(self._task, self._judge, design))

    def _starts(self) -> Array:
        """Everything at its largest, its middle or its smallest; and schedules spread evenly."""
        space, starts = self._space, []
        slots = np.array(
            [
                0 if each.slots is None else (each.slot or 0) / each.slots.step
                for each in space.variables
            ]
        )
        scheduled = np.array([each.slots is not None for each in space.variables])
        for share in (1.0, 0.75, 0.5, 0.25, 0.0):
            level = space.low + share * (space.high - space.low)
            dithered = np.floor(level * (slots + 1) + 0.5) - np.floor(level * slots + 0.5)
            starts.append(
                np.where(scheduled, dithered, np.where(space.discrete, np.round(level), level))
            )
        return np.array(starts)

    def _evolve(self) -> None:
        self._improve(evolve(self._space, self._judge, self._random))

    def _kick(self) -> None:
        """Enlarge part of the best design, and come down again with skewed costs."""
        space, random, count = self._space, self._random, len(self._best)
        moved = space.discrete & (random.random(count) < random.uniform(0.1, 0.6))
        steps = random.integers(1, 4, count) * np.where(space.counts > 2, 1, 1 - 2 * self._best)
        design = np.where(moved, np.clip(self._best + steps, 0, space.high), self._best)
        self._improve(self._descent.run(design, random.lognormal(0, 0.3, count)))

    def _refine_each_combination(self) -> None:
        space, count = self._space, _SAMPLES_PER_RANGE * self._ranges
        starts = []
        for choices in self._combinations():
            designs = np.where(space.discrete, choices, sample(space, count, self._random))
            rating = self._judge(designs)
            order = np.lexsort((rating.cost, rating.breach))
            starts += list(designs[order[: max(_STARTS // space.combinations, 1)]])
        for start in starts:
            refine(self._task, self._judge, start)
