"""The loop through time: act, solve, choose a step, and advance."""

import math
import signal
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

import numpy as np

from netsolve.errors import Doubt, InputError, PluginError, Problem
from netsolve.model.findings import Finding, input_notes
from netsolve.model.machines import ParameterValues
from netsolve.model.network import Network
from netsolve.model.operation import Operation
from netsolve.model.paths import Target
from netsolve.model.solution import Result, Solution, nested
from netsolve.model.step_limit import check_step_count
from netsolve.physics.arrays import Array
from netsolve.simulation.accounts import Ledger, Log, Meters
from netsolve.simulation.contents import Carried, PlantContents
from netsolve.simulation.controls import Operator, chatter
from netsolve.simulation.loops import Regulators
from netsolve.simulation.parameters import LivePlant
from netsolve.simulation.result import Recorder, Simulation
from netsolve.simulation.series import Driver
from netsolve.simulation.signals import INSTANT, Signal
from netsolve.simulation.step_size import StepControl
from netsolve.simulation.stops import drained, settled
from netsolve.simulation.stores import Stores
from netsolve.simulation.triggers import Watcher
from netsolve.solver import SolvedState, Steady

_MOST_CONTROL_ROUNDS = 10
_MOST_REFILLS = 3
_SHORTEST_FOR_SOLIDS = 1 / 30  # of a step
_SHORTEST = 1e-4  # of a step, and doubled for each _PATIENCE steps taken within one
_PATIENCE = 100

Progress = Callable[[float, float], object]


def simulate(
    network: Network,
    duration: float | str | None = None,
    step: float | str | None = None,
    report_step: float | str | None = None,
    results: Iterable[str] | None = None,
    progress: Progress | None = None,
) -> Simulation:
    """Run a network through time. The times default to those of its `time` section.

    `results` lists the paths of the results to keep; by default all are. `progress` is called after
    each step with the time reached and the duration. A step that fails, or an interrupt, raises
    nothing: see `stopped`.
    """
    times = {"duration": duration, "step": step, "report_step": report_step}
    network = network.with_values({f"time.{k}": v for k, v in times.items() if v is not None})
    if not network.time.duration:
        remedy = "Give one, as in time: {duration: 24 h}, or with --duration."
        raise network.source.error([Problem("the run has no duration.", remedy)])
    check_step_count(network)
    network.check()
    with np.errstate(all="ignore"):
        return _Run(network, [results] if isinstance(results, str) else results).finish(progress)


def trial_run(network: Network, results: Iterable[str]) -> Simulation:
    """A run that stops when a machine turns without delivering. Steps are then very short."""
    with np.errstate(all="ignore"):
        run = _Run(network, results)

        def check(*_: float) -> None:
            if idle := run.meters.findings():
                raise InputError(Problem(str(idle[0])))

        return run.finish(check)


def first_moment(network: Network) -> tuple[Solution, Callable[[Target], Any]]:
    """The state at time zero, and its parameters as series, controls and rules leave them."""
    with np.errstate(all="ignore"):
        outcome = (run := _Run(network, [])).act_and_solve()
    return Solution(network, outcome.converged, run.iterations, outcome), run.live.get


def series_doubts(network: Network) -> list[Doubt]:
    """On the stated values that a run would pass over."""
    return Driver(Operation(network), LivePlant(network)).doubts() if network.series else []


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


class _Run:
    def __init__(self, network: Network, results: Iterable[str] | None) -> None:
        self.network, self.timing, operation = network, network.time, Operation(network)
        self.live = live = LivePlant(network)
        self.driver = Driver(operation, live)
        self.driver.check()
        self.clear = live.plant.no_solids
        groups = live.plant.equations(None, mode="timed").groups
        self.stores = Stores(live, groups)
        self.watcher = Watcher(live, self.stores)
        self.operator = Operator(operation, live, self.stores, self.watcher)
        self.recorder, self.log = Recorder(live, results), Log()
        self.ledger, self.meters = Ledger(len(network.solids)), Meters(network, groups)
        self.accuracy = StepControl(self.stores, self.timing.step, self._balance)
        self.regulators = Regulators(live, self.stores, self._solve)
        self.regulators.start()
        self._signals = [*filter(self._ends_steps, (*self.driver.signals, *self.meters.signals))]
        self.contents: PlantContents | None = None
        self._last: Steady | None = None  # the latest balance, from which the next starts
        self.time, self.steps, self.iterations = 0.0, 0, 0
        self._window = 0.0, 0  # when the present stretch of one nominal step began: time and steps
        self._warnings: list[Finding] = []
        self._before: SolvedState | None = None
        self._ruled: ParameterValues = {}
        self.held_at_first = self._held()

    def _ends_steps(self, each: Signal) -> bool:
        """Under EPANET's clock for patterns, those that keep to it end no step themselves."""
        timing = self.timing
        if not (timing.rule_step and timing.pattern_step and each.period):
            return True
        step = each.period / len(each.times)
        return (step, each.offset) != (timing.pattern_step, timing.pattern_offset)

    def finish(self, progress: Progress | None) -> Simulation:
        reason, causes = None, list[Finding]()
        with _deferred_interrupt() as interrupted:
            try:
                while (outcome := self.act_and_solve()).converged and self._advance(outcome):
                    if progress:
                        progress(self.time, self.timing.duration)
                    if interrupted:
                        raise KeyboardInterrupt
                if not outcome.converged:
                    reason, causes = "no_solution", outcome.findings()
            except KeyboardInterrupt:
                reason = "interrupted"
            except (InputError, PluginError) as error:
                if not self.steps:
                    raise
                reason, causes = "no_solution", [Finding("no_solution", "error", None, str(error))]
        return self._results(reason, causes)

    def act_and_solve(self) -> SolvedState:
        watcher, overrides = self.watcher, self.live.overrides
        watcher.time = self.time
        ruled = self.live.differences(self._ruled)
        self.live.set(ruled)
        self.driver.apply(self.time)
        self.operator.apply_events(self.time)
        if overrides != self.live.overrides:
            watcher.forget_trends()
        self._warnings = list(self.operator.note_rulings(ruled, self.timing.rule_step or 0.0))
        self._switch(self.operator.decide(solved=False))
        if self.network.solids and self.contents is None:
            self.contents = PlantContents(self.live.refreshed(), self.stores.volumes())
            self.held_at_first = self._held()
        seen: list[ParameterValues] = []
        while (outcome := self._solve()).converged:
            watcher.outcome = outcome
            if not (changes := self.operator.decide(solved=True)):
                break
            if changes in seen or len(seen) >= _MOST_CONTROL_ROUNDS:
                self._warnings += map(chatter, changes)
                break
            seen.append(changes)
            self._switch(changes)
        if self.network.loops and outcome.converged:
            self.regulators.act(outcome, self.time, min(self.timing.step, self._until_report()))
            watcher.outcome = outcome = self._solve()
        watcher.before = self.time
        return outcome

    def _until_report(self) -> float:
        interval = self.timing.report_step or self.timing.step
        return max(interval * math.floor(self.time / interval + 1 + 1e-9) - self.time, 0.0)

    def _switch(self, changes: ParameterValues) -> None:
        if changes:
            self._warnings += self.operator.overruled(changes)
            self.live.set(changes)
            self._warnings += self.operator.note_switching(changes)
            self.watcher.forget_trends()

    def _balance(self) -> SolvedState:
        plant, contents = self.live.refreshed(), self.contents
        solids = contents.concentrations() if contents else self.clear
        build = partial(contents.build, plant) if contents else None
        steady = plant.solve_frozen(solids, "timed", build=build, start=self._last)
        self.iterations += steady.attempt.iterations
        self._last = steady if steady.attempt.converged else self._last
        return SolvedState(plant, steady)

    def _solve(self) -> SolvedState:
        """Balance again while the new flows bring other solids to junctions and machines."""
        for _ in range(_MOST_REFILLS):
            if not (outcome := self._balance()).steady.attempt.converged:
                break
            self.movement = outcome.movement()
            if not (self.contents and self.contents.follow(self.movement, self.stores.volumes())):
                break
        return outcome

    def _advance(self, outcome: SolvedState) -> bool:
        """Record a solved state and step on from it. False at the end of the run."""
        time, timing, contents = self.time, self.timing, self.contents
        self.stores.take_rates(outcome, time)
        interval = timing.report_step or timing.step
        due = min(interval * len(self.recorder.times), timing.duration)
        if time >= due - INSTANT:
            self.recorder.add(due, outcome)
            self.regulators.report(outcome)
            due = min(interval * len(self.recorder.times), timing.duration)
        # A line is cut off whenever its pumps rest, which is no news.
        findings = [f for f in outcome.findings() if (f.code, f.severity) != ("cut_off", "info")]
        findings += [*self._warnings, *drained(self._before, outcome, self.stores.vessels)]
        findings += [*settled(self._before, outcome), *self.regulators.findings(outcome)]
        self._before = outcome
        if time >= timing.duration - INSTANT:
            self.log.add(findings, time, time)
            return False
        span = self._span(due - time)
        if timing.rule_step is None:
            span, doubts = self.accuracy.shorten(span)
            findings += doubts
        self.meters.add(outcome, time, span)
        self.log.add(findings, time, time + span)
        volumes = self.stores.volumes()
        carried = (
            contents.advance(self.movement, span, volumes) if contents else Carried(*self.clear)
        )
        if outcome.equations.as_epanet:
            self.log.add(self.stores.limits_reached(span), time, time + span)
        self.stores.advance(span)
        self.ledger.add(self.movement, carried, span, volumes, self.stores)
        if contents:
            contents.follow(self.movement, self.stores.volumes())
        self.time = due if abs(due - time - span) < INSTANT else time + span
        self.steps = self.steps + 1
        return True

    def _span(self, until_report: float) -> float:
        time, step = self.time, self.timing.step
        if time >= self._window[0] + step:
            self._window = time, self.steps
        shortest = step * _SHORTEST * 2 ** ((self.steps - self._window[1]) // _PATIENCE)
        clocks = [each.wait(time) for each in self._signals]
        if self.timing.rule_step and (period := self.timing.pattern_step):
            # EPANET leaves the offset out of the wait, and so may step past a change.
            clocks.append(((time + self.timing.pattern_offset) // period + 1) * period - time)
        moment, wait = self.operator.waits()
        span = min(step, until_report, moment, self.regulators.longest_step(), *clocks)
        wait = min([wait, *(stock.wait() for stock in self.stores)])
        if self.contents:
            blurring = self.contents.wait(self.movement, self.stores.volumes())
            wait = min(wait, max(blurring, step * _SHORTEST_FOR_SOLIDS))
        if self.timing.rule_step is None:
            return min(span, max(wait, shortest))
        return self._until_ruling(
            min(span, max(math.floor(min(wait, step) + 0.5), math.ceil(shortest))),
            self.timing.rule_step,
        )

    def _until_ruling(self, span: float, interval: float) -> float:
        """Test the rules at intervals through a step, on its flows and its moving levels."""
        watcher, self._ruled, ahead = self.watcher, {}, 0.0
        while self.operator.has_rules and not self._ruled and ahead < span:
            watcher.before = self.time + ahead
            ahead = min(ahead + interval - (self.time + ahead) % interval, span)
            watcher.time, watcher.ahead = self.time + ahead, ahead
            self._ruled = self.operator.called_for()
        watcher.before, watcher.ahead = self.time, 0.0
        return ahead if self._ruled else span

    def _held(self) -> Array:
        volumes = self.stores.volumes()
        solids = (
            self.contents.held(volumes) if self.contents else np.zeros(len(self.network.solids))
        )
        return np.r_[np.nansum(volumes), solids]

    def _results(self, reason: str | None, causes: list[Finding]) -> Simulation:
        self.log.add(causes, self.time, self.time)
        notes = [*self.live.plant.layout.notes(), *input_notes(self.driver.doubts())]
        findings = self.log.findings([*notes, *self.meters.findings()])
        depositing: dict[str | None, float] = {}
        for each in findings:
            if each.code in ("deposition", "laminar_settling") and each.section == "pipes":
                depositing[each.element] = depositing.get(each.element, 0.0) + each.duration
        summary = self.meters.summary() | {
            "spilled": self.ledger.spilled[0],
            **self.stores.summary(),
            "time_below_deposition": depositing,
        }
        cause = str(causes[0]).partition(": ")[2] if causes else "It was interrupted."
        return Simulation(
            self.network,
            nested({"time": self.time, "reason": reason, "message": cause}) if reason else None,
            self.steps,
            self.iterations,
            findings,
            nested(summary),
            nested(self.ledger.balance(self.network, self._held() - self.held_at_first)),
            self.recorder,
            Result(
                (name, Result({key: np.array(each, float) for key, each in record.items()}))
                for name, record in self.regulators.record.items()
            ),
        )
