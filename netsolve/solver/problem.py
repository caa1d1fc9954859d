"""One steady solve of a network, with the controls and loops that bear on it."""

from netsolve.model.findings import Finding
from netsolve.model.network import Network
from netsolve.model.operation import Operation
from netsolve.model.solution import Solution
from netsolve.model.steady_controls import called_for, sort_controls, switched
from netsolve.solver.assembly.layout import Layout
from netsolve.solver.loops.gauges import standing_aside, unheld_levels
from netsolve.solver.loops.steady import SteadyLoops
from netsolve.solver.plant import Plant
from netsolve.solver.results.state import SolvedState
from netsolve.solver.steady import Steady

_MOST_CONTROL_ROUNDS = 20


class SteadyProblem:
    """A compiled network with its controls.

    `stated` is the network as given, `network` as the controls at time zero leave it, and
    `controlled` what they set. Those `on_results` can act only after a solve.
    """

    def __init__(self, network: Network, many_solves: bool = False) -> None:
        network.check()
        self.stated = network = network.with_values({})  # a copy
        self.controlled, self.on_results = sort_controls(network)
        self.network, acted = switched(network, self.controlled)
        self.plant = Plant((Layout.for_many_solves if many_solves else Layout)(self.network))
        self.notes = [*self.plant.layout.notes(), *_time_notes(network), *acted]
        self.notes += standing_aside(self.network)

    def solve(self, steady: Steady | None = None) -> tuple[SolvedState, Solution]:
        """Solves, from a nearby state if given, until no control changes anything."""
        network, plant, notes, iterations = self.network, self.plant, self.notes, 0
        for _ in range(_MOST_CONTROL_ROUNDS):
            if regulations := Operation(network).regulations():
                loops = SteadyLoops(network, regulations, plant.layout.compiled)
                outcome, iterations = loops.solve(steady, notes), iterations + loops.iterations
            else:
                outcome = SolvedState(plant, plant.solve(steady), notes)
                iterations += outcome.steady.attempt.iterations
            steady, network = outcome.steady, outcome.plant.layout.network
            outcome.notes = [*outcome.notes, *unheld_levels(outcome)]
            solution = Solution(network, outcome.converged, iterations, outcome)
            if not (solution.converged and self.on_results):
                return outcome, solution
            network, acted = switched(network, called_for(self.on_results, solution.value))
            if not acted:
                return outcome, solution
            plant, notes = Plant(Layout(network, plant.layout.compiled)), notes + acted
        hunting = Finding(
            "controls_hunt",
            "error",
            acted[0].element,
            "Controls keep undoing each other here, so there is no steady state.",
            "Move their thresholds further apart.",
            acted[0].section,
        )
        outcome = SolvedState(outcome.plant, outcome.steady, self.notes, [hunting])
        return outcome, Solution(network, False, iterations, outcome)


def _time_notes(network: Network) -> list[Finding]:
    timed = network.time.duration, network.series, network.rules, network.stations, network.events
    message = "This is the steady state at time zero, with parameters as stated."
    remedy = "Use netsolve simulate to run it through time."
    return [Finding("time_ignored", "info", None, message, remedy)] if any(timed) else []
