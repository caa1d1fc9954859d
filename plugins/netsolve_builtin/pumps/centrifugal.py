"""The centrifugal pump."""

from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import Literal, Self

import numpy as np
from pydantic import ValidationInfo, field_validator, model_validator

from netsolve.physics import pumps
from netsolve.plugin import (
    THROUGH,
    Array,
    Check,
    Link,
    NodeParameters,
    Output,
    Sloped,
    State,
    Values,
    option,
    quantity,
    shut_limits,
)
from netsolve_builtin import symbols
from netsolve_builtin.epanet_status import STATUS, epanet_status
from netsolve_builtin.pumps.checks import pump_checks
from netsolve_builtin.pumps.curves import (
    EfficiencyCurve,
    HeadCurve,
    HeadCurves,
    SuctionCurve,
    best_flows,
    stack_efficiencies,
    stack_suction,
)
from netsolve_builtin.pumps.derating import Derating, Impeller

# Constant power would give endless head at no flow, so above this head [m] the tangent takes over.
GREATEST_POWERED_HEAD = 1e5
TYPICAL_POWERED_HEAD = 50.0
_FASTEST = 5  # times its rated speed


class CentrifugalPump(Link):
    """Give it a `curve`, a straight line (`shutoff_head` and `droop`) or a constant `power`."""

    symbol = symbols.CENTRIFUGAL_PUMP

    class Parameters(NodeParameters):
        curve: HeadCurve | None = option("Head against flow, on water at rated speed", None)
        shutoff_head: float | None = quantity(
            "head",
            "Head at no flow on a straight line; with a curve, the most it gives",
            None,
            gt=0,
        )
        droop: float | None = quantity("s/m2", "Fall in head per unit of flow", None, gt=0)
        power: float | None = quantity("power", "Constant power given to the fluid", None, gt=0)
        speed: float = quantity("fraction", "Speed over rated speed; 0 stops it", 1.0, ge=0)
        closed: bool = option("Whether it is stopped and shut off", False)
        tripped: bool = option("Whether it has lost power, and so neither lifts nor resists", False)
        non_return: bool = option("Whether it has a check valve", True)
        epanet_open: bool = option("Whether EPANET's rules see it as open at speed 0", False)
        efficiency: float = quantity("fraction", "Efficiency, without a curve", 0.75, gt=0, le=1)
        efficiency_curve: EfficiencyCurve | None = option("Efficiency against flow", None)
        best_efficiency_flow: float | None = quantity(
            "flow", "At rated speed; else the peak of the efficiency curve", None, gt=0
        )
        npsh_curve: SuctionCurve | None = option("NPSH required against flow, at rated speed", None)
        derating: Literal["auto", "chi", "none"] = option(
            "auto: for solids given impeller_diameter, and for viscosity given rated_speed", "auto"
        )
        impeller_diameter: float | None = quantity("diameter", "To derate for solids", None, gt=0)
        rated_speed: float | None = quantity(
            "rotation", "To derate for viscosity", None, gt=0, le=500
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

        @field_validator("speed")
        @classmethod
        def _check_speed(cls, speed: float, info: ValidationInfo) -> float:
            if speed > _FASTEST and not getattr(info.context, "as_epanet", False):
                hint = f' For per cent, write "{speed:g} %".' * (speed <= 100)
                raise ValueError(f"it is {speed:g}. It must be at most {100 * _FASTEST} %.{hint}")
            return speed

        @model_validator(mode="after")
        def _check_choices(self) -> Self:
            self.require_one("curve", "droop", "power")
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

    on_trip = {"tripped": True}
    outputs = {
        "head_rise": Output("head", "Head given, in metres of the mixture"),
        "pressure_rise": Output("pressure", "Pressure given", headline=False),
        "head_ratio": Output("fraction", "Head over head on water", headline=False),
        "efficiency": Output("fraction", "Efficiency at the duty"),
        "hydraulic_power": Output("power", "Power given to the fluid", headline=False),
        "shaft_power": Output("power", "Power drawn at the shaft"),
        "share_of_best_flow": Output("fraction", "Flow over that of best efficiency"),
        "npsh_available": Output(
            "head", "NPSH available, in metres of the mixture", headline=False
        ),
        "npsh_required": Output("head", "NPSH required on water", headline=False),
        "npsh_margin": Output("head", "NPSH available less required"),
        "state": Output("text", "running, stopped or blocked (turning, with no flow)"),
        **STATUS,
    }
    finding_codes = (
        "best_flow_guessed",
        "cavitation",
        "far_from_best_efficiency",
        "impeller_too_slow",
        "implausible_efficiency",
        "not_checked",
        "outside_range",
        "pump_cannot_lift",
        "pump_gives_no_head",
        "pump_not_derated",
        "pump_off_curve",
        "pump_reverse_flow",
        "pump_would_siphon",
        "runs_back",
        "unstable_operating_point",
    )

    @cached_property
    def stopped(self) -> Values:
        return self.p.closed | (self.p.speed == 0)

    @cached_property
    def unpowered(self) -> Values:
        return self.stopped | self.p.tripped

    @cached_property
    def speed(self) -> Array:
        return np.where(self.p.speed > 0, self.p.speed, 1.0)

    @cached_property
    def curves(self) -> HeadCurves:
        return self.p.curve.derived(HeadCurves)

    @cached_property
    def best_flow(self) -> Values:
        """On water at rated speed; NaN if unknown."""
        if self.p.best_efficiency_flow is not None:
            return self.p.best_efficiency_flow
        return self.p.efficiency_curve.derived(best_flows) if self.p.efficiency_curve else np.nan

    @cached_property
    def derating(self) -> Derating:
        best = None
        if self.p.rated_speed is not None and self.p.power is None:
            flow = np.where(np.isnan(self.best_flow), self.usual_flow(), self.best_flow)
            best = flow, np.maximum(self.rated_head(flow)[0], 1e-3)
        return Derating(self.p, self.mixture, self.speed, best)

    @cached_property
    def flow_ratio(self) -> Array:
        """Flow over that at the similar point of the rated water curve."""
        return self.speed * self.derating.flow

    @cached_property
    def _powered(self) -> tuple[Array, Array]:
        """At constant power: minus head times flow, and the flow below which the tangent rules."""
        product = self.p.power / self.specific_weight
        return -product, product / GREATEST_POWERED_HEAD

    def rated_head(self, flow: Array) -> Sloped:
        """Head on water at rated speed."""
        if self.p.power is not None:
            product, least = self._powered
            touch = np.maximum(flow, least)
            slope = product / (touch * touch)
            return slope * (flow - touch - touch), slope
        if self.p.curve is None:
            return self.p.shutoff_head - self.p.droop * flow, -self.p.droop
        head, slope = self.curves(flow)
        if self.p.shutoff_head is None:
            return head, slope
        capped = (head > self.p.shutoff_head) & (flow >= 0)
        return np.where(capped, self.p.shutoff_head, head), np.where(capped, 0.0, slope)

    @cached_property
    def _to_loss(self) -> tuple[Array, Array]:
        """What turns the rated head and its slope into a pressure loss, by the affinity laws."""
        gain = -self.derating.head * self.speed**2 * self.specific_weight * ~self.p.tripped
        return gain, gain / self.flow_ratio

    def pressure_loss(self, flow: Array) -> Sloped:
        water_flow = flow / self.flow_ratio
        head, slope = self.rated_head(water_flow)
        if self.derating.for_viscosity:
            ratio, ratio_slope = self.derating.viscous_head(water_flow)
            head, slope = ratio * head, ratio * slope + ratio_slope * head
        return self._to_loss[0] * head, self._to_loss[1] * slope

    def head(self, flow: Array) -> Sloped:
        loss, slope = self.pressure_loss(flow)
        return -loss / self.specific_weight, -slope / self.specific_weight

    def water_head(self, flow: Array) -> Array:
        return self.speed**2 * self.rated_head(flow / self.speed)[0]

    def flow_limits(self) -> tuple[Array, Array]:
        return shut_limits(self.stopped, self.p.non_return)

    def leaks(self) -> tuple[Values, Values]:
        """A still impeller seals nothing. In a run, controls close pumps that have no valve."""
        still = self.stopped & (self.timed | ~self.p.closed)
        return still & ~self.p.non_return, still

    def usual_flow(self) -> Array:
        if self.p.power is not None:
            return self.p.power / (self.specific_weight * TYPICAL_POWERED_HEAD)
        if self.p.curve is None:
            return self.p.shutoff_head / self.p.droop / 2
        return 0.6 * self.curves.last_flow

    def typical_flow(self) -> Array:
        if self.p.curve is None:
            return self.flow_ratio * self.usual_flow()
        return self.flow_ratio * np.where(
            self.curves.humped, self.curves.last_flow, self.usual_flow()
        )

    def first_guess(self) -> Array:
        return np.where(self.p.tripped, np.nan, self.typical_flow())

    def shutoff_pressure(self) -> Values:
        return -self.pressure_loss(np.zeros(len(self.p)))[0] if self.p.power is None else np.inf

    def peak_pressure(self) -> Values:
        if self.p.curve is None:
            return self.shutoff_pressure()
        return -self.pressure_loss(self.flow_ratio * self.curves.peak_flow)[0]

    def second_guess(self) -> Values:
        return np.where(self.curves.humped, 0.0, np.nan) if self.p.curve else np.nan

    def efficiency(self, flow: Array) -> Values:
        on_water = self.p.efficiency
        if self.p.efficiency_curve is not None:
            rated = self.p.efficiency_curve.derived(stack_efficiencies)(flow / self.flow_ratio)[0]
            on_water = pumps.efficiency_at_speed(rated, self.speed)
        return on_water * np.minimum(self.derating.efficiency, 1.0)

    def suction(self, state: State) -> tuple[Array, Values]:
        """NPSH available and required. Pressures at nodes already include the velocity head."""
        above_vapour = (
            state.pressure["inlet"] + self.site.atmospheric_pressure - self.mixture.vapour_pressure
        )
        available = above_vapour / self.specific_weight + self.elevation["inlet"] - self.p.elevation
        flow = state.flow[THROUGH]
        if self.p.npsh_curve is None:
            return available, np.nan
        required = self.speed**2 * self.p.npsh_curve.derived(stack_suction)(flow / self.speed)[0]
        return available, np.where(flow > 0, required, np.nan)

    def results(self, state: State) -> Mapping[str, Values]:
        flow = state.flow[THROUGH]
        turning, efficiency = self.head(flow)[0], self.efficiency(flow)
        if self.p.power is not None:  # at no flow it has no head of its own
            turning = np.where(
                self.p.tripped | (flow > self._powered[1] * self.flow_ratio), turning, np.nan
            )
        head = np.where(self.stopped, 0.0, turning)
        power = np.where(flow == 0, 0.0, flow * self.head(flow)[0] * self.specific_weight)
        available, required = self.suction(state)
        delivering = (flow > 0) & (power > 0)
        return {
            "head_rise": head,
            "pressure_rise": head * self.specific_weight,
            "head_ratio": turning / self.water_head(flow),
            "share_of_best_flow": np.where(
                flow > 0, flow / (self.flow_ratio * self.best_flow), np.nan
            ),
            "npsh_available": available,
            "npsh_required": required,
            "npsh_margin": available - required,
            "efficiency": np.where(delivering, efficiency, np.nan),
            "hydraulic_power": power,
            # Turning without delivering takes power too, but the curves do not say how much.
            "shaft_power": np.where(
                self.unpowered, 0.0, np.where(delivering, power / efficiency, np.nan)
            ),
            "state": np.where(self.unpowered, "stopped", np.where(flow == 0, "blocked", "running")),
            **self._status(state),
        }

    def _status(self, state: State) -> Mapping[str, Values]:
        idle = self.p.epanet_open & ~self.p.closed & (self.p.speed == 0)
        rest_loss = self.pressure_loss(0 * state.flow[THROUGH])[0]
        (status,) = epanet_status(self, state, self.stopped, rest_loss).values()
        return dict.fromkeys(STATUS, np.where(idle, "open", status))

    def checks(self, state: State) -> Iterable[Check]:
        return pump_checks(self, state)
