"""A machine's curves and its plant's, for a chart. All flows are solved at once, in lanes."""

from typing import Any, NamedTuple

import numpy as np

from netsolve.model.solution import Solution
from netsolve.physics.arrays import Array
from netsolve.solver.plant import Plant
from netsolve.solver.results.state import SteadyOutcome

_POINTS, _BEYOND = 17, 1.6  # the last flow, over the duty's or a typical one
_FIRST_MOVEMENT = 1e-4  # of the last flow


class DutyCurves(NamedTuple):
    """Heads over flows, with NaN where there is none. A displacement pump has none of its own."""

    flow: Array
    system: Array
    derated: Array
    on_water: Array
    duty: tuple[float, float]


class Rig:
    def __init__(self, solution: Solution) -> None:
        assert isinstance(solution.outcome, SteadyOutcome)
        self._outcome, layout = solution.outcome, solution.outcome.plant.layout
        self._plant = Plant(layout.repeated(_POINTS, compiled=False))

    def curves(self, machine: str) -> DutyCurves:
        """Of a two-port node."""
        usual, (group, row, branch) = self._outcome.equations, self._outcome.plant.locate(machine)
        duty, forced = float(self._outcome.balance.point.flow[branch]), usual.most[branch] < np.inf
        last = _BEYOND * max(duty, 0.0 if forced and duty else usual.typical[branch])
        flows = np.sort(np.append(np.linspace(_FIRST_MOVEMENT * last, last, _POINTS - 1), duty))
        rows, own = (self._plant.lanes.places(np.array([each])) for each in (branch, row))
        steady = self._plant.solve(pinned=(rows, flows))
        number = usual.layout.groups.index(group)
        element: Any = steady.newton.equations.members[number].element
        with group.blame(), np.errstate(all="ignore"):
            weight = np.broadcast_to(element.specific_weight, len(element.p))[own]
            on_water = np.broadcast_to(
                element.water_head(np.tile(flows, len(group.p))), len(element.p)
            )[own]
        system = steady.rise_across(rows) / weight
        derated = system + (np.nan if forced else steady.attempt.balance.residual[rows] / weight)
        weight = np.broadcast_to(usual.members[number].element.specific_weight, len(group.p))[row]
        head = self._outcome.steady.rise_across(branch) / weight if duty else derated[0]
        return DutyCurves(flows, system, derated, on_water, (duty, float(head)))
