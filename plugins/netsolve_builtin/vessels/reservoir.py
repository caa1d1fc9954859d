"""The reservoir."""

from collections.abc import Mapping

from netsolve.plugin import (
    Contents,
    Element,
    NodeParameters,
    Output,
    State,
    Surface,
    Values,
    quantity,
)
from netsolve_builtin import symbols


class Reservoir(Element):
    """A store so large that its surface, at elevation + level, and its contents stay put."""

    symbol = symbols.RESERVOIR

    class Parameters(Contents, NodeParameters):
        level: float = quantity("length", "Height of the surface above the pipes", 0.0, ge=0)
        cover_density: float | None = quantity(
            "density",
            "Density of the water above, where the slurry lies only at the bottom",
            None,
            ge=100,
        )

    outputs = {"net_inflow": Output("flow", "Flow in less flow out")}

    def surfaces(self) -> Mapping[str, Surface]:
        return {"port": Surface(self.p.elevation + self.p.level, density=self.p.cover_density)}

    def results(self, state: State) -> Mapping[str, Values]:
        return {"net_inflow": state.taken["port"]}
