"""A centrifugal pump on a paste line. Sources: Semenenko et al. (2022), Kyrychko (2012)."""

import math
from dataclasses import dataclass
from typing import Any

from netsolve.calc import inputs
from netsolve.calc.paste import MOTOR_MARGIN, below_linear_range, conductance, least_linear_flow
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
from netsolve.errors import InputError, Problem
from netsolve.physics import pumps
from netsolve.plugin.parameters import quantity
from netsolve.plugin.reporting import Check


@dataclass(frozen=True, kw_only=True)
class Duty(Sheet):
    head_ratio: float = line("number", "Head on paste over head on water, chi")
    start_pressure: float = line("pressure", "Pressure to start the line")
    shutoff_pressure: float = line("pressure", "Pressure of the pump at shut-off")
    conductance: float = line("flow", "Linear law: flow per unit gradient, mu")
    spare_gradient: float = line("number", "Linear law: gradient to spare at no flow, G")
    linear_flow: float = line("flow", "Linear law: flow")
    flow: float = line("flow", "Exact law: flow")
    head: float = line("head", "Exact law: head in m of paste")
    water_head: float = line("head", "Exact law: head on the water curve")
    pressure_rise: float = line("pressure", "Exact law: pressure given")
    power: float | None = line("power", "Shaft power")
    motor_power: float | None = line("power", "Motor, with 30 % margin")
    characteristic_flow: float = line("flow", "The paste's own flow scale, Q_K")
    impeller_shape: float | None = line("number", "Shape factor of the impeller, Phi")
    critical_speed: float | None = line("rotation", "Critical impeller speed")


@method
def duty(
    *,
    shutoff_head: float = quantity("head", "Intercept of the pump's water line, gamma", gt=0),
    droop: float = quantity("s/m2", "Its fall in head per unit of flow", gt=0),
    diameter: float = inputs.DIAMETER,
    length: float = inputs.LENGTH,
    lift: float = quantity("length", "Height of the outlet above the inlet", 0.0),
    density: float = inputs.DENSITY,
    yield_stress: float = inputs.YIELD_STRESS,
    plastic_viscosity: float = inputs.PLASTIC_VISCOSITY,
    loss_factor: float = inputs.LOSS_FACTOR,
    efficiency: float = quantity(
        "fraction", "Efficiency of the pump on this paste", 0.75, gt=0, le=1
    ),
    head_ratio: float | None = quantity(
        "fraction", "The maker's, instead of chi", None, gt=0, le=1.5
    ),
    impeller_diameter: float | None = quantity(
        "diameter", "Outer diameter of the impeller", None, gt=0
    ),
    eye_diameter: float | None = quantity("diameter", "Its inner diameter", None, gt=0),
    passage_width: float | None = quantity("diameter", "Width of its passages", None, gt=0),
    blades: int = quantity("number", "Number of its blades", 4, ge=1),
    blade_thickness: float = quantity("diameter", "Their thickness", 0.0, ge=0),
    speed: float | None = quantity("rotation", "Its speed", None, gt=0),
    k_tau: float = inputs.K_TAU,
    k_eta: float = inputs.K_ETA,
) -> Duty:
    """Duty point of a pump without a check valve on a paste line, and its critical speed."""
    ratio, relative = head_ratio or float(pumps.chi(density)), density / WATER_DENSITY
    pump = {"shutoff_head": shutoff_head, "droop": droop, "head_ratio": ratio, "non_return": False}
    solution = bench(
        fluid=bingham(density, yield_stress, plastic_viscosity),
        nodes={
            "in": {"type": "reservoir"},
            "pump": {"type": "centrifugal_pump", "connect": {"inlet": "in"}, **pump},
            "out": {"type": "reservoir", "elevation": lift},
        },
        pipes={
            "line": {
                "from": "pump",
                "to": "out",
                "length": length,
                "diameter": diameter,
                "loss_factor": loss_factor,
            }
        },
    )
    found, run = solution.nodes["pump"], loss_factor * length

    def linear(pressure_ratio: float, k_tau: float, k_eta: float) -> tuple[float, float, float]:
        mu = conductance(diameter, plastic_viscosity, k_eta)
        spare = (pressure_ratio * shutoff_head - relative * lift) / run
        spare -= 4 * k_tau * yield_stress / (WATER_WEIGHT * diameter)
        return mu, spare, mu * max(spare, 0.0) / (1 + pressure_ratio * droop * mu / run)

    mu, spare, linear_flow = linear(ratio * relative, k_tau, k_eta)
    holding = 4 * k_tau * yield_stress / (WATER_WEIGHT * diameter)
    printed = {
        "pressure_rise": found.pressure_rise / relative,
        "spare_gradient": spare - (loss_factor**2 - 1) * holding,
        "linear_flow": linear(ratio, 3.326 / 4, 40.815 * math.pi / 32)[2],
    }
    checks = [
        below_linear_range(
            linear_flow, least_linear_flow(diameter, yield_stress, plastic_viscosity)
        )
    ]
    impeller: dict[str, Any] = {}
    if impeller_diameter or eye_diameter or passage_width:
        shape = _shape(impeller_diameter, eye_diameter, passage_width, blades, blade_thickness)
        least = float(
            pumps.critical_angular_speed(yield_stress, density, (impeller_diameter or 0) / 2, shape)
            / math.tau
        )
        impeller = {"impeller_shape": shape, "critical_speed": least}
        printed["critical_speed"] = least * math.sqrt(WATER_DENSITY)
        checks += [_too_slow(speed, least)] if speed else []
    power = found.hydraulic_power / efficiency if found.flow > 0 < found.head_rise else None
    return Duty(
        head_ratio=ratio,
        start_pressure=density * GRAVITY * lift + 4 * run * yield_stress / diameter,
        shutoff_pressure=density * GRAVITY * ratio * shutoff_head,
        conductance=mu,
        spare_gradient=spare,
        linear_flow=linear_flow,
        flow=found.flow,
        head=found.head_rise,
        water_head=found.head_rise / ratio,
        pressure_rise=found.pressure_rise,
        power=power,
        motor_power=power and MOTOR_MARGIN * power,
        characteristic_flow=yield_stress**4 / (plastic_viscosity * WATER_WEIGHT**3),
        **impeller,
        findings=[*found_on(solution, "pump"), *found_on(solution, "line"), *findings(*checks)],
        as_printed=printed,
    )


def _shape(
    outer: float | None, eye: float | None, width: float | None, blades: int, thickness: float
) -> float:
    if not (outer and eye and width):
        remedy = "Give impeller_diameter, eye_diameter and passage_width together."
        raise InputError(Problem("the impeller is incomplete.", remedy, ("impeller_diameter",)))
    require(eye < outer, "eye_diameter", "it is as large as the impeller.", "Check both.")
    require(
        blades * thickness < math.pi * eye,
        "blade_thickness",
        "the blades fill the eye.",
        "Check it.",
    )
    return float(pumps.impeller_shape(outer / 2, eye / 2, width, blades, thickness))


def _too_slow(speed: float, least: float) -> Check:
    return Check(
        "impeller_too_slow",
        "warning",
        speed < least,
        "{speed:rotation} is below the critical {least:rotation}.",
        "Run it faster, or thin the paste.",
        speed / least - 1,
        speed=speed,
        least=least,
    )
