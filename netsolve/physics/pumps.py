"""Centrifugal pumps: curve fits and corrections to the water curve."""

import math
from collections.abc import Sequence

import numpy as np

from netsolve.physics.arrays import Array, Values


def power_law_curve(flow: Sequence[float], head: Sequence[float]) -> tuple[float, float, float]:
    """H0, B and c of H = H0 - B Q^c through three falling points, the first at zero flow.

    A single design point stands for a shut-off head a third higher and no head at twice the flow.

    >>> [round(x, 6) for x in power_law_curve([0, 50, 100], [60, 50, 20])]
    [60, 0.004, 2.0]
    """
    if len(flow) == 1:
        flow, head = (0, flow[0], 2 * flow[0]), (1.33334 * head[0], head[0], 0)
    exponent = math.log((head[0] - head[2]) / (head[0] - head[1])) / math.log(flow[2] / flow[1])
    if exponent > 20:
        raise ValueError(f"these points give H0 - B Q^c an exponent of {exponent:.0f}.")
    return head[0], (head[0] - head[1]) / flow[1] ** exponent, exponent


def chi(density: Values) -> Array:
    """Head in metres of slurry over head on water. Source: Semenenko et al. (2022), eq. 9.

    Empirical, with no stated range; it ignores rheology.

    >>> print(f"{chi(1400.0):.4f}")
    0.9035
    """
    return 0.3377 * 1000.0 / density + 0.6623


def efficiency_at_speed(efficiency: Values, relative_speed: Values) -> Array:
    """Efficiency at the similar point of another speed, kept within 1 to 100 % as EPANET does."""
    return np.clip(1 - (1 - efficiency) / relative_speed**0.1, 0.01, 1.0)


def solids_head_ratio(
    impeller: Values, d50: Values, solid_density: Values, fraction: Values, share_finer: Values
) -> Array:
    """Head ratio on a settling slurry. Source: Sellgren and Addie, as in ANSI/HI 12.1-12.6.

    `impeller` is its diameter, and `share_finer` the share of the solids below 75 um.

    >>> print(f"{solids_head_ratio(1.11, 1e-3, 2650, 0.15, 0):.3f}")
    0.935
    """
    millimetres = 1000 * d50
    size = np.interp(impeller, (0.41, 0.89), (4.04, 6.5)) * (1.11 / impeller) ** 0.9
    grains = millimetres ** (0.4 * millimetres**-0.25)
    weight = (np.maximum(solid_density / 1000 - 1, 0) / 1.65) ** 0.65
    return 1 - size * grains * weight * (fraction / 0.15) * (1 - share_finer) ** 2 / 100


def viscous_number(viscosity: Values, best_flow: Values, best_head: Values, speed: Values) -> Array:
    """B of ANSI/HI 9.6.7, valid below 40. In SI: kinematic viscosity, head per stage, rev/s."""
    pump = best_head**0.0625 / ((3600 * best_flow) ** 0.375 * (60 * speed) ** 0.25)
    return 16.5 * np.sqrt(1e6 * viscosity) * pump


def viscous_ratios(number: Values) -> tuple[Array, Array]:
    """Flow and efficiency over those on water. At best efficiency the first applies to head too.

    >>> print("{:.3f} {:.3f}".format(*viscous_ratios(5.52081)))
    0.938 0.738
    """
    number = np.maximum(number, 1.0)
    return np.exp(-0.165 * np.log10(number) ** 3.15), number ** (-0.0547 * number**0.69)


def impeller_shape(
    radius: Values, eye_radius: Values, width: Values, blades: Values, thickness: Values
) -> Array:
    """Phi of Semenenko et al. (2022), eq. 10."""
    inner = eye_radius / radius
    return (
        inner
        * (1 + inner)
        * np.sqrt(width / eye_radius * (2 * np.pi / blades - thickness / eye_radius))
    )


def critical_angular_speed(
    yield_stress: Values, density: Values, radius: Values, shape: Values
) -> Array:
    """The least speed [rad/s] at which an impeller shears a paste; a warning sign only."""
    return 3 * np.sqrt(yield_stress / (shape * density * radius**2))
