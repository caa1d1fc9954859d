"""The pressure-breaker valve."""

from collections.abc import Iterable

import numpy as np

from netsolve.plugin import THROUGH, Array, Check, Sloped, State, Values
from netsolve_builtin.valves.regulator import PressureValve


class PressureBreakerValve(PressureValve):
    """Drops the pressure from inlet to outlet by its setting, unless its open loss is greater."""

    def _breaks(self, open_loss: Array) -> Values:
        return ~self.p.fully_open & (np.abs(open_loss) < self.setting)

    def pressure_loss(self, flow: Array) -> Sloped:
        loss, slope = self.open_loss(flow)
        breaks = self._breaks(loss)
        return np.where(breaks, self.setting, loss), np.where(breaks, 0.0, slope)

    def is_active(self, state: State) -> Values:
        return self._breaks(self.open_loss(state.flow[THROUGH])[0])

    def checks(self, state: State) -> Iterable[Check]:
        yield Check(
            "valve_gives_head",
            "warning",
            self.is_active(state) & (state.flow[THROUGH] < 0),
            "The flow runs backwards, so its fixed drop acts as a pump, which no valve can.",
            "Turn it round, or add a check valve.",
        )
