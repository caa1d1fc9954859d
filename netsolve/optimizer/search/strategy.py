"""Chooses and combines the searches, by what varies and how dear a design is to score."""

from collections.abc import Iterator
from itertools import islice, product

import numpy as np

from netsolve.optimizer.problem import Task
from netsolve.optimizer.search.descent import Descent
from netsolve.optimizer.search.evaluator import Aim, Judge
from netsolve.optimizer.search.gradient import refine
from netsolve.physics.arrays import Array

ENUMERATION, GRADIENT, HEURISTIC = "enumeration", "gradient", "heuristic"
_MOST_ENUMERATED, _MOST_ENUMERATED_RUNS = 20_000, 64
_MOST_COMBINATIONS_REFINED, _SAMPLES_PER_RANGE, _STARTS = 40, 16, 3
# A search ends after so many kicks without a gain, or so much work if that comes first.
_MOST_IDLE_KICKS, _MOST_IDLE_WORK, _FEWEST_IDLE_KICKS = 400, 1.5e7, 2
_KICKED = 0.1, 0.6  # share of the variables
_MOST_KICKED_DOWN = 24  # more leaves a large network too far from feasible
_FRONT_POINTS = 9
_GAIN = 1e-6  # of the cost


class Strategy:
    def __init__(self, task: Task, judge: Judge, seed: int, most: float) -> None:
        self._task, self._space, self._judge = task, task.space, judge
        self._random = np.random.default_rng(seed)
        self._descent = Descent(task.space, judge, task.timed)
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
            self._search(1.0)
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
            self._search(0.1)
        if len(judge.front) > 1:
            most, least = judge.front[0][1][1], judge.front[-1][1][1]
            for cap in np.linspace(least, most, _FRONT_POINTS)[1:-1].tolist():
                judge.aim_at(Aim(0, cap, most - least))
                self._improve(self._best)

    @property
    def _best(self) -> Array:
        assert self._judge.best is not None
        return self._judge.best

    def _search(self, patience: float) -> None:
        if self.method == GRADIENT:
            self._refine_each_combination()
            return
        starts = self._starts()
        self._improve(starts[self._judge(starts).best()])
        idle, judge, since = 0, self._judge, self._work
        while idle < _FEWEST_IDLE_KICKS or (
            idle < patience * _MOST_IDLE_KICKS and self._work - since < patience * _MOST_IDLE_WORK
        ):
            breach, cost = judge.standing
            self._kick()
            idle += 1
            if judge.standing < (breach * (1 - _GAIN), cost - _GAIN * abs(cost)):
                idle, since = 0, self._work

    @property
    def _work(self) -> float:
        """A measure of the time spent that, unlike the clock, is the same on every machine."""
        network, judge = self._task.network, self._judge
        if self._task.timed:
            return judge.evaluations * _MOST_IDLE_WORK
        work = judge.evaluations * len(network.nodes) + 5000 * judge.calls
        return work * len(self._task.cases) * (20 if network.solids else 1)

    def _improve(self, design: Array) -> None:
        design = self._descent.run(design)
        if self._ranges:
            refine(self._task, self._judge, design)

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

    def _kick(self) -> None:
        """Throw part of the best design some way off, and come down again."""
        space, random, best, count = self._space, self._random, self._best, len(self._best)
        moved = random.random(count) < max(random.uniform(*_KICKED), 1 / count)
        steps = random.integers(-3, 4, count) * np.where(
            space.discrete, 1, (space.high - space.low) / 10
        )
        thrown = np.clip(best + steps, space.low, space.high)
        thrown = space.sample(1, random)[0] if random.random() < 1 / 3 else thrown
        down = random.permutation(np.flatnonzero(moved & (thrown < best)))
        moved[down[_MOST_KICKED_DOWN:]] = False
        self._improve(np.where(moved, thrown, best))

    def _refine_each_combination(self) -> None:
        space, count = self._space, _SAMPLES_PER_RANGE * self._ranges
        starts = []
        for choices in self._combinations():
            designs = np.where(space.discrete, choices, space.sample(count, self._random))
            rating = self._judge(designs)
            order = np.lexsort((rating.cost, rating.breach))
            starts += list(designs[order[: max(_STARTS // space.combinations, 1)]])
        for start in starts:
            refine(self._task, self._judge, start)
        reached = self._best
        if (found := self._descent.run(reached)) is not reached:  # something is not smooth
            refine(self._task, self._judge, found)
