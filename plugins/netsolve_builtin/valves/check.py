"""The check valve."""

from netsolve.plugin import Array, Sloped, quantity, shut_limits
from netsolve_builtin import symbols
from netsolve_builtin.valves.valve import Valve, ValveParameters


class CheckValve(Valve):
    """Passes flow from inlet to outlet only, once the drop passes its cracking pressure."""

    symbol = symbols.CHECK_VALVE

    class Parameters(ValveParameters):
        cracking_pressure: float = quantity("pressure", "Drop needed to open it", 0.0, ge=0)

    def pressure_loss(self, flow: Array) -> Sloped:
        loss, slope = self.open_loss(flow)
        return self.p.cracking_pressure + loss, slope

    def flow_limits(self) -> tuple[Array, Array]:
        return shut_limits(self.p.closed, non_return=True)
