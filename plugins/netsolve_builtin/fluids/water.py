"""Water."""

from netsolve.physics import water
from netsolve.plugin import Fluid, FluidParameters, Mixture, quantity


class Water(Fluid):
    """Fresh water from 0 to 100 C. Solids add their weight, and settle if they have a size."""

    class Parameters(FluidParameters):
        temperature: float = quantity(
            "temperature",
            "Temperature",
            water.ROOM_TEMPERATURE,
            ge=water.ZERO_CELSIUS,
            le=water.ZERO_CELSIUS + 100,
        )

    def liquid(self) -> Mixture:
        kelvin = self.p.temperature
        return Mixture(
            water.density(kelvin), water.viscosity(kelvin), water.vapour_pressure(kelvin)
        )
