"""The smallest useful plugin element."""

import numpy as np

from netsolve.plugin import (
    THROUGH,
    Check,
    Link,
    NodeParameters,
    Output,
    quantity,
)


class Strainer(Link):
    class Parameters(NodeParameters):
        resistance: float = quantity("s2/m5", "Head loss per flow squared", gt=0)

    outputs = {"loss": Output("head", "Head lost")}

    def head_loss(self, flow):
        return self.p.resistance * flow * np.abs(flow)

    def results(self, state):
        return {"loss": self.head_loss(state.flow[THROUGH])}

    def checks(self, state):
        loss = self.head_loss(state.flow[THROUGH])
        yield Check("clogged", "warning", loss > 10, "It loses {loss:head}.", loss=loss)
