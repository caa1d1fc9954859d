"""Looks for a second operating point wherever an element says that there may be one."""

import copy
from collections.abc import Iterator

import numpy as np

from netsolve.model.findings import Raised
from netsolve.plugin.reporting import Check
from netsolve.solver.newton import Attempt, Newton

_DISTINCT = 1e-4  # of the typical flow


def other_operating_points(newton: Newton, attempt: Attempt) -> Iterator[Raised]:
    """Hold each such branch at its second guess, let it go, and see where the plant settles."""
    equations, point, lanes = newton.equations, attempt.balance.point, newton.equations.lanes
    if np.isnan(equations.second_guess).all():
        return
    guess, flow = np.clip(equations.second_guess, equations.least, equations.most), point.flow
    suspect = np.abs(guess - flow) > _DISTINCT * equations.typical
    for first in lanes.count * np.unique(np.flatnonzero(suspect) // lanes.count):
        rows = np.arange(first, first + lanes.count)
        held = copy.copy(equations)
        held.pin(rows, guess[rows])
        other = Newton(held, newton.matrix).run(point, attempt.balanced)
        other = newton.run(other.balance.point, other.balanced)
        found = other.balance.point.flow[rows]
        differs = np.abs(found - flow[rows]) > _DISTINCT * equations.typical[rows]
        check = Check(
            "second_operating_point",
            "warning",
            suspect[rows] & other.balanced & differs,
            "The plant also balances with {other_flow:flow} here instead of {flow:flow}. Which it "
            "finds depends on how it is started.",
            "Check the start-up, or move the duty well away from the hump in the curve.",
            flow=flow[rows],
            other_flow=found,
        )
        (owner,) = equations.owners(rows[:1])
        yield Raised(check, [owner.name] * lanes.count, owner.section)
