"""Runs a network through time, alone or in many scenarios."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from netsolve.errors import Doubt, InputError, PluginError, Problem
from netsolve.model.network import Network
from netsolve.model.operation import Operation
from netsolve.model.paths import Target
from netsolve.model.solution import Solution
from netsolve.model.step_limit import check_step_count
from netsolve.physics.arrays import Index
from netsolve.simulation.parameters import LivePlant, only
from netsolve.simulation.result import Simulation
from netsolve.simulation.run import Progress, Runs
from netsolve.simulation.scenarios import ApartError, Scenarios
from netsolve.simulation.series import Driver

_MOST_TOGETHER, _MOST_ELEMENTS = 500, 60_000  # beyond these, arrays outgrow the processor's cache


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
    check_runnable(network)
    kept = [results] if isinstance(results, str) else results
    return Runs(network, kept, Scenarios()).finish(progress)[0]


def check_runnable(network: Network) -> None:
    if not network.time.duration:
        remedy = "Give one, as in time: {duration: 24 h}, or with --duration."
        raise network.source.error([Problem("the run has no duration.", remedy)])
    check_step_count(network)
    network.check()


def simulate_many(
    network: Network,
    scenarios: Scenarios,
    results: list[str],
    metered: bool = False,
    extremes: bool = False,
) -> list[Simulation | InputError]:
    """Each scenario's run, or why it is not valid. They go side by side wherever they can.

    If `metered`, a run ends as soon as a machine turns without delivering, since steps are then
    very short. With `extremes`, the results' least and greatest at any step are kept.
    An interrupt is raised.
    """
    found: dict[int, Simulation | InputError] = {}
    for rows in _chunks(network, scenarios.count):
        with suppress(ApartError, InputError, PluginError):
            runs = _finished(Runs(network, results, scenarios.taken(rows), metered, extremes))
            kept = zip(rows.tolist(), runs, strict=True)
            found |= {n: x for n, x in kept if not x.stopped or x.stopped.reason != "no_solution"}
    for row in (each for each in range(scenarios.count) if each not in found):
        own = scenarios.taken(np.array([row]))
        try:
            alone = network.with_settings({str(k): only(v) for k, v in own.values.items()})
            check_runnable(alone)
            (found[row],) = _finished(
                Runs(alone, results, replace(own, values={}), metered, extremes)
            )
        except InputError as error:
            found[row] = error
    return [found[row] for row in range(scenarios.count)]


def goes_side_by_side(network: Network) -> bool:
    """Moving solids and control loops need a run to themselves."""
    return not (network.solids or network.loops)


def _chunks(network: Network, count: int) -> Iterator[Index]:
    most = min(_MOST_TOGETHER, _MOST_ELEMENTS // (len(network.nodes) + len(network.pipes)))
    if most > 1 and goes_side_by_side(network):
        parts = np.array_split(np.arange(count), -(-count // most))
        yield from (each for each in parts if len(each) > 1)


def _finished(runs: Runs) -> list[Simulation]:
    found = runs.finish(None)
    if any(each.stopped and each.stopped.reason == "interrupted" for each in found):
        raise KeyboardInterrupt
    return found


def first_moment(network: Network) -> tuple[Solution, Callable[[Target], Any]]:
    """The state at time zero, and its parameters as series, controls and rules leave them."""
    outcome = (run := Runs(network, [], Scenarios())).act_and_solve()
    solution = Solution(network, outcome.converged, run.iterations, outcome)
    return solution, lambda target: only(run.live.get(target))


def series_doubts(network: Network) -> list[Doubt]:
    """On the stated values that a run would pass over."""
    if not network.series:
        return []
    return Driver(Operation(network), LivePlant(network, one := Scenarios()), one).doubts
