"""Darcy friction factors of a Newtonian fluid in a full pipe.

Each function takes the Reynolds number and roughness over bore, and returns the factor f with
its logarithmic slope d ln(f)/d ln(Re).
"""

from collections.abc import Callable

import numpy as np

from netsolve.physics.arrays import Sloped, Values, patched, smoothstep

LAMINAR_LIMIT = 2100.0
TURBULENT_LIMIT = 4000.0
TWO_OVER_LN10 = 2 / np.log(10)

FactorLaw = Callable[[Values, Values], Sloped]


def swamee_jain(reynolds: Values, relative_roughness: Values) -> Sloped:
    """Explicit turbulent factor, for 5e3 <= Re <= 1e8. Source: Swamee and Jain (1976).

    >>> print(f"{swamee_jain(24918, 0.002)[0]:.5f}")
    0.02912
    """
    viscous = np.power(reynolds, -0.9)
    total = relative_roughness * (1 / 3.7) + 5.74 * viscous
    inverse = 1 / np.log(total)
    return TWO_OVER_LN10**-2 * inverse * inverse, 1.8 * 5.74 * viscous * inverse / total


def colebrook(reynolds: Values, relative_roughness: Values) -> Sloped:
    """Turbulent factor, for Re >= 4e3 and roughness/bore <= 0.05. Source: Colebrook (1939).

    >>> print(f"{colebrook(1e5, 1e-4)[0]:.5f}")
    0.01851
    """
    rough, viscous = relative_roughness / 3.7, 2.51 / reynolds
    x = -TWO_OVER_LN10 * np.log(rough + 5.74 * np.power(reynolds, -0.9))  # Swamee and Jain's
    for _ in range(3):  # Newton on x = f^-0.5 reaches round-off in three steps from this start
        total = rough + viscous * x
        gain = TWO_OVER_LN10 * viscous / total
        x = x - (x + TWO_OVER_LN10 * np.log(total)) / (1 + gain)
    return 1 / (x * x), -2 * gain / (1 + gain)


def churchill(reynolds: Values, relative_roughness: Values) -> Sloped:
    """One formula for laminar, transitional and turbulent flow. Source: Churchill (1977).

    >>> print(f"{churchill(100.0, 0.0)[0]:.3f}")
    0.640
    """
    bounded = np.maximum(reynolds, 10.0)  # purely laminar below this; the powers would overflow
    viscous = (7 / bounded) ** 0.9
    total = viscous + 0.27 * relative_roughness
    depth = -np.log(total)
    x, y = (2.457 * depth) ** 16, (37530 / bounded) ** 16
    laminar, turbulent = (8 / bounded) ** 12, (x + y) ** -1.5
    turbulent_slope = -24 * (0.9 * viscous / total * 2.457**16 * depth**15 - y) / (x + y)
    slope = (turbulent * turbulent_slope - 12 * laminar) / (12 * (laminar + turbulent))
    return 8 * (laminar + turbulent) ** (1 / 12) * bounded / reynolds, slope


def blended(turbulent: FactorLaw, reynolds: Values, relative_roughness: Values) -> Sloped:
    """64/Re up to Re 2100, `turbulent` from 4000, and a smooth weighting of the two between."""
    found = turbulent(np.maximum(reynolds, LAMINAR_LIMIT), relative_roughness)
    return patched(found, reynolds < TURBULENT_LIMIT, _blend, reynolds, *found)


def _blend(reynolds: Values, factor: Values, slope: Values) -> Sloped:
    laminar = 64 / reynolds
    weight, weight_slope = smoothstep(reynolds, LAMINAR_LIMIT, TURBULENT_LIMIT)
    mixed = (1 - weight) * laminar + weight * factor
    change = (
        weight * factor * slope
        - (1 - weight) * laminar
        + weight_slope * reynolds * (factor - laminar)
    )
    return mixed, change / mixed


def swamee_jain_bridged(reynolds: Values, relative_roughness: Values) -> Sloped:
    """64/Re up to Re 2000, Swamee-Jain from 4000, and the cubic tangent to both between.

    This is the factor that EPANET uses.

    >>> print(f"{swamee_jain_bridged(2990.0, 0.002)[0]:.4f}")
    0.0340
    """
    found = swamee_jain(np.maximum(reynolds, TURBULENT_LIMIT), relative_roughness)
    return patched(found, reynolds < TURBULENT_LIMIT, _bridge, reynolds, *found)


def _bridge(reynolds: Values, high: Values, high_slope: Values) -> Sloped:
    start = TURBULENT_LIMIT / 2
    low = 64 / start
    t = np.clip(reynolds / start - 1, 0.0, 1.0)
    rise, end_tangent = high - low, high * high_slope / 2
    square, cube = 3 * rise + 2 * low - end_tangent, end_tangent - low - 2 * rise
    bridge = low + t * (-low + t * (square + t * cube))
    bridge_slope = (1 + t) * (-low + t * (2 * square + 3 * t * cube)) / bridge
    laminar = reynolds <= start
    return np.where(laminar, 64 / reynolds, bridge), np.where(laminar, -1.0, bridge_slope)


def shevelev(speed: Values, diameter: Values) -> Sloped:
    """Factor for water in used steel or cast-iron pipe, with its slope d ln(f)/d ln(V).

    Source: Shevelev's tables. Above 1.2 m/s, f = 0.021/D^0.3; below, the factor is
    0.0179 (1 + 0.867/V)^0.3/D^0.3. Taking the larger closes the 0.3 % step between the two.

    >>> print(f"{shevelev(2.2, 0.179)[0]:.4f}")
    0.0352
    """
    slow = 0.0179 * (1 + 0.867 / speed) ** 0.3
    slope = np.where(slow > 0.021, -0.3 * 0.867 / (speed + 0.867), 0.0)
    return np.maximum(slow, 0.021) * diameter**-0.3, slope
