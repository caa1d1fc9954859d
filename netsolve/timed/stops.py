"""Says what would drain when a machine stops, since a run keeps every line full."""

from collections.abc import Collection, Iterator
from dataclasses import replace

from netsolve.model.findings import Finding
from netsolve.solver.draining import allowances, leg_finding, legs
from netsolve.solver.equations import draining
from netsolve.solver.outcome import SteadyOutcome

_REMEDY = "The run leaves that out of its levels and spills: add it where it goes, or fit a valve."


def drained(
    before: SteadyOutcome | None, now: SteadyOutcome, stores: Collection[str]
) -> Iterator[Finding]:
    """Between two steps of a run. A leg that goes on, and into none of the `stores`, is a note."""
    if before is None or now.equations.as_epanet:
        return
    was, flow = before.balance.point.flow, now.balance.point.flow
    stopped = now.equations.machines & (was != 0) & (flow * was <= 0)
    if not stopped.any():
        return
    allowance = allowances(before, now.equations.machines & (flow * was <= 0))
    steady = now.plant.solve_frozen(now.steady.filling, build=draining, allowance=allowance)
    if (after := SteadyOutcome(now.plant, steady, ())).converged:
        for leg in legs(before, after):
            finding = leg_finding(leg, now.plant.layout.units, _REMEDY)
            matters = leg.direction == "back" or any(each in stores for each in leg.into)
            yield finding if matters else replace(finding, severity="info")
