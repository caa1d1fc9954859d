"""What pipes and their linings are made of. Roughnesses and moduli are typical of new pipe."""

from typing import Literal, NamedTuple

import numpy as np

from netsolve.physics import water
from netsolve.plugin import Values

MaterialName = Literal["steel", "stainless", "galvanised", "ductile_iron", "hdpe", "pe80", "pvc"]
LiningName = Literal["rubber", "polyurethane", "hdpe", "cement", "ceramic", "basalt"]
_LARGE_PVC = 0.1  # m; from this outside diameter up, ISO 1452 allows a higher stress


class Material(NamedTuple):
    roughness: float  # m
    modulus: float  # Pa; for a plastic, under a brief load such as a surge
    density: float  # kg/m3
    metric_stress: float = 0.0  # Pa of hoop stress at 20 C, by ISO 4427 or 1452
    inch_stress: float = 0.0  # likewise at 23 C, by ASTM F714 (PE4710, PE3608) or D2241
    small_stress: float = 0.0  # in place of `metric_stress`, for small pipes
    heat: tuple[tuple[float, float], ...] = ()  # degrees C, and the share of its rating there

    def design_stress(self, outside: float, metric: bool) -> float:
        """The hoop stress [Pa] that a standard allows; 0 where that needs a grade and a code."""
        if not metric:
            return self.inch_stress
        return (outside < _LARGE_PVC and self.small_stress) or self.metric_stress

    def share_when_warm(self, vapour_pressure: Values) -> Values:
        """The share of its rating that is left, in water that has this vapour pressure [Pa]."""
        degrees, shares = np.array(self.heat).T
        return np.interp(vapour_pressure, water.vapour_pressure(degrees + 273.15), shares, right=0)


_WARM_PE = (20.5, 1.0), (30.0, 0.87), (40.0, 0.74), (50.0, 0.6), (60.0, 0.5)
_WARM_PVC = (25.0, 1.0), (35.0, 0.8), (45.0, 0.63), (60.0, 0.22)
MATERIALS: dict[str, Material] = {
    "steel": Material(4.5e-5, 207e9, 7850.0),
    "stainless": Material(1.5e-5, 193e9, 8000.0),
    "galvanised": Material(1.5e-4, 207e9, 7850.0),
    "ductile_iron": Material(2.5e-4, 170e9, 7050.0),
    "hdpe": Material(7e-6, 1.1e9, 960.0, 8e6, 6.895e6, heat=_WARM_PE),
    "pe80": Material(7e-6, 0.9e9, 950.0, 6.3e6, 5.516e6, heat=_WARM_PE),
    "pvc": Material(5e-6, 3e9, 1420.0, 12.5e6, 13.79e6, 10e6, _WARM_PVC),
}
LININGS = {
    "rubber": 5e-5,
    "polyurethane": 2e-5,
    "hdpe": 7e-6,
    "cement": 1.5e-4,
    "ceramic": 1e-4,
    "basalt": 2e-4,
}
"""Their roughness [m]."""
