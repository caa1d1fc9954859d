"""Judges a network by ordinary solves, and explains a design."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from netsolve.model.findings import Finding, plain
from netsolve.model.network import Network
from netsolve.optimizer.limits import OTHER_ERRORS, LimitRow
from netsolve.optimizer.objectives import NAMED
from netsolve.optimizer.problem import NORMAL, Evaluate, Task
from netsolve.optimizer.result import Appraisal, Chosen, Constraint
from netsolve.optimizer.search.descent import changed, neighbours
from netsolve.optimizer.search.evaluator import TOLERANCE
from netsolve.optimizer.space import Space
from netsolve.physics.arrays import Array

_NEAR = 0.02  # a margin


class Appraiser:
    def __init__(self, task: Task, network: Network, capital: float) -> None:
        """`capital` is the cost of its catalogue choices, or NaN if it has others."""
        self._task, accounts = task, task.accounts
        named = [each for each in NAMED if not accounts.lack(each)]
        wanted = list(
            dict.fromkeys([*task.paths, *(path for each in named for path in accounts.paths(each))])
        )
        examined = [task.examine(case.of(network), case, wanted, whole=True) for case in task.cases]
        seen = [each for each, _, _ in examined]
        self._findings = {
            case.name: each[2] for case, each in zip(task.cases, examined, strict=True)
        }
        self._findings[NORMAL] = [*self._findings[NORMAL], *task.notes]
        outcomes = {case.name: each[1] for case, each in zip(task.cases, examined, strict=True)}
        figures: dict[str, Any] = dict.fromkeys([*(each.name for each in task.objectives), *named])
        self._rows: list[LimitRow] = []
        self._margins: Array = np.empty(0)
        violations = [self._unsolved(name) for name, each in outcomes.items() if not each.converged]
        if not violations:
            costs = np.array([capital])
            figures |= {each: plain(accounts.figure(each, seen, costs)[0]) for each in named}
            figures |= {
                each.name: plain(accounts.value(each, seen, costs)[0]) for each in task.objectives
            }
            self._rows, self._margins = task.rows(seen), task.score(seen, costs).margins[0]
            violations = self._constraints(self._margins < -TOLERANCE)
        self.appraisal = Appraisal(network, outcomes, figures, violations, self._findings)

    def _unsolved(self, case: str) -> Constraint:
        return Constraint(
            case, "no_solution", None, None, None, "text", -1.0, _worded(self._findings[case])
        )

    def _constraints(self, chosen: Any) -> list[Constraint]:
        """The tightest first, and each result once, at its worst time."""
        found: dict[tuple[str, ...], Constraint] = {}
        for column in sorted(np.flatnonzero(chosen).tolist(), key=lambda each: self._margins[each]):
            row, margin = self._rows[column], float(self._margins[column])
            if row[:3] not in found:
                found[row[:3]] = (
                    self._bound(row, margin) if row.side else self._avoided(row, margin)
                )
        return list(found.values())

    def _bound(self, row: LimitRow, margin: float) -> Constraint:
        value = None if margin == -1.0 else row.value(margin)  # that margin stands for no value
        return Constraint(row.case, row.label, row.side, row.limit, value, row.measure, margin)

    def _avoided(self, row: LimitRow, margin: float) -> Constraint:
        limits = next(each.limits for each in self._task.cases if each.name == row.case)
        own = [
            each
            for each in self._findings[row.case]
            if each.code == row.label
            or (
                row.label == OTHER_ERRORS
                and each.code not in limits.codes
                and limits.rules_out(each.code, each.severity)
            )
        ]
        name = own[0].code if own else row.label
        return Constraint(row.case, name, None, None, None, "text", margin + 0.0, _worded(own))

    def binding(self, design: Array, evaluate: Evaluate | None) -> list[Constraint]:
        """The limits that some small change for the better would break; or else the near ones."""
        space = self._task.space
        bounded = np.array([bool(each.side) for each in self._rows], dtype=bool)
        if not self.appraisal.feasible:
            return []
        if evaluate is None:
            return self._constraints(bounded & (self._margins < _NEAR))
        scores = evaluate(np.vstack([design, changed(design, *neighbours(space, design, 1))]), True)
        better = scores.margins[scores.objectives[:, 0] < scores.objectives[0, 0]]
        worst = better[(better < -TOLERANCE).any(axis=1)].argmin(axis=1)
        return self._constraints(np.isin(np.arange(len(self._rows)), worst))


def _worded(findings: Sequence[Finding]) -> str:
    return str(findings[0]).partition(": ")[2] if findings else ""


def choices(space: Space, design: Array) -> Iterator[Chosen]:
    found: dict[str, Chosen] = {}
    for variable, number, stated in zip(
        space.variables, design.tolist(), space.stated, strict=True
    ):
        after = variable.options[int(number)].label if variable.options else number
        if variable.slots:
            earlier = found[variable.name].after if variable.name in found else []
            found[variable.name] = Chosen(
                variable.name, variable.measure, None, [*earlier, after], variable.slots.step
            )
            continue
        chosen = Chosen(variable.name, variable.measure, space.stated_number(variable), after)
        known = variable.options and stated is not None
        found[variable.name] = (
            replace(chosen, before=variable.options[int(stated or 0)].label) if known else chosen
        )
    return iter(found.values())
