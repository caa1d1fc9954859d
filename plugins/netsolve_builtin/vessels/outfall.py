"""The free outfall."""

from collections.abc import Mapping

from netsolve.plugin import Element, Output, State, Surface, Values
from netsolve_builtin import symbols


class Outfall(Element):
    """A discharge into open air. Nothing flows back from it.

    As at every node, velocity head is not counted: add 1 to the pipe's `minor_loss` for the jet.
    """

    symbol = symbols.OUTFALL
    outputs = {"net_inflow": Output("flow", "Flow discharged")}

    def surfaces(self) -> Mapping[str, Surface]:
        return {"port": Surface(self.p.elevation, supplies=self.draining, mixes=True)}

    def results(self, state: State) -> Mapping[str, Values]:
        return {"net_inflow": state.taken["port"]}
