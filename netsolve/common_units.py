"""The units that most files use, so that they need not wait half a second for pint.

A test checks each against pint, which reads all others.
"""

import math

_FOOT, _GALLON, _HOUR, _DAY = 0.3048, 3.785411784e-3, 3600.0, 86400.0

FACTORS: dict[str, dict[str, float]] = {
    "": {"%": 0.01},
    "m": {"km": 1e3, "cm": 0.01, "mm": 1e-3, "um": 1e-6, "ft": _FOOT, "in": 0.0254},
    "m2": {"ft2": _FOOT**2},
    "m3": {"L": 1e-3, "ft3": _FOOT**3},
    "s": {"min": 60.0, "h": _HOUR, "d": _DAY},
    "m/s": {"ft/s": _FOOT},
    "m3/s": {
        "m3/h": 1 / _HOUR,
        "m3/min": 1 / 60,
        "m3/d": 1 / _DAY,
        "L/s": 1e-3,
        "L/min": 1e-3 / 60,
        "gpm": _GALLON / 60,
        "cfs": _FOOT**3,
    },
    "Pa": {"kPa": 1e3, "MPa": 1e6, "GPa": 1e9, "bar": 1e5},
    "Pa*s": {"mPa*s": 1e-3, "cP": 1e-3},
    "kg": {"t": 1e3},
    "kg/s": {"t/h": 1e3 / _HOUR},
    "kg/m3": {"t/m3": 1e3},
    "m3/kg": {"m3/t": 1e-3},
    "W": {"kW": 1e3, "MW": 1e6},
    "J": {"kWh": 1e3 * _HOUR},
    "J/m3": {"kWh/m3": 1e3 * _HOUR},
    "J/kg": {"kWh/t": _HOUR},
    "J/(kg*m)": {"kWh/(t*m)": _HOUR},
    "rev/s": {"rpm": 1 / 60},
    "rad": {"deg": math.pi / 180},
    "K": {"degC": 1.0},
}
"""By SI unit: the factor that takes each other unit to it."""
OFFSETS = {"degC": 273.15}
