"""Liquid water at atmospheric pressure, from 0 to 100 C. Temperatures are in kelvin."""

import numpy as np

from netsolve.physics.arrays import Array, Values

ZERO_CELSIUS = 273.15
ROOM_TEMPERATURE = 293.15


def density(temperature: Values) -> Array:
    """Density [kg/m3]. Source: Kell (1975).

    >>> print(f"{density(293.15):.1f}")
    998.2
    """
    celsius = temperature - ZERO_CELSIUS
    powers = [-280.54253e-12, 105.56302e-9, -46.170461e-6, -7.9870401e-3, 16.945176, 999.83952]
    return np.polyval(powers, celsius) / (1 + 16.879850e-3 * celsius)


def viscosity(temperature: Values) -> Array:
    """Dynamic viscosity [Pa s]. Source: Patek et al. (2009).

    >>> print(f"{viscosity(293.15) * 1e3:.3f}")
    1.002
    """
    t = temperature / 300.0
    return 1e-6 * (280.68 * t**-1.9 + 511.45 * t**-7.7 + 61.131 * t**-19.6 + 0.45903 * t**-40.0)


def vapour_pressure(temperature: Values) -> Array:
    """Absolute vapour pressure [Pa]. Source: Wagner and Pruss (1993).

    >>> print(f"{vapour_pressure(293.15):.0f}")
    2339
    """
    critical_temperature, critical_pressure = 647.096, 22.064e6
    t = 1 - temperature / critical_temperature
    series = (
        -7.85951783 * t
        + 1.84408259 * t**1.5
        - 11.7866497 * t**3
        + 22.6807411 * t**3.5
        - 15.9618719 * t**4
        + 1.80122502 * t**7.5
    )
    return critical_pressure * np.exp(critical_temperature / temperature * series)
