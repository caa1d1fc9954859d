"""Constants of the empirical loss formulas, as textbooks and as EPANET have them."""

from functools import cache
from math import pi
from typing import NamedTuple

FOOT = 0.3048
US_GALLON = 231 * 0.0254**3
THICKEST_WATER = 2e-6  # m2/s, a little above water at 0 C
DAY = 86400.0
EPANET_GRAVITY = 32.2 * FOOT
EPANET_VISCOSITY = 1.1e-5 * FOOT**2  # m2/s
EPANET_SPECIFIC_WEIGHT = 745.7 / (8.814 * FOOT**4)  # N/m3, as its pump power implies


class EpanetFlowUnit(NamedTuple):
    """One of EPANET's flow units, with its size in m3/s."""

    size: float  # m3/s
    per_cubic_foot: float  # EPANET's rounded count of these in 1 ft3/s
    label: str
    metric: bool


EPANET_FLOW_UNITS = {
    "CFS": EpanetFlowUnit(FOOT**3, 1.0, "ft3/s", False),
    "GPM": EpanetFlowUnit(US_GALLON / 60, 448.831, "gpm", False),
    "MGD": EpanetFlowUnit(1e6 * US_GALLON / DAY, 0.64632, "MGD", False),
    "IMGD": EpanetFlowUnit(4546.09 / DAY, 0.5382, "IMGD", False),
    "AFD": EpanetFlowUnit(43560 * FOOT**3 / DAY, 1.9837, "AFD", False),
    "LPS": EpanetFlowUnit(1e-3, 28.317, "L/s", True),
    "LPM": EpanetFlowUnit(1e-3 / 60, 1699.0, "L/min", True),
    "MLD": EpanetFlowUnit(1e3 / DAY, 2.4466, "ML/d", True),
    "CMH": EpanetFlowUnit(1 / 3600, 101.94, "m3/h", True),
    "CMD": EpanetFlowUnit(1 / DAY, 2446.6, "m3/d", True),
    "CMS": EpanetFlowUnit(1.0, 0.028317, "m3/s", True),
}


class LossConstants(NamedTuple):
    """The constants of the Hazen-Williams, Manning and minor-loss formulas."""

    hazen_williams: float = 10.667  # h = this * L Q^1.852 / (C^1.852 D^4.871)
    manning: float = 4 ** (10 / 3) / pi**2  # h = this * n^2 L Q^2 / D^manning_exponent
    manning_exponent: float = 16 / 3
    minor_loss: float = 1.0  # multiplies K V^2 / 2g
    speed: float = 1.0  # multiplies V in the Darcy-Weisbach formula


@cache
def loss_constants(epanet_flow_unit: str | None) -> LossConstants:
    """Textbook constants, or those that EPANET in effect uses for a file in this flow unit."""
    if epanet_flow_unit is None:
        return LossConstants()
    unit = EPANET_FLOW_UNITS[epanet_flow_unit]
    cubic_foot = unit.size * unit.per_cubic_foot
    return LossConstants(
        hazen_williams=4.727 * FOOT**4.871 / cubic_foot**1.852,
        manning=(4 / (1.49 * pi)) ** 2 * 4**1.333 * FOOT**5.333 / cubic_foot**2,
        manning_exponent=5.333,
        minor_loss=0.02517 * FOOT**5 / cubic_foot**2 * pi**2 * EPANET_GRAVITY / 8,
        speed=FOOT**3 / cubic_foot,
    )
