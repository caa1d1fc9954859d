"""A turbine that swallows like an orifice, and gives a share of the head as power."""

import numpy as np

from netsolve.plugin import (
    THROUGH,
    Link,
    NodeParameters,
    Output,
    hookimpl,
    option,
    quantity,
    shut_limits,
)


class Turbine(Link):
    """Gives power on forward flow. Off the grid it runs away, and passes less."""

    class Parameters(NodeParameters):
        resistance: float = quantity("s2/m5", "Head taken per flow squared", gt=0)
        efficiency: float = quantity("fraction", "Shaft over hydraulic power", 0.8, gt=0, le=1)
        runaway_flow: float = quantity("fraction", "Flow unloaded over flow loaded", 0.5, gt=0)
        tripped: bool = option("Whether it has lost its load", False)
        closed: bool = option("Whether it is shut", False)

    outputs = {
        "head_taken": Output("head", "Head across it"),
        "shaft_power": Output("power", "Power drawn, so negative while it generates"),
    }
    on_trip = {"tripped": True}
    symbol = "M-8-4L8-9V9L-8 4Z"

    def head_loss(self, flow):
        swallowing = np.where(self.p.tripped, self.p.runaway_flow, 1)
        return self.p.resistance * flow * np.abs(flow) / swallowing**2

    def flow_limits(self):
        return shut_limits(self.p.closed)

    def results(self, state):
        flow = state.flow[THROUGH]
        head = self.head_loss(flow)
        power = self.p.efficiency * self.specific_weight * np.maximum(flow, 0) * head
        return {"head_taken": head, "shaft_power": np.where(self.p.tripped, 0, -power)}


@hookimpl
def netsolve_elements():
    return {"turbine": Turbine}
