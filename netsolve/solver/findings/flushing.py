"""Whether a flow can push out what lay in its line, or stalls with the front part-way along.

Water behind slurry is worst off with the front in a dip: the falling leg is then light, and the
rising one still heavy. The line may start and may run once flushed, and yet never get there.
"""

from collections.abc import Iterable, Iterator

import numpy as np

from netsolve.model.findings import Raised
from netsolve.physics.arrays import Array
from netsolve.plugin.reporting import Check
from netsolve.solver.findings.priming import legs_of
from netsolve.solver.newton.iteration import Newton
from netsolve.solver.plant import Plant
from netsolve.solver.slack.free_fall import NOTICEABLE
from netsolve.solver.slack.rest import spill_pressures
from netsolve.solver.steady import Concentrations, Steady


def stalled_flushes(
    plant: Plant, steady: Steady, starts: Iterable[Concentrations]
) -> Iterator[Raised]:
    """Checks the way to a steady state from each of the fillings that the plant may start with."""
    eq, flow = steady.equations, steady.point.flow
    lack = np.zeros(eq.count)
    for start in starts:
        if ((start.branches > steady.concentrations.branches + 1e-9) & (flow != 0)).any():
            lack = np.maximum(lack, _shortfall(steady, plant.newton(plant.equations(start))))
    for group, _, rows in eq.laws if lack.any() else ():
        check = Check(
            "flush_stalls",
            "warning",
            lack[rows] > 0,
            "Started full of the heavier or stiffer mixture that may lie in it, the line stalls "
            "with the front here, {lack:pressure} short, and never reaches the flow shown.",
            "Give it more head or dilute it in stages; netsolve simulate follows the front.",
            lack=lack[rows],
        )
        yield group.raised(check)


@np.errstate(all="ignore")
def _shortfall(steady: Steady, before: Newton) -> Array:
    """By branch: the pressure [Pa] lacking at no flow with the front in it, where that is worst."""
    eq, (flow, solved) = steady.equations.unheld, steady.point
    new_legs, old_legs = legs_of(steady.newton, flow), legs_of(before, flow)
    new, old = (
        each.arcs._replace(need=each.arcs.need + each.holding) for each in (new_legs, old_legs)
    )
    (rows, start, end, need), vented = old, old_legs.vented

    def by_point(by_node: Array, inside_pipes: float) -> Array:
        return np.r_[by_node, np.full(len(vented) - len(by_node), inside_pipes)]

    fixed, most = (
        by_point(1.0 * eq.fixed, 0.0) > 0,
        by_point(spill_pressures(steady.newton), np.inf),
    )
    known, demand = by_point(solved * eq.fixed, 0.0), by_point(eq.demand, 0.0)
    given = np.select([fixed, demand < 0], [known, most], -np.inf)
    floor = np.where(vented, 0.0, -eq.layout.network.site.atmospheric_pressure)
    wanted = need + old.lowered(known, ~fixed & (demand <= 0), floor)[end]
    lack = wanted - new.raised(given, ~fixed, most)[start]
    starts = old.raised(given, ~fixed, most)[start] > wanted
    lack = np.where(starts & (lack > NOTICEABLE) & np.isfinite(lack), lack, 0.0)
    behind, ahead, by_branch = *np.zeros((2, len(vented))), np.zeros(eq.count)
    np.maximum.at(behind, end, lack * ~fixed[end])
    np.maximum.at(ahead, start, lack * ~fixed[start])
    worst = (lack > behind[start] - NOTICEABLE) & (lack > ahead[end] + NOTICEABLE)
    np.maximum.at(by_branch, rows, lack * worst)
    return by_branch
