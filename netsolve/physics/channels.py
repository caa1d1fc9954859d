"""Uniform flow in an open channel: the slope of the surface that a flow needs."""

import numpy as np

from netsolve.physics import rheology
from netsolve.physics.arrays import Array, Values, smoothstep
from netsolve.physics.rheology import Rheology

WIDE, NARROW = 0.1, 0.2  # depth over width; the side walls are phased in between them


def hydraulic_radius(depth: Values, width: Values) -> Array:
    """Area over wetted perimeter [m] of a rectangular channel."""
    return depth * width / (width + 2 * depth)


def inlet_head(flow: Values, width: Values, gravity: Values) -> Array:
    """The least height [m] of a still surface above the sill that passes a flow, at critical depth.

    >>> print(f"{inlet_head(0.28014, 1.0, 9.81):.3f}")
    0.300
    """
    return 1.5 * np.cbrt((flow / width) ** 2 / gravity)


def sheet_stress(speed: Values, depth: Values, fluid: Rheology) -> Array:
    """Exact bed stress [Pa] under a wide laminar sheet at a positive mean speed.

    >>> print(f"{sheet_stress(0.436082, 0.08, Rheology(1500, 30, 0.5, 1)):.3f}")
    47.088
    """
    n = fluid.flow_index

    def speed_at(excess: Array) -> tuple[Array, Array]:
        sheared = excess / (excess + fluid.yield_stress)
        profile = n / (2 * n + 1) * (1 + n * (1 - sheared) / (n + 1))
        wall_rate = (excess / fluid.consistency) ** (1 / n)
        return depth * wall_rate * sheared * profile, 1 / profile - 2 * sheared

    fast = fluid.consistency * ((2 + 1 / n) * speed / depth) ** n
    return fluid.yield_stress + rheology.invert_laminar(speed_at, speed, fast, depth, fluid)[0]


def flume_stress(speed: Values, radius: Values, fluid: Rheology) -> Array:
    """Laminar wall stress in a rectangular flume. Source: Burger et al. (2010)."""
    return (
        16.4
        / 16
        * (fluid.yield_stress + fluid.consistency * (2 * speed / radius) ** fluid.flow_index)
    )


def laminar_slope(
    speed: Values, depth: Values, width: Values, fluid: Rheology, gravity: Values
) -> Array:
    """Laminar friction slope: a wide sheet's, or a narrow flume's where that is steeper."""
    radius = hydraulic_radius(depth, width)
    sheet = sheet_stress(speed, depth, fluid) / depth
    flume = flume_stress(speed, radius, fluid) / radius
    walls = smoothstep(depth / width, WIDE, NARROW)[0]
    return (sheet + walls * np.maximum(flume - sheet, 0.0)) / (fluid.density * gravity)


def turbulent_slope(
    speed: Array, radius: Values, roughness: Values, fluid: Rheology, gravity: Values
) -> Array:
    """Friction slope by the pipe law at the hydraulic diameter, phased in with turbulence."""
    # A film no deeper than the roughness is beyond the law, which would fail outright.
    excess = rheology.excess_stress(speed, 4 * radius, np.minimum(roughness, radius), fluid)[0]
    laminar = rheology.laminar_excess(speed, 4 * radius, fluid)[0]
    lead = smoothstep(excess / laminar, 1.0, 1.1)[0]
    return lead * (excess + fluid.yield_stress) / (fluid.density * gravity * radius)


def manning_slope(speed: Values, radius: Values, manning_n: Values) -> Array:
    """Friction slope of dilute turbulent flow, by Manning's formula.

    >>> print(f"{manning_slope(2.63073, 0.2, 0.013):.5f}")
    0.01000
    """
    return (manning_n * speed) ** 2 / radius ** (4 / 3)
