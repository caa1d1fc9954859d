"""Density and viscosity of a liquid that carries solids. Fractions are by volume unless named."""

import numpy as np

from netsolve.physics.arrays import Array, Values

MINE_WATER_VISCOSITY = 1.017e-3  # Pa s, without solids
MINE_WATER_DENSITY = 1000.0


def density(fraction: Values, solid_density: Values, liquid_density: Values) -> Array:
    """Density [kg/m3] of a mixture with this fraction of solids by volume."""
    return liquid_density + fraction * (solid_density - liquid_density)


def thomas(fraction: Values) -> Array:
    """Viscosity over the liquid's, for inert spheres up to about 40 %. Source: Thomas (1965).

    As published it gives 1.00273 with no solids. That excess fades in over the first few per
    cent, which changes nothing from 10 % by more than 1e-7.

    >>> print(f"{thomas(0.3):.4f} {thomas(0.0):.4f}")
    3.0516 1.0000
    """
    crowding = 0.00273 * (np.exp(16.6 * fraction) - np.exp(-100 * fraction))
    return 1 + 2.5 * fraction + 10.05 * fraction**2 + crowding


def fines_thickening(fraction: Values) -> Array:
    """Thomas's formula with the constants of the four-component law, and faded in likewise.

    >>> print(f"{fines_thickening(0.2):.4f} {fines_thickening(0.0):.4f}")
    2.0037 1.0000
    """
    crowding = 0.0019 * (np.exp(20 * fraction) - np.exp(-100 * fraction))
    return 1 + 2.5 * fraction + 10 * fraction**2 + crowding


def krieger_dougherty(fraction: Values, packing: Values, intrinsic: Values = 2.5) -> Array:
    """Viscosity over the liquid's, below `packing`. Source: Krieger and Dougherty (1959).

    >>> print(f"{krieger_dougherty(0.3, 0.6):.4f}")
    2.8284
    """
    return (1 - fraction / packing) ** (-intrinsic * packing)


def mine_water(fraction: Values) -> tuple[Array, Array]:
    """Yield stress [Pa] and plastic viscosity [Pa s] of one mine's dirty water, up to 15 %.

    Source: Alexandrov and Makharatkin (2017).

    >>> print("{:.4f} {:.6f}".format(*mine_water(0.05)))
    0.0603 0.001671
    """
    return np.exp(4.89) * fraction**2.57, MINE_WATER_VISCOSITY * np.exp(9.933 * fraction)
