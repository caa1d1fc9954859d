"""The least that an element needs: parameters and a law."""

import numpy as np

from netsolve.plugin import Array, Link, NodeParameters, quantity


class Strainer(Link):
    """A screen that loses velocity heads of the flow through its open area."""

    class Parameters(NodeParameters):
        open_area: float = quantity("area", "Open area of the clean screen", gt=0)
        blocked: float = quantity("fraction", "Share of it that is blinded", 0.0, ge=0, lt=1)
        coefficient: float = quantity("number", "Velocity heads lost", 2.7, gt=0)

    def head_loss(self, flow: Array) -> Array:
        speed = flow / (self.p.open_area * (1 - self.p.blocked))
        return self.p.coefficient * speed * np.abs(speed) / (2 * self.site.gravity)
