"""How fast a grain settles in a Newtonian liquid, alone and among others."""

from dataclasses import dataclass

from netsolve.calc.sheet import GRAVITY, Sheet, findings, line, method, require
from netsolve.physics import settling as laws
from netsolve.plugin.fluid import WATER
from netsolve.plugin.parameters import option, quantity
from netsolve.plugin.reporting import Check

_DRAG_CRISIS = 2e5
_DENSEST_CHECKED = 0.4  # solids by volume


@dataclass(frozen=True, kw_only=True)
class Settling(Sheet):
    settling_speed: float = line("velocity", "Speed of a lone grain")
    reynolds: float = line("number", "Its Reynolds number")
    drag_coefficient: float = line("number", "Its drag coefficient")
    hindering_exponent: float = line("number", "Richardson and Zaki's exponent")
    hindered_speed: float = line("velocity", "Speed among the others")


@method
def settling(
    *,
    size: float = quantity("grain", "Size of the grain", gt=0),
    solids_density: float = quantity("density", "Density of the grains", 2650.0, gt=0),
    liquid_density: float = quantity("density", "Density of the liquid", WATER.density, gt=0),
    viscosity: float = quantity("viscosity", "Its dynamic viscosity", WATER.consistency, gt=0),
    solids_by_volume: float = quantity("fraction", "Solids around it", 0.0, ge=0, lt=1),
    sphere: bool = option("A sphere, as in thickeners, instead of sand, as in pipes", False),
) -> Settling:
    """Settling speed of a grain, alone and hindered."""
    require(
        solids_density > liquid_density, "solids_density", "it floats.", "Check both densities."
    )
    buoyancy, kinematic = solids_density / liquid_density - 1, viscosity / liquid_density
    grains = laws.Grains(size, buoyancy, kinematic, GRAVITY)
    speed = float((laws.sphere_speed if sphere else laws.sand_speed)(grains))
    exponent, reynolds = float(laws.hindering_exponent(speed, grains)), speed * size / kinematic
    return Settling(
        settling_speed=speed,
        reynolds=reynolds,
        drag_coefficient=4 * grains.pull * size / (3 * speed**2),
        hindering_exponent=exponent,
        hindered_speed=speed * (1 - solids_by_volume) ** exponent,
        findings=findings(
            Check(
                "outside_range",
                "warning",
                reynolds > _DRAG_CRISIS,
                "Its Reynolds number is beyond the drag law, and it may fall faster than shown.",
            ),
            Check(
                "outside_range",
                "warning",
                solids_by_volume > _DENSEST_CHECKED,
                "In one test at 49 % solids, the hindered speed came out 44 % too fast.",
                "Measure it in a batch test.",
            ),
        ),
    )
