"""The free outfall."""

from collections.abc import Mapping

from netsolve.plugin import Element, NodeParameters, Output, State, Surface, Values, quantity
from netsolve_builtin import symbols


class Outfall(Element):
    """A discharge into open air, or against a set pressure. Nothing flows back from it.

    As at every node, velocity head is not counted: add 1 to the pipe's `minor_loss` for the jet.
    """

    class Parameters(NodeParameters):
        pressure: float | None = quantity(
            "pressure", "Gauge pressure that it discharges against, until a trip", None, gt=-1e5
        )

    symbol = symbols.OUTFALL
    outputs = {"net_inflow": Output("flow", "Flow discharged")}

    def surfaces(self) -> Mapping[str, Surface]:
        surface = Surface(self.p.elevation, supplies=self.draining, mixes=True)
        pressed = self.p.pressure is not None and not self.draining
        return {"port": surface._replace(pressure=self.p.pressure) if pressed else surface}

    def results(self, state: State) -> Mapping[str, Values]:
        return {"net_inflow": state.taken["port"]}
