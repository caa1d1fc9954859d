"""Looks for a second operating point wherever an element says that there may be one."""

import copy
from collections.abc import Iterator

import numpy as np

from netsolve.model.findings import Finding
from netsolve.solver.balance import Balance
from netsolve.solver.newton import Newton

_DISTINCT = 1e-4  # of the typical flow


def other_operating_points(newton: Newton, balance: Balance) -> Iterator[Finding]:
    """Hold each such branch at its second guess, let it go, and see where the plant settles."""
    equations, flow = newton.equations, balance.point.flow
    guess = np.clip(equations.second_guess, equations.least, equations.most)
    suspects = np.flatnonzero(np.abs(guess - flow) > _DISTINCT * equations.typical)
    for branch, _, name, section in equations.owners(suspects):
        held = copy.copy(equations)
        held.least, held.most = equations.least.copy(), equations.most.copy()
        held.pin(branch, guess[branch])
        other = Newton(held, newton.matrix).run(balance.point)
        if other.converged:
            other = newton.run(other.balance.point)
        found = float(other.balance.point.flow[branch])
        if other.converged and abs(found - flow[branch]) > _DISTINCT * equations.typical[branch]:
            units = equations.layout.network.file_units
            yield Finding(
                "second_operating_point",
                "warning",
                name,
                f"The plant also balances with {units.show(found, 'flow')} here instead of "
                f"{units.show(flow[branch], 'flow')}. Which it finds depends on how it is started.",
                "Check the start-up, or move the duty well away from the hump in the curve.",
                section,
                {"flow": float(flow[branch]), "other_flow": found},
            )
