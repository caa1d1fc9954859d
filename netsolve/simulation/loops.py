"""Control loops through time.

Each step, a loop's law gives the value that its plant should now show, and its setting is solved
for. The laws are implicit in time, so a long step is stable, and they need no gain to be tuned.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.sparse import coo_array, csgraph

from netsolve.errors import InputError
from netsolve.model.findings import Finding
from netsolve.model.machines import ParameterValues
from netsolve.model.operation import Operation, Regulation
from netsolve.model.outputs import CONTENTS, GRADING
from netsolve.model.paths import Target, resolve
from netsolve.physics.arrays import Array, ratio
from netsolve.simulation.parameters import LivePlant, only
from netsolve.simulation.scenarios import settings
from netsolve.simulation.stores import Stores
from netsolve.solver import LoopSolver, SolvedState, SteadyProblem, gauges

_TOLERANCE = 1e-5  # of the setpoint; for a store, of the largest flow
_NOTICEABLE = 0.005  # of the setpoint; a smaller error does not shorten the steps
_SWING = 0.25  # of its setpoint; a level moves this far in a response time, over the whole range
_SHORTEST_RESPONSE, _PROBE = 10.0, 0.01  # s; and a share of a loop's range


@dataclass
class _Running:
    """One loop's state. A `lagging` one measures solids, which take time to arrive."""

    loop: Regulation
    lagging: bool
    response: float = math.nan  # s
    gain: float = math.nan  # of a lagging one: the steady change of its value over its range
    error: float = 0.0
    drift: float = 0.0  # of a store's value, per second
    fault: str = ""


class Regulators:
    """The loops of a single run. `solve` balances the plant with its parameters as they are."""

    def __init__(self, live: LivePlant, stores: Stores, solve: Callable[[], SolvedState]) -> None:
        self._live, self._stores, self._solve = live, stores, solve
        self._network, self._solver = live.network, LoopSolver()
        self._operation, self._time = Operation(live.network), -math.inf
        self._all: dict[str, _Running] = {}
        self._active: list[_Running] = []
        self._written: ParameterValues = {}
        self._by_hand: set[Target] = set()
        self._notes: list[Finding] = []
        self._stated: dict[str, tuple[Any, Regulation]] = {}
        self.record: dict[str, dict[str, list[float]]] = {
            name: {"measured": [], "adjusted": []} for name in live.network.loops
        }

    def start(self) -> None:
        """Puts each loop at its steady setting, as in a plant that was already running."""
        if loops := self._operation.regulations():
            steady = SteadyProblem(self._network).solve()[1]
            for loop in loops if steady.converged else ():
                self._write(loop, loop.adjusted[0].value(steady.network))

    def _write(self, loop: Regulation, value: float) -> None:
        self._written |= loop.setting(value)
        self._live.set(settings(loop.setting(value), self._live.everywhere))

    def _in_hand(self, loop: Regulation) -> Regulation:
        """The loop without what a control has put outside its range, or at zero, as by a stop."""
        for target in loop.adjusted:
            value, subject = self._get(target), f'The loop "{loop.name}"'
            if value != self._written.get(target, value):
                self._written[target] = value
                if not (value and loop.least <= value <= loop.most):
                    self._by_hand.add(target)
                elif target in self._by_hand:
                    self._by_hand.remove(target)
                else:
                    message = f"{subject} overrules the value that a control gives {target}."
                    remedy = f"If the control is to win, let it set loops.{loop.name}.enabled too."
                    self._notes.append(
                        Finding(
                            "rule_overruled",
                            "warning",
                            target.name,
                            message,
                            remedy,
                            target.section,
                        )
                    )
            if target in self._by_hand:
                message = f"{subject} leaves {target} as a control has set it."
                self._notes.append(Finding("loop_acted", "info", target.name, message))
        return loop._replace(adjusted=[t for t in loop.adjusted if t not in self._by_hand])

    def _current(self, name: str) -> Regulation:
        """A loop as controls, series and events have left it."""
        stated = self._network.loops[name]
        now = {
            key: self._value(Target("loops", name, (key,)))
            for key in ("setpoint", "min", "max", "response_time")
        }
        if name not in self._stated or self._stated[name][0] != now:
            try:
                loop = self._operation.regulation(name, stated.model_copy(update=now))
            except InputError as error:
                raise InputError(*(x.within(("loops", name)) for x in error.problems)) from None
            self._stated[name] = now, loop
        return self._stated[name][1]

    def _value(self, target: Target) -> Any:
        return only(self._live.in_force(target))

    def _get(self, target: Target) -> Any:
        return only(self._live.get(target))

    def _share(self, loop: Regulation) -> float:
        return (self._get(loop.adjusted[0]) - loop.least) / (loop.most - loop.least)

    def _set(self, loop: Regulation, share: float) -> None:
        span = loop.most - loop.least
        self._write(loop, loop.most if share >= 1 else loop.least + max(share, 0) * span)

    def act(self, outcome: SolvedState, time: float, step: float) -> None:
        """Moves each setting, for a step of at most this length [s]."""
        elapsed, self._time = time - self._time if self._time >= 0 else 0.0, time
        self._active, self._notes = [], gauges.standing_aside(self._network)
        for name in self._network.loops:
            if not self._value(Target("loops", name, ("enabled",))):
                self._written |= {t: self._get(t) for t in self._current(name).adjusted}
            elif (loop := self._in_hand(self._current(name))).adjusted:
                lagging = bool(self._network.solids) and loop.measured[0].keys[0] in (
                    *CONTENTS,
                    *GRADING,
                )
                own = self._all.setdefault(name, _Running(loop, lagging))
                own.loop, own.fault = loop, ""
                self._active.append(own)
        for own in self._active:
            own.error = float(gauges.reading(outcome, own.loop.measured)[0]) - own.loop.setpoint
            if own.lagging:
                self._integrate(own, outcome, elapsed)
        if prompt := [each for each in self._active if not each.lagging]:
            self._follow(prompt, outcome, step)

    def _tracked(self, own: _Running, outcome: SolvedState) -> tuple[float, float]:
        """What its setting moves at once, a store's drift or else its value, with a tolerance."""
        loop = own.loop
        if len(loop.measured) > 1 or not (found := self._stores.find(loop.measured[0])):
            scale = gauges.scale_of(loop, self._network)
            return float(gauges.reading(outcome, loop.measured)[0]), _TOLERANCE * scale
        (stock, row), flow = found, float(outcome.equations.typical.max(initial=1e-3))
        value = stock.value_at
        per_amount = (value(stock.amount + 1e-6) - value(stock.amount - 1e-6))[row, 0] / 2e-6
        return stock.rate_in(outcome)[row, 0] * per_amount, _TOLERANCE * flow * per_amount

    def _is_store(self, own: _Running) -> bool:
        return len(own.loop.measured) == 1 and self._stores.find(own.loop.measured[0]) is not None

    def _follow(self, loops: list[_Running], outcome: SolvedState, step: float) -> None:
        start = np.array([self._share(each.loop) for each in loops])
        now, tolerance = np.array([self._tracked(each, outcome) for each in loops]).T

        def tracked(shares: Array) -> Array:
            for each, share in zip(loops, shares.tolist(), strict=True):
                self._set(each.loop, share)
            if not (state := self._solve()).converged:
                return np.full(len(loops), np.nan)
            return np.array([self._tracked(each, state)[0] for each in loops])

        for number, own in enumerate(loops):
            own.drift = now[number] if self._is_store(own) else 0.0
            if own.loop.response_time is not None or not self._is_store(own):
                own.response = own.loop.response_time or 0.0
            elif not own.response < math.inf:
                ends = [
                    tracked(np.where(np.arange(len(loops)) == number, x, start))[number]
                    for x in (0, 1)
                ]
                span = ratio(
                    _SWING * gauges.scale_of(own.loop, self._network),
                    abs(ends[1] - ends[0]),
                    np.inf,
                )
                own.response = max(float(span), _SHORTEST_RESPONSE) if span > 0 else math.inf
        step = min(step, self.longest_step())
        wanted = np.array([self._wanted(*each, step) for each in zip(loops, now, strict=True)])
        found = self._solver.solve(lambda shares: (tracked(shares) - wanted) / tolerance, start)
        shares = found.shares if np.isfinite(found.errors).all() else start
        for own, share, error in zip(loops, shares.tolist(), found.errors.tolist(), strict=True):
            self._set(own.loop, share)
            if not abs(error) <= 1:
                own.fault = "saturated" if found.settled else "unsettled"

    def _wanted(self, own: _Running, now: float, step: float) -> float:
        """A store's drift under critically damped PI control, or a value under a simple lag."""
        response = own.response
        if not self._is_store(own):
            return own.loop.setpoint + (
                own.error * response / (response + step) if response else 0.0
            )
        if response == math.inf:  # nothing that it sets has had any effect yet
            return -own.error / step
        return (now * response**2 - own.error * step) / (response + step) ** 2

    def _integrate(self, own: _Running, outcome: SolvedState, elapsed: float) -> None:
        """Integral control, slow enough for the solids to arrive."""
        loop = own.loop
        if math.isnan(own.gain):
            own.gain = self._steady_gain(loop)
        own.response = loop.response_time or max(
            2 * self._residence(loop, outcome), _SHORTEST_RESPONSE
        )
        if not (own.gain and math.isfinite(own.error + own.gain)):
            own.fault = "unsettled"
            return
        share = self._share(loop) - own.error / own.gain * min(elapsed / own.response, 1.0)
        self._set(loop, share)
        own.fault = "saturated" if not 0 <= share <= 1 else ""

    def _steady_gain(self, loop: Regulation) -> float:
        """The change in the steady value over the loop's range, at the slope where it stands."""
        share, values = min(max(self._share(loop), 0), 1 - _PROBE), []
        for each in (share, share + _PROBE):
            setting = loop.setting(loop.least + each * (loop.most - loop.least))
            changes = {
                f"loops.{loop.name}.enabled": False,
                **{str(t): v for t, v in setting.items()},
            }
            state = SteadyProblem(self._network.with_values(changes)).solve()[0]
            values.append(gauges.reading(state, loop.measured)[0] if state.converged else 0.0)
        return float(values[1] - values[0]) / _PROBE

    def _residence(self, loop: Regulation, outcome: SolvedState) -> float:
        """The time [s] that liquid spends in the pipes and vessels upstream of what is measured."""
        eq, flow = outcome.equations, outcome.flow
        start, end = np.where(flow < 0, (eq.target, eq.source), (eq.source, eq.target))
        moving, count = (flow != 0) & eq.incidence.inside, len(eq.fixed)
        back = coo_array((np.ones(moving.sum()), (end[moving], start[moving])), (count, count))
        number, row = outcome.plant.layout.places[loop.measured[0][:2]]
        own = [each[row] for each in outcome.groups[number].nodes.values()]
        upstream = np.isfinite(csgraph.dijkstra(back.tocsr(), indices=own, min_only=True))
        volume = np.zeros(len(flow))
        for group in outcome.groups:
            for name, each in group.element.volumes().items():
                volume[group.branches[name]] = each
        passing = np.abs(flow) * moving * upstream[end]
        through = np.bincount(start, np.abs(flow), count).max(initial=0.0)
        held = volume[passing > 0].sum() + np.nansum(self._stores.volumes()[upstream])
        return float(ratio(held, passing.max(initial=0.0) or through, 0.0))

    def longest_step(self) -> float:
        """Short enough to follow any loop that is mending an error."""
        longest = math.inf
        for own in self._active:
            if 0 < own.response < math.inf and not own.fault:
                off = abs(own.error) + abs(own.drift) * own.response
                if off > _NOTICEABLE * gauges.scale_of(own.loop, self._network):
                    longest = min(longest, own.response / 4)
        return longest

    def report(self, outcome: SolvedState) -> None:
        for name, record in self.record.items():
            loop = self._current(name)
            record["measured"].append(float(gauges.reading(outcome, loop.measured)[0]))
            moved = [each for each in loop.adjusted if each not in self._by_hand]
            adjusted = moved or resolve(self._network, self._network.loops[name].adjust)
            record["adjusted"].append(self._value(adjusted[0]))

    def findings(self, outcome: SolvedState) -> Iterator[Finding]:
        yield from self._notes
        for own in (each for each in self._active if each.fault):
            loop, network = own.loop, self._network
            value, target = gauges.reading(outcome, loop.measured)[0], loop.adjusted[0]
            if own.fault == "unsettled":
                message = f'The loop "{loop.name}" finds no setting that holds {loop.measured[0]}.'
                remedy = "Check that its parameter moves what it measures."
                yield Finding(
                    "loop_unsettled", "warning", target.name, message, remedy, target.section
                )
                continue
            fault = (
                f"it is {network.file_units.show(value, str(loop.measured[0].measure(network)))}"
            )
            margin = -abs(float(value) - loop.setpoint) / gauges.scale_of(loop, network)
            yield gauges.loop_finding(loop, network, self._get(target), fault, margin)
