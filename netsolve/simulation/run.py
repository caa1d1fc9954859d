"""The loop through time: act, solve, choose a step, and advance.

Several runs go side by side, each at its own time, as scenarios of one plant. Every array here has
an entry for each. A single run is the same with one.
"""

import math
import signal
import threading
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import numpy as np

from netsolve.errors import InputError, PluginError
from netsolve.model.findings import Finding, input_notes, plain
from netsolve.model.network import Network
from netsolve.model.operation import Operation
from netsolve.model.solution import Result, nested
from netsolve.model.time_slips import time_slips
from netsolve.model.without_controls import overruled
from netsolve.physics.arrays import Array, Mask
from netsolve.simulation.accounts import Ledger, Meters
from netsolve.simulation.contents import Carried, PlantContents
from netsolve.simulation.controls import Operator, chatter
from netsolve.simulation.log import Log, Note, TimedFinding
from netsolve.simulation.loops import Regulators
from netsolve.simulation.parameters import LivePlant
from netsolve.simulation.result import Recorder, Simulation
from netsolve.simulation.scenarios import Scenarios, Settings, alike, merged, touched, within
from netsolve.simulation.series import Driver
from netsolve.simulation.signals import INSTANT, Clock
from netsolve.simulation.step_size import StepControl
from netsolve.simulation.stops import closed_without_a_valve, drained, settled
from netsolve.simulation.stores import Stores
from netsolve.simulation.triggers import Watcher
from netsolve.solver import SolvedState, Steady, cut_off_zones

_MOST_CONTROL_ROUNDS = 10
_MOST_REFILLS = 3
_SHORTEST_FOR_SOLIDS = 1 / 30  # of a step
_SHORTEST = 1e-4  # of a step, and doubled for each _PATIENCE steps taken within one
_PATIENCE = 100

Progress = Callable[[float, float], object]


@contextmanager
def _deferred_interrupt() -> Iterator[list[bool]]:
    """A first Ctrl-C only makes the list true, so that the step in hand is finished."""
    pressed: list[bool] = []
    usual = signal.getsignal(signal.SIGINT) is signal.default_int_handler
    if not usual or threading.current_thread() is not threading.main_thread():
        yield pressed
        return

    def defer(*_: object) -> None:
        pressed.append(True)
        signal.signal(signal.SIGINT, signal.default_int_handler)

    signal.signal(signal.SIGINT, defer)
    try:
        yield pressed
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)


class Runs:
    """`going` are those that have not ended. If `metered`, one ends at any unknown power."""

    @np.errstate(all="ignore")
    def __init__(
        self,
        network: Network,
        results: Iterable[str] | None,
        scenarios: Scenarios,
        metered: bool = False,
        extremes: bool = False,
    ) -> None:
        self.network, self.timing, operation = network, network.time, Operation(network)
        self.live = live = LivePlant(network, scenarios)
        self.count, self._metered, self._extremes = scenarios.count, metered, extremes
        self.driver = Driver(operation, live, scenarios)
        self.driver.check()
        self._doubts = [*self.driver.doubts, *overruled(network, scenarios.scales)]
        self._doubts += time_slips(network)
        self.clear = live.plant.no_solids
        groups = live.refreshed().equations(None, mode="timed").groups
        self.stores = Stores(live, groups)
        self.watcher = Watcher(live, self.stores)
        self.operator = Operator(operation, live, self.stores, self.watcher, scenarios)
        self.recorder, self.log = Recorder(live, results), Log(self.count, network.file_units)
        self.ledger = Ledger(len(network.solids), self.count)
        self.meters = Meters(network, groups, self.count)
        self.accuracy = StepControl(self.stores, self.timing.step, self._balance)
        self.regulators = Regulators(live, self.stores, self._solve)
        self.regulators.start()
        clocks = dict.fromkeys(each.clock for each in (*self.driver.signals, *self.meters.signals))
        self._clocks = list(filter(self._ends_steps, clocks))
        self.contents: PlantContents | None = None
        self._last: Steady | None = None  # the latest balance, from which the next starts
        self.time, self.steps, self.iterations = np.zeros(self.count), np.zeros(self.count, int), 0
        self.going = live.everywhere.copy()
        self._stopped: dict[int, tuple[str, list[Finding]]] = {}  # by run: its reason and causes
        self._window = self.time, self.steps  # when the present stretch of one nominal step began
        self._notes: list[Note] = []
        self._before: SolvedState | None = None
        self._ruled: Settings = {}
        self.held_at_first = self._held()

    def _ends_steps(self, each: Clock) -> bool:
        """Under EPANET's clock for patterns, those that keep to it end no step themselves."""
        timing = self.timing
        if not (timing.rule_step and timing.pattern_step and each.period):
            return True
        step = each.period / len(each.times)
        return (step, each.offset) != (timing.pattern_step, timing.pattern_offset)

    @np.errstate(all="ignore")
    def finish(self, progress: Progress | None) -> list[Simulation]:
        with _deferred_interrupt() as interrupted:
            try:
                while self._step():
                    if progress:
                        progress(float(self.time.min()), self.timing.duration)
                    if interrupted:
                        raise KeyboardInterrupt
            except KeyboardInterrupt:
                self._stop(self.going, "interrupted", [])
            except (InputError, PluginError) as error:
                if not self.steps.any():
                    raise
                cause = Finding("no_solution", "error", None, str(error))
                self._stop(self.going, "no_solution", [cause])
        return self._results()

    def _stop(self, where: Mask, reason: str, causes: list[Finding]) -> None:
        self._stopped |= dict.fromkeys(np.flatnonzero(where).tolist(), (reason, causes))
        self.log.add(((each, where) for each in causes), self.time, self.time)
        self.going = self.going & ~where

    def _step(self) -> bool:
        """False once every run has ended."""
        outcome = self.act_and_solve()
        if (failed := self.going & ~outcome.solved).any():
            self._stop(failed, "no_solution", outcome.findings() if self.count == 1 else [])
        if self.going.any():
            self._advance(outcome)
        if self._metered and (idle := self.going & self.meters.unmetered).any():
            self._stop(idle, "unmetered", [])
        return bool(self.going.any())

    @np.errstate(all="ignore")
    def act_and_solve(self) -> SolvedState:
        watcher, overrides, going = self.watcher, self.live.overrides, self.going
        watcher.time = self.time
        self.live.set(ruled := self.live.differences(self._ruled))
        self.driver.apply(self.time)
        self.operator.apply_events(self.time)
        if overrides or self.live.overrides:
            watcher.forget_trends(~alike(overrides, self.live.overrides, self.count))
        self._notes = list(self.operator.note_rulings(ruled, self.timing.rule_step or 0.0))
        self._switch(self.operator.decide(False, going))
        if self.network.solids and self.contents is None:
            self.contents = PlantContents(self.live, self.stores.volumes())
            self.held_at_first = self._held()
        outcome = self._solve_under_controls()
        if self.network.loops and outcome.converged:
            time, interval = self.time.item(), self.timing.report_step or self.timing.step
            until_report = interval * (math.floor(time / interval + 1e-9) + 1) - time
            self.regulators.act(outcome, time, min(self.timing.step, until_report))
            watcher.outcome = outcome = self._solve()
        watcher.before = self.time
        return outcome

    def _solve_under_controls(self) -> SolvedState:
        """Solves again while controls on the results change something."""
        deciding, seen = self.going, list[Settings]()
        while (deciding := deciding & (outcome := self._solve()).solved).any():
            self.watcher.outcome = outcome
            if not (changes := self.operator.decide(True, deciding)):
                break
            circling = np.full(self.count, len(seen) >= _MOST_CONTROL_ROUNDS)
            for earlier in seen:
                circling |= alike(earlier, changes, self.count)
            self._notes += ((chatter(k), each.where & circling) for k, each in changes.items())
            seen.append(changes)
            if not (deciding := touched(changes, self.count) & ~circling).any():
                break
            self._switch(within(changes, deciding))
        return outcome

    def _next_report(self) -> Array:
        interval = self.timing.report_step or self.timing.step
        return np.minimum(interval * self.recorder.counts, self.timing.duration)

    def _switch(self, changes: Settings) -> None:
        if changes:
            self._notes += self.operator.overruled(changes)
            self.live.set(changes)
            self._notes += self.operator.note_switching(changes)
            self.watcher.forget_trends(touched(changes, self.count))

    def _balance(self, wanted: Mask) -> SolvedState:
        plant, contents = self.live.refreshed(), self.contents
        solids = contents.concentrations() if contents else self.clear
        build = contents.build if contents else None
        asked = wanted if self.count > 1 else np.True_
        steady = plant.solve_frozen(solids, "timed", build=build, start=self._last, wanted=asked)
        self.iterations += steady.attempt.iterations
        self._last = steady if np.any(steady.attempt.balanced) else self._last
        return SolvedState(plant, steady)

    def _solve(self) -> SolvedState:
        """Balance again while the new flows bring other solids to junctions and machines."""
        for _ in range(_MOST_REFILLS):
            if not np.any((outcome := self._balance(self.going)).steady.attempt.balanced):
                break
            self.movement = outcome.movement()
            if not (self.contents and self.contents.follow(self.movement, self.stores.volumes())):
                break
        return outcome

    def _advance(self, outcome: SolvedState) -> None:
        """Record a solved state and step on from it."""
        time, solved, contents = self.time, self.going, self.contents
        going = solved & (time < self.timing.duration - INSTANT)
        self.stores.take_rates(outcome, time, solved, going)
        if (reporting := solved & (time >= (due := self._next_report()) - INSTANT)).any():
            self.recorder.add(due, outcome, reporting)
            self.regulators.report(outcome)
            due = self._next_report()
        if self._extremes:
            self.recorder.track(outcome, solved)
        checks, notes = list(outcome.checks()), list(self._noted(outcome, solved))
        self._before, self.going = outcome, going
        span: Array = np.zeros(self.count)
        if going.any():
            span = np.where(going, self._span(due - time), 0.0)
        if self.timing.rule_step is None:
            span, doubts = self.accuracy.shorten(span)
            notes += doubts
        if outcome.equations.as_epanet:
            notes += self.stores.limits_reached(span)
        self.log.add_checks(checks, time, time + span, solved)
        self.log.add(notes, time, time + span)
        if not going.any():
            return
        self.meters.add(outcome, time, span)
        volumes, carried = self.stores.volumes(), Carried(*self.clear)
        if contents:
            carried = contents.advance(self.movement, span.item(), volumes)
        self.stores.advance(span)
        self.ledger.add(self.movement, carried, span, volumes, self.stores)
        if contents:
            contents.follow(self.movement, self.stores.volumes())
        self.time = np.where(np.abs(due - time - span) < INSTANT, due, time + span)
        self.steps = self.steps + going

    def _noted(self, outcome: SolvedState, where: Mask) -> Iterator[Note]:
        """The findings of a step that are not checks of its elements."""
        runs = np.arange(self.count)
        # A line is cut off whenever its pumps rest, which is no news.
        for run, finding in cut_off_zones(outcome.equations, idle=self._before is None):
            if finding.severity != "info":
                yield finding, where & (runs == run)
        yield from self._notes
        yield from drained(self._before, outcome, self.stores.vessels, where)
        yield from closed_without_a_valve(self._before, outcome, where)
        for finding in (*settled(self._before, outcome), *self.regulators.findings(outcome)):
            yield finding, where

    def _span(self, until_report: Array) -> Array:
        time, timing, step = self.time, self.timing, self.timing.step
        if (later := time >= self._window[0] + step).any():
            self._window = (
                np.where(later, time, self._window[0]),
                np.where(later, self.steps, self._window[1]),
            )
        shortest = step * _SHORTEST * 2.0 ** ((self.steps - self._window[1]) // _PATIENCE)
        moment, wait = self.operator.waits()
        ends = [until_report, moment, *(each.wait(time) for each in self._clocks)]
        if timing.rule_step and (period := timing.pattern_step):
            # EPANET leaves the offset out of the wait, and so may step past a change.
            ends.append(((time + timing.pattern_offset) // period + 1) * period - time)
        span = np.min(ends, axis=0, initial=min(step, self.regulators.longest_step()))
        wait = np.min([wait, *(stock.wait() for stock in self.stores)], axis=0)
        if self.contents:
            blurring = self.contents.wait(self.movement, self.stores.volumes())
            wait = np.minimum(wait, max(blurring, step * _SHORTEST_FOR_SOLIDS))
        if timing.rule_step is None:
            return np.minimum(span, np.maximum(wait, shortest))
        seconds = np.maximum(np.floor(np.minimum(wait, step) + 0.5), np.ceil(shortest))
        return self._until_ruling(np.minimum(span, seconds), timing.rule_step)

    def _until_ruling(self, span: Array, interval: float) -> Array:
        """Test the rules at intervals through a step, on its flows and its moving levels."""
        watcher, self._ruled, ahead = self.watcher, {}, np.zeros(self.count)
        ruled = np.zeros(self.count, dtype=bool)
        while self.operator.rules and (testing := self.going & ~ruled & (ahead < span)).any():
            watcher.before = self.time + ahead
            further = np.minimum(ahead + interval - watcher.before % interval, span)
            watcher.ahead = ahead = np.where(testing, further, ahead)
            watcher.time = self.time + ahead
            if changes := within(self.operator.called_for(), testing):
                self._ruled = merged((self._ruled, changes))
                ruled |= touched(changes, self.count)
        watcher.before, watcher.ahead = self.time, 0.0
        return np.where(ruled, ahead, span)

    def _held(self) -> Array:
        """The volumes in the plant, as the `Ledger` has them."""
        volumes = self.stores.volumes()
        held = np.zeros((1 + len(self.network.solids), self.count))
        held[0] = np.nansum(volumes.reshape(-1, self.count), axis=0)
        if self.contents:
            held[1:, 0] = self.contents.held(volumes)
        return held

    def _results(self) -> list[Simulation]:
        notes = [
            *self.live.plant.layout.notes(),
            *input_notes(self._doubts),
        ]
        runs = range(self.count)
        findings = self.log.findings([[*notes, *self.meters.findings(run)] for run in runs])
        totals = self.meters.summary() | {
            "spilled": self.ledger.spilled[0],
            **self.stores.summary(),
        }
        balance = self.ledger.balance(self.network, self._held() - self.held_at_first)
        loops = Result(
            (name, Result({key: np.array(each, float) for key, each in record.items()}))
            for name, record in self.regulators.record.items()
        )
        return [
            Simulation(
                self.network,
                self._why_stopped(run),
                self.steps.item(run),
                self.iterations,
                findings[run],
                Result(_of_run(totals, run), time_below_deposition=_depositing(findings[run])),
                _of_run(balance, run),
                self.recorder,
                run,
                loops,
            )
            for run in runs
        ]

    def _why_stopped(self, run: int) -> Result | None:
        if run not in self._stopped:
            return None
        reason, causes = self._stopped[run]
        cause = str(causes[0]).partition(": ")[2] if causes else "It was interrupted."
        return nested({"time": self.time[run], "reason": reason, "message": cause})


def _of_run(figures: Mapping[str, Any], run: int) -> Result:
    """One run's entry of every array."""
    return Result(
        (
            key,
            _of_run(each, run)
            if isinstance(each, dict)
            else each
            if isinstance(each, str)
            else plain(each.item(run)),
        )
        for key, each in figures.items()
    )


def _depositing(findings: Iterable[TimedFinding]) -> Result:
    """By pipe, the time [s] for which it ran too slowly for its solids."""
    found = Result()
    for each in findings:
        if each.code in ("deposition", "laminar_settling") and each.section == "pipes":
            found[str(each.element)] = found.get(str(each.element), 0.0) + each.duration
    return found
