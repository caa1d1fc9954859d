"""What a centrifugal pump's solved duty means: its delivery, its curve and its suction."""

from collections.abc import Iterable
from typing import TYPE_CHECKING

import numpy as np

from netsolve.plugin import THROUGH, Array, Check, State
from netsolve_builtin.air_pressure import air_pressure_checks
from netsolve_builtin.pumps.derating import impeller_check
from netsolve_builtin.pumps.gland import gland_checks
from netsolve_builtin.pumps.limits import casing_checks, speed_checks

if TYPE_CHECKING:
    from netsolve_builtin.pumps.centrifugal import CentrifugalPump

_LEAST_EFFICIENCY = 0.05
_AMPLE_NPSH = 4.0  # m; with less, few pumps are sure to run
_NOTICEABLE = 10.0  # Pa


def pump_checks(pump: "CentrifugalPump", state: State) -> Iterable[Check]:
    yield from (check.only(~pump.unpowered) for check in _checks(pump, state))
    yield from casing_checks(pump, state)
    if not pump.draining:  # a trip names the lines that run back
        yield Check(
            "runs_back",
            "warning",
            pump.p.tripped & (state.flow[THROUGH] < 0),
            "It has no power, and {flow:flow} runs back through it.",
            "Fit a check valve, or provide for what comes back.",
            flow=-state.flow[THROUGH],
        )
    if pump.timed and pump.site.epanet_constants is None:
        yield from _closed_without_a_valve(pump, state)
    if (resting := (pump.p.speed == 0) & ~pump.p.closed).any():
        onward, back = _siphoning_pressures(pump, state)
        drive = np.where(pump.p.non_return, onward, np.maximum(onward, back))
        yield Check(
            "pump_would_siphon",
            "warning",
            resting & (drive > _NOTICEABLE),
            "At speed 0 it is shown as sealed, but its line would siphon {way} through the "
            "still impeller, under at least {head:head}.",
            "Set tripped: true to see that flow, or closed: true if a valve shuts it.",
            head=drive / pump.specific_weight,
            way=np.where(onward > 0, "on", "back"),
        )


def _siphoning_pressures(pump: "CentrifugalPump", state: State) -> tuple[Array, Array]:
    """The least pressure [Pa] that would drive a full line through it, onward and back."""
    inlet, outlet = state.range("inlet"), state.range("outlet")
    weight = pump.specific_weight * pump.rise
    return (
        np.where(inlet.least > inlet.floor, inlet.least - outlet.hanging - weight, 0.0),
        np.where(outlet.least > outlet.floor, outlet.least - inlet.hanging + weight, 0.0),
    )


def _closed_without_a_valve(pump: "CentrifugalPump", state: State) -> Iterable[Check]:
    """Stations and controls stop a pump by closing it, whether or not it has a valve to close."""
    if not pump.p.closed.any():
        return
    inlet, outlet = state.range("inlet"), state.range("outlet")
    onward = _siphoning_pressures(pump, state)[0]
    yield Check(
        "pump_would_siphon",
        "warning",
        pump.p.closed & (onward > _NOTICEABLE),
        "It is closed and shown as sealed, but its line falls away. Unless a valve shuts when it "
        "stops, that siphons on through it under {head:head}, which the run leaves out.",
        "Add the valve and close it with the pump, or stop the pump with tripped: true.",
        head=onward / pump.specific_weight,
    )
    column = np.where(outlet.aired, outlet.greatest, outlet.least)
    back = (column - inlet.greatest) / pump.specific_weight + pump.rise
    yield Check(
        "pump_would_siphon",
        "warning",
        pump.p.closed & ~pump.p.non_return & (back > 1e-3) & ~(onward > _NOTICEABLE),
        "It is closed and shown as sealed, but it has no check valve. Unless another valve holds "
        "its line, that runs back under {head:head}, which the run leaves out.",
        "Set non_return: true on the pump or the pipe that has the valve. If there is none, "
        "stop it with tripped: true.",
        head=back,
    )


def efficiency_check(efficiency: Array) -> Check:
    """A fraction typed under a heading in per cent makes the power a hundred times too high."""
    return Check(
        "implausible_efficiency",
        "warning",
        efficiency < _LEAST_EFFICIENCY,
        "Its efficiency is {efficiency:fraction}, which is less than any real pump's.",
        "Check whether it is a fraction or a percentage.",
        efficiency=efficiency,
    )


def _checks(pump: "CentrifugalPump", state: State) -> Iterable[Check]:
    flow = state.flow[THROUGH]
    if pump.p.flow is None:
        yield from _delivery_checks(pump, state)
        yield from _curve_checks(pump, flow)
    else:
        yield from _duty_checks(pump, state)
    yield from speed_checks(pump, pump.tip_speed)
    yield from gland_checks(pump, state)
    if pump.p.motor_power is not None:
        yield from pump.drive.checks(pump.results(state)["shaft_power"], pump.end_power())
    yield from (check.only(flow > 0) for check in pump.derating.checks())
    if pump.derating.for_viscosity:
        yield Check(
            "best_flow_guessed",
            "warning",
            np.isnan(pump.best_flow) & pump.derating.is_viscous,
            "Its derating for viscosity rests on a best-efficiency flow that is guessed from "
            "its curve, at {guess:flow}.",
            "Give its best_efficiency_flow, or an efficiency_curve with a peak.",
            guess=pump.usual_flow(),
        )
    available, required = pump.suction(state)
    yield Check(
        "cavitation",
        "error",
        available < required,
        "It has {available:head} of NPSH and needs {required:head}, so it will cavitate and "
        "give less than is shown.",
        "Set it lower, enlarge its suction line or slow it.",
        available / required - 1,
        available=available,
        required=required,
    )
    extra = pump.p.npsh_ratio - 1
    wanted = required + np.maximum(extra * required, np.minimum(extra / 0.3, 1.0))
    yield Check(
        "npsh_margin",
        "warning",
        (available >= required) & (available < wanted),
        "It has {available:head} of NPSH. Its curve's {required:head} is where it already loses "
        "head, and {wanted:head} is usual.",
        "Set it lower, enlarge its suction line or slow it; or give a smaller npsh_ratio.",
        available / wanted - 1,
        available=available,
        required=required,
        wanted=wanted,
    )
    if pump.p.npsh_curve is None and pump.site.epanet_constants is None:
        yield Check(
            "not_checked",
            "warning",
            (flow > 0) & (available < _AMPLE_NPSH),
            "It has only {available:head} of NPSH, and no curve to check that against.",
            "Give its npsh_curve.",
            available / _AMPLE_NPSH - 1,
            available=available,
        )
    limit = np.where(flow > 0, np.nan_to_num(required, nan=_AMPLE_NPSH), np.nan)
    spare = (available - limit) * pump.specific_weight
    yield from air_pressure_checks(pump.site, pump.p.elevation, spare, bool(pump.p.npsh_curve))
    yield efficiency_check(pump.p.efficiency)
    if (pump.p.efficiency_curve or pump.p.power_curve) and pump.site.epanet_constants is None:
        message = "Its efficiency is not used, since its curves give that."
        remedy = "For a worn pump, give an efficiency_ratio."
        yield Check("input_note", "info", pump.p.ignores_efficiency, message, remedy)
    if pump.p.impeller:
        yield impeller_check(pump.p, pump.mixture, pump.speed)
    share = flow / (pump.flow_ratio * pump.best_flow)
    yield Check(
        "far_from_best_efficiency",
        "info",
        (flow > 0) & ((share < 0.7) | (share > 1.2)),
        "It runs at {share:fraction} of its best-efficiency flow, outside the usual 70 to 120 %.",
        share=share,
    )


def _duty_checks(pump: "CentrifugalPump", state: State) -> Iterable[Check]:
    spare = pump.pressure_drop(state) / pump.specific_weight
    yield Check(
        "pump_gives_no_head",
        "warning",
        (state.flow[THROUGH] > 0) & (spare > 0),
        "Its line passes this flow with {spare:head} to spare, so it would have to throttle.",
        "Fit a valve instead.",
        spare=spare,
    )


def _delivery_checks(pump: "CentrifugalPump", state: State) -> Iterable[Check]:
    flow = state.flow[THROUGH]
    lift = -pump.pressure_drop(state) / pump.specific_weight
    shutoff = pump.head(np.zeros_like(flow))[0]
    idle, outmatched = flow == 0, lift > shutoff * (1 + 1e-6)
    stronger = "Raise its speed, fit a stronger pump or lower the head it works against."
    if pump.p.power is not None:
        yield Check(
            "pump_cannot_lift",
            "warning",
            idle,
            "It is dead-headed or dry, and at constant power its head at no flow is unknown.",
            "Open its line, stop it, or give it a curve.",
        )
        idle = np.zeros_like(idle)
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
        "It is dead-headed or dry: it turns but cannot deliver, and heats up. Its line is shut "
        "or empty, or takes more to start than its {shutoff:head} at shut-off.",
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


def _curve_checks(pump: "CentrifugalPump", flow: Array) -> Iterable[Check]:
    (head, slope), running = pump.head(flow), flow > 0
    yield Check(
        "pump_gives_no_head",
        "warning",
        running & (head < 0),
        "The line drives {flow:flow} through it, past the point where it gives any head.",
        "Throttle the line, or do without the pump.",
        flow=flow,
    )
    if pump.p.curve:
        least = pump.flow_ratio * pump.curves.first_flow
        most = pump.flow_ratio * pump.curves.last_flow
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
            peak=pump.flow_ratio * pump.curves.peak_flow,
        )
    if pump.p.power is not None:
        yield Check(
            "outside_range",
            "warning",
            running & (head > 1000),
            "At so little flow, constant power means an unreal {head:head} of head.",
            "Give the pump a curve.",
            head=pump.p.power * pump.speed**3 / (pump.specific_weight * flow),
        )
