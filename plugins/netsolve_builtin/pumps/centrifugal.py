"""The centrifugal pump."""

from collections.abc import Iterable, Mapping
from functools import cached_property

import numpy as np

from netsolve.physics import pumps
from netsolve.plugin import (
    THROUGH,
    Array,
    Check,
    Link,
    Output,
    Path,
    Selection,
    Sloped,
    State,
    Values,
    shut_limits,
)
from netsolve_builtin import symbols
from netsolve_builtin.epanet_status import STATUS, epanet_status
from netsolve_builtin.pumps.checks import pump_checks
from netsolve_builtin.pumps.curves import (
    WATER_WEIGHT,
    HeadCurves,
    best_flows,
    best_flows_by_power,
    stack_efficiencies,
    stack_powers,
    stack_suction,
)
from netsolve_builtin.pumps.derating import Derating
from netsolve_builtin.pumps.drive import DRIVE_OUTPUTS, Drive
from netsolve_builtin.pumps.gland import GLAND, gland_path
from netsolve_builtin.pumps.parameters import PRODUCT, PumpParameters

# Constant power would give endless head at no flow, so above this head [m] the tangent takes over.
GREATEST_POWERED_HEAD = 1e5
TYPICAL_POWERED_HEAD = 50.0


class CentrifugalPump(Link):
    """Give it a `curve`, a straight line (`shutoff_head` and `droop`) or a constant `power`.

    With only a `flow` it gives whatever head that takes, which is the duty to buy.
    """

    symbol = symbols.CENTRIFUGAL_PUMP

    Parameters = PumpParameters
    on_trip = {"tripped": True}
    selection = Selection(
        duty="flow",
        adjust="speed",
        least=0.2,
        most=("max_speed", 1.0),
        product=PRODUCT,
        needs=(("efficiency_curve", "power_curve", "efficiency"), ("npsh_curve",)),
        weighs=("far_from_best_efficiency",),
    )
    outputs = {
        "head_rise": Output("head", "Head given, in metres of the mixture"),
        "pressure_rise": Output("pressure", "Pressure given", headline=False),
        "head_ratio": Output("fraction", "Head over head on water", headline=False),
        "efficiency": Output("fraction", "Efficiency at the duty"),
        "hydraulic_power": Output("power", "Power given to the fluid", headline=False),
        "shaft_power": Output("power", "Power drawn at the shaft"),
        "head_on_water": Output("head", "Head to ask of a maker's water curve, given only a flow"),
        "rotation": Output("rotation", "Speed of its shaft, given a rated_speed"),
        "tip_speed": Output("velocity", "Speed of its impeller's rim", headline=False),
        "gland_flow": Output("flow", "Gland water that it adds"),
        **DRIVE_OUTPUTS,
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
        "altitude_assumed",
        "best_flow_guessed",
        "cavitation",
        "far_from_best_efficiency",
        "gland_dilutes",
        "gland_pressure_low",
        "impeller_too_slow",
        "input_note",
        "motor_margin",
        "motor_overloaded",
        "npsh_margin",
        "overspeed",
        "rating_exceeded",
        "tip_speed",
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
    def scale(self) -> Array:
        """Its rim's speed over that of its curve. Flow goes with it, and head with its square."""
        return self.speed * self.p.trim

    @cached_property
    def curves(self) -> HeadCurves:
        return self.p.curve.derived(HeadCurves)

    @cached_property
    def best_flow(self) -> Values:
        """On water at rated speed; NaN if unknown."""
        if self.p.best_efficiency_flow is not None:
            return self.p.best_efficiency_flow
        if self.p.power_curve is not None:
            return self.p.derived(best_flows_by_power)
        return self.p.efficiency_curve.derived(best_flows) if self.p.efficiency_curve else np.nan

    @cached_property
    def derating(self) -> Derating:
        best = None
        if self.p.rated_speed is not None and self.p.power is None and self.p.flow is None:
            flow = np.where(np.isnan(self.best_flow), self.usual_flow(), self.best_flow)
            best = self.p.trim * flow, self.p.trim**2 * np.maximum(self.rated_head(flow)[0], 1e-3)
        return Derating(self.p, self.mixture, self.speed, best)

    @cached_property
    def flow_ratio(self) -> Array:
        """Flow over that at the similar point of the rated water curve."""
        return self.scale * self.derating.flow

    @cached_property
    def _powered(self) -> tuple[Array, Array]:
        """At constant power: minus head times flow, and the flow below which the tangent rules."""
        product = self.p.power / self.specific_weight
        return -product, product / GREATEST_POWERED_HEAD

    def rated_head(self, flow: Array) -> Sloped:
        """Head on water at rated speed."""
        if self.p.flow is not None:
            return 0 * flow, 0 * flow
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
        gain = -self.derating.head * self.scale**2 * self.specific_weight * ~self.p.tripped
        return gain, gain / self.flow_ratio

    def pressure_loss(self, flow: Array) -> Sloped:
        water_flow = flow / self.flow_ratio
        head, slope = self.rated_head(water_flow)
        if self.derating.for_viscosity:
            ratio, ratio_slope = self.derating.viscous_head(self.p.trim * water_flow)
            ratio_slope = self.p.trim * ratio_slope
            head, slope = ratio * head, ratio * slope + ratio_slope * head
        return self._to_loss[0] * head, self._to_loss[1] * slope

    def head(self, flow: Array) -> Sloped:
        loss, slope = self.pressure_loss(flow)
        return -loss / self.specific_weight, -slope / self.specific_weight

    def water_head(self, flow: Array) -> Array:
        if self.p.flow is not None:
            return np.nan * flow
        return self.scale**2 * self.rated_head(flow / self.scale)[0]

    def flow_limits(self) -> tuple[Array, Array]:
        least, most = shut_limits(self.stopped, self.p.non_return)
        if self.p.flow is None:
            return least, most
        return np.where(self.unpowered, least, self.p.flow), np.where(
            self.unpowered, most, self.p.flow
        )

    def paths(self) -> Iterable[Path]:
        yield from super().paths()
        if self.p.gland_water is not None:
            yield gland_path(self, self.p.gland_water * ~self.unpowered)

    def leaks(self) -> tuple[Values, Values]:
        """A still impeller seals nothing. In a run, controls close pumps that have no valve."""
        still = self.stopped & (self.timed | ~self.p.closed)
        return still & ~self.p.non_return, still

    def usual_flow(self) -> Array:
        if self.p.flow is not None:
            return np.maximum(self.p.flow, 1e-4)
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
        if self.p.power is not None or self.p.flow is not None:
            return np.inf
        return -self.pressure_loss(np.zeros(len(self.p)))[0]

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
        if self.p.power_curve is not None:
            similar = flow / self.flow_ratio
            given = WATER_WEIGHT * similar * self.rated_head(similar)[0]
            on_water = np.minimum(given / self._rated_power(similar), 1.0)
        return on_water * np.minimum(self.derating.efficiency, 1.0)

    def _rated_power(self, flow: Array) -> Array:
        curve = self.p.power_curve
        return np.maximum(curve.derived(stack_powers)(flow)[0], 1e-9)

    def shaft_power(self, flow: Array, head: Array) -> Array:
        """The power [W] that it takes while it turns; NaN where its curves do not say."""
        given = flow * head * self.specific_weight
        idle: Values = np.nan
        if self.p.power_curve is not None:
            weight = self.specific_weight / WATER_WEIGHT
            idle = np.where(
                flow >= 0, self.scale**3 * weight * self._rated_power(flow / self.scale), np.nan
            )
        return np.where((flow > 0) & (given > 0), given / self.efficiency(flow), idle)

    @cached_property
    def drive(self) -> Drive:
        return Drive(self.p, self.speed)

    def end_power(self) -> Values:
        """The greatest shaft power [W] along its curve, as when its line bursts."""
        if self.p.curve is None or self.p.motor_power is None:
            return np.nan
        flows = (
            share * self.flow_ratio * self.curves.last_flow for share in np.linspace(0.5, 1, 6)
        )
        return np.fmax.reduce([self.shaft_power(each, self.head(each)[0]) for each in flows])

    @cached_property
    def tip_speed(self) -> Values:
        if (
            self.p.impeller_diameter is None
            or self.p.rated_speed is None
            or self.p.flow is not None
        ):
            return np.nan
        return np.pi * self.p.impeller_diameter * self.p.rated_speed * self.scale * ~self.unpowered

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
        given = self.head(flow)[0]
        if self.p.flow is not None:
            given = turning = np.where(
                self.p.tripped, 0.0, -self.pressure_drop(state) / self.specific_weight
            )
        head = np.where(self.stopped, 0.0, turning)
        power = np.where(flow == 0, 0.0, flow * given * self.specific_weight)
        shaft = np.where(self.unpowered, 0.0, self.shaft_power(flow, given))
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
            "shaft_power": shaft,
            "state": np.where(self.unpowered, "stopped", np.where(flow == 0, "blocked", "running")),
            **self._status(state),
            **self.drive.results(shaft, self.end_power()),
            **self._further_results(state, head),
        }

    def _further_results(self, state: State, head: Array) -> dict[str, Values]:
        """Those that only some of its fields call for."""
        found: dict[str, Values] = {}
        if self.p.flow is not None:
            found |= {"head_ratio": self.derating.head, "head_on_water": head / self.derating.head}
        elif self.p.rated_speed is not None:
            turns = self.p.speed * self.p.rated_speed * ~self.unpowered
            found |= {"rotation": turns, "tip_speed": self.tip_speed}
        if self.p.gland_water is not None:
            found["gland_flow"] = state.flow[GLAND]
        return found

    def _status(self, state: State) -> Mapping[str, Values]:
        idle = self.p.epanet_open & ~self.p.closed & (self.p.speed == 0)
        rest_loss = self.pressure_loss(0 * state.flow[THROUGH])[0]
        (status,) = epanet_status(self, state, self.stopped, rest_loss).values()
        return dict.fromkeys(STATUS, np.where(idle, "open", status))

    def checks(self, state: State) -> Iterable[Check]:
        return pump_checks(self, state)
