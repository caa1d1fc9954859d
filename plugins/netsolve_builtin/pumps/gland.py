"""Gland water: clear liquid that a pump's seal lets into its discharge."""

from collections.abc import Iterable

import numpy as np

from netsolve.plugin import OUTSIDE, THROUGH, Array, Check, Link, Path, Residual, State

GLAND = "gland"
_JUST_UNDER = 0.999  # of the shut-off pressure
_RESISTANCE = 1e4  # Pa s/m3, which only keeps its law from being level
_ABOVE_DISCHARGE = 35e3  # Pa; the least by which a supply customarily exceeds the discharge
_NOTABLE = 0.05  # of the pump's flow


def gland_path(pump: Link, flow: Array) -> Path:
    """A set flow [m3/s], which stops rather than pump a shut line above the shut-off pressure."""
    most = np.minimum(_JUST_UNDER * pump.shutoff_pressure(), 1e9)

    def residual(state: State) -> Residual:
        spare = most + pump.pressure_drop(state) - _RESISTANCE * state.flow[GLAND]
        return Residual(spare, {GLAND: -_RESISTANCE}, {"inlet": 1.0, "outlet": -1.0})

    typical = np.maximum(flow, 1e-6)
    return Path(
        GLAND,
        OUTSIDE,
        "outlet",
        residual=residual,
        limits=(0.0, flow),
        typical_flow=typical,
        first_guess=flow,
    )


def gland_checks(pump: Link, state: State) -> Iterable[Check]:
    if pump.p.gland_water is None:
        return
    gland, flow = state.flow[GLAND], state.flow[THROUGH]
    yield Check(
        "gland_dilutes",
        "warning",
        (gland > _NOTABLE * flow) & (pump.mixture.solids.by_volume > 0),
        "Its {gland:flow} of gland water is much beside the {flow:flow} that it pumps, and thins "
        "the slurry.",
        "Use a low-flow seal.",
        _NOTABLE * flow / gland - 1,
        gland=gland,
        flow=flow,
    )
    if pump.p.gland_pressure is not None:
        needed = state.range("outlet").greatest + _ABOVE_DISCHARGE
        yield Check(
            "gland_pressure_low",
            "warning",
            needed > pump.p.gland_pressure,
            "Its gland needs {needed:pressure} to keep slurry out, and has {supply:pressure}.",
            "Boost the gland water.",
            pump.p.gland_pressure / needed - 1,
            needed=needed,
            supply=pump.p.gland_pressure,
        )
