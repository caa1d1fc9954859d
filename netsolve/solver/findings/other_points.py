"""Looks for a second operating point: where an element suspects one, and where mixtures meet."""

from collections.abc import Iterator

import numpy as np

from netsolve.model.findings import Raised
from netsolve.physics.arrays import Array, Index, Mask, Values
from netsolve.plugin.reporting import Check
from netsolve.solver.assembly.equations import Equations
from netsolve.solver.assembly.graphs import reachable
from netsolve.solver.findings.flushing import stalled_flushes
from netsolve.solver.plant import Plant
from netsolve.solver.slack.free_fall import Streams
from netsolve.solver.slack.iteration import Slack
from netsolve.solver.solids.coupling import SolidsIteration
from netsolve.solver.steady import Steady

_DISTINCT = 1e-4  # of the typical flow
_DIP = 0.5  # the share of its flow from which a separator's outlet is to recover


def other_operating_points(plant: Plant, steady: Steady) -> Iterator[Raised]:
    """Solves again from other starts, and reports any that end somewhere else."""
    yield from _from_second_guesses(steady)
    yield from _from_slowed_outlets(plant, steady)
    if not len(plant.medium.solids):
        return
    solids, reported = (
        SolidsIteration(plant, plant.transport, steady.pinned),
        plant.scenarios.full(False),
    )
    yield from stalled_flushes(plant, steady, [start for start, _ in solids.starts])
    for other in solids.other_states(steady.point.flow):
        yield from _from_other_contents(steady, other, other.attempt.balanced & ~reported)
        if (reported := reported | other.attempt.balanced).all():
            break


def _from_second_guesses(steady: Steady) -> Iterator[Raised]:
    """Holds each branch at its `second_guess`, lets it go, and sees where it settles."""
    equations, attempt = steady.equations.unheld, steady.attempt
    if np.isnan(equations.coefficients.second_guess).all():
        return
    newton, point, scenarios = (
        steady.newton.of(equations),
        attempt.residuals.point,
        equations.scenarios,
    )
    guess, flow = (
        np.clip(equations.coefficients.second_guess, equations.least, equations.most),
        point.flow,
    )
    suspect = np.abs(guess - flow) > _DISTINCT * equations.typical
    for first in scenarios.count * np.unique(np.flatnonzero(suspect) // scenarios.count):
        rows = np.arange(first, first + scenarios.count)
        pinned = equations.pinned(rows, guess[rows])
        _, other = Slack(newton.of(pinned)).settle(point, attempt.balanced)
        if not other.balanced.any():
            continue
        _, other = Slack(newton).settle(other.residuals.point, other.balanced)
        remedy = "Check the start-up, or move the duty well away from the hump in the curve."
        found = other.residuals.point.flow
        yield _second(equations, rows, suspect[rows] & other.balanced, flow, found, remedy)


def _from_slowed_outlets(plant: Plant, steady: Steady) -> Iterator[Raised]:
    """A separator's outlet thickens as it slows, and may then slow further until it blocks."""
    if not (len(plant.medium.solids) and plant.transport.has_insides) or steady.pinned:
        return
    transport, equations, scenarios = plant.transport, steady.equations, plant.scenarios
    flow, solids = steady.point.flow, steady.concentrations.cells.sum(axis=0)
    thickened = solids[transport.source] > 1.01 * solids[transport.inside]
    thickened &= (transport.inside >= 0) & (flow > 0) & ~_drawn_on(equations, flow)
    for first in scenarios.count * np.unique(np.flatnonzero(thickened) // scenarios.count):
        rows = np.arange(first, first + scenarios.count)
        slowed = SolidsIteration(
            plant, plant.transport, (rows, _DIP * flow[rows]), rough=True
        ).solve_near(steady)
        slowing = thickened[rows] & slowed.attempt.balanced
        if (slowing := slowing & (slowed.attempt.residuals.residual[rows] < 0)).any():
            other = SolidsIteration(plant, plant.transport, None).solve_near(
                slowed, transport.source[rows]
            )
            found = other.point.flow
            remedy = "A dip in its flow thickens it, and it does not recover. Give it more head."
            yield _second(equations, rows, slowing & other.attempt.balanced, flow, found, remedy)


def _drawn_on(equations: Equations, flow: Array) -> Mask:
    """Branches that lead to a demand or a fixed flow, which may leave them no freedom."""
    rows, start, end = Streams.of(equations, flow)
    drawing, closed = equations.demand > 0, ~equations.fixed[end] & ~equations.fixed[start]
    drawing[start[(flow == equations.least)[rows] | (flow == equations.most)[rows]]] = True
    return reachable(drawing, end[closed], start[closed])[equations.target]


def _from_other_contents(steady: Steady, other: Steady, wanted: Values) -> Iterator[Raised]:
    """Reports a state reached from other contents, at the branch whose flow differs most."""
    equations, scenarios = steady.equations, steady.equations.scenarios
    flow, found = steady.point.flow, other.point.flow
    worst = np.nan_to_num(np.abs(found - flow)).reshape(-1, scenarios.count).argmax(axis=0)
    remedy = "It is shown as started with its lightest or declared contents. Check it after a stop."
    for row in np.unique(worst):
        rows = row * scenarios.count + np.arange(scenarios.count)
        yield _second(equations, rows, (worst == row) & wanted, flow, found, remedy)


def _second(
    equations: Equations, rows: Index, where: Values, flow: Array, found: Array, remedy: str
) -> Raised:
    check = Check(
        "second_operating_point",
        "warning",
        where & (np.abs(found - flow)[rows] > _DISTINCT * equations.typical[rows]),
        "The plant also balances with {other_flow:flow} here instead of {flow:flow}. Which it "
        "finds depends on how it is started.",
        remedy,
        flow=flow[rows],
        other_flow=found[rows],
    )
    (owner,) = equations.owners(rows[:1])
    return Raised(check, [owner.name] * len(rows), owner.section)
