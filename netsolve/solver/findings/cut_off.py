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


def cut_off_zones(equations: Equations) -> Iterator[tuple[int, Finding]]:
    """Zones that no source can reach, each with its lane."""
    layout, source, target = equations.layout, equations.source, equations.target
    if not (dry := equations.dry).any():
        return
    within = dry[source] & dry[target] & (equations.least < equations.most)
    labels = components(layout.hub_count, source[within], target[within])
    for hubs in split_by_label(labels, dry):
        # A stopped machine's own port, or an outfall that nothing reaches, is no news.
        if (~equations.fixed[hubs] & (layout.hub_port[hubs] == "")).any() or equations.asked[
            hubs
        ].any():
            yield int(hubs[0]) % equations.lanes.count, _cut_off(equations, hubs)


def _cut_off(equations: Equations, hubs: Index) -> Finding:
    layout, unmet = equations.layout, float(equations.asked[hubs].sum())
    hubs_of_nodes = hubs[hubs < layout.first_inner]
    by_demand = hubs_of_nodes[np.argsort(-equations.asked[hubs_of_nodes], kind="stable")]
    nodes = list(dict.fromkeys(layout.hub_node[by_demand]))
    edge = equations.boundary(hubs)
    edge = edge[
        (equations.source[edge] != layout.outside) & (equations.target[edge] != layout.outside)
    ]
    blockers = [owner.name for owner in equations.owners(edge)]
    message = f"{quote_names(nodes)} {'is' if len(nodes) == 1 else 'are'} cut off from every source"
    if blockers:
        message += f" by {quote_names(blockers)}"
    if unmet:
        message += f", so {layout.units.show(unmet, 'flow')} of demand is unmet"
    severity: Severity = "error" if unmet else "info" if blockers else "warning"
    remedy = "" if severity == "info" else "Open a way in, or add a source."
    values = {"nodes": nodes, "blocked_by": blockers, "unmet_demand": unmet}
    return Finding("cut_off", severity, nodes[0], f"{message}.", remedy, "nodes", values)


def vapour_pressure(equations: Equations, flow: Array, pressure: Array) -> Iterator[Raised]:
    layout, atmosphere = equations.layout, equations.layout.network.site.atmospheric_pressure
    floors = equations.floors
    limit = np.where(np.isnan(floors.spill), floors.boiling, -np.inf)
    limit[layout.first_inner :] = -np.inf
    boiling = (pressure < limit - _ON_THE_POINT) & ~equations.fixed
    ports = np.where(layout.hub_port == "", "", layout.hub_port + " ") if boiling.any() else ""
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
    yield Raised(check, cast(Sequence[str], layout.hub_node), "nodes")
    if floors.crest.any():
        passed = np.isin(np.arange(len(pressure)), equations.source[flow != 0])
        check = Check(
            "below_vapour_pressure",
            "error",
            floors.crest & passed & (pressure < -_ON_THE_POINT),
            "Its high point is {lack:pressure} below the pressure at which the liquid parts. What "
            "is drawn beyond it cannot get over, so these flows will not be reached.",
            "Lower it, raise the pressure before it, or draw less.",
            pressure / atmosphere,
            lack=-pressure,
        )
        yield Raised(check, cast(Sequence[str], layout.hub_node), "pipes")
