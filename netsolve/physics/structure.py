"""Whether shear breaks the bonds between a paste's grains. Source: Semenenko et al. (2023).

It is qualitative, and for laminar Bingham flow. Gaps are scaled by the Debye length, and
*attraction* is the paper's E: van der Waals attraction over double-layer repulsion.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from netsolve.physics.arrays import Array, Values

WATER_PERMITTIVITY = 7.26e-10  # F/m
STRONGEST_ATTRACTION = 0.31635  # above it there is no energy barrier, and grains coagulate at rest
_ENERGY_SPLIT, _FORCE_SPLIT, _FAR = 1.14455, 2.21772, 60.0


class Bond(NamedTuple):
    """Between two equal spheres."""

    hamaker: float  # J
    potential: float  # V
    debye_length: float  # m
    radius: float  # m
    density: float  # kg/m3
    permittivity: float = WATER_PERMITTIVITY

    @property
    def attraction(self) -> float:
        return self.hamaker / (
            24 * math.pi * self.permittivity * self.potential**2 * self.debye_length
        )


class Gaps(NamedTuple):
    """The dimensionless gaps at which the energy of two grains has its landmarks."""

    inner: float  # the energy is zero here,
    barrier: float  # greatest here,
    outer: float  # zero again,
    well: float  # and least here
    strongest: float  # where `resistance` is greatest


def energy(gap: float, attraction: float) -> float:
    """Dimensionless energy of two particles at a dimensionless gap: repulsion less attraction."""
    return math.log1p(math.exp(-gap)) - attraction / gap


def resistance(gap: float, attraction: float) -> float:
    """Dimensionless force that a bond opposes to parting, which the paper calls delta."""
    return attraction / gap * math.sqrt(max(energy(gap, attraction), 0.0))


def gaps(attraction: float) -> Gaps | None:
    """The exact special gaps; None without a barrier.

    >>> print(f"{gaps(0.01).barrier:.5f}")
    0.14691
    """
    from scipy.optimize import brentq

    if energy(_ENERGY_SPLIT, attraction) <= 0:
        return None

    def root(function: Callable[[float], float], low: float, high: float) -> float:
        return brentq(function, low, high, xtol=1e-300, rtol=1e-14, maxiter=3000)

    def level(gap: float) -> float:
        return energy(gap, attraction)

    def force(gap: float) -> float:
        return gap**2 / (1 + math.exp(gap)) - attraction

    far = _FAR - math.log(attraction)
    inner, barrier = root(level, attraction, _ENERGY_SPLIT), root(force, 0, _FORCE_SPLIT)
    strongest = root(lambda gap: force(gap) + 2 * gap * level(gap), inner, barrier)
    return Gaps(
        inner, barrier, root(level, _ENERGY_SPLIT, far), root(force, _FORCE_SPLIT, far), strongest
    )


def breaking_speed(bond: Bond, gap: float) -> float:
    """The difference in speed [m/s] that parts two grains; uncertain by a factor of about 3."""
    barrier = bond.permittivity * energy(gap, bond.attraction) / bond.density
    return 6 * bond.potential / bond.radius * math.sqrt(barrier)


def intact_share(bond: Bond, wall_stress: Values, yield_stress: Values, viscosity: Values) -> Array:
    """The share of the pipe's radius inside which bonds hold; NaN if there is no barrier."""
    found = gaps(bond.attraction)
    rate = (
        breaking_speed(bond, found.barrier) / (found.barrier * bond.debye_length)
        if found
        else np.nan
    )
    return np.minimum((yield_stress + viscosity * rate) / np.abs(wall_stress), 1.0)


def threshold_attraction(z: float) -> float:
    """E* of the paper, in a form that keeps its precision. It means nothing for z below 0.07."""
    linear = 0.4128 + z
    return 0.4362 / (linear + math.sqrt(linear**2 + 4 * 0.6477 * 0.2181))


def local_speed(
    share: Values, radius: Values, wall_stress: Values, yield_stress: Values, viscosity: Values
) -> Array:
    """Speed at a share of the radius, in laminar Bingham flow."""
    plug = np.minimum(yield_stress / wall_stress, 1.0)
    share = np.maximum(share, plug)
    return radius * wall_stress / (2 * viscosity) * (1 - share) * (1 + share - 2 * plug)
