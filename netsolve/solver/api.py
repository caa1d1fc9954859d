"""The entry point: compile a network once, solve it as often as needed."""

from collections.abc import Iterable, Mapping
from typing import Any

from netsolve.model.batch import Batch
from netsolve.model.findings import Finding, worst_first
from netsolve.model.network import Network
from netsolve.model.solution import Solution
from netsolve.solver.batch.runner import Runner
from netsolve.solver.findings.cut_off import cut_off_zones
from netsolve.solver.problem import SteadyProblem
from netsolve.solver.results.state import SolvedState


class Solver:
    """A compiled network. Later changes to the network do not reach it.

    It is not to be shared between threads.
    """

    def __init__(self, network: Network) -> None:
        self._problem = SteadyProblem(network, many_solves=True)
        self.network = self._problem.network
        self._runner = Runner(self._problem)

    def solve(self, start: Solution | None = None) -> Solution:
        """Balance the network, from the default first guess or from an earlier solution.

        A network with no solution raises nothing: see `converged` and `findings`.
        """
        earlier = start.outcome if start is not None and start.converged else None
        steady = earlier.steady if isinstance(earlier, SolvedState) else None
        return self._problem.solve(steady)[1]

    def expect(self, scenarios: float) -> None:
        """Says how many scenarios are to come, so that a long study uses kernels from its start."""
        self._runner.expect(scenarios)

    def solve_many(
        self,
        values: Mapping[str, Any],
        results: Iterable[str] | None = None,
        findings: bool = False,
    ) -> Batch:
        """Solve the network once for each row of `values`, which are by parameter path, in SI.

        A path with a `*` takes a column for each element in file order, or one for all. `results`
        lists the results to keep, by default heads, pressures and pipe flows. A scenario that is
        invalid or has no solution raises nothing: see `converged`.
        """
        return self._runner.solve(values, results, findings)


def solve(network: Network) -> Solution:
    """Balance a network's flows and pressures."""
    return SteadyProblem(network).solve()[1]


def structural_findings(network: Network) -> list[Finding]:
    """What can be said without solving: cut-off zones, and notes on the input."""
    problem = SteadyProblem(network)
    zones = (finding for _, finding in cut_off_zones(problem.plant.clear.equations))
    return worst_first([*zones, *problem.notes])
