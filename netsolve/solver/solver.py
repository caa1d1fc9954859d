"""The entry point: compile a network once, solve it as often as needed."""

from collections.abc import Callable, Iterable
from typing import Any

from netsolve.model import paths
from netsolve.model.controls import Control
from netsolve.model.findings import Finding, input_notes, worst_first
from netsolve.model.network import Network
from netsolve.model.operation import Operation
from netsolve.model.solution import Solution
from netsolve.physics.constants import DAY
from netsolve.solver.diagnosis import cut_off_zones
from netsolve.solver.outcome import SteadyOutcome
from netsolve.solver.plant import Plant

_MOST_CONTROL_ROUNDS = 20


class Solver:
    """A compiled network. Later changes to the network do not reach it."""

    def __init__(self, network: Network) -> None:
        network.check()
        notes = input_notes(network.source.notes)
        if (
            network.time.duration
            or network.series
            or network.rules
            or network.stations
            or network.events
        ):
            message = "This is the steady state at time zero, with parameters as stated."
            remedy = "Use netsolve simulate to run it through time."
            notes.append(Finding("time_ignored", "info", None, message, remedy))
        before: list[Control] = []
        self._on_results: list[Control] = []
        for control in network.controls:
            if control.when and _watched(network, control)[0].value(network) is None:
                self._on_results.append(control)
            else:
                before.append(control)
        self.network, acted = _apply(network, before, lambda target: target.value(network))
        self._notes = notes + acted
        self._plant = Plant(self.network)

    def structural_findings(self) -> list[Finding]:
        """What can be said without solving: cut-off zones, and notes on the input."""
        return worst_first([*cut_off_zones(self._plant.clear.equations), *self._notes])

    def solve(self, start: Solution | None = None) -> Solution:
        """Balance the network, from the default first guess or from an earlier solution.

        A network with no solution raises nothing: see `converged` and `findings`.
        """
        network, plant, notes = self.network, self._plant, self._notes
        earlier = start.outcome if start is not None and start.converged else None
        steady = earlier.steady if isinstance(earlier, SteadyOutcome) else None
        iterations = 0
        for _ in range(_MOST_CONTROL_ROUNDS):
            steady = plant.solve(steady)
            iterations += steady.attempt.iterations
            outcome = SteadyOutcome(plant, steady, notes)
            solution = Solution(network, outcome.converged, iterations, outcome)
            if not (solution.converged and self._on_results):
                return solution
            network, acted = _apply(network, self._on_results, solution.value)
            if not acted:
                return solution
            plant, notes = Plant(network), notes + acted
        message = "Controls keep undoing each other here, so there is no steady state."
        remedy, (element, section) = (
            "Move their marks further apart.",
            (acted[0].element, acted[0].section),
        )
        hunting = Finding("controls_hunt", "error", element, message, remedy, section)
        return Solution(
            network,
            False,
            iterations,
            SteadyOutcome(outcome.plant, outcome.steady, self._notes, [hunting]),
        )


def solve(network: Network) -> Solution:
    """Balance a network's flows and pressures."""
    return Solver(network).solve()


def _watched(network: Network, control: Control) -> tuple[paths.Target, float]:
    test = Operation(network).single(str(control.when), above=control.mark)
    return test.targets[0], float(test.above or 0)


def _apply(
    network: Network, controls: Iterable[Control], read: Callable[[paths.Target], Any]
) -> tuple[Network, list[Finding]]:
    """A copy of the network after the controls that act, and a note for each change."""
    values: dict[str, Any] = {}
    for control in controls:
        acts = control.at == 0
        if control.clock is not None:
            acts = (control.clock - network.time.start) % DAY == 0
        if control.when:
            target, mark = _watched(network, control)
            value = read(target)
            acts = value is not None and control.is_met(value, mark)
        if acts:
            values |= control.set
    changed = network.with_values(values, file_units=True).model_copy(
        update={"series": network.series}
    )
    notes = []
    for path, value in values.items():
        for target in paths.resolve(network, path):
            if target.value(changed) != target.value(network):
                shown = str(value).lower() if isinstance(value, bool) else value
                message = f"A control set {'.'.join(target.keys)} to {shown}."
                notes.append(
                    Finding("control_acted", "info", target.name, message, "", target.section)
                )
    return changed, notes
