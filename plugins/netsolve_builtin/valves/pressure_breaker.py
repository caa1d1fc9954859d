"""The pressure-breaker valve."""

from collections.abc import Iterable

import numpy as np

from netsolve.plugin import THROUGH, Array, Check, Sloped, State, Values
from netsolve_builtin.epanet_status import Remembered
from netsolve_builtin.valves.regulator import PressureValve

# In reverse, the drop changes sign where the open loss reaches the setting. A ramp over 0.1 % of
# that flow stands for the jump, within which there would be no solution.
_STEEP = 1e3


class PressureBreakerValve(PressureValve):
    """Drops the pressure from inlet to outlet by its setting, unless its open loss is greater."""

    class Parameters(Remembered, PressureValve.Parameters):
        pass

    finding_codes = ("valve_gives_head",)

    def pressure_loss(self, flow: Array) -> Sloped:
        loss, slope = self.open_loss(flow)
        beyond = np.minimum(loss + self.setting, 0.0)
        held = self.setting + _STEEP * beyond
        breaks = ~self.p.fully_open & (held > loss)
        return np.where(breaks, held, loss), np.where(breaks, _STEEP * slope * (beyond < 0), slope)

    def is_active(self, state: State) -> Values:
        flow = state.flow[THROUGH]
        return self.pressure_loss(flow)[0] > self.open_loss(flow)[0]

    def checks(self, state: State) -> Iterable[Check]:
        yield from super().checks(state)
        yield Check(
            "valve_gives_head",
            "warning",
            self.is_active(state) & (state.flow[THROUGH] < 0),
            "The flow runs backwards, so its fixed drop acts as a pump, which no valve can.",
            "Turn it round, or add a check valve.",
        )
