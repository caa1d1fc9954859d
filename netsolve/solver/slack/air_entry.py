"""Finds where a line under suction draws air through an idle branch that ends in the open."""

import numpy as np

from netsolve.physics.arrays import Mask
from netsolve.solver.newton.iteration import Attempt, Newton
from netsolve.solver.slack.free_fall import NOTICEABLE, ROUND_OFF, FreeFall, Streams
from netsolve.solver.slack.rest import open_arcs


@np.errstate(all="ignore")
def drawing_air(newton: Newton, attempt: Attempt) -> Mask:
    """Mask of the nodes where an idle, open branch meets suction. Each acts as an air valve."""
    eq, residuals = newton.equations, attempt.residuals
    free, (flow, solved) = eq.unheld, residuals.point
    drawn = np.zeros(len(solved), dtype=bool)
    if eq.as_epanet or eq.draining or not attempt.balanced.any() or solved.min() >= -NOTICEABLE:
        return drawn
    still = np.abs(flow) <= eq.scenarios.over(ROUND_OFF * residuals.flow_scale, eq.count)
    moving, (_, start, end) = drawn.copy(), Streams.of(eq, flow * ~still)
    moving[start] = moving[end] = True
    pressure, floors = FreeFall(eq, residuals).pressure, free.floors
    sucking = moving & (pressure < -NOTICEABLE) & ~free.fixed & ~floors.air & ~floors.crest
    if not (sucking := sucking & np.isnan(floors.spill)).any():
        return drawn
    arcs = open_arcs(eq, residuals, free.coefficients.stated)
    arcs = arcs.only(still[arcs.rows] & ~(moving & ~free.open_ends)[arcs.start])
    valves = floors.air | (floors.crest & (floors.vented.min(axis=0) < NOTICEABLE))
    inlets = free.open_ends | (valves & ~moving)
    reach = arcs.raised(np.where(inlets, 0.0, -np.inf), ~inlets & ~free.fixed)
    return (
        sucking & (reach > pressure + NOTICEABLE) & eq.scenarios.over(attempt.balanced, len(drawn))
    )
