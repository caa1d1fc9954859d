"""The reservoir."""

from collections.abc import Mapping

from netsolve.plugin import Element, NodeParameters, Output, State, Surface, Values, quantity


class Reservoir(Element):
    """A body of liquid so large that its surface stays at elevation + level."""

    class Parameters(NodeParameters):
        level: float = quantity("length", "Height of the surface above the pipes", 0.0, ge=0)

    outputs = {"net_inflow": Output("flow", "Flow in less flow out")}

    def surfaces(self) -> Mapping[str, Surface]:
        return {"port": Surface(self.p.elevation + self.p.level)}

    def results(self, state: State) -> Mapping[str, Values]:
        return {"net_inflow": state.taken["port"]}
