"""A centrifugal pump's parameters, as its datasheet and its plant give them."""

from typing import Literal, Self

from pydantic import ValidationInfo, field_validator, model_validator

from netsolve.plugin import Array, NodeParameters, Shares, option, quantity
from netsolve_builtin.pumps.curves import EfficiencyCurve, HeadCurve, PowerCurve, SuctionCurve
from netsolve_builtin.pumps.derating import Impeller

_FASTEST = 5  # times its rated speed
PRODUCT = (
    *("curve", "shutoff_head", "droop", "power", "flow", "trim", "max_speed", "rated_speed"),
    *("efficiency", "efficiency_curve", "power_curve", "best_efficiency_flow", "npsh_curve"),
    *("impeller_diameter", "impeller", "stages", "casing_pressure", "wet_end", "max_tip_speed"),
)
"""The fields that describe a make of pump, and not its place in a plant."""


class PumpParameters(Shares, NodeParameters):
    curve: HeadCurve | None = option("Head against flow, on water at rated speed", None)
    shutoff_head: float | None = quantity(
        "head",
        "Head at no flow on a straight line; with a curve, the most it gives",
        None,
        gt=0,
    )
    droop: float | None = quantity("s/m2", "Fall in head per unit of flow", None, gt=0)
    power: float | None = quantity("power", "Constant power given to the fluid", None, gt=0)
    flow: float | None = quantity("flow", "Its duty alone, to find the head to buy", None, ge=0)
    speed: float = quantity("fraction", "Speed over rated speed, or in rpm; 0 stops it", 1.0, ge=0)
    max_speed: float | None = quantity(
        "fraction", "The most that its maker allows, likewise", None, gt=0
    )
    trim: float = quantity(
        "fraction", "Impeller over that of its curve, or its diameter", 1.0, ge=0.5, le=1
    )
    closed: bool = option("Whether it is stopped and shut off", False)
    tripped: bool = option("Whether it has lost power, and so neither lifts nor resists", False)
    non_return: bool = option("Whether it has a check valve", True)
    epanet_open: bool = option("Whether EPANET's rules see it as open at speed 0", False)
    efficiency: float = quantity("fraction", "Efficiency, without a curve", 0.75, gt=0, le=1)
    efficiency_curve: EfficiencyCurve | None = option("Efficiency against flow", None)
    power_curve: PowerCurve | None = option("Shaft power on water against flow, instead", None)
    best_efficiency_flow: float | None = quantity(
        "flow", "At rated speed; else the peak of the efficiency curve", None, gt=0
    )
    npsh_curve: SuctionCurve | None = option("NPSH required against flow, at rated speed", None)
    npsh_ratio: float = quantity(
        "number", "NPSH available over required that is wanted; 1.3 also asks for 1 m", 1.3, ge=1
    )
    derating: Literal["auto", "chi", "none"] = option(
        "auto: for solids given impeller_diameter, and for viscosity given rated_speed", "auto"
    )
    impeller_diameter: float | None = quantity(
        "diameter", "That of its curve; to derate for solids", None, gt=0
    )
    rated_speed: float | None = quantity(
        "rotation", "That of its curve; to derate for viscosity", None, gt=0, le=500
    )
    impeller: Impeller | None = option("Its passages, for the least speed on paste", None)
    stages: int = quantity("number", "Number of stages that share the head", 1, ge=1)
    head_ratio: float | None = quantity(
        "fraction",
        "Head in metres of mixture over head on water, instead of derating",
        None,
        gt=0,
        le=1.5,
    )
    efficiency_ratio: float | None = quantity(
        "fraction",
        "Efficiency over that on water; else derated like the head",
        None,
        gt=0,
        le=1,
    )
    motor_power: float | None = quantity("power", "Rated output of its motor", None, gt=0)
    motor_efficiency: float | None = quantity("fraction", "Given a motor, 95 %", None, gt=0.3, le=1)
    motor_margin: float | None = quantity(
        "fraction", "Power to keep in hand; else 10 %, and up to 25 % for a small motor", None, ge=0
    )
    drive: Literal["direct", "belt", "gearbox", "variable"] = option(
        "A variable one gives power in proportion to speed, up to rated_speed", "direct"
    )
    drive_efficiency: float | None = quantity(
        "fraction", "Else typical of its drive", None, gt=0.3, le=1
    )
    gland_water: float | None = quantity("flow", "Clear liquid that its seal lets in", None, ge=0)
    gland_pressure: float | None = quantity("pressure", "Supply pressure of that", None, gt=0)
    casing_pressure: float | None = quantity(
        "pressure", "Most that its casing may hold", None, gt=0
    )
    wet_end: Literal["metal", "rubber_liners", "rubber"] = option(
        "What its liners and impeller are made of, for the limit on tip speed", "metal"
    )
    max_tip_speed: float | None = quantity("velocity", "In place of that limit", None, gt=0)

    shares_of = {"speed": "rated_speed", "max_speed": "rated_speed", "trim": "impeller_diameter"}

    @field_validator("speed", "max_speed")
    @classmethod
    def _check_speed(cls, speed: float | None, info: ValidationInfo) -> float | None:
        if speed and speed > _FASTEST and not getattr(info.context, "as_epanet", False):
            hint = f' For per cent, write "{speed:g} %".' * (speed <= 100)
            hint = hint or f' For a rotation, write "{speed:g} rpm".'
            raise ValueError(f"it is {speed:g}. It must be at most {100 * _FASTEST} %.{hint}")
        return speed

    @model_validator(mode="after")
    def _check_choices(self) -> Self:
        self.require_one("curve", "droop", "power", "flow")
        self.require_one("efficiency_curve", "power_curve", optional=True)
        if self.flow is not None:
            for name in ("shutoff_head", "efficiency_curve", "power_curve", "npsh_curve"):
                self.require_one("flow", name)
        if self.power_curve is not None:
            self.require_one("power", "power_curve")
            self.power_curve.check_against(self.water_head)
        if self.derating != "auto" and self.head_ratio is not None:
            raise ValueError("derating and head_ratio exclude each other. Keep only one.")
        if self.impeller and not self.impeller.fits(self.impeller_diameter, self.rated_speed):
            raise ValueError(
                "impeller needs a rated_speed, and an impeller_diameter "
                "larger than its eye. Add them."
            )
        if self.droop is not None and self.shutoff_head is None:
            raise ValueError("a straight line needs a shutoff_head. Add it.")
        if self.power is not None:
            self.require_one("power", "shutoff_head", "head_ratio")
            if self.derating == "chi":
                raise ValueError("a constant power cannot be derated. Give it a curve.")
        return self

    @property
    def ignores_efficiency(self) -> bool:
        return self.stated("efficiency") is not None and bool(
            self.efficiency_curve or self.power_curve
        )

    def water_head(self, flow: Array) -> Array:
        """The head [m] of its curve or its straight line, at rated speed."""
        if self.curve is not None:
            return self.curve.heads(flow)
        return (self.shutoff_head or 0.0) - (self.droop or 0.0) * flow
