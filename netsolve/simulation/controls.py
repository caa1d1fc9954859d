"""Decides what controls, stations, rules and events set, and when they next may."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from netsolve.errors import InputError, Location
from netsolve.model.controls import Condition, Control, Rule, Station
from netsolve.model.findings import Finding
from netsolve.model.machines import ParameterValues
from netsolve.model.operation import Operation, Test
from netsolve.model.paths import Target
from netsolve.simulation.level_switches import LevelSwitches
from netsolve.simulation.parameters import LivePlant
from netsolve.simulation.signals import INSTANT
from netsolve.simulation.stores import Stores
from netsolve.simulation.triggers import Watcher

CHATTER_GAP = 60.0  # s; no plant is meant to switch one thing back and forth faster
_CHATTER_COUNT = 5


@dataclass
class _Logic:
    """A condition in SI: one test, or `all`, `any` or `none` of its parts."""

    test: Test | None
    kind: str = "all"
    parts: list["_Logic"] = field(default_factory=list)

    def holds(self, watcher: Watcher) -> bool:
        if self.test:
            return watcher.holds(self.test)
        held = (part.holds(watcher) for part in self.parts)
        return all(held) if self.kind == "all" else any(held) == (self.kind == "any")

    def tests(self) -> Iterator[Test]:
        if self.test:
            yield self.test
        for part in self.parts:
            yield from part.tests()


class _Branch(NamedTuple):
    """What a rule sets while its condition holds, or while it does not."""

    values: ParameterValues
    guards: dict[Location, _Logic]  # by element


class _Pumps:
    """A station, and how many of its stages are calling for a pump."""

    def __init__(self, station: Station, operation: Operation) -> None:
        self.switches, self.stages = operation.switches(station), operation.stages(station)
        running = sum(not each.is_off(operation.network) for each in self.switches)
        self.calling = [number < running for number in range(len(self.stages))]
        self._rotate = station.rotate

    def tests(self) -> list[Test]:
        """What would change each stage."""
        return [stage[on] for stage, on in zip(self.stages, self.calling, strict=True)]

    def decide(self, watcher: Watcher, failed: set[str | None]) -> ParameterValues:
        was_running = any(self.calling)
        self.calling = [
            on != watcher.holds(t) for on, t in zip(self.calling, self.tests(), strict=True)
        ]
        if self._rotate and was_running and not any(self.calling) and watcher.time > 0:
            self.switches.append(self.switches.pop(0))
        able = [each for each in self.switches if each.element.name not in failed]
        chosen = able[: sum(self.calling)]
        return _merged(each.on if each in chosen else each.off for each in self.switches)


class Operator:
    """Rules overrule stations, and stations controls. Among controls the later wins."""

    def __init__(
        self, operation: Operation, live: LivePlant, stores: Stores, watcher: Watcher
    ) -> None:
        self._operation, self._live, self._watcher = operation, live, watcher
        network = operation.network
        self.sampled = network.time.rule_step is not None
        controls = {n: self._control(n, each) for n, each in enumerate(network.controls)}
        self._switches = LevelSwitches(controls, live, stores)
        for number in self._switches.numbers:
            del controls[number]
        self._controls = list(controls.values())
        self._by_solved = [
            {n: pair for n, pair in controls.items() if watcher.needs_solve(pair[0]) == solved}
            for solved in (False, True)
        ]
        ranked = sorted(enumerate(network.rules), key=lambda each: (each[1].priority, -each[0]))
        self._rules = [self._rule(number, rule) for number, rule in ranked]
        self._stations = [_Pumps(each, operation) for each in network.stations.values()]
        self._events = [
            (each, self._vetted(operation.override(each), ("events", number)))
            for number, each in enumerate(network.events)
        ]
        self._failed: set[str | None] = set()
        self._switched: dict[Target, tuple[float, int]] = {}
        self._ruled: dict[Target, tuple[float, int]] = {}
        self._muted: dict[Target, float] = {}

    def _vetted(self, values: ParameterValues, location: Location) -> ParameterValues:
        try:
            if None in values.values() or not all(map(self._live.slot, values)):
                self._live.vet(values)
        except InputError as error:
            raise self._live.network.source.error(
                each.within(location) for each in error.problems
            ) from None
        return values

    def _control(self, number: int, control: Control) -> tuple[Test, ParameterValues]:
        test = self._operation.trigger(control)
        return test, self._vetted(self._operation.setting(control.set), ("controls", number))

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

    def apply_events(self, time: float) -> None:
        now = time + INSTANT
        lasting = [pair for pair in self._events if pair[0].at <= now < (pair[0].until or math.inf)]
        self._live.overrides = _merged(values for _, values in lasting)
        self._failed = {event.fail for event, _ in lasting}

    def decide(self, solved: bool) -> ParameterValues:
        """The changes called for before a solve, or in the light of one."""
        watcher = self._watcher
        watcher.ahead = 1.0 if self.sampled else 0.0  # EPANET acts within a second of a threshold
        tests = self._by_solved[solved].items()
        acting = {number: values for number, (test, values) in tests if watcher.holds_now(test)}
        if not solved:
            acting |= self._switches.settings(watcher.ahead, contested=bool(acting))
        watcher.ahead, settings = 0.0, [acting[number] for number in sorted(acting)]
        settings += [each.decide(watcher, self._failed) for each in self._stations]
        if not self.sampled:
            settings.append(self._rulings()[0])
        return self._live.differences(_merged(settings))

    def called_for(self) -> ParameterValues:
        """The changes that rules call for. A guarded one counts even if it changes nothing."""
        values, guarded = self._rulings()
        changes = self._live.differences(values)
        return changes | {key: each for key, each in values.items() if key.owner in guarded}

    def _branches_in_force(self) -> Iterator[_Branch]:
        """Of each rule that can be tested yet, the weakest first."""
        watcher = self._watcher
        for logic, then, otherwise in self._rules:
            if watcher.outcome or not any(map(watcher.needs_solve, logic.tests())):
                yield then if logic.holds(watcher) else otherwise

    def _rulings(self) -> tuple[ParameterValues, set[Location]]:
        """What the rules set, and the elements that they guard."""
        values, guarded = dict[Target, Any](), set[Location]()
        for own, guards in self._branches_in_force():
            if guards:
                values = {key: each for key, each in values.items() if key.owner not in guards}
                barred = {name for name, guard in guards.items() if not self._allows(guard)}
                own = {key: each for key, each in own.items() if key.owner not in barred}
                guarded |= guards.keys()
            values |= own
        return values, guarded

    def _allows(self, guard: _Logic) -> bool:
        known = self._watcher.outcome or not any(map(self._watcher.needs_solve, guard.tests()))
        return bool(known) and guard.holds(self._watcher)

    @property
    def has_rules(self) -> bool:
        return bool(self._rules)

    def _watching(self) -> Iterator[tuple[Test, Iterable[Target]]]:
        """The tests that could change something, each with what it would change."""
        yield from (pair for pair in self._controls if self._would_act(*pair))
        for station in self._stations:
            targets = _merged(each.off for each in station.switches)
            yield from ((test, targets) for test in station.tests())
        for logic, then, otherwise in () if self.sampled else self._rules:
            yield from ((test, then.values | otherwise.values) for test in logic.tests())

    def waits(self) -> tuple[float, float]:
        """The time until the clock may call for a change, and until a watched value may."""
        time = self._watcher.time
        muted = {target for target, until in self._muted.items() if until > time}
        values = [self._switches.wait(muted)]
        edges = (edge for event, _ in self._events for edge in (event.at, event.until or 0))
        clocks = [math.inf, *(edge - time for edge in edges if edge > time + INSTANT)]
        for test, targets in self._watching():
            if not test.targets:
                clocks.append(self._watcher.wait(test, results=False))
            elif muted.isdisjoint(targets):
                values.append(self._watcher.wait(test, results=not self.sampled))
        return min(clocks), min(values)

    def overruled(self, changes: ParameterValues) -> Iterator[Finding]:
        """Between two tests of the rules, controls and stations may undo what a rule holds."""
        ruled: ParameterValues = {}
        for own, guards in self._branches_in_force() if self.sampled else ():
            # A guard may spare a setting, but lets the rule act again once a flag is turned.
            ruled |= {k: v for k, v in own.items() if k.owner not in guards or isinstance(v, bool)}
        for target in (each for each in changes if ruled.get(each, changes[each]) != changes[each]):
            yield Finding(
                "rule_overruled",
                "warning",
                target.name,
                f"A control or station sets {target} against a rule that holds. With "
                "time.rule_step it wins until the rules are next tested, as in EPANET.",
                "If the rule is to win, remove time.rule_step, or make the control a lesser rule.",
                target.section,
            )

    def _would_act(self, test: Test, values: ParameterValues) -> bool:
        return self._live.differs(values) and not (test.targets and self._watcher.holds(test))

    def note_switching(self, changes: ParameterValues) -> Iterator[Finding]:
        """What switches too fast is left alone for a whole step, so that the run moves on."""
        time = self._watcher.time
        for target in changes:
            last, count = self._switched.get(target, (-math.inf, 0))
            count = count + 1 if 0 < time - last < CHATTER_GAP else count * (time == last)
            self._switched[target] = time, count
            if count >= _CHATTER_COUNT:
                self._muted[target] = time + self._live.network.time.step
                yield chatter(target)

    def note_rulings(self, changes: ParameterValues, interval: float) -> Iterator[Finding]:
        """Of what rules change at every test, when they are tested at this interval [s]."""
        time = self._watcher.time
        for target in changes:
            last, count = self._ruled.get(target, (-math.inf, 0))
            self._ruled[target] = time, (count := (count + 1) * (time - last < 2.5 * interval))
            if count >= 2:  # there, back and there again
                yield Finding(
                    "rules_chatter",
                    "warning",
                    target.name,
                    f"Rules switch {target} back and forth about as often as they are tested. "
                    "Its starts, and its state at any one time, are not to be relied on.",
                    "Give the rules thresholds that lie apart.",
                    target.section,
                )


def chatter(target: Target) -> Finding:
    return Finding(
        "controls_chatter",
        "warning",
        target.name,
        f"Controls switch {target} back and forth faster than a plant could. It is left alone for "
        "a step at a time, so levels and starts here are not to be relied on.",
        "Move their thresholds further apart.",
        target.section,
    )


def _merged(settings: Iterable[ParameterValues]) -> dict[Target, Any]:
    """The last word on each target wins."""
    return {target: value for each in settings for target, value in each.items()}
