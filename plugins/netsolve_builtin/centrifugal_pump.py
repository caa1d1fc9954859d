"""The centrifugal pump."""

from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import Literal, Self

import numpy as np
from pydantic import model_validator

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
from netsolve_builtin.pump_curves import EfficiencyCurve, HeadCurve, HeadCurves, stack_efficiencies

# Constant power would give endless head at no flow, so above this head [m] the tangent takes over.
GREATEST_POWERED_HEAD = 5000.0
TYPICAL_POWERED_HEAD = 50.0


class CentrifugalPump(Link):
    """Give it a `curve`, a straight line (`shutoff_head` and `droop`) or a constant `power`."""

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
        speed: float = quantity("fraction", "Speed over rated speed; 0 stops it", 1.0, ge=0, le=5)
        closed: bool = option("Whether it is stopped and shut off", False)
        non_return: bool = option("Whether it has a check valve", True)
        efficiency: float = quantity("fraction", "Efficiency, without a curve", 0.75, gt=0, le=1)
        efficiency_curve: EfficiencyCurve | None = option("Efficiency against flow", None)
        derating: Literal["chi"] | None = option("Method for the head lost on slurry", None)
        head_ratio: float | None = quantity(
            "fraction", "Head in metres of mixture over head on water", None, gt=0, le=1.5
        )

        @model_validator(mode="after")
        def _check_choices(self) -> Self:
            self.require_one("curve", "droop", "power")
            self.require_one("derating", "head_ratio", optional=True)
            if self.droop is not None and self.shutoff_head is None:
                raise ValueError("a straight line needs a shutoff_head. Add it.")
            if self.power is not None:
                self.require_one("power", "shutoff_head", "derating", "head_ratio")
            return self

    outputs = {
        "head_rise": Output("head", "Head given, in metres of the mixture"),
        "pressure_rise": Output("pressure", "Pressure given", headline=False),
        "head_ratio": Output("fraction", "Head over head on water", headline=False),
        "efficiency": Output("fraction", "Efficiency at the duty"),
        "hydraulic_power": Output("power", "Power given to the fluid", headline=False),
        "shaft_power": Output("power", "Power drawn at the shaft"),
        "state": Output("text", "running, stopped or blocked (turning, with no flow)"),
    }

    @cached_property
    def stopped(self) -> Values:
        return self.p.closed | (self.p.speed == 0)

    @cached_property
    def speed(self) -> Array:
        return np.where(self.p.speed > 0, self.p.speed, 1.0)

    @cached_property
    def curves(self) -> HeadCurves:
        return self.p.curve.derived(HeadCurves)

    @cached_property
    def head_ratio(self) -> Values:
        if self.p.derating == "chi":
            return pumps.chi(self.mixture.density)
        return 1.0 if self.p.head_ratio is None else self.p.head_ratio

    def rated_head(self, flow: Array) -> Sloped:
        """Head on water at rated speed."""
        if self.p.power is not None:
            product = self.p.power / self.specific_weight
            touch = np.maximum(flow, product / GREATEST_POWERED_HEAD)
            slope = -product / touch**2
            return slope * (flow - 2 * touch), slope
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
        gain = -self.head_ratio * self.speed * self.specific_weight
        return gain * self.speed, gain

    def pressure_loss(self, flow: Array) -> Sloped:
        head, slope = self.rated_head(flow / self.speed)
        return self._to_loss[0] * head, self._to_loss[1] * slope

    def head(self, flow: Array) -> Sloped:
        loss, slope = self.pressure_loss(flow)
        return -loss / self.specific_weight, -slope / self.specific_weight

    def flow_limits(self) -> tuple[Array, Array]:
        return shut_limits(self.stopped, self.p.non_return)

    def typical_flow(self) -> Array:
        if self.p.power is not None:
            return self.speed * self.p.power / (self.specific_weight * TYPICAL_POWERED_HEAD)
        if self.p.curve is None:
            return self.speed * self.p.shutoff_head / self.p.droop / 2
        share = np.where(self.curves.humped, 1.0, 0.6)
        return self.speed * share * self.curves.last_flow

    def first_guess(self) -> Array:
        return self.typical_flow()

    def second_guess(self) -> Values:
        return np.where(self.curves.humped, 0.0, np.nan) if self.p.curve else np.nan

    def efficiency(self, flow: Array) -> Values:
        if self.p.efficiency_curve is None:
            return self.p.efficiency
        rated = self.p.efficiency_curve.derived(stack_efficiencies)(flow / self.speed)[0]
        return pumps.efficiency_at_speed(rated, self.speed)

    def results(self, state: State) -> Mapping[str, Values]:
        flow = state.flow[THROUGH]
        head, efficiency = np.where(self.stopped, 0.0, self.head(flow)[0]), self.efficiency(flow)
        power = flow * head * self.specific_weight
        delivering = (flow > 0) & (head > 0)
        return {
            "head_rise": head,
            "pressure_rise": head * self.specific_weight,
            "head_ratio": self.head_ratio,
            "efficiency": np.where(delivering, efficiency, np.nan),
            "hydraulic_power": power,
            # Turning without delivering takes power too, but the curves do not say how much.
            "shaft_power": np.select([self.stopped, delivering], [0.0, power / efficiency], np.nan),
            "state": np.select([self.stopped, flow == 0], ["stopped", "blocked"], "running"),
        }

    def checks(self, state: State) -> Iterable[Check]:
        yield from self._delivery_checks(state)
        yield from self._curve_checks(state.flow[THROUGH])

    def _delivery_checks(self, state: State) -> Iterable[Check]:
        flow = state.flow[THROUGH]
        lift = -self.pressure_drop(state) / self.specific_weight
        shutoff = self.head(np.zeros_like(flow))[0]
        idle, outmatched = ~self.stopped & (flow == 0), lift > shutoff * (1 + 1e-6)
        stronger = "Raise its speed, fit a stronger pump or lower the head it works against."
        yield Check(
            "pump_cannot_lift",
            "warning",
            idle & outmatched,
            "It cannot deliver: it faces {lift:head} and gives {shutoff:head} at shut-off.",
            stronger,
            lift=lift,
            shutoff=shutoff,
        )
        yield Check(
            "pump_cannot_lift",
            "warning",
            idle & ~outmatched,
            "It turns but cannot deliver: its line is shut or dry, or takes more to start than its "
            "{shutoff:head} at shut-off.",
            f"Open its line, or stop it. {stronger}",
            shutoff=shutoff,
        )
        yield Check(
            "pump_reverse_flow",
            "warning",
            flow < 0,
            "{flow:flow} runs backwards through it, by an extension of its curve.",
            f"Fit a check valve. {stronger}",
            flow=-flow,
        )

    def _curve_checks(self, flow: Array) -> Iterable[Check]:
        (head, slope), running = self.head(flow), flow > 0
        yield Check(
            "pump_gives_no_head",
            "warning",
            running & (head < 0),
            "The line drives {flow:flow} through it, past the point where it gives any head.",
            "Throttle the line, or do without the pump.",
            flow=flow,
        )
        if self.p.curve:
            least, most = self.speed * self.curves.first_flow, self.speed * self.curves.last_flow
            yield Check(
                "pump_off_curve",
                "warning",
                running & ((flow < least * (1 - 1e-6)) | (flow > most * (1 + 1e-6))),
                "It runs at {flow:flow}, outside its curve of {least:flow} to {most:flow}.",
                "Extend the curve, or choose a pump that suits the duty.",
                flow=flow,
                least=least,
                most=most,
            )
            yield Check(
                "unstable_operating_point",
                "warning",
                running & (slope > 0),
                "It runs at {flow:flow}, where its head rises with flow, so it may surge.",
                "Move the duty well above the peak of the curve, near {peak:flow}.",
                flow=flow,
                peak=self.speed * self.curves.peak_flow,
            )
        if self.p.power is not None:
            yield Check(
                "outside_range",
                "warning",
                ~self.stopped & (head > 1000),
                "At so little flow, constant power means an unreal {head:head} of head.",
                "Give the pump a curve.",
                head=head,
            )
        elif self.p.derating is None and self.p.head_ratio is None:
            mixture = self.mixture
            thick = (mixture.yield_stress > 1) | (mixture.consistency / mixture.density > 2e-5)
            yield Check(
                "pump_not_derated",
                "warning",
                running & (thick | (mixture.density > 1250)),
                "Its water curve is used unchanged on a dense or thick fluid, which flatters it.",
                "Set derating, or the maker's head_ratio.",
            )
