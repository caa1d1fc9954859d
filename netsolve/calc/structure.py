"""The plug and the intact core of a paste in laminar flow. Source: Semenenko et al. (2023)."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from netsolve.calc import inputs
from netsolve.calc.paste import wall_stresses
from netsolve.calc.sheet import Sheet, findings, line, method, require
from netsolve.physics import structure as bonds
from netsolve.physics.rheology import Rheology
from netsolve.plugin.parameters import quantity
from netsolve.plugin.reporting import Check


@dataclass(frozen=True, kw_only=True)
class Structure(Sheet):
    wall_stress: float = line("stress", "Wall stress")
    plug_share: float = line("number", "Plug over pipe radius, a")
    plug_radius: float = line("diameter", "Plug radius")
    velocity_profile: tuple[float, ...] = line(
        "velocity", "Speed at each tenth of the radius, from the axis"
    )
    attraction: float | None = line("number", "Attraction over repulsion, E")
    inner_gap: float | None = line("number", "Gap in Debye lengths: inner zero of the energy")
    barrier_gap: float | None = line("number", "Gap: energy barrier")
    outer_gap: float | None = line("number", "Gap: outer zero of the energy")
    well_gap: float | None = line("number", "Gap: secondary minimum")
    strongest_gap: float | None = line("number", "Gap: greatest resistance to shear, Y")
    greatest_resistance: float | None = line("number", "That resistance, W")
    breaking_speed: float | None = line("velocity", "Speed difference that parts two grains")
    bond_number: float | None = line("number", "Bond over yield stress, E0")
    shear_number: float | None = line("number", "z")
    threshold_attraction: float | None = line("number", "E* (meaningful for z above 0.07)")
    widening: float | None = line("number", "Widening of the intact core, Delta")
    intact_share: float | None = line("number", "Intact over pipe radius (qualitative)")
    intact_radius: float | None = line("diameter", "Intact radius (qualitative)")


@method
def structure(
    *,
    diameter: float = inputs.DIAMETER,
    yield_stress: float = quantity("stress", "Yield stress", gt=0),
    plastic_viscosity: float = inputs.PLASTIC_VISCOSITY,
    wall_stress: float | None = quantity("stress", "Wall stress", None, gt=0),
    flow: float | None = quantity("flow", "Laminar flow, instead", None, gt=0),
    particle_radius: float | None = quantity("grain", "Radius of the grains", None, gt=0),
    solids_density: float | None = quantity("density", "Their density", None, ge=100),
    hamaker: float | None = quantity("J", "Hamaker constant", None, gt=0),
    potential: float | None = quantity("V", "Size of the diffuse-layer potential", None, gt=0),
    debye_length: float = quantity("grain", "Debye length", 1e-8, gt=0),
    permittivity: float = quantity(
        "number", "Of the liquid, in F/m", bonds.WATER_PERMITTIVITY, gt=0
    ),
) -> Structure:
    """Plug radius and velocity profile of a paste, and how far its structure stays intact."""
    require(
        bool(wall_stress) != bool(flow),
        "flow",
        "the duty must be set in one way.",
        "Give flow or wall_stress.",
    )
    fluid = Rheology(1000.0, yield_stress, plastic_viscosity, 1.0)
    stress, radius = wall_stress or wall_stresses(flow or 0, diameter, 0, fluid)[0], diameter / 2
    plug = min(yield_stress / stress, 1.0)
    sheet: dict[str, Any] = {
        "wall_stress": stress,
        "plug_share": plug,
        "plug_radius": plug * radius,
        "velocity_profile": bonds.local_speed(
            np.linspace(0, 1, 11), radius, stress, yield_stress, plastic_viscosity
        ),
    }
    if not (particle_radius and solids_density and hamaker and potential):
        remedy = "Give particle_radius, solids_density, hamaker and potential together."
        require(
            not (particle_radius or solids_density or hamaker or potential),
            "hamaker",
            "the grains are incomplete.",
            remedy,
        )
        return Structure(**sheet)
    bond = bonds.Bond(
        hamaker, potential, debye_length, particle_radius, solids_density, permittivity
    )
    e, gaps = bond.attraction, bonds.gaps(bond.attraction)
    z = (
        yield_stress
        * particle_radius
        * debye_length
        / (6 * plastic_viscosity * potential)
        * math.sqrt(solids_density / permittivity)
    )
    sheet |= {
        "attraction": e,
        "bond_number": 1 / (z * e),
        "shear_number": z,
        "threshold_attraction": bonds.threshold_attraction(z),
    }
    notes = findings(
        Check(
            "no_barrier",
            "warning",
            gaps is None,
            "There is no energy barrier: the grains coagulate at rest.",
            "Check the potential and the Debye length.",
            1 - e / bonds.STRONGEST_ATTRACTION,
        ),
        Check(
            "outside_range",
            "warning",
            particle_radius < 10 * debye_length,
            "The method needs grains much larger than the Debye length.",
            "Check both.",
        ),
    )
    if gaps is None:
        return Structure(**sheet, findings=notes)
    widening = bonds.resistance(gaps.barrier, e) / (z * e)
    share = float(bonds.intact_share(bond, stress, yield_stress, plastic_viscosity))
    return Structure(
        **sheet,
        **{f"{name}_gap": gap for name, gap in gaps._asdict().items()},
        greatest_resistance=bonds.resistance(gaps.strongest, e),
        breaking_speed=bonds.breaking_speed(bond, gaps.barrier),
        widening=widening,
        intact_share=share,
        intact_radius=share * radius,
        findings=notes,
        as_printed={
            "inner_gap": 1.575 * e,
            "barrier_gap": 1.721 * e**0.503,
            "outer_gap": 2.473 * math.log10(4.162 / e),
            "well_gap": 1.162 * math.log(21.041 / e),
            "strongest_gap": 0.0329 + 1.2426 * e + 6.5662 * e**2,
            "greatest_resistance": 0.2181 - 0.4128 * e - 0.6477 * e**2,
            "threshold_attraction": 0.663
            * (math.sqrt(1 + 1.123 * z + 1.355 * z**2) - 0.481 - 1.164 * z),
            "intact_share": plug * (1 - widening),
            "intact_radius": plug * (1 - widening) * radius,
        },
    )
