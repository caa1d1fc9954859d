"""The flow-control valve."""

from collections.abc import Iterable

import numpy as np

from netsolve.plugin import THROUGH, Array, Check, State, Values, quantity, shut_limits
from netsolve_builtin import symbols
from netsolve_builtin.valves.valve import ControlValveParameters, Valve


class FlowControlValve(Valve):
    """Throttles to keep the flow from passing its setting. Below that it is an open valve."""

    symbol = symbols.CONTROL_VALVE

    class Parameters(ControlValveParameters):
        flow_setting: float = quantity("flow", "Greatest flow", ge=0)

    finding_codes = ("setting_not_reached",)

    def flow_limits(self) -> tuple[Array, Array]:
        least, most = shut_limits(self.p.closed)
        return least, np.where(self.p.fully_open, most, np.minimum(most, self.p.flow_setting))

    def is_active(self, state: State) -> Values:
        return ~self.p.fully_open & (state.flow[THROUGH] == self.p.flow_setting)

    def checks(self, state: State) -> Iterable[Check]:
        yield from super().checks(state)
        flow = state.flow[THROUGH]
        yield Check(
            "setting_not_reached",
            "warning",
            ~self.p.closed & ~self.p.fully_open & (flow < self.p.flow_setting),
            "It is wide open and passes {flow:flow}, short of its {setting:flow} setting.",
            "Give it more pressure, fit a larger valve or lower the setting.",
            flow=flow,
            setting=self.p.flow_setting,
        )
