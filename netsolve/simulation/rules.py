"""A network's rules, and what they call for."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from netsolve.errors import Location
from netsolve.model.controls import Condition, Rule
from netsolve.model.machines import ParameterValues
from netsolve.model.operation import Operation, Test
from netsolve.physics.arrays import Mask
from netsolve.simulation.scenarios import Setting, Settings, merged, settings
from netsolve.simulation.triggers import Watcher

Vetting = Callable[[ParameterValues, Location], ParameterValues]


@dataclass
class _Logic:
    """A condition in SI: one test, or `all`, `any` or `none` of its parts."""

    test: Test | None
    kind: str = "all"
    parts: list["_Logic"] = field(default_factory=list)

    def holds(self, watcher: Watcher) -> Mask:
        if self.test:
            return watcher.holds(self.test)
        held = np.array([part.holds(watcher) for part in self.parts]).reshape(-1, len(watcher.time))
        count = held.sum(axis=0)
        return count == len(held) if self.kind == "all" else (count > 0) == (self.kind == "any")

    def can_be_tested(self, watcher: Watcher) -> bool:
        return bool(watcher.outcome) or not any(map(watcher.needs_solve, self.tests()))

    def tests(self) -> Iterator[Test]:
        if self.test:
            yield self.test
        for part in self.parts:
            yield from part.tests()


class _Branch(NamedTuple):
    """What a rule sets while its condition holds, or while it does not."""

    values: ParameterValues
    guards: dict[Location, _Logic]  # by element


class Rules:
    def __init__(self, operation: Operation, watcher: Watcher, vetted: Vetting) -> None:
        self._operation, self._watcher, self._vetted = operation, watcher, vetted
        numbered = enumerate(operation.network.rules)
        ranked = sorted(numbered, key=lambda each: (each[1].priority, -each[0]))
        self._rules = [self._rule(number, rule) for number, rule in ranked]

    def __bool__(self) -> bool:
        return bool(self._rules)

    def _rule(self, number: int, rule: Rule) -> tuple[_Logic, _Branch, _Branch]:
        then, otherwise = (
            _Branch(
                self._vetted(self._operation.setting(values), ("rules", number)),
                {self._operation.element(k).owner: self._logic(v) for k, v in guards.items()},
            )
            for values, guards in ((rule.then, rule.only_if), (rule.else_, rule.else_only_if))
        )
        return self._logic(rule.if_), then, otherwise

    def _logic(self, condition: Condition) -> _Logic:
        if condition.when:
            return _Logic(self._operation.test(condition.when, **condition.thresholds))
        kind = next(key for key in ("all", "any", "none") if getattr(condition, key) is not None)
        return _Logic(None, kind, [self._logic(part) for part in getattr(condition, kind)])

    def _in_force(self) -> Iterator[tuple[_Branch, Mask]]:
        """Of each rule that can be tested yet, the weakest first, with the runs that it is for."""
        for logic, then, otherwise in self._rules:
            if logic.can_be_tested(self._watcher):
                holds = logic.holds(self._watcher)
                yield from (each for each in ((then, holds), (otherwise, ~holds)) if each[1].any())

    def rulings(self) -> tuple[Settings, dict[Location, Mask]]:
        """What the rules set, and the elements that they guard."""
        watcher, values, guarded = self._watcher, Settings(), dict[Location, Mask]()
        for (own, guards), where in self._in_force():
            new = settings(own, where)
            for owner, guard in guards.items():
                allowed = guard.holds(watcher) if guard.can_be_tested(watcher) else np.False_
                values = _narrowed(values, owner, ~where)
                new, guarded[owner] = (
                    _narrowed(new, owner, allowed),
                    guarded.get(owner, False) | where,
                )
            values = merged((values, new))
        return values, guarded

    def held(self) -> Settings:
        """What they hold. A guard may spare a setting, but a flag that is turned is set again."""
        return merged(
            settings(
                {k: v for k, v in own.items() if k.owner not in guards or isinstance(v, bool)},
                where,
            )
            for (own, guards), where in self._in_force()
        )

    def watched(self) -> Iterator[tuple[Test, ParameterValues]]:
        """Each test, with what it could change."""
        for logic, then, otherwise in self._rules:
            yield from ((test, then.values | otherwise.values) for test in logic.tests())


def _narrowed(values: Settings, owner: Location, where: Mask | np.bool_) -> Settings:
    """With one element's settings kept only in these runs."""
    own = {
        k: Setting(v.where & where, v.value) if k.owner == owner else v for k, v in values.items()
    }
    return {target: each for target, each in own.items() if each.where.any()}
