"""Findings about the network as a whole, and the reasons why a solve failed."""

from collections.abc import Iterator

import numpy as np

from netsolve.errors import quote_names
from netsolve.model.findings import Finding, findings_of
from netsolve.physics.arrays import Array, Index, Mask
from netsolve.plugin.reporting import Check
from netsolve.solver.equations import Equations, Member
from netsolve.solver.graphs import components
from netsolve.solver.newton import Attempt, Balance, Newton
from netsolve.solver.zones import pressure_zones

_MOST_NAMED = 4


def _members_of(labels: Index, chosen: Mask) -> list[Index]:
    """The chosen positions, split by label."""
    positions = np.flatnonzero(chosen)
    positions = positions[np.argsort(labels[positions], kind="stable")]
    return (
        np.split(positions, np.flatnonzero(np.diff(labels[positions])) + 1) if chosen.any() else []
    )


def _boundary(equations: Equations, hubs: Index) -> Index:
    inside = np.zeros(equations.layout.hub_count, dtype=bool)
    inside[hubs] = True
    return np.flatnonzero(inside[equations.source] != inside[equations.target])


def cut_off_zones(equations: Equations) -> Iterator[Finding]:
    """Zones that no source can reach."""
    layout, source, target = equations.layout, equations.source, equations.target
    dry = ~equations.supplied
    dry[layout.outside] = False
    within = dry[source] & dry[target] & (equations.least < equations.most)
    for hubs in _members_of(components(layout.hub_count, source[within], target[within]), dry):
        unmet = float(equations.asked[hubs].sum())
        named = hubs[np.argsort(-equations.asked[hubs], kind="stable")]
        named = named if unmet else named[~equations.fixed[named] & (layout.hub_port[named] == "")]
        if not len(named):
            continue
        nodes = list(dict.fromkeys(layout.hub_node[named]))
        edge = _boundary(equations, hubs)
        edge = edge[(source[edge] != layout.outside) & (target[edge] != layout.outside)]
        blockers = [member.group.names[row] for member, row in equations.owners(edge)]
        message = (
            f"{quote_names(nodes)} {'is' if len(nodes) == 1 else 'are'} cut off from every source"
        )
        message += f" by {quote_names(blockers)}" if blockers else ""
        message += (
            f", so {layout.network.file_units.show(unmet, 'flow')} of demand is unmet."
            if unmet
            else "."
        )
        remedy = "Open a way in, or add a source."
        values = {"nodes": nodes, "blocked_by": blockers, "unmet_demand": unmet}
        severity = "error" if unmet else "info" if blockers else "warning"
        yield Finding(
            "cut_off",
            severity,
            nodes[0],
            message,
            remedy if severity != "info" else "",
            "nodes",
            values,
        )  # type: ignore[arg-type]


def vapour_pressure(equations: Equations, pressure: Array, vapour: Array) -> Iterator[Finding]:
    layout = equations.layout
    limit = vapour - layout.network.site.atmospheric_pressure
    check = Check(
        "below_vapour_pressure",
        "error",
        (pressure < limit) & ~equations.fixed,
        "The pressure{at} is {pressure:pressure}, below the {limit:pressure} (gauge) at which the "
        "liquid boils. The line cannot run full here, so these flows will not be reached.",
        "Lower this point, cut the losses upstream or throttle downstream.",
        at=np.where(layout.hub_port == "", "", " at the " + layout.hub_port),
        pressure=pressure,
        limit=limit,
    )
    return findings_of(check, list(layout.hub_node), "nodes", layout.network.file_units)


def failure(newton: Newton, attempt: Attempt) -> Iterator[Finding]:
    """Why there is no solution: the likely cause first, then where the balance is worst."""
    equations, balance = newton.equations, attempt.balance
    if not equations.sources.any():
        message = "Nothing supplies the network."
        remedy = "Add a reservoir, a sump that is not empty, or an inflow."
        yield Finding("no_source", "error", None, message, remedy)
        return
    causes = list(_contradictions(newton, balance))
    yield from causes
    yield _worst_residuals(newton, attempt, explained=bool(causes))


def _contradictions(newton: Newton, balance: Balance) -> Iterator[Finding]:
    """Zones whose every flow in and out is dictated, and does not add up."""
    equations, layout = newton.equations, newton.equations.layout
    flow, pressure = balance.point
    zone, known = pressure_zones(equations, balance)
    surplus = np.bincount(zone, equations.surplus(flow), len(zone))
    strained = np.abs(surplus) > 1e-8 * balance.flow_scale
    unmet = newton.coupled[(np.abs(balance.error) > newton.allowance(pressure))[newton.coupled]]
    strained[zone[equations.source[unmet]]] = strained[zone[equations.target[unmet]]] = True
    units = layout.network.file_units
    for hubs in _members_of(zone, strained[zone] & (zone != known)):
        edge = _boundary(equations, hubs)
        edge = edge[np.argsort((flow[edge] == 0) & ~np.isin(edge, unmet), kind="stable")]
        owners = list(equations.owners(edge[:_MOST_NAMED]))
        nodes = list(
            dict.fromkeys(layout.hub_node[hubs[np.argsort(-np.abs(equations.demand[hubs]))]])
        )
        net = float(equations.demand[hubs].sum())
        facts = [
            f'"{member.group.names[row]}" {_restriction(equations, balance, branch, member, row)}'
            for branch, (member, row) in zip(edge, owners, strict=False)
        ]
        if net:
            facts.insert(
                0,
                f"{'demand' if net > 0 else 'inflow'} there is fixed at {units.show(abs(net), 'flow')} net",
            )
        if not len(edge):
            facts.append("no reservoir or outfall makes up the difference")
        short = (
            surplus[zone[hubs[0]]] < 0
            if not np.isin(edge, unmet).any()
            else pressure[hubs].mean() < 0
        )
        message = (
            f"More must {'leave' if short else 'enter'} {quote_names(nodes)} than can "
            f"{'enter' if short else 'leave'}: {'; '.join(facts)}. These cannot all be met."
        )
        remedy = "Change one of them, or give the zone a reservoir, a sump or an outfall."
        element, section = nodes[0], "nodes"
        if owners and (flow[edge[0]] or edge[0] in unmet):
            element, section = owners[0][0].group.names[owners[0][1]], owners[0][0].group.section
        yield Finding(
            "contradictory_flows", "error", element, message, remedy, section, {"nodes": nodes}
        )


def _restriction(
    equations: Equations, balance: Balance, branch: int, member: Member, row: int
) -> str:
    units, flow = equations.layout.network.file_units, balance.point.flow[branch]
    least, most = equations.least[branch], equations.most[branch]
    if least == most:
        return f"is fixed at {units.show(flow, 'flow')}" if flow else "is closed"
    if flow in (least, most):
        return (
            f"is at its limit of {units.show(flow, 'flow')}"
            if flow
            else "is shut against this direction"
        )
    with member.group.blame():
        own = member.element.restriction(member.state(*balance.point))
        phrases = findings_of(own, member.group.names, None, units) if own else ()
        named = [each.message for each in phrases if each.element == member.group.names[row]]
    return named[0] if named else f"passes {units.show(flow, 'flow')} whatever the pressure"


def _worst_residuals(newton: Newton, attempt: Attempt, explained: bool) -> Finding:
    equations, balance = newton.equations, attempt.balance
    layout, units = equations.layout, equations.layout.network.file_units
    error = np.nan_to_num(np.abs(balance.error), nan=np.inf, posinf=np.inf)
    branches = np.argsort(-error)[:_MOST_NAMED]
    branches = branches[error[branches] > newton.allowance(balance.point.pressure, branches)]
    worst = [(member.group, member.group.names[row]) for member, row in equations.owners(branches)]
    parts = [
        f'"{name}" ({units.show(error[branch], "pressure") if error[branch] < np.inf else "no value"})'
        for branch, (_, name) in zip(branches, worst, strict=True)
    ]
    surplus = np.abs(equations.surplus(balance.point.flow)) * newton.unbalanced(balance)
    hubs = np.argsort(-surplus)[:_MOST_NAMED]
    hubs = hubs[surplus[hubs] > 0]
    by_hub = [f'"{layout.hub_node[hub]}" ({units.show(surplus[hub], "flow")})' for hub in hubs]
    parts = [*by_hub, *parts][:_MOST_NAMED] if explained else [*parts, *by_hub][:_MOST_NAMED]
    message = f"No balance was found in {attempt.iterations} iterations."
    message += f" Furthest from it: {', '.join(parts)}." if parts else ""
    if worst:
        element, section = worst[0][1], worst[0][0].section
    else:
        element, section = (layout.hub_node[hubs[0]], "nodes") if len(hubs) else (None, None)
    remedy = "" if explained else _likely_cause(balance, branches)
    return Finding("no_solution", "error", element, message, remedy, section)


def _likely_cause(balance: Balance, branches: Index) -> str:
    if not len(branches):
        return "The pressures are beyond all reason: check the bores and demands, and their units."
    worst, sample = branches[0], balance.sample
    if not np.isfinite(balance.error[worst]):
        return "Its law gives no number at this flow: check its parameters."
    if worst < len(sample.slope) and sample.slope[worst] == 0:
        return "Nothing limits its flow: give it or its line some loss."
    return (
        "Likely causes are valves that work against each other, or a curve with a hump or a step."
    )
