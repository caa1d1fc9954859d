"""Balance and size of a lamella thickener. Source: Alexandrov and Makharatkin (2017)."""

import math
from dataclasses import dataclass

from netsolve.calc import inputs
from netsolve.calc.sheet import GRAVITY, WATER_DENSITY, Sheet, findings, line, method, require
from netsolve.plugin.parameters import quantity
from netsolve.plugin.reporting import Check

_PLATE_MARGIN = 2.2
_HINDERING = 4.65


@dataclass(frozen=True, kw_only=True)
class Thickener(Sheet):
    feed_solids: float = line("flow", "Feed: solids")
    feed_water: float = line("flow", "Feed: water")
    underflow: float = line("flow", "Underflow")
    underflow_solids: float = line("flow", "Underflow: solids")
    overflow: float = line("flow", "Overflow")
    overflow_solids: float = line("flow", "Overflow: solids")
    overflow_solids_by_volume: float = line("fraction", "Overflow: solids by volume")
    channel_velocity: float = line("velocity", "Speed between the plates")
    flow_area: float = line("area", "Area of the channels")
    channels: int = line("number", "Number of channels")
    settling_velocity: float = line("velocity", "Stokes speed of the cut size")
    settling_length: float = line("length", "Settling length")
    plate_length: float = line("length", "Plate length")
    capture_length: float = line("length", "Length for a lone grain to cross the gap")
    hindered_capture_length: float = line("length", "The same, hindered by the feed's solids")
    plan_area: float = line("area", "Plan area")
    pack_height: float = line("length", "Height of the plate pack")
    hopper_volume: float = line("volume", "Volume of the hopper")
    hopper_height: float = line("length", "Height of the hopper")
    upper_height: float = line("length", "Height above the hopper")
    total_height: float = line("length", "Total height")


@method
def thickener(
    *,
    flow: float = quantity("flow", "Feed", gt=0),
    solids_by_volume: float = quantity("fraction", "Solids in the feed", ge=0, lt=1),
    solids_recovery: float = quantity(
        "fraction", "Share of them sent to the underflow", 0.8, ge=0, le=1
    ),
    underflow_solids_by_volume: float = quantity(
        "fraction", "Solids in the underflow", 0.6, gt=0, le=0.74
    ),
    solids_density: float = inputs.SOLIDS_DENSITY,
    cut_size: float = quantity("grain", "Smallest grain to catch", gt=0),
    gap: float = quantity("diameter", "Gap between the plates", 0.05, gt=0),
    width: float = quantity("length", "Width of the plates", 2.0, gt=0),
    angle: float = quantity("angle", "Their slope", math.radians(62), gt=0, lt=math.pi / 2),
    froude: float = quantity("number", "Froude number between them", 5e-4, gt=0),
    reynolds: float = quantity("number", "Reynolds number between them", 400.0, gt=0),
    kinematic_viscosity: float = quantity("m2/s", "Of the water", 1.017e-6, gt=0),
    emptying_time: float = quantity(
        "time", "Time for which the hopper stores underflow", 480.0, gt=0
    ),
) -> Thickener:
    """Balance and dimensions of a lamella thickener."""
    thick = underflow_solids_by_volume
    require(
        thick > solids_by_volume,
        "underflow_solids_by_volume",
        "it is no thicker than the feed.",
        "Raise it.",
    )
    solids, buoyancy = flow * solids_by_volume, solids_density / WATER_DENSITY - 1
    under = solids * solids_recovery / thick
    over = flow - under
    speed = (GRAVITY * kinematic_viscosity * froude * reynolds / 4) ** (1 / 3)
    fall = GRAVITY * buoyancy * cut_size**2 / (18 * kinematic_viscosity)
    plate = _PLATE_MARGIN * speed * gap / fall
    lone, hindered = (
        max(gap * (speed / each - math.sin(angle)) / math.cos(angle), 0.0)
        for each in (fall, fall * (1 - solids_by_volume) ** _HINDERING)
    )
    plan, pack = over / (speed * math.sin(angle)), plate * math.sin(angle)
    hopper, printed_hopper = 3 * under * emptying_time / plan, 9.66 * solids_by_volume / thick
    grain_reynolds = fall * cut_size / kinematic_viscosity
    return Thickener(
        feed_solids=solids,
        feed_water=flow - solids,
        underflow=under,
        underflow_solids=solids * solids_recovery,
        overflow=over,
        overflow_solids=solids * (1 - solids_recovery),
        overflow_solids_by_volume=solids * (1 - solids_recovery) / over,
        channel_velocity=speed,
        flow_area=over / speed,
        channels=math.ceil(over / (speed * gap * width)),
        settling_velocity=fall,
        settling_length=plate / _PLATE_MARGIN,
        plate_length=plate,
        capture_length=lone,
        hindered_capture_length=hindered,
        plan_area=plan,
        pack_height=pack,
        hopper_volume=under * emptying_time,
        hopper_height=hopper,
        upper_height=3 * pack,
        total_height=3 * pack + hopper,
        findings=findings(
            Check(
                "plates_too_short",
                "warning",
                plate < hindered,
                "Among the feed's solids, the cut size needs {needed:length} "
                "of plate, and has {plate:length}.",
                "Lengthen the plates, or expect less recovery.",
                plate / hindered - 1 if hindered else math.nan,
                needed=hindered,
                plate=plate,
            ),
            Check(
                "outside_range",
                "warning",
                grain_reynolds > 1,
                "The cut size is too coarse for Stokes's law, and settles more slowly than shown.",
                "Measure its settling speed.",
                1 - grain_reynolds,
            ),
        ),
        as_printed={
            "pack_height": 1.04 / buoyancy,
            "hopper_height": printed_hopper,
            "upper_height": 3.01 / buoyancy,
            "total_height": 3.01 / buoyancy + printed_hopper,
        },
    )
