"""The peristaltic pump."""

from netsolve.plugin import Array, quantity
from netsolve_builtin import symbols
from netsolve_builtin.pumps.displacement import DisplacementParameters, DisplacementPump


class PeristalticPump(DisplacementPump):
    """A hose pump. It reverses with its speed, and seals when stopped."""

    symbol = symbols.PERISTALTIC_PUMP

    class Parameters(DisplacementParameters):
        displacement: float = quantity("volume", "Volume per revolution", gt=0)
        speed: float = quantity("rotation", "Speed; negative runs it backwards")

    def swept_flow(self) -> Array:
        return self.p.displacement * self.p.speed
