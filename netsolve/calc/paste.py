"""Paste lines by the linear law of Kyrychko (2012), beside the exact one."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from netsolve.calc import inputs
from netsolve.calc.sheet import GRAVITY, WATER_DENSITY, WATER_WEIGHT, Sheet, findings, line, method
from netsolve.physics import rheology
from netsolve.physics.arrays import bore_area
from netsolve.physics.rheology import Rheology
from netsolve.plugin.parameters import quantity
from netsolve.plugin.reporting import Check

LEAST_THETA = 0.0383
MOTOR_MARGIN = 1.3
STANDARD_BORES = (25, 32, 40, 50, 65, 80, 100, 125, *range(150, 500, 50), *range(500, 1201, 100))


def wall_stresses(
    flow: float, diameter: float, roughness: float, fluid: Rheology
) -> tuple[float, float]:
    """If laminar, and in whatever regime the flow really is."""
    speed = np.array([max(abs(flow) / bore_area(diameter), 1e-300)])
    laminar = rheology.laminar_excess(speed, diameter, fluid)[0]
    actual = rheology.excess_stress(speed, diameter, roughness, fluid)[0]
    return float(laminar[0] + fluid.yield_stress), float(actual[0] + fluid.yield_stress)


def not_laminar(flow: float, diameter: float, roughness: float, fluid: Rheology) -> Check:
    laminar, actual = wall_stresses(flow, diameter, roughness, fluid)
    return Check(
        "outside_range",
        "warning",
        flow != 0 and actual > laminar * (1 + 1e-9),
        "The method is laminar, but {flow:flow} in {diameter:diameter} is turbulent.",
        "Solve it as a network.",
        laminar / actual - 1 if actual else np.nan,
        flow=abs(flow),
        diameter=diameter,
    )


def least_linear_flow(diameter: float, yield_stress: float, viscosity: float) -> float:
    return LEAST_THETA * math.pi * diameter**3 * yield_stress / (8 * viscosity)


def below_linear_range(flow: float, least: float) -> Check:
    return Check(
        "outside_range",
        "warning",
        0 < flow < least * (1 - 1e-9),
        "The linear law overstates the loss below {least:flow}, and the flow is {flow:flow}.",
        "Go by the exact figures.",
        flow / least - 1 if least else np.nan,
        least=least,
        flow=flow,
    )


def conductance(diameter: float, viscosity: float, k_eta: float) -> float:
    """Flow per unit of gradient in the linear law."""
    return WATER_WEIGHT * math.pi * diameter**4 / (32 * k_eta * viscosity)


@dataclass(frozen=True, kw_only=True)
class PasteGradient(Sheet):
    theta: float = line("number", "Viscous over yield stress, theta")
    wall_stress: float = line("stress", "Wall stress, exact laminar")
    gradient: float = line("number", "Gradient in m of water per m, exact laminar")
    linear_gradient: float = line("number", "Gradient by the linear law")
    least_flow: float = line("flow", "Least flow for the linear law")


@method
def paste_gradient(
    *,
    flow: float = inputs.FLOW,
    diameter: float = inputs.DIAMETER,
    density: float = inputs.DENSITY,
    yield_stress: float = quantity("stress", "Yield stress", gt=0),
    plastic_viscosity: float = inputs.PLASTIC_VISCOSITY,
    k_tau: float = inputs.K_TAU,
    k_eta: float = inputs.K_ETA,
) -> PasteGradient:
    """Friction of a paste in a given pipe."""
    fluid = Rheology(density, yield_stress, plastic_viscosity, 1.0)
    theta = 8 * plastic_viscosity * flow / (math.pi * diameter**3 * yield_stress)
    stress, per_stress = wall_stresses(flow, diameter, 0, fluid)[0], 4 / (WATER_WEIGHT * diameter)
    least = least_linear_flow(diameter, yield_stress, plastic_viscosity)
    fit = 2.24 if theta < 0.016 else 3.326 + 16.028 * theta if theta <= 1.577 else 17.62 * theta
    return PasteGradient(
        theta=theta,
        wall_stress=stress,
        gradient=per_stress * stress,
        linear_gradient=per_stress * yield_stress * (k_tau + k_eta * theta),
        least_flow=least,
        findings=findings(not_laminar(flow, diameter, 0, fluid), below_linear_range(flow, least)),
        as_printed={
            "wall_stress": fit * yield_stress / 4,
            "gradient": per_stress * fit * yield_stress / 4,
        },
    )


@dataclass(frozen=True, kw_only=True)
class PasteLine(Sheet):
    bore_coefficient: float = line("number", "Closed form: coefficient B")
    gradient_coefficient: float = line("number", "Closed form: coefficient A")
    diameter: float = line("diameter", "Closed form: bore")
    gradient: float = line("number", "Closed form: gradient in m of water per m")
    head: float = line("head", "Closed form: head in m of water")
    power: float = line("power", "Closed form: shaft power")
    motor_power: float = line("power", "Closed form: motor, with 30 % margin")
    standard_diameter: float | None = line("diameter", "Exact law: next standard bore")
    exact_velocity: float | None = line("velocity", "Exact law: velocity")
    exact_gradient: float | None = line("number", "Exact law: gradient in m of water per m")
    exact_head: float | None = line("head", "Exact law: head in m of water")
    exact_power: float | None = line("power", "Exact law: shaft power")
    exact_motor_power: float | None = line("power", "Exact law: motor, with 30 % margin")


@method
def paste_line(
    *,
    flow: float = inputs.FLOW,
    length: float = inputs.LENGTH,
    lift: float = quantity("length", "Height of the outlet above the inlet", 0.0),
    density: float = inputs.DENSITY,
    yield_stress: float = quantity("stress", "Yield stress", gt=0),
    plastic_viscosity: float = inputs.PLASTIC_VISCOSITY,
    velocity_margin: float = quantity(
        "number", "Flow over the least for the linear law, k_v", 1.3, gt=0
    ),
    diameter_margin: float = quantity("number", "Multiplier on the bore, sigma", 1.0, gt=0),
    loss_factor: float = inputs.LOSS_FACTOR,
    efficiency: float = inputs.EFFICIENCY,
    roughness: float = inputs.ROUGHNESS,
    k_tau: float = inputs.K_TAU,
    k_eta: float = inputs.K_ETA,
) -> PasteLine:
    """Bore, head and power of a paste line."""
    fluid = Rheology(density, yield_stress, plastic_viscosity, 1.0)
    relative = density / WATER_DENSITY
    b = (LEAST_THETA * velocity_margin * math.pi) ** (1 / 3) / diameter_margin
    a, printed_a = b * (k_tau + k_eta * b**3 / math.pi), b * (k_tau + k_eta / b**3)
    diameter = 2 / b * (plastic_viscosity * flow / yield_stress) ** (1 / 3)
    per_a = 2 / WATER_WEIGHT * (yield_stress**4 / (plastic_viscosity * flow)) ** (1 / 3)
    per_head = WATER_WEIGHT * flow / efficiency

    def duty(gradient: float, prefix: str = "") -> dict[str, Any]:
        head = loss_factor * length * gradient + relative * lift
        power = per_head * max(head, 0.0)
        names = (f"{prefix}{name}" for name in ("gradient", "head", "power", "motor_power"))
        return dict(zip(names, (gradient, head, power, MOTOR_MARGIN * power), strict=True))

    closed_form, exact = duty(a * per_a), {}
    if standard := next(
        (mm / 1000 for mm in STANDARD_BORES if mm / 1000 >= diameter * (1 - 1e-9)), None
    ):
        gradient = (
            4 * wall_stresses(flow, standard, roughness, fluid)[1] / (WATER_WEIGHT * standard)
        )
        exact = {"exact_velocity": flow / bore_area(standard), **duty(gradient, "exact_")}
    printed_head = loss_factor * length * printed_a * per_a + lift
    return PasteLine(
        bore_coefficient=b,
        gradient_coefficient=a,
        diameter=diameter,
        standard_diameter=standard,
        **closed_form,
        **exact,
        findings=findings(
            below_linear_range(flow, least_linear_flow(diameter, yield_stress, plastic_viscosity)),
            not_laminar(flow, diameter, roughness, fluid),
            Check(
                "outside_range",
                "warning",
                not standard,
                "The bore is above every standard size.",
                "Use several lines.",
            ),
            Check(
                "slack_flow",
                "warning",
                closed_form["head"] < 0,
                "The fall alone drives more than this flow.",
                "Use a smaller bore, or the line will run slack.",
            ),
        ),
        as_printed={
            "gradient_coefficient": printed_a,
            "gradient": printed_a * per_a,
            "head": printed_head,
            "power": per_head * relative * printed_head,
        },
    )


@dataclass(frozen=True, kw_only=True)
class Backflow(Sheet):
    slope: float = line("number", "Slope of the line, lift over length")
    holding_slope: float = line("number", "Steepest slope that holds")
    holds: bool = line("text", "The column holds")
    linear_holding_slope: float = line("number", "Slope at which the linear law gives no flow")
    linear_flow: float = line("flow", "Reverse flow by the linear law")
    exact_flow: float = line("flow", "Reverse flow, exact laminar")


@method
def backflow(
    *,
    diameter: float = inputs.DIAMETER,
    length: float = inputs.LENGTH,
    lift: float = inputs.LIFT,
    density: float = inputs.DENSITY,
    yield_stress: float = inputs.YIELD_STRESS,
    plastic_viscosity: float = inputs.PLASTIC_VISCOSITY,
    loss_factor: float = inputs.LOSS_FACTOR,
    k_tau: float = inputs.K_TAU,
    k_eta: float = inputs.K_ETA,
) -> Backflow:
    """Whether a paste line holds after a trip, and how fast it runs back if nothing stops it."""
    fluid, slope = Rheology(density, yield_stress, plastic_viscosity, 1.0), lift / length
    holding = 4 * yield_stress / (density * GRAVITY * diameter)
    linear_holding = k_tau * loss_factor * holding
    per_slope = (
        density / WATER_DENSITY * conductance(diameter, plastic_viscosity, k_eta) / loss_factor
    )
    excess = density * GRAVITY * slope * diameter / (4 * loss_factor) - yield_stress
    exact = (
        float(rheology.laminar_speed(excess, diameter, fluid)[0] * bore_area(diameter))
        if excess > 0
        else 0.0
    )
    runs_back = Check(
        "runs_back",
        "warning",
        slope > holding,
        "The slope of {slope:number} is above the {holding:number} that the yield stress holds.",
        "Fit a check valve, or provide for what drains out.",
        1 - slope / holding if holding else np.nan,
        slope=slope,
        holding=holding,
    )
    return Backflow(
        slope=slope,
        holding_slope=holding,
        holds=slope <= holding,
        linear_holding_slope=linear_holding,
        linear_flow=per_slope * max(slope - linear_holding, 0.0),
        exact_flow=exact,
        findings=findings(runs_back, not_laminar(exact, diameter, 0, fluid)),
        as_printed={"holding_slope": linear_holding},
    )
