"""The free outfall."""

from collections.abc import Iterable, Mapping

from netsolve.plugin import Check, Element, NodeParameters, Output, State, Surface, Values, quantity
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
    finding_codes = ("below_vapour_pressure",)

    def surfaces(self) -> Mapping[str, Surface]:
        surface = Surface(self.p.elevation, supplies=self.draining, mixes=True)
        pressed = self.p.pressure is not None and not self.draining
        return {"port": surface._replace(pressure=self.p.pressure) if pressed else surface}

    def results(self, state: State) -> Mapping[str, Values]:
        return {"net_inflow": state.taken["port"]}

    def checks(self, state: State) -> Iterable[Check]:
        if self.p.pressure is not None:
            limit = self.mixture.vapour_pressure - self.site.atmospheric_pressure
            message = "Its pressure is below the {limit:pressure} at which the liquid boils here."
            yield Check(
                "below_vapour_pressure", "error", self.p.pressure < limit, message, limit=limit
            )
