"""Findings about the network as a whole: zones without a source, and boiling."""

from collections.abc import Iterator, Sequence
from typing import cast

import numpy as np

from netsolve.errors import quote_names
from netsolve.model.findings import Finding, Raised
from netsolve.physics.arrays import Array, Index
from netsolve.plugin.reporting import Check, Severity
from netsolve.solver.assembly.equations import Equations
from netsolve.solver.assembly.graphs import components, split_by_label

_ON_THE_POINT = 0.01  # Pa; free fall holds a line at exactly its vapour pressure


def cut_off_zones(equations: Equations, idle: bool = True) -> Iterator[tuple[int, Finding]]:
    """Zones that no source can reach, each with its scenario; unless `idle`, only with a demand."""
    layout, source, target = equations.layout, equations.source, equations.target
    dry = equations.dry
    if not (dry if idle else equations.asked[dry]).any():
        return
    within = dry[source] & dry[target] & (equations.least < equations.most)
    labels = components(layout.node_count, source[within], target[within])
    if not idle:
        dry = dry & np.isin(labels, labels[dry & (equations.asked != 0)])
    for nodes in split_by_label(labels, dry):
        # A stopped machine's own port, or an outfall that nothing reaches, is no news.
        if (~equations.fixed[nodes] & (layout.node_port[nodes] == "")).any() or equations.asked[
            nodes
        ].any():
            yield int(nodes[0]) % equations.scenarios.count, _cut_off(equations, nodes)


def _cut_off(equations: Equations, nodes: Index) -> Finding:
    layout, unmet = equations.layout, float(equations.asked[nodes].sum())
    at_ports = nodes[nodes < layout.first_inner]
    by_demand = at_ports[np.argsort(-equations.asked[at_ports], kind="stable")]
    names = list(dict.fromkeys(layout.node_name[by_demand]))
    edge = equations.boundary(nodes)
    edge = edge[
        (equations.source[edge] != layout.outside) & (equations.target[edge] != layout.outside)
    ]
    blockers = [owner.name for owner in equations.owners(edge)]
    message = f"{quote_names(names)} {'is' if len(names) == 1 else 'are'} cut off from every source"
    if blockers:
        message += f" by {quote_names(blockers)}"
    if unmet:
        message += f", so {layout.units.show(unmet, 'flow')} of demand is unmet"
    severity: Severity = "error" if unmet else "info" if blockers else "warning"
    remedy = "" if severity == "info" else "Open a way in, or add a source."
    values = {"nodes": names, "blocked_by": blockers, "unmet_demand": unmet}
    return Finding("cut_off", severity, names[0], f"{message}.", remedy, "nodes", values)


def vapour_pressure(equations: Equations, flow: Array, pressure: Array) -> Iterator[Raised]:
    """Checks for nodes and crests whose pressure [Pa] is below that at which they boil."""
    layout, atmosphere = equations.layout, equations.layout.network.site.atmospheric_pressure
    floors = equations.floors
    limit = np.where(np.isnan(floors.spill), floors.boiling, -np.inf)
    limit[layout.first_inner :] = -np.inf
    boiling = (pressure < limit - _ON_THE_POINT) & ~equations.fixed
    ports = np.where(layout.node_port == "", "", layout.node_port + " ") if boiling.any() else ""
    check = Check(
        "below_vapour_pressure",
        "error",
        boiling,
        "The {port}pressure is {pressure:pressure}, below the {limit:pressure} (gauge) at which "
        "the liquid boils. The line cannot run full here, so these flows will not be reached.",
        "Lower this point, cut the losses upstream or throttle downstream.",
        (pressure - limit) / atmosphere,
        port=ports,
        pressure=pressure,
        limit=limit,
    )
    yield Raised(check, cast(Sequence[str], layout.node_name), "nodes")
    if floors.crest.any():
        passed = np.isin(np.arange(len(pressure)), equations.source[flow != 0])
        check = Check(
            "below_vapour_pressure",
            "error",
            floors.crest & passed & (pressure < -_ON_THE_POINT),
            "Its high point is {lack:pressure} below the pressure at which the liquid parts. What "
            "is drawn beyond it cannot get over, so these flows will not be reached.",
            "Lower it, raise the pressure before it, or draw less.",
            np.where(floors.crest & passed, pressure / atmosphere, np.nan),
            lack=-pressure,
        )
        yield Raised(check, cast(Sequence[str], layout.node_name), "pipes")
