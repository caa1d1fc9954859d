"""Findings on where a plant cannot run full: open splits, starved machines and high points."""

from collections.abc import Iterator, Sequence
from typing import cast

import numpy as np

from netsolve.model.findings import Raised
from netsolve.physics.arrays import Array, ratio
from netsolve.plugin.reporting import Check
from netsolve.solver.assembly.equations import Equations
from netsolve.solver.newton.iteration import Newton
from netsolve.solver.newton.residuals import Residuals
from netsolve.solver.slack.free_fall import NOTICEABLE, ROUND_OFF, FreeFall, Streams
from netsolve.solver.slack.iteration import outlets


def at_nodes(equations: Equations, check: Check) -> Iterator[Raised]:
    """Ties a check by node to ids: a crest's pipe, or the node element there."""
    names, crest = cast(Sequence[str], equations.layout.node_name), equations.unheld.floors.crest
    yield Raised(check.only(~crest), names, "nodes")
    yield Raised(check.only(crest), names, "pipes")


def _high_points(equations: Equations, shortfall: Array) -> Iterator[Raised]:
    if equations.draining:
        return
    check = Check(
        "cannot_pass_crest",
        "warning",
        (shortfall > 0.1) & ~equations.floors.crest,
        "Nothing passes this high point, which needs {lack:head} more head.",
        "Lower it, or raise the pressure before it.",
        lack=shortfall / equations.specific_weight,
    )
    yield from at_nodes(equations, check)


def air_drawn_in(equations: Equations, pressure: Array) -> Iterator[Raised]:
    """Checks for nodes that draw air through an idle, open branch."""
    if (aired := equations.aired) is None:
        return
    words = "It draws air through an idle branch that is open at its end, so it cannot {outcome}."
    remedy, sucks = "Shut that branch, or give it a check valve.", pressure < -NOTICEABLE
    for check in (
        Check("draws_air", "warning", aired & ~sucks, words, remedy, outcome="siphon"),
        Check("draws_air", "error", aired & sucks, words, remedy, outcome="keep this suction"),
    ):
        yield from at_nodes(equations, check)


def held_nodes(equations: Equations, residuals: Residuals, shortfall: Array) -> Iterator[Raised]:
    """Checks for crests that nothing passes, unmet demands and undetermined splits."""
    yield from _high_points(equations, shortfall)
    if not equations.held.any():
        return
    ends, free, count = outlets(equations, residuals), equations.unheld, len(shortfall)
    trace = equations.scenarios.over(ROUND_OFF * residuals.flow_scale, count) + np.zeros(count)
    falling = (ends.flow > trace[ends.node]) & (free.least[ends.row] < free.most[ends.row])
    spare = falling & ends.capped & (np.abs(residuals.residual[ends.row]) > NOTICEABLE)
    lines = np.bincount(ends.node[falling], minlength=count) * np.isin(
        np.arange(count), ends.node[spare]
    )
    unmet = free.demand - equations.demand
    checks = [
        Check(
            "demand_unmet" if equations.draining else "starved",
            "warning" if equations.draining else "error",
            unmet > 1e-6 * np.abs(free.demand),
            "Too little reaches it, so {unmet:flow} of its {demand:flow} demand is not delivered.",
            unmet=unmet,
            demand=free.demand,
        ),
        Check(
            "split_undetermined",
            "warning",
            (lines > 1) & (not equations.draining),
            "{lines} lines fall from here with room to spare, so nothing decides how they share "
            "{flow:flow}. The most even split is shown. Any of them may take all that it can, "
            "and then hold more pressure than is shown.",
            "Check each one's rating with the others shut, or throttle them until they run full.",
            lines=lines,
            flow=np.bincount(ends.node, ends.flow * falling, count),
        ),
    ]
    for check in checks:
        yield from at_nodes(equations, check)


def starved_machines(newton: Newton, residuals: Residuals, fall: FreeFall) -> Iterator[Raised]:
    """Checks for machines that could pass more than reaches them."""
    eq, (flow, solved) = newton.equations, residuals.point
    free = eq.unheld
    if not ((fall.any or eq.held.any()) and free.machines.any()):
        return
    ends, lifted = outlets(eq, residuals), fall.pressure - solved
    capped = np.isin(np.arange(eq.count), ends.row[ends.capped])
    driving = (free.least > 0) | (free.most < 0) | (np.arange(eq.count) >= eq.loss_count)
    driving[: eq.loss_count] |= (
        newton.evaluator.offset + residuals.sample.loss - eq.weight[: eq.loss_count] < 0
    )
    reached = (flow > 0) & (flow < free.most) & (lifted[eq.source] - lifted[eq.target] > NOTICEABLE)
    dry = (fall.from_empties | free.empty)[eq.source]
    for group in eq.groups:
        if not free.machines[rows := group.main_rows].any():
            continue
        short = (driving & (capped | reached))[rows]
        words = (
            "It is starved: it could pass more than the {flow:flow} that reaches it, and draws air "
            "or boils. Its head and power are not those shown."
        )
        remedy = "Slow it or stop it, or give it more supply."
        margin = np.minimum(ratio(flow, eq.typical)[rows] - 1, 0.0)
        for check in (
            Check("starved", "warning", short & dry[rows], words, remedy, margin, flow=flow[rows]),
            Check(
                "starved",
                "error",
                short & (capped & ~dry)[rows],
                words,
                remedy,
                margin,
                flow=flow[rows],
            ),
            Check(
                "free_fall_past_end",
                "error",
                short & (~capped & ~dry)[rows],
                f"Its suction line runs slack right up to it. {words}",
                remedy,
                margin,
                flow=flow[rows],
            ),
        ):
            yield group.raised(check)


def unknown_pressures(equations: Equations, flow: Array, pressure: Array) -> Iterator[Raised]:
    """Checks for liquid that moves between fixed flows, at a pressure that nothing decides."""
    if not (unknown := np.isnan(pressure)).any():
        return
    moving = np.zeros(len(pressure), dtype=bool)
    moving[Streams.of(equations, flow).start] = True
    check = Check(
        "not_checked",
        "warning",
        unknown & moving & ~equations.unheld.floors.crest,
        "Nothing fixes the pressure here, so boiling, suction and ratings are not checked.",
        "Join it to a reservoir, a sump or a vent.",
    )
    yield from at_nodes(equations, check)
