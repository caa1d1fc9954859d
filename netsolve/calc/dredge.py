"""A dredge's suction: what it can carry, and the funnel it digs. Source: Fatehi et al. (2020)."""

import math
from dataclasses import dataclass
from typing import Any

from netsolve.calc import inputs
from netsolve.calc.sheet import WATER_DENSITY, Sheet, findings, line, method, require
from netsolve.physics import dredging, settling
from netsolve.physics.arrays import bore_area
from netsolve.plugin.parameters import quantity
from netsolve.plugin.reporting import Check


@dataclass(frozen=True, kw_only=True)
class Dredge(Sheet):
    settling_velocity: float = line("velocity", "Settling speed of the grains")
    limiting_solids_by_mass: float = line("fraction", "Most solids by mass that the method covers")
    reference_velocity: float = line("velocity", "Reference velocity")
    scaled_velocity: float = line("number", "Velocity over that, u")
    greatest_solids_by_mass: float = line(
        "fraction", "Most solids by mass that this velocity carries"
    )
    load: float = line("number", "Solids taken, over the method's limit, c")
    solids_by_mass: float = line("fraction", "Solids taken, by mass")
    solids_by_volume: float = line("fraction", "Solids taken, by volume")
    density: float = line("density", "Density of the slurry")
    critical_velocity: float = line("velocity", "Critical velocity with these solids")
    solids_flow: float = line("flow", "Volume of solids won")
    funnel_radius: float | None = line("length", "Funnel: radius")
    funnel_volume: float | None = line("volume", "Funnel: volume of solids (up to twice too large)")
    funnel_grains: float | None = line("number", "Funnel: number of grains")
    single_gulp_solids: float | None = line(
        "number", "Funnel: volume fraction if taken in one layer"
    )
    mode: int | None = line("number", "Funnel: mode, 1 if it can be so taken, else 2")
    digging_time: float | None = line("time", "Funnel: time to dig it")


@method
def dredge(
    *,
    diameter: float = inputs.DIAMETER,
    velocity: float = quantity("velocity", "Velocity in the suction pipe"),
    angle: float = quantity("angle", "Its slope above horizontal", 0.0, ge=0, lt=math.pi / 2),
    solids_density: float = quantity("density", "Density of the grains", 2650.0, gt=1250),
    grain_size: float | None = quantity("grain", "Their mean diameter", None, gt=0),
    settling_velocity: float | None = quantity(
        "velocity", "Their settling speed; else from the size", None, gt=0
    ),
    solids_by_mass: float | None = quantity(
        "fraction", "Solids taken; else what it can carry", None, ge=0, lt=0.8
    ),
    loading: float = quantity(
        "fraction", "Solids taken over what it can carry, k", 1.0, gt=0, le=2
    ),
    erosion_velocity: float | None = quantity("velocity", "Speed that erodes the bed", None, gt=0),
    porosity: float = quantity("fraction", "Porosity of the bed", 0.4, ge=0, lt=1),
) -> Dredge:
    """Critical velocity and greatest concentration of a dredge's suction, and its funnel."""
    require(
        bool(grain_size or settling_velocity),
        "grain_size",
        "it is missing.",
        "Give it, or settling_velocity.",
    )
    grains = settling.Grains(grain_size, solids_density / WATER_DENSITY - 1, 1e-6)
    fall = settling_velocity or float(settling.sand_speed(grains))
    limit = 0.2 * solids_density / (solids_density - WATER_DENSITY)
    reference = float(dredging.reference_speed(diameter, fall, angle))
    greatest = float(dredging.greatest_load(velocity, reference))
    erodes = velocity > (erosion_velocity or 0)
    load = loading * greatest * erodes if solids_by_mass is None else solids_by_mass / limit
    density, thickest = (
        WATER_DENSITY * float(dredging.density_ratio(each)) for each in (load, greatest)
    )
    by_volume = load * limit * density / solids_density
    critical = float(dredging.critical_speed(reference, density / WATER_DENSITY))
    won = by_volume * max(velocity, 0) * float(bore_area(diameter))
    funnel: dict[str, Any] = {}
    printed = {}
    if erosion_velocity and erodes:
        radius = diameter / 2 * math.sqrt(velocity / (2 * erosion_velocity))
        volume = 4 / 3 * math.pi * (1 - porosity) * radius**3
        funnel = {
            "funnel_radius": radius,
            "funnel_volume": volume,
            "digging_time": volume / won if won else None,
        }
        printed["funnel_volume"] = volume * velocity / erosion_velocity
        if won:
            printed["digging_time"] = volume / won * density / solids_density
        if grain_size:
            count = volume / (math.pi / 6 * grain_size**3)
            gulp = count * (grain_size / diameter) ** 2
            mode = 1 if gulp <= greatest * limit * thickest / solids_density else 2
            funnel |= {"funnel_grains": count, "single_gulp_solids": gulp, "mode": mode}
            funnel |= {"digging_time": 2 / 3 * grain_size / velocity} if mode == 1 else {}
    return Dredge(
        settling_velocity=fall,
        limiting_solids_by_mass=limit,
        reference_velocity=reference,
        scaled_velocity=velocity / reference,
        greatest_solids_by_mass=greatest * limit,
        load=load,
        solids_by_mass=load * limit,
        solids_by_volume=by_volume,
        density=density,
        critical_velocity=critical,
        solids_flow=won,
        **funnel,
        findings=findings(
            Check(
                "critical_suction",
                "warning",
                load > 0 and velocity < critical * (1 - 1e-9),
                "{speed:velocity} is below the critical {limit:velocity}, so the pipe will choke.",
                "Take in fewer solids, or more flow.",
                velocity / critical - 1,
                speed=velocity,
                limit=critical,
            ),
            Check(
                "dredge_draws_water",
                "warning",
                load == 0 and solids_by_mass is None,
                "It draws only water.",
                "Run it faster.",
            ),
            Check(
                "outside_range",
                "warning",
                angle > math.radians(60.001) or load > 1 + 1e-9 or 0 < velocity < 4 * fall,
                "The method holds for slopes to 60 degrees, slurries to 1250 "
                "kg/m3 and speeds well above the grains'.",
                "Compare with another deposition method.",
            ),
        ),
        as_printed=printed,
    )
