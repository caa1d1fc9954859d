"""A machine's curves and its plant's, for a chart. All flows are solved at once, in scenarios."""

from typing import NamedTuple

import numpy as np

from netsolve.model.solution import Solution
from netsolve.physics.arrays import Array
from netsolve.solver import Plant, SolvedState

_POINTS, _BEYOND = 17, 1.6  # the last flow, over the duty's or a typical one
_FIRST_MOVEMENT = 1e-4  # of the last flow


class DutyCurves(NamedTuple):
    """Heads over flows, with NaN where there is none. A displacement pump has none of its own."""

    flow: Array
    system: Array
    derated: Array
    on_water: Array
    duty: tuple[float, float]


class CurveFinder:
    """Forces a range of flows through the machines of one solution."""

    def __init__(self, solution: Solution) -> None:
        assert isinstance(solution.outcome, SolvedState)
        self._outcome, layout = solution.outcome, solution.outcome.plant.layout
        self._plant = Plant(layout.repeated(_POINTS, compiled=False))

    def curves(self, machine: str) -> DutyCurves:
        """Of a two-port node."""
        usual, (number, row, branch) = self._outcome.equations, self._outcome.plant.locate(machine)
        duty, forced = float(self._outcome.flow[branch]), usual.most[branch] < np.inf
        last = _BEYOND * max(duty, 0.0 if forced and duty else usual.typical[branch])
        flows = np.sort(np.append(np.linspace(_FIRST_MOVEMENT * last, last, _POINTS - 1), duty))
        rows, own = (self._plant.scenarios.places(np.array([each])) for each in (branch, row))
        steady = self._plant.solve(pinned=(rows, flows))
        group, (system, surplus) = steady.equations.groups[number], steady.heads_across(number, own)
        with group.blame(), np.errstate(all="ignore"):
            on_water = group.element.water_head(np.tile(flows, len(group.p) // _POINTS))
        derated = system + (np.nan if forced else surplus)
        head = self._outcome.steady.heads_across(number, row)[0] if duty else derated[0]
        on_water = np.broadcast_to(on_water, len(group.p))[own]
        return DutyCurves(flows, system, derated, on_water, (duty, float(head)))
