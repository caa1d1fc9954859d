"""Airlift, screw, piston pump and channel for thick slurry. Source: Semenenko et al. (2022)."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from netsolve.calc import inputs
from netsolve.calc.sheet import (
    GRAVITY,
    WATER_DENSITY,
    WATER_WEIGHT,
    Sheet,
    bench,
    bingham,
    findings,
    found_on,
    line,
    method,
    require,
)
from netsolve.model.solution import Solution
from netsolve.physics import rheology
from netsolve.physics.arrays import bore_area
from netsolve.plugin.parameters import option, quantity
from netsolve.plugin.reporting import Check

_ATMOSPHERE, _FREE_AIR_DENSITY = 101325.0, 1.204
_METRIC_HORSEPOWER = 735.5


def _machine(
    node: dict[str, Any], inlet: dict[str, Any], outlet: dict[str, Any], **sections: Any
) -> Solution:
    joined = node | {"connect": {"inlet": "in", "outlet": "out"}}
    ends = {"in": {"type": "reservoir", **inlet}, "out": {"type": "reservoir", **outlet}}
    return bench(nodes=ends | {"machine": joined}, **sections)


@dataclass(frozen=True, kw_only=True)
class Airlift(Sheet):
    slurry_density: float = line("density", "Density of the slurry")
    neutral_air_fraction: float = line("number", "No slip: air by mass to match water's density")
    least_air_fraction: float | None = line("number", "No slip: least air by mass to deliver")
    mixture_density: float | None = line("density", "No slip: density with the air")
    mixture_flow: float | None = line("flow", "No slip: flow of slurry and air")
    homogeneous_flow: float | None = line("flow", "No slip: slurry delivered")
    least_air_flow: float | None = line("flow", "With slip: least free air to deliver")
    air_flow: float | None = line("flow", "With slip: free air")
    flow: float | None = line("flow", "With slip: slurry delivered (size on this)")
    compressor_power: float | None = line("power", "With slip: compressor power")


@method
def airlift(
    *,
    diameter: float = inputs.DIAMETER,
    length: float = quantity("length", "Height of the riser", gt=0),
    submergence: float = quantity("length", "Depth of its foot under the water", gt=0),
    yield_stress: float = inputs.YIELD_STRESS,
    plastic_viscosity: float = inputs.PLASTIC_VISCOSITY,
    solids_density: float = inputs.SOLIDS_DENSITY,
    solids_by_mass: float = quantity("fraction", "Solids by mass", ge=0, lt=0.95),
    air_by_mass: float | None = quantity(
        "fraction", "Air by mass in the riser", None, gt=0, lt=0.05
    ),
    air_flow: float | None = quantity("flow", "Free air, instead", None, gt=0),
    air_density: float | None = quantity(
        "density", "At mean riser pressure; else worked out", None, gt=0, le=100
    ),
    loss_factor: float = inputs.LOSS_FACTOR,
) -> Airlift:
    """Least air for an airlift, and what it delivers."""
    require(
        not (air_by_mass and air_flow), "air_flow", "air_by_mass is given too.", "Keep only one."
    )
    squeeze = 1 + WATER_WEIGHT * submergence / (2 * _ATMOSPHERE)
    air_density = air_density or _FREE_AIR_DENSITY * squeeze
    sinking = solids_by_mass * (1 - WATER_DENSITY / solids_density)
    rising = WATER_DENSITY / air_density - 1
    per_stress = 4 * loss_factor / (WATER_WEIGHT * diameter)

    def least_fraction(spare: float) -> float:
        return max((sinking + (1 - spare) / spare) / rising, 0.0) if spare > 0 else math.nan

    no_slip: dict[str, Any] = {}
    if air_by_mass:
        density = WATER_DENSITY / (1 - sinking + rising * air_by_mass)
        excess = (submergence / length - density / WATER_DENSITY) / per_stress - yield_stress
        fluid = rheology.Rheology(density, yield_stress, plastic_viscosity, 1.0)
        both = (
            float(rheology.laminar_speed(excess, diameter, fluid)[0] * bore_area(diameter))
            if excess > 0
            else 0.0
        )
        void = air_by_mass * density / air_density
        no_slip = {
            "mixture_density": density,
            "mixture_flow": both,
            "homogeneous_flow": both * (1 - void),
        }
        air_flow = both * void * squeeze
    slurry = WATER_DENSITY / (1 - sinking)
    riser = {"type": "airlift", "length": length, "diameter": diameter, "loss_factor": loss_factor}

    def lift_with(air: float) -> Solution:
        pond = {"level": submergence, "cover_density": WATER_DENSITY}
        fluid = bingham(slurry, yield_stress, plastic_viscosity)
        return _machine(riser | {"air_flow": air}, pond, {"elevation": length}, fluid=fluid)

    least_air = _least(
        lambda air: lift_with(air).nodes["machine"].flow > 0, float(bore_area(diameter) * squeeze)
    )
    solution = lift_with(air_flow) if air_flow else None
    hopeless = Check(
        "pump_cannot_lift",
        "error",
        least_air is None,
        "No amount of air lifts this slurry.",
        "Set the foot deeper, or thin it.",
    )
    return Airlift(
        slurry_density=slurry,
        neutral_air_fraction=sinking / rising,
        least_air_fraction=least_fraction(submergence / length - per_stress * yield_stress),
        **no_slip,
        least_air_flow=least_air,
        air_flow=air_flow or None,
        flow=solution.nodes["machine"].flow if solution else None,
        compressor_power=solution.nodes["machine"].shaft_power if solution else None,
        findings=[*findings(hopeless), *(found_on(solution, "machine") if solution else ())],
        as_printed={
            "least_air_fraction": least_fraction(
                1 - submergence / length - 3.326 / 4 * per_stress * yield_stress
            )
        },
    )


def _least(delivers: Callable[[float], bool], scale: float) -> float | None:
    """Too much air stops the flow again, so look upwards for a rate that delivers."""
    low = 0.0
    for high in (0.0, *(scale * 1.5**step for step in range(-8, 9))):
        if delivers(high):
            for _ in range(20 if high else 0):
                middle = (low + high) / 2
                low, high = (low, middle) if delivers(middle) else (middle, high)
            return high
        low = high
    return None


@dataclass(frozen=True, kw_only=True)
class Screw(Sheet):
    layer: float = line("diameter", "Layer carried on the flight")
    flow: float = line("flow", "Flow")
    power: float = line("power", "Power for lifting and casing drag")


@method
def screw(
    *,
    diameter: float = quantity("diameter", "Diameter of the flight", gt=0),
    shaft_diameter: float = quantity("diameter", "Diameter of the shaft", ge=0),
    pitch: float = quantity("length", "Pitch", gt=0),
    flight_thickness: float = quantity("diameter", "Thickness of the flight", 0.0, ge=0),
    helix_angle: float | None = quantity(
        "angle", "Slope of the flight; else that at its rim", None
    ),
    speed: float = quantity("rotation", "Speed", gt=0),
    capacity_coefficient: float = quantity("fraction", "K0, from the maker or a test", gt=0, le=1),
    lift: float = quantity("length", "Lift", gt=0),
    density: float = inputs.DENSITY,
    yield_stress: float = inputs.YIELD_STRESS,
) -> Screw:
    """Flow and power of a vertical screw."""
    sizes = {"diameter": diameter, "shaft_diameter": shaft_diameter, "pitch": pitch, "lift": lift}
    flight = {"flight_thickness": flight_thickness, "helix_angle": helix_angle}
    node = {
        "type": "screw",
        "speed": speed,
        "capacity_coefficient": capacity_coefficient,
        **sizes,
        **flight,
    }
    solution = _machine(
        node, {"elevation": 0}, {"elevation": lift}, fluid=bingham(density, yield_stress, 1.0)
    )
    found, angle = solution.nodes["machine"], helix_angle or math.atan(pitch / (math.pi * diameter))
    layer = 1.0539 * yield_stress / (
        density / WATER_DENSITY * GRAVITY * math.sin(angle)
    ) - flight_thickness / math.cos(angle)
    per_hour = (
        (bore_area(diameter) - bore_area(shaft_diameter)) * layer * speed * capacity_coefficient
    )
    return Screw(
        layer=found.layer,
        flow=found.flow,
        power=found.shaft_power,
        findings=found_on(solution, "machine"),
        as_printed={"layer": layer, "flow": float(per_hour / 3600)},
    )


@dataclass(frozen=True, kw_only=True)
class Piston(Sheet):
    flow: float = line("flow", "Flow")
    power: float = line("power", "Shaft power")


@method
def piston(
    *,
    bore: float = quantity("diameter", "Piston diameter", gt=0),
    stroke: float = quantity("length", "Stroke", gt=0),
    speed: float = quantity("rotation", "Cycles of each piston per unit of time", gt=0),
    pressure_rise: float = quantity("pressure", "Pressure that the line needs", ge=0),
    cylinders: int = quantity("number", "Number of cylinders", 1, ge=1),
    double_acting: bool = option("Both faces of each piston pump", False),
    rod_diameter: float = quantity("diameter", "Rod diameter, if double acting", 0.0, ge=0),
    volumetric_efficiency: float = quantity(
        "fraction", "Share of the swept volume that fills", 1.0, gt=0, le=1
    ),
    slip: float = quantity("m3/(s*Pa)", "Flow lost per unit of pressure rise", 0.0, ge=0),
    efficiency: float = inputs.EFFICIENCY,
) -> Piston:
    """Flow and power of a piston pump."""
    sizes = {"bore": bore, "stroke": stroke, "rod_diameter": rod_diameter, "cylinders": cylinders}
    losses = {
        "volumetric_efficiency": volumetric_efficiency,
        "slip": slip,
        "efficiency": efficiency,
    }
    node = {
        "type": "piston_pump",
        "speed": speed,
        "double_acting": double_acting,
        **sizes,
        **losses,
    }
    solution = _machine(
        node, {}, {"level": pressure_rise / WATER_WEIGHT}, fluid=bingham(WATER_DENSITY, 0, 1e-3)
    )
    found = solution.nodes["machine"]
    flow = (
        cylinders
        * (bore_area(bore) - bore_area(rod_diameter) / 2)
        * stroke
        * speed
        * volumetric_efficiency
    )
    horsepower = 3600 * flow * pressure_rise / WATER_WEIGHT / (270 * efficiency)
    return Piston(
        flow=found.flow,
        power=found.shaft_power,
        findings=found_on(solution, "machine"),
        as_printed={"flow": float(flow), "power": float(_METRIC_HORSEPOWER * horsepower)},
    )


@dataclass(frozen=True, kw_only=True)
class Channel(Sheet):
    slope: float = line("number", "Slope")
    drop: float = line("length", "Drop over the length")
    depth: float = line("length", "Depth")
    velocity: float = line("velocity", "Mean velocity")
    bed_stress: float = line("stress", "Stress on the bed")
    froude: float = line("number", "Froude number")


@method
def channel(
    *,
    flow: float = inputs.FLOW,
    width: float = quantity("length", "Width", gt=0),
    length: float = inputs.LENGTH,
    density: float = inputs.DENSITY,
    yield_stress: float = quantity("stress", "Yield stress", gt=0),
    plastic_viscosity: float = inputs.PLASTIC_VISCOSITY,
    fill_factor: float = quantity("number", "Depth over that of the plug, k", 1.5, gt=1),
) -> Channel:
    """The drop that carries a paste a given distance down a wide channel."""
    k, weight = fill_factor, density * GRAVITY
    shear = (k - 1) ** 2 * (k + 0.5) / 3
    slope = math.sqrt(shear * yield_stress**3 * width / (plastic_viscosity * flow)) / weight
    depth = k * yield_stress / (weight * slope)
    reynolds = density * flow / (width * plastic_viscosity)
    speed = flow / (width * depth)
    remedy = "Solve it as a network, whose channel covers these."
    return Channel(
        slope=slope,
        drop=slope * length,
        depth=depth,
        velocity=speed,
        bed_stress=k * yield_stress,
        froude=speed / math.sqrt(GRAVITY * depth),
        findings=findings(
            Check(
                "outside_range",
                "warning",
                width < 10 * depth,
                "It is under ten depths wide, so its sides hold the flow back.",
                remedy,
                width / (10 * depth) - 1,
            ),
            Check(
                "outside_range",
                "warning",
                reynolds > 500,
                "At a Reynolds number of {reynolds:number} it may not be laminar.",
                remedy,
                1 - reynolds / 500,
                reynolds=reynolds,
            ),
        ),
    )
