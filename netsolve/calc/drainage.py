"""A rising main on dirty mine water. Source: Alexandrov and Makharatkin (2017)."""

import math
from dataclasses import dataclass
from typing import Any

from netsolve.calc import inputs
from netsolve.calc.sheet import (
    GRAVITY,
    WATER_DENSITY,
    WATER_WEIGHT,
    Sheet,
    bench,
    found_on,
    line,
    method,
    require,
)
from netsolve.model.solution import Solution
from netsolve.physics import darcy, mixtures
from netsolve.physics.arrays import bore_area
from netsolve.plugin.parameters import quantity


def gradient_of(darcy_factor: float, speed: float, diameter: float, density: float) -> float:
    """In metres of water per metre."""
    return darcy_factor * density * speed**2 / (2 * diameter * WATER_WEIGHT)


def printed_multiplier(reynolds: float) -> float:
    """p of the paper's eq. 12."""
    return 4 + 5.6 * (reynolds / 1e6 - 0.21)


def printed_factor(sigma: float, reynolds: float, multiplier: float) -> float:
    """The paper's Darcy factor, which is far below that of any turbulent flow."""
    return 64 / ((1 - sigma) * reynolds * multiplier)


@dataclass(frozen=True, kw_only=True)
class DrainageLine(Sheet):
    density: float = line("density", "Density")
    plastic_viscosity: float = line("viscosity", "Plastic viscosity")
    yield_stress: float = line("stress", "Yield stress")
    diameter: float = line("diameter", "Bore")
    velocity: float = line("velocity", "Velocity")
    reynolds: float = line("number", "Reynolds number")
    shear_rate: float = line("1/s", "Nominal shear rate, 8V/D")
    sigma: float = line("number", "Yield stress over nominal wall stress")
    friction_factor: float = line("number", "Darcy factor")
    blasius_factor: float = line("number", "Darcy factor by Blasius, for comparison")
    shevelev_factor: float = line("number", "Darcy factor by Shevelev, for old steel")
    gradient: float = line("number", "Gradient in m of water per m")
    power: float | None = line("power", "Shaft power")
    energy: float | None = line("energy_per_lift", "Energy per rock and depth")
    clarified_gradient: float | None = line("number", "Clarified: gradient at the same flow")
    friction_saving: float | None = line("fraction", "Clarified: friction saved")
    lift_saving: float | None = line("fraction", "Clarified: lifting pressure saved")


@method
def drainage_line(
    *,
    flow: float = inputs.FLOW,
    solids_by_volume: float = quantity("fraction", "Solids by volume", ge=0, le=0.64),
    solids_density: float = inputs.SOLIDS_DENSITY,
    diameter: float | None = quantity("diameter", "Inside diameter", None, gt=0),
    reynolds: float | None = quantity(
        "number", "Reynolds number that sets the bore, instead", None, gt=0
    ),
    roughness: float = quantity("roughness", "Equivalent sand roughness", 1e-4, ge=0),
    depth: float | None = quantity("length", "Height lifted", None, gt=0),
    length: float | None = quantity("length", "Length of the line; else the depth", None, ge=0),
    efficiency: float = inputs.EFFICIENCY,
    water_per_rock: float | None = quantity("m3/kg", "Water pumped per mass of rock", None, gt=0),
    clarified_to: float | None = quantity(
        "fraction", "Solids by volume after clarifying", None, ge=0, le=0.64
    ),
) -> DrainageLine:
    """Friction and energy of a mine's rising main, and what clarifying saves."""
    require(
        bool(diameter) != bool(reynolds),
        "diameter",
        "the bore must be set in one way.",
        "Give diameter or reynolds.",
    )
    density = float(mixtures.density(solids_by_volume, solids_density, WATER_DENSITY))
    yield_stress, viscosity = mixtures.mine_water(solids_by_volume)
    product = float(4 * flow * density / (math.pi * viscosity))
    bore = diameter or product / (reynolds or 1)
    speed, reynolds = float(flow / bore_area(bore)), product / bore
    sigma = float(yield_stress / (yield_stress + viscosity * 8 * speed / bore))

    def pumped(fraction: float) -> Solution:
        pipe = {
            "from": "in",
            "to": "out",
            "length": 1,
            "diameter": bore,
            "roughness": roughness,
            "friction": "churchill",
        }
        nodes = {
            "in": {"type": "junction", "inflow": flow, "solids_by_volume": fraction},
            "out": {"type": "outfall"},
        }
        return bench(
            fluid="mine_water",
            solids={"fines": {"density": solids_density}},
            nodes=nodes,
            pipes={"line": pipe},
        )

    solution = pumped(solids_by_volume)
    gradient = solution.pipes["line"].pressure_loss / WATER_WEIGHT
    factor = printed_factor(sigma, reynolds, printed_multiplier(reynolds))
    extra: dict[str, Any] = {}
    printed = {
        "friction_factor": factor,
        "gradient": gradient_of(factor, speed, bore, WATER_DENSITY),
    }
    if depth:
        friction = WATER_WEIGHT * gradient * (depth if length is None else length)
        pressure = (density * GRAVITY * depth + friction) / efficiency
        extra["power"] = flow * pressure
        if water_per_rock:
            extra["energy"] = water_per_rock * pressure / depth
            printed["energy"] = water_per_rock * friction * density / WATER_DENSITY / depth
    if clarified_to is not None:
        clear = pumped(clarified_to).pipes["line"]
        after = clear.pressure_loss / WATER_WEIGHT
        extra |= {
            "clarified_gradient": after,
            "friction_saving": 1 - after / gradient,
            "lift_saving": 1 - clear.density / density,
        }
        printed["friction_saving"] = 1 - 0.018 * WATER_DENSITY / (0.035 * density)
    return DrainageLine(
        density=density,
        plastic_viscosity=float(viscosity),
        yield_stress=float(yield_stress),
        diameter=bore,
        velocity=speed,
        reynolds=reynolds,
        shear_rate=8 * speed / bore,
        sigma=sigma,
        friction_factor=solution.pipes["line"].friction_factor,
        blasius_factor=0.3164 / reynolds**0.25,
        shevelev_factor=float(darcy.shevelev(speed, bore)[0]),
        gradient=gradient,
        **extra,
        findings=found_on(solution, "line"),
        as_printed=printed,
    )
