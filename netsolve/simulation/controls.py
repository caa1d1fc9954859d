"""Decides what controls, stations, rules and events set, and when they next may."""

import math
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from netsolve.errors import InputError, Location
from netsolve.model import machines
from netsolve.model.findings import Finding
from netsolve.model.machines import ParameterValues
from netsolve.model.operation import Operation, Test
from netsolve.model.paths import Target
from netsolve.physics.arrays import Array, Mask
from netsolve.simulation.log import Note
from netsolve.simulation.parameters import LivePlant
from netsolve.simulation.rules import Rules
from netsolve.simulation.scenarios import (
    ApartError,
    Scenarios,
    Setting,
    Settings,
    merged,
    settings,
    within,
)
from netsolve.simulation.signals import INSTANT
from netsolve.simulation.stations import Pumps
from netsolve.simulation.stores import Stores
from netsolve.simulation.switches import Switches
from netsolve.simulation.triggers import Watcher

CHATTER_GAP = 60.0  # s; no plant is meant to switch one thing back and forth faster
_CHATTER_COUNT = 5


class _Event(NamedTuple):
    """`span` is its start and its end in each run. It takes `out` a machine that a station has."""

    span: Array
    values: ParameterValues
    out: str | None


class Operator:
    """Rules overrule stations, and stations controls. Among controls the later wins."""

    def __init__(
        self,
        operation: Operation,
        live: LivePlant,
        stores: Stores,
        watcher: Watcher,
        scenarios: Scenarios,
    ) -> None:
        self._live, self._watcher, network = live, watcher, operation.network
        self._scales = scenarios.scales
        self.sampled = network.time.rule_step is not None
        controls = [
            (operation.trigger(each), self._vetted(operation.setting(each.set), ("controls", n)))
            for n, each in enumerate(network.controls)
        ]
        self._switches = Switches(controls, live, stores, watcher)
        self.rules = Rules(operation, watcher, self._vetted)
        self._stations = [Pumps(each, operation, live.count) for each in network.stations.values()]
        for station in self._stations:
            live.require_slots(station.targets)
            if scenarios.values.keys() & station.targets:  # it would start each as stated
                raise ApartError
        self._events = list(self._read_events(operation, scenarios))
        self._failed: dict[str | None, Mask] = {}
        self._switched: dict[Target, tuple[Array, Array]] = {}  # when last, and how many in a row
        self._ruled: dict[Target, tuple[Array, Array]] = {}
        self._muted: dict[Target, Array] = {}

    def _vetted(self, values: ParameterValues, location: Location) -> ParameterValues:
        """The values, checked, and scaled as each run has them."""
        self._live.require_slots(values)
        try:
            if None in values.values() or not all(map(self._live.slot, values)):
                self._live.vet(values)
        except InputError as error:
            raise self._live.network.source.error(
                each.within(location) for each in error.problems
            ) from None
        return {k: v * self._scales[k] if k in self._scales else v for k, v in values.items()}

    def _read_events(self, operation: Operation, scenarios: Scenarios) -> Iterator[_Event]:
        network = operation.network
        for number, each in enumerate(network.events):
            stated = np.tile([[each.at], [each.until or math.inf]], self._live.count)
            values = self._vetted(operation.override(each), ("events", number))
            yield _Event(scenarios.events.get(number, stated), values, each.fail)
        for element, out in scenarios.outages.items():
            self._live.require_slots(off := machines.switch(network, element).off)
            span = np.array([np.where(out, 0.0, math.inf), np.full(len(out), math.inf)])
            yield _Event(span, off, element.name if element.section == "nodes" else None)

    def apply_events(self, time: Array) -> None:
        now, layers, self._failed = time + INSTANT, [], {}
        for (start, end), values, out in self._events:
            layers.append(settings(values, lasting := (start <= now) & (now < end)))
            self._failed[out] = self._failed.get(out, False) | lasting
        self._live.overrides = merged(layers)

    def decide(self, solved: bool, where: Mask) -> Settings:
        """The changes called for in these runs, before a solve or in the light of one."""
        watcher = self._watcher
        watcher.ahead = 1.0 if self.sampled else 0.0  # EPANET acts within a second of a threshold
        layers = list(self._switches.settings(solved))
        watcher.ahead = 0.0
        layers += [each.decide(watcher, self._failed, where) for each in self._stations]
        if not self.sampled:
            layers.append(self.rules.rulings()[0])
        return within(self._live.differences(merged(layers)), where)

    def called_for(self) -> Settings:
        """The changes that rules call for. A guarded one counts even if it changes nothing."""
        (values, guarded), live, found = self.rules.rulings(), self._live, Settings()
        for target, (where, value) in values.items():
            counts = where & ((live.get(target) != value) | guarded.get(target.owner, False))
            found |= {target: Setting(counts, value)} if counts.any() else {}
        return found

    def _watching(self) -> Iterator[tuple[Test, Iterable[Target], Mask]]:
        """The tests of stations and rules, with what each would change, and in which runs."""
        for station in self._stations:
            yield from ((test, station.targets, where) for test, where in station.tests())
        for test, values in () if self.sampled else self.rules.watched():
            yield test, values, self._live.everywhere

    def waits(self) -> tuple[Array, Array]:
        """The time until the clock may call for a change, and until a watched value may."""
        watcher, time = self._watcher, self._watcher.time
        muted = {target: until > time for target, until in self._muted.items()}
        moment, value = self._switches.waits(muted, not self.sampled)
        for span, *_ in self._events:
            coming = np.where(span > time + INSTANT, span - time, np.inf)
            moment = np.minimum(moment, coming.min(axis=0))
        for test, targets, where in self._watching():
            if not test.targets:
                moment = np.minimum(moment, watcher.wait(test, False, where))
                continue
            for target in muted.keys() & targets:
                where = where & ~muted[target]
            value = np.minimum(value, watcher.wait(test, not self.sampled, where))
        return moment, value

    def overruled(self, changes: Settings) -> Iterator[Note]:
        """Between two tests of the rules, controls and stations may undo what a rule holds."""
        ruled = self.rules.held() if self.sampled else {}
        for target in (each for each in changes if each in ruled):
            held, new = ruled[target], changes[target]
            finding = Finding(
                "rule_overruled",
                "warning",
                target.name,
                f"A control or station sets {target} against a rule that holds. With "
                "time.rule_step it wins until the rules are next tested, as in EPANET.",
                "If the rule is to win, remove time.rule_step, or make the control a lesser rule.",
                target.section,
            )
            yield finding, held.where & new.where & (held.value != new.value)

    def _history(
        self, known: dict[Target, tuple[Array, Array]], key: Target
    ) -> tuple[Array, Array]:
        count = self._live.count
        return known.setdefault(key, (np.full(count, -np.inf), np.zeros(count)))

    def note_switching(self, changes: Settings) -> Iterator[Note]:
        """What switches too fast is left alone for a whole step, so that the run moves on."""
        time, step = self._watcher.time, self._live.network.time.step
        for target, (where, _) in changes.items():
            last, count = self._history(self._switched, target)
            quick = (time > last) & (time - last < CHATTER_GAP)
            count[where] = np.where(quick, count + 1, count * (time == last))[where]
            last[where] = time[where]
            if (fast := where & (count >= _CHATTER_COUNT)).any():
                self._muted[target] = np.where(fast, time + step, self._muted.get(target, -np.inf))
                yield chatter(target), fast

    def note_rulings(self, changes: Settings, interval: float) -> Iterator[Note]:
        """Of what rules change at every test, when they are tested at this interval [s]."""
        time = self._watcher.time
        for target, (where, _) in changes.items():
            last, count = self._history(self._ruled, target)
            count[where] = ((count + 1) * (time - last < 2.5 * interval))[where]
            last[where] = time[where]
            finding = Finding(
                "rules_chatter",
                "warning",
                target.name,
                f"Rules switch {target} back and forth about as often as they are tested. "
                "Its starts, and its state at any one time, are not to be relied on.",
                "Give the rules thresholds that lie apart.",
                target.section,
            )
            yield finding, where & (count >= 2)  # there, back and there again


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
