"""What a run leaves out when a line stops: what would drain from it, and what would settle."""

from collections.abc import Collection, Iterator
from dataclasses import replace

import numpy as np

from netsolve.model.findings import Finding, findings_of
from netsolve.physics.arrays import Mask
from netsolve.plugin.reporting import Check
from netsolve.simulation.log import Note
from netsolve.solver import SolvedState, drain, leg_finding, legs_by_scenario

_REMEDY = "The run leaves that out of its levels and spills: add it where it goes, or fit a valve."


def drained(
    before: SolvedState | None, now: SolvedState, stores: Collection[str], where: Mask
) -> Iterator[Note]:
    """Between two steps of runs. A leg that goes on, and into none of the `stores`, is a note."""
    if before is None or now.equations.as_epanet:
        return
    idle = now.equations.machines & (now.flow * before.flow <= 0)
    if not (stopped := where & now.equations.scenarios.any(idle & (before.flow != 0))).any():
        return
    after = drain(before, now.plant, idle, now.steady.concentrations, stopped)
    runs = np.arange(len(where))
    for run, leg in legs_by_scenario(before, after, stopped & after.solved):
        finding = leg_finding(leg, now.plant.layout.units, _REMEDY)
        matters = leg.direction == "back" or any(each in stores for each in leg.into)
        yield finding if matters else replace(finding, severity="info"), runs == run


def settled(before: SolvedState | None, now: SolvedState) -> Iterator[Finding]:
    """Findings on the pipes that stop or start, between two steps, with settling solids in them."""
    if before is None or not now.steady.concentrations.branches.any():
        return
    switched = (before.flow == 0) != (now.flow == 0)
    for group in now.groups if switched.any() else ():
        block, rows = now.block(group), group.main_rows
        if "deposition_velocity" in block.outputs and switched[rows].any():
            check = Check(
                "not_checked",
                "warning",
                switched[rows] & (np.nan_to_num(block.columns["deposition_velocity"]) > 0),
                "Its solids settle while it stands, and the run restarts it as if they had not.",
                "Flush it on stopping, or test what a restart takes.",
            )
            yield from findings_of(check, block.names, block.section, now.plant.layout.units)
