"""Reads a study, runs its search, and verifies the winner."""

import os
import time as clock
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from netsolve.errors import InputError, Problem, Source
from netsolve.files import yaml_file
from netsolve.files.text import read_text
from netsolve.io import load
from netsolve.model.network import Network
from netsolve.optimizer.problem import Evaluate, Scores, Task, joined
from netsolve.optimizer.result import Design, FrontPoint
from netsolve.optimizer.search.evaluator import Judge, OutOfBudgetError
from netsolve.optimizer.search.strategy import ENUMERATION, Strategy
from netsolve.optimizer.study import Study, read_study
from netsolve.optimizer.verification import Appraiser, choices
from netsolve.physics.arrays import Array
from netsolve.plugin.registry import Registry, installed
from netsolve.simulation import goes_side_by_side
from netsolve.studies.workers import Workers, workers

# A job's size depends on the study alone, so that its numbers do not depend on who works them out.
_RUNS_PER_JOB = 64
_ELEMENTS_PER_JOB, _ELEMENTS_PER_JOB_WITH_SOLIDS = 128_000, 4_000
_MOST_FRONT_POINTS = 25

Progress = Callable[[int, float, float | None], object]


def optimize(
    study: str | os.PathLike[str] | Mapping[str, Any],
    network: Network | None = None,
    *,
    seed: int | None = None,
    time: float | str | None = None,
    evaluations: int | None = None,
    jobs: int = 1,
    scheduler: str | None = None,
    registry: Registry | None = None,
    progress: Progress | None = None,
) -> Design:
    """Search for the best design. `study` is a file, or the keys of one.

    The other arguments override the study's own. `progress` is called with the designs tried, the
    share of the budget spent and the best feasible objective. An interrupt raises nothing, once
    some design has been tried: see `stopped`.
    """
    started = clock.monotonic()
    task, network = prepare(study, network, seed, time, evaluations, registry)
    return search(task, network, started, jobs, scheduler, progress)


def prepare(
    study: str | os.PathLike[str] | Mapping[str, Any],
    network: Network | None,
    seed: int | None,
    time: float | str | None,
    evaluations: int | None,
    registry: Registry | None,
    case: str | None = None,
) -> tuple[Task, Network]:
    """Read and check every input. Returns the study's task, and the network as it is stated."""
    source, folder = Source(), Path()
    data: Any = study
    if not isinstance(study, Mapping):
        (data, source), folder = yaml_file.read(*read_text(Path(study))), Path(study).parent
    stated = read_study(_overridden(data, seed, time, evaluations), source, registry or installed())
    if network is None:
        if stated.network is None:
            raise source.error(
                [Problem("it is missing.", "Name the network's file.", ("network",))]
            )
        network = load(folder / stated.network, registry)
    network = network if case is None else network.case(case)
    vary = {
        key: each.model_copy(update={"datasheets": str((folder / each.datasheets).absolute())})
        for key, each in stated.vary.items()
        if each.datasheets is not None
    }
    stated = stated.model_copy(update={"vary": {**stated.vary, **vary}})
    try:
        task = Task(stated, network)
    except InputError as error:
        raise source.error(error.problems) from None
    if source.file:
        task.notes += task.units.doubts(network.file_units)
    return task, network


def search(
    task: Task,
    network: Network,
    started: float,
    jobs: int,
    scheduler: str | None,
    progress: Progress | None,
) -> Design:
    """The budget of time counts from `started`, on the monotonic clock."""
    with workers(network, partial(Task, task.study), jobs, scheduler, task) as pool:
        return _Search(task, partial(_evaluate, task, pool), started, progress).finish()


def _overridden(data: Any, seed: int | None, time: Any, evaluations: int | None) -> Any:
    if not isinstance(data, Mapping) or not isinstance(budget := data.get("budget") or {}, Mapping):
        return data
    given = {
        key: each
        for key, each in (("time", time), ("evaluations", evaluations))
        if each is not None
    }
    return {**data, "budget": {**budget, **given}, **({} if seed is None else {"seed": seed})}


def _evaluate(task: Task, pool: Workers, designs: Array, thorough: bool) -> Scores:
    network = task.network
    elements = _ELEMENTS_PER_JOB_WITH_SOLIDS if network.solids else _ELEMENTS_PER_JOB
    size = max(elements // max(len(network.pipes), len(network.nodes)), 1)
    if task.timed:
        size = min(size, _RUNS_PER_JOB) if goes_side_by_side(network) else 1
    jobs = [(designs[at : at + size], thorough) for at in range(0, len(designs), size)]
    return task(jobs[0]) if len(jobs) == 1 else joined(pool.map(jobs))


class _Search:
    def __init__(
        self, task: Task, evaluate: Evaluate, started: float, progress: Progress | None
    ) -> None:
        self._task = task
        self._evaluate = evaluate
        self._started = started
        self._progress = progress
        self._study: Study = task.study
        budget = task.study.budget
        self._most = budget.evaluations or np.inf
        self._judge = Judge(
            evaluate, started + budget.time, self._most, not task.timed, self._report
        )

    def _report(self, judge: Judge) -> None:
        if self._progress:
            spent = max(
                (clock.monotonic() - self._started) / self._study.budget.time,
                judge.evaluations / self._most,
            )
            best = self._task.objectives[0].sign * judge.history[-1][1] if judge.history else None
            self._progress(judge.evaluations, min(spent, 1.0), best)

    def finish(self) -> Design:
        task, judge, space, stopped = self._task, self._judge, self._task.space, None
        strategy = Strategy(task, judge, self._study.seed, self._most)
        try:
            strategy.run()
        except OutOfBudgetError as error:
            stopped = str(error)
        except KeyboardInterrupt:
            if judge.best is None:
                raise
            stopped = "interrupted"
        design = judge.front[0][0] if judge.front else judge.best
        assert design is not None
        after = self._appraiser(design)
        sign, is_cheap = task.objectives[0].sign, not task.timed and stopped != "interrupted"
        return Design(
            name=self._study.name or task.network.name,
            objectives={
                each.name: "minimize" if each.sign > 0 else "maximize" for each in task.objectives
            },
            measures=task.accounts.measures | {each.name: each.measure for each in task.objectives},
            values=self._values(design),
            choices=list(choices(space, design)),
            before=Appraiser(task, task.network, space.stated_capital()).appraisal,
            after=after.appraisal,
            binding=after.binding(design, self._evaluate if is_cheap else None),
            front=self._front(),
            method=strategy.method,
            proven=strategy.method == ENUMERATION and stopped is None,
            evaluations=judge.evaluations,
            stopped=stopped,
            seed=self._study.seed,
            history=[(count, sign * cost) for count, cost in judge.history],
        )

    def _appraiser(self, design: Array) -> Appraiser:
        space = self._task.space
        try:
            return Appraiser(
                self._task, space.applied(design), float(space.capital(design[None])[0])
            )
        except InputError as error:
            remedy = "No design that was tried is valid: check what varies."
            raise InputError(
                *(Problem(each.message, remedy, each.location) for each in error.problems)
            ) from None

    def _values(self, design: Array) -> dict[str, Any]:
        return {str(target): value for target, value in self._task.space.settings(design).items()}

    def _front(self) -> list[FrontPoint]:
        """Points spread along it, each verified like the winner."""
        if not (front := self._judge.front):
            return []
        points = np.array([each for _, each in front])
        along = np.r_[
            0,
            np.cumsum(
                np.hypot(*(np.diff(points, axis=0) / np.maximum(np.ptp(points, axis=0), 1e-300)).T)
            ),
        ]
        marks = np.linspace(0, along[-1], _MOST_FRONT_POINTS)
        kept = (
            range(len(front))
            if len(front) <= len(marks)
            else np.unique(np.abs(along - marks[:, None]).argmin(axis=1))
        )
        appraised = [(front[row][0], self._appraiser(front[row][0]).appraisal) for row in kept]
        return [
            FrontPoint(
                tuple(float(each.figures[o.name] or 0) for o in self._task.objectives),
                self._values(design),
                each.network,
            )
            for design, each in appraised
            if each.feasible
        ]
