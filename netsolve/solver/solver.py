"""The entry point: compile a network once, solve it as often as needed."""

from collections.abc import Callable, Iterable
from typing import Any

from netsolve.errors import PluginError
from netsolve.model import paths
from netsolve.model.controls import Control
from netsolve.model.findings import Finding, worst_first
from netsolve.model.network import Network
from netsolve.model.solution import Solution
from netsolve.plugin.fluid import Mixture
from netsolve.solver.balance import Point
from netsolve.solver.diagnosis import cut_off_zones
from netsolve.solver.equations import Equations
from netsolve.solver.layout import Layout
from netsolve.solver.newton import Attempt, Newton
from netsolve.solver.outcome import SteadyOutcome

_MOST_CONTROL_ROUNDS = 20


class Solver:
    """A compiled network. Later changes to the network do not reach it."""

    def __init__(self, network: Network) -> None:
        network.check()
        notes = [Finding("input_note", "info", None, note) for note in network.source.notes]
        before: list[Control] = []
        self._on_results: list[Control] = []
        for control in network.controls:
            if control.when and not network.watched(control)[0].is_parameter(network):
                self._on_results.append(control)
            else:
                before.append(control)
        self.network, acted = _apply(network, before, lambda target: target.value(network))
        self._notes = notes + acted
        self._newton = _compile(self.network)

    def structural_findings(self) -> list[Finding]:
        """What can be said without solving: cut-off zones, and notes on the input."""
        return worst_first([*cut_off_zones(self._newton.equations), *self._notes])

    def solve(self, start: Solution | None = None) -> Solution:
        """Balance the network, from the default first guess or from an earlier solution.

        A network with no solution raises nothing: see `converged` and `findings`.
        """
        network, newton, notes = self.network, self._newton, list(self._notes)
        iterations = 0
        for _ in range(_MOST_CONTROL_ROUNDS):
            attempt = _attempt(newton, start)
            iterations += attempt.iterations
            start = Solution(
                network, attempt.converged, iterations, SteadyOutcome(newton, attempt, notes)
            )
            if not (attempt.converged and self._on_results):
                return start
            network, acted = _apply(network, self._on_results, start.value)
            if not acted:
                return start
            newton, notes = _compile(network), notes + acted
        message = "Controls keep undoing each other here, so there is no steady state."
        remedy = "Move their marks further apart."
        hunting = Finding(
            "controls_hunt", "error", acted[0].element, message, remedy, acted[0].section
        )
        outcome = SteadyOutcome(newton, attempt._replace(converged=False), self._notes, hunting)
        return Solution(network, False, iterations, outcome)


def solve(network: Network) -> Solution:
    """Balance a network's flows and pressures."""
    return Solver(network).solve()


def _compile(network: Network) -> Newton:
    mixture = _mixture(network)
    return Newton(Equations(Layout(network), lambda group, name: mixture))


def _mixture(network: Network) -> Mixture:
    model = network.registry.fluids[network.fluid.model]
    try:
        return model(network.fluid).mixture()
    except Exception as error:
        raise PluginError(
            f'The fluid model "{network.fluid.model}" of the plugin package '
            f'"{network.registry.owners[model]}" failed: {type(error).__name__}: {error}'
        ) from error


def _attempt(newton: Newton, start: Solution | None) -> Attempt:
    point = _warm_point(newton, start)
    attempt = newton.run(point)
    if point is not None and not attempt.converged:
        spent, attempt = attempt.iterations, newton.run()
        attempt = attempt._replace(iterations=spent + attempt.iterations)
    if newton.equations.asked.any() and not newton.equations.sources.any():
        return attempt._replace(converged=False)
    return attempt


def _warm_point(newton: Newton, start: Solution | None) -> Point | None:
    """The state of an earlier solution, if it has the same shape."""
    if start is None or not start.converged or not isinstance(start.outcome, SteadyOutcome):
        return None
    point, equations = start.outcome.attempt.balance.point, newton.equations
    fits = (len(point.flow), len(point.pressure)) == (equations.count, len(equations.fixed))
    return point if fits else None


def _apply(
    network: Network, controls: Iterable[Control], read: Callable[[paths.Target], Any]
) -> tuple[Network, list[Finding]]:
    """A copy of the network after the controls that act, and a note for each change."""
    values: dict[str, Any] = {}
    for control in controls:
        acts = control.at == 0
        if control.when:
            target, mark = network.watched(control)
            value = read(target)
            acts = value is not None and control.is_met(value, mark)
        if acts:
            values |= control.set
    changed = network.with_values(values, file_units=True)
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
