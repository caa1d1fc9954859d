"""Checks that the solver makes of any element type that does not make them itself."""

from collections.abc import Collection, Iterator, Mapping
from typing import Any

import numpy as np

from netsolve.physics.arrays import Mask
from netsolve.plugin.element import INSIDE, OUTSIDE, Element, State, is_machine
from netsolve.plugin.finding_codes import declared_codes
from netsolve.plugin.reporting import Check
from netsolve.solver.assembly.groups import ElementGroup
from netsolve.solver.slack.free_fall import NOTICEABLE
from netsolve.solver.slack.iteration import outlets
from netsolve.solver.steady import Steady

_TRICKLE = 1e-9  # m3/s


def fallback_checks(
    group: ElementGroup, state: State, steady: Steady, made: Collection[str]
) -> Iterator[Check]:
    """`made` are the codes of the group's own checks. It may also list one in `finding_codes`."""
    own = {*made, *declared_codes(group.cls)}
    if group.stores:
        yield from (each for each in _stores(group, state) if each.code not in own)
    if is_machine(group.cls) and group.main_path:
        yield from (each for each in _machines(group, state) if each.code not in own)
    if group.section == "pipes":
        if "deposition" not in own and {"velocity", "deposition_velocity"} <= {*group.cls.outputs}:
            yield _deposition(group, state)
        if "rating_exceeded" not in own and getattr(group.p, "rating", None) is not None:
            yield _rating(group, state)
        if (
            "slack_flow" not in own
            and steady.equations.held.any()
            and not steady.equations.draining
        ):
            yield _slack(group, steady)
    elif group.cls.vents is Element.vents and not is_machine(group.cls):
        yield from _lifts(group, state, steady)


def _stores(group: ElementGroup, state: State) -> Iterator[Check]:
    for name, store in group.stores.items():
        if not (store.port or store.path):
            continue
        value = getattr(group.p, name)
        gain = state.taken[store.port] if store.port else state.flow[str(store.path)]
        open_to_air = not store.port or group.surfaces[store.port].pressure == 0
        spills = open_to_air & store.spills & (value >= store.most) & (gain > _TRICKLE)
        message = "Its {store} is at the limit, and it spills {flow:flow}."
        yield Check("sump_overflows", "warning", spills, message, flow=gain, store=name)
        message = "Its {store} is above the limit. In a run, the excess spills if it can."
        yield Check(
            "sump_overflows", "warning", (value > store.most) & ~spills, message, store=name
        )
        if store.port:
            dry = open_to_air & (value <= store.least) & (gain <= _TRICKLE)
            message = "Its {store} is at its lowest, so it passes on only what it receives."
            yield Check("sump_empty", "warning", dry, message, store=name)


def _machines(group: ElementGroup, state: State) -> Iterator[Check]:
    cls, element, flow = group.cls, group.element, state.flow[str(group.main_path)]
    unpowered = _has_values(group, cls.on_trip)
    running = ~unpowered & ~_has_values(group, cls.on_outage)
    if not element.draining:
        message = "It has no power, and {flow:flow} runs back through it."
        remedy = "Fit a check valve, or provide for what comes back."
        yield Check("runs_back", "warning", unpowered & (flow < 0), message, remedy, flow=-flow)
    if "shaft_power" not in cls.outputs:
        message = "Its type gives no shaft_power, so it is left out of power, energy and cost."
        yield Check("energy_incomplete", "warning", running & (flow != 0), message)
    shutoff = element.shutoff_pressure()
    forced = next(path for path in group.paths if path.name == group.main_path).limits[0] > 0
    if np.any(lifts := running & (np.greater(shutoff, 0) | forced)):
        message = "It turns but cannot deliver: it is dead-headed, dry or too weak."
        yield Check("pump_cannot_lift", "warning", lifts & (flow == 0), message)
        message = "{flow:flow} runs backwards through it."
        yield Check("pump_reverse_flow", "warning", lifts & (flow < 0), message, flow=-flow)


def _has_values(group: ElementGroup, values: Mapping[str, Any]) -> Mask:
    """Mask of the elements whose parameters are all as given; none, if no value is."""
    found = np.full(len(group.names), isinstance(values, Mapping) and bool(values))
    for key, value in values.items() if found.any() else ():
        column: Any = group.p
        for name in key.split("."):
            column = getattr(column, name, None)
        found &= column == value
    return found


def _deposition(group: ElementGroup, state: State) -> Check:
    results = group.element.results(state)
    speed, limit = np.abs(results["velocity"]), results["deposition_velocity"]
    carries = (speed > 0) & (group.element.mixture.solids.by_volume > 0)
    return Check(
        "deposition",
        "warning",
        carries & (speed < limit),
        "It runs at {speed:velocity}, below the {limit:velocity} at which its solids deposit.",
        "Make it narrower or give it more flow.",
        np.where(carries, speed / limit - 1, np.nan),
        speed=speed,
        limit=limit,
    )


def _rating(group: ElementGroup, state: State) -> Check:
    ends = [state.range(port).greatest for port in group.cls.ports()]
    if len(ends) == 2:  # a shut pipe may hold the column from either end
        first, last = (group.element.elevation[port] for port in group.cls.ports())
        still = sum(map(np.abs, state.flow.values())) == 0
        column = still * group.element.specific_weight * (first - last)
        ends += [ends[0] + column, ends[1] - column]
    inside = group.element.results(state).get("max_pressure", np.nan)
    peak, rating = np.fmax(np.fmax.reduce(ends), inside), group.p.rating
    message = "It may hold up to {peak:pressure}, above its {rating:pressure} rating."
    remedy, margin = "Use a stronger pipe.", 1 - peak / rating
    return Check(
        "rating_exceeded", "error", peak > rating, message, remedy, margin, peak=peak, rating=rating
    )


def _slack(group: ElementGroup, steady: Steady) -> Check:
    residuals = steady.attempt.residuals
    ends, spare = outlets(steady.equations, residuals), np.zeros(len(residuals.raw))
    rows = ends.row[ends.capped & (ends.flow > 0)]
    spare[rows] = np.abs(residuals.residual[rows])
    spare = np.max([spare[each] for each in group.branches.values()], axis=0)
    message = "It has {spare:head} of fall to spare, and so runs part full."
    head = spare / group.element.specific_weight
    return Check(
        "slack_flow", "warning", spare > NOTICEABLE, message, "Throttle its lower end.", spare=head
    )


def _lifts(group: ElementGroup, state: State, steady: Steady) -> Iterator[Check]:
    """What leaves an open vessel cannot have more head than any of its feeds."""
    feeds = [path for path in group.paths if path.target == INSIDE]
    if not feeds or any(path.source == OUTSIDE for path in feeds):
        return
    height = group.element.elevation
    weight = np.max(
        [steady.equations.specific_weight[each] for each in group.nodes.values()], axis=0
    )
    for path in group.paths:
        if path.source == INSIDE and (port := path.target) in group.nodes:
            given = [
                state.pressure[feed.source]
                + weight * np.maximum(height[feed.source] - height[port], 0)
                for feed in feeds
            ]
            lack = state.pressure[port] - np.maximum(np.max(given, axis=0), 0.0)
            yield Check(
                "backs_up",
                "error",
                (state.flow[path.name] > 0) & (lack > NOTICEABLE),
                "Its {port} backs up: its line needs {lack:head} more head than its feed has.",
                "Enlarge or lower that line, or give it a pump.",
                lack=lack / weight,
                port=port,
            )
