"""How fast grains settle, and how fast a pipe must run to keep them moving."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from netsolve.physics import assumed
from netsolve.physics.arrays import Array, Values


class Grains(NamedTuple):
    """Grains in a Newtonian liquid."""

    size: Values  # m
    buoyancy: Values  # solid density over liquid density, less one
    viscosity: Values  # of the liquid, kinematic, m2/s
    gravity: Values = 9.81
    shape: Values = 1.0  # multiplies their settling speed

    @property
    def pull(self) -> Values:
        """Acceleration of a grain released in the liquid."""
        return self.buoyancy * self.gravity


SpeedLaw = Callable[[Grains], Array]


def sand_speed(grains: Grains) -> Array:
    """Terminal speed of natural sand [m/s]. Source: Zanke (1977).

    >>> print(f"{sand_speed(Grains(5e-4, 1.65, 1e-6)):.4f}")
    0.0722
    """
    weight = grains.pull * grains.size**3 / (100 * grains.viscosity**2)
    return grains.shape * 10 * grains.viscosity / grains.size * weight / (np.sqrt(1 + weight) + 1)


def sphere_drag(reynolds: Values) -> Array:
    """Drag coefficient of a sphere, for Re < 2e5. Source: Haider and Levenspiel (1989)."""
    return 24 / reynolds * (1 + 0.1806 * reynolds**0.6459) + 0.4251 / (1 + 6880.95 / reynolds)


def sphere_speed(grains: Grains) -> Array:
    """Terminal speed of a sphere [m/s]; Stokes's law when it is small.

    >>> print(f"{sphere_speed(Grains(38e-6, 1.4, 1.017e-6)):.5f}")
    0.00106
    """
    speed = sand_speed(grains)
    for _ in range(24):  # each pass cuts the error to under a third
        drag = sphere_drag(speed * grains.size / grains.viscosity)
        speed = speed * (4 * grains.pull * grains.size / (3 * drag * speed**2)) ** (2 / 3)
    return grains.shape * speed


def hindering_exponent(terminal_speed: Values, grains: Grains) -> Array:
    """m of speed = terminal * (1 - fraction)^m. Richardson and Zaki (1954), Rowe (1987)."""
    power = (terminal_speed * grains.size / grains.viscosity) ** 0.75
    return (4.7 + 0.41 * power) / (1 + 0.175 * power)


def fraction_in_place(
    delivered: Values, rising_speed: Values, terminal_speed: Values, exponent: Values
) -> Array:
    """Solids fraction in a vertical pipe, where grains lag a rising flow and lead a falling one.

    Solves delivered * V = C * (V - terminal * (1 - C)^m), with V negative downwards.
    """
    slip = terminal_speed / rising_speed
    fraction = np.minimum(delivered / np.maximum(1 - slip, 1e-300), 1.0)  # as if unhindered
    for _ in range(30):
        lag = slip * (1 - fraction) ** (exponent - 1)
        slope = 1 - lag * (1 - (1 + exponent) * fraction)
        step = (fraction * (1 - lag * (1 - fraction)) - delivered) / np.maximum(slope, 0.05)
        fraction = np.clip(fraction - step, 0.0, 1.0)
        if not np.any(np.abs(step) > 1e-9):
            break
    return fraction


def _durand_scale(diameter: Values, grains: Grains) -> Array:
    return np.sqrt(2 * grains.pull * diameter)


def wilson_nomogram(diameter: Values, grains: Grains, sliding_friction: Values = 0.4) -> Array:
    """The greatest deposition velocity over all concentrations. Source: Wilson (1979)."""
    millimetres, bore = 1000 * grains.size, diameter**0.7
    shape = bore * millimetres**1.75 / (millimetres**2 + 0.11 * bore)
    return 8.8 * (sliding_friction * grains.buoyancy / 0.66) ** 0.55 * shape


def wilson_deposition(
    diameter: Values, grains: Grains, darcy_factor: Values, sliding_friction: Values = 0.4
) -> Array:
    """The nomogram, capped for a sheared bed. For grains above about 0.15 mm.

    >>> print(f"{wilson_deposition(0.3, Grains(5e-4, 1.6548, 1e-6), 0.014):.2f}")
    3.22
    """
    cap = (0.018 / darcy_factor) ** 0.13 * _durand_scale(diameter, grains)
    return np.minimum(wilson_nomogram(diameter, grains, sliding_friction), cap)


def durand_deposition(diameter: Values, grains: Grains, fraction: Values) -> Array:
    """Durand (1952), with his chart as fitted by Schiller and Herbich (1991)."""
    factor = 1.3 * fraction**0.125 * (1 - np.exp(-6900 * grains.size))
    return factor * _durand_scale(diameter, grains)


def oroskar_turian_deposition(diameter: Values, grains: Grains, fraction: Values) -> Array:
    """For grains of 0.1 to 2 mm in bores to 0.3 m. Oroskar and Turian (1980), with X = 1."""
    scale = np.sqrt(grains.pull * grains.size)
    crowding = fraction**0.1536 * (1 - fraction) ** 0.3564
    reynolds = diameter * scale / grains.viscosity
    return 1.85 * scale * crowding * (diameter / grains.size) ** 0.378 * reynolds**0.09


def launder_deposition(hydraulic_radius: Values, grains: Grains) -> Array:
    """For the coarse grains of a slurry in an open channel, with `buoyancy` against the mixture.

    Source: Dominguez et al. (1996).

    >>> print(f"{launder_deposition(0.131, Grains(1.5e-3, 2650 / 1387 - 1, 1e-6)):.1f}")
    2.8
    """
    relative_size = (grains.size / hydraulic_radius) ** assumed.LAUNDER_EXPONENT
    return assumed.LAUNDER_FACTOR * np.sqrt(8 * grains.pull * hydraulic_radius) * relative_size


def fine_deposition(diameter: Values, grains: Grains) -> Array:
    """The floor for grains inside the viscous sublayer. Source: Thomas (1979)."""
    return 9.0 * (grains.pull * grains.viscosity) ** 0.37 * (diameter / grains.viscosity) ** 0.11
