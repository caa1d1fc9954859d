"""What a run leaves out when a line stops: what would drain from it, and what would settle."""

from collections.abc import Collection, Iterator
from dataclasses import replace

import numpy as np

from netsolve.model.findings import Finding, findings_of
from netsolve.plugin.reporting import Check
from netsolve.solver.assembly.equations import draining
from netsolve.solver.results.draining import allowances, leg_finding, legs
from netsolve.solver.results.state import SteadyOutcome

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


def settled(before: SteadyOutcome | None, now: SteadyOutcome) -> Iterator[Finding]:
    """Findings on the pipes that stop or start, between two steps, with settling solids in them."""
    if before is None or not now.steady.filling.branches.any():
        return
    switched = (before.balance.point.flow == 0) != (now.balance.point.flow == 0)
    for member in now.equations.members if switched.any() else ():
        block, rows = now.block(member), member.main_rows
        if "deposition_velocity" in block.outputs and switched[rows].any():
            check = Check(
                "not_checked",
                "warning",
                switched[rows] & (np.nan_to_num(block.columns["deposition_velocity"]) > 0),
                "Its solids settle while it stands, and the run restarts it as if they had not.",
                "Flush it on stopping, or test what a restart takes.",
            )
            yield from findings_of(check, block.names, block.section, now.plant.layout.units)
