"""What the pressure along a pipe means: its rating, its slack stretches and its high points."""

from collections.abc import Iterable

import numpy as np

from netsolve.plugin import THROUGH, Check, Link, State
from netsolve_builtin.pipes.backwater import NOTICEABLE, Along, Stretch
from netsolve_builtin.pipes.profile import Surveyor
from netsolve_builtin.pipes.ratings import rating_checks
from netsolve_builtin.pipes.route import BEYOND, Route

_MISMATCH = 0.05  # m


def route_checks(pipe: Link, route: Route, state: State) -> Iterable[Check]:
    yield from rating_checks(pipe, route, state)
    if pipe.draining:
        return
    if pipe.p.profile or pipe.site.epanet_constants is None or pipe.aired:
        yield from (
            check.only(~np.asarray(state.spilled))
            for check in _slack_checks(route, route.along(state))
        )
    if pipe.p.profile:
        yield _crest_check(pipe, route, state)
        yield Check(
            "profile_mismatch",
            "warning",
            pipe.p.derived(Surveyor).mismatch(route.elevation[[0, -1]]) > _MISMATCH,
            "Its profile does not meet the elevations of its nodes, which are used at its ends.",
            "Check both, and that the profile starts at its from end.",
        )


def _slack_checks(route: Route, along: Along) -> Iterable[Check]:
    found = {row: along.stretches(row) for row in np.flatnonzero(along.slack_length).tolist()}
    for number in range(max(map(len, found.values()), default=0)):
        columns = np.full((len(Stretch._fields), len(along.slack_length)), np.nan)
        for row, stretches in found.items():
            columns[:, row] = stretches[number] if number < len(stretches) else np.nan
        start, end, height, pressure = columns
        yield Check(
            "slack_flow",
            "warning",
            height > 0,
            "It runs slack from {start:length} to {end:length} along it, falling "
            "{height:length} freely under {gas}. Expect wear where the flow lands.",
            "To fill it, use a smaller bore, a choke downstream or more flow.",
            height=height,
            start=start,
            end=end,
            gas=np.where(pressure > route.boiling + NOTICEABLE, "air", "vapour"),
        )


def _crest_check(pipe: Link, route: Route, state: State) -> Check:
    needed, still = route.lift + route.floor, (state.flow[THROUGH] == 0) & (state.flow[BEYOND] == 0)
    crest = needed.argmax(axis=0), np.arange(len(still))
    first, last = route.ranges(state)
    # An end that stands at its floor has no liquid behind it to pass.
    supply = [
        np.where(own.least > own.floor + NOTICEABLE, state.pressure[port], np.nan)
        for port, own in (("inlet", first), ("outlet", last))
    ]
    back = np.where(pipe.p.non_return, np.nan, supply[1] + route.lift[-1])
    above = needed[crest] - np.fmax(supply[0], back)
    above = np.where(pipe.p.non_return & (last.least + route.lift[-1] > supply[0]), 0.0, above)
    return Check(
        "cannot_pass_crest",
        "warning",
        still & ~pipe.p.closed & (above > NOTICEABLE),
        "Nothing passes its high point at {distance:length}, which needs {lack:head} more head.",
        "Lower the crest, or raise the pressure before it.",
        lack=above / pipe.specific_weight,
        distance=route.distance[crest],
    )
