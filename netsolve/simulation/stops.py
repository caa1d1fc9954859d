"""What a run leaves out when a line stops: what would drain from it, and what would settle."""

from collections.abc import Collection, Iterator
from dataclasses import replace

import numpy as np

from netsolve.model.findings import Finding, findings_of
from netsolve.physics.arrays import Mask
from netsolve.plugin.element import is_machine
from netsolve.plugin.finding_codes import declared_codes
from netsolve.plugin.reporting import Check
from netsolve.simulation.log import Note
from netsolve.solver import SolvedState, drain, leg_finding, legs_by_scenario

_SIPHONS = "pump_would_siphon"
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


def closed_without_a_valve(
    before: SolvedState | None, now: SolvedState, where: Mask
) -> Iterator[Note]:
    """Machines that a stop has just sealed, though they had no check valve to hold their lines."""
    for old, group in zip(before.groups, now.groups, strict=True) if before else ():
        if not (is_machine(group.cls) and group.main_path) or _SIPHONS in declared_codes(group.cls):
            continue
        was, path = (next(x for x in g.paths if x.name == g.main_path) for g in (old, group))
        sealed = np.less(was.limits[0], 0) & np.equal(path.limits[0], 0)
        if not (sealed.any() and {path.source, path.target} <= group.nodes.keys()):
            continue
        state, element = now.state(group), group.element
        rise = element.elevation[path.target] - element.elevation[path.source]
        back = state.range(path.target).least - state.range(path.source).greatest
        runs_back = (sealed & (back + element.specific_weight * rise > 0)).reshape(-1, len(where))
        for name, runs in zip(group.names[:: len(where)], runs_back & where, strict=True):
            message = (
                "It is stopped and shown as sealed, but it has no check valve. Unless another "
                "valve holds its line, that runs back, which the run leaves out."
            )
            remedy = "Give it a check valve, or stop it with an event that fails it."
            yield Finding(_SIPHONS, "warning", name, message, remedy, group.section), runs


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
