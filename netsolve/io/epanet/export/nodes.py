"""Junctions, reservoirs and tanks, as EPANET has them."""

import math
from typing import Any

from netsolve.errors import Location
from netsolve.io.epanet.export.draft import Draft
from netsolve.physics.constants import FOOT

_NO_TOP = 1e4  # m, for a tank without a greatest level


def write_nodes(draft: Draft) -> None:
    network = draft.network
    writers = {
        "junction": _junction,
        "reservoir": _reservoir,
        "outfall": _reservoir,
        "sump": _tank,
        "tank": _tank,
    }
    for name, node in network.nodes.items():
        if node.type not in writers:
            continue
        hub, location = draft.hub("nodes", name, "port"), ("nodes", name)
        if hub in draft.hubs:
            draft.refuse(
                f'a node that is joined straight to "{draft.hubs[hub]}"',
                location,
                "Put a pipe between them.",
            )
        draft.hubs[hub] = draft.named(name, location)
        writers[node.type](draft, name, node, float(draft.layout.elevation[hub]))
        if node.position:
            draft.add("COORDINATES", name, *node.position)
    junctions = {name: node for name, node in network.nodes.items() if node.type == "junction"}
    _share(draft, junctions, "emitter", lambda each: each.emitter, ("exponent", "backflow"))
    drawing = {k: v for k, v in junctions.items() if v.pressure_dependent or (v.demand or 0) > 0}
    _share(
        draft, drawing, "pressure_dependent", lambda each: True, ("minimum", "required", "exponent")
    )


def _junction(draft: Draft, name: str, node: Any, elevation: float) -> None:
    draft.holds_only(node, ("demand", "inflow", "emitter", "pressure_dependent"), ("nodes", name))
    field, sign = ("demand", 1) if node.inflow is None else ("inflow", -1)
    terms = draft.terms(name, field) or [(getattr(node, field) or 0.0, None)]
    demands = [(sign * base / draft.flow, pattern or "") for base, pattern in terms]
    draft.add("JUNCTIONS", name, elevation / draft.length, *demands[0], remark=node.description)
    for each in demands if len(demands) > 1 else ():
        draft.add("DEMANDS", name, *each)
    if emitter := node.emitter:
        at_unit = (draft.pressure / emitter.pressure_head) ** emitter.exponent
        draft.add("EMITTERS", name, emitter.flow * at_unit / draft.flow)


def _share(
    draft: Draft, nodes: dict[str, Any], field: str, counts: Any, keys: tuple[str, ...]
) -> None:
    """EPANET has one setting of these for all junctions."""
    found = {
        name: (own := getattr(node, field)) and tuple(getattr(own, key) for key in keys)
        for name, node in nodes.items()
        if counts(node)
    }
    if not (first := next(filter(None, found.values()), None)):
        return
    for name in (name for name, each in found.items() if each != first):
        draft.refuse("settings of this that differ between junctions", ("nodes", name, field))
    if field == "emitter":
        draft.add("OPTIONS", "Emitter Exponent", first[0])
        if not first[1]:
            draft.add("OPTIONS", "Backflow Allowed NO")
            draft.notes.append("Emitters that take no backflow need EPANET 2.3.")
        return
    draft.add("OPTIONS", "Demand Model PDA")
    draft.add("OPTIONS", "Minimum Pressure", first[0] / draft.pressure)
    draft.add("OPTIONS", "Required Pressure", first[1] / draft.pressure)
    draft.add("OPTIONS", "Pressure Exponent", first[2])


def _reservoir(draft: Draft, name: str, node: Any, elevation: float) -> None:
    location: Location = ("nodes", name)
    draft.holds_only(node, ("level",), location)
    terms = draft.terms(name, "level") or [(getattr(node, "level", 0.0), None)]
    patterned = [each for each in terms if each[1]]
    still = elevation + sum(base for base, pattern in terms if not pattern)
    if len(patterned) > 1 or (patterned and abs(still) > 1e-9):
        draft.refuse("a pattern on the level, which it has only for the whole head", location)
    head, pattern = patterned[0] if patterned else (still, "")
    draft.add("RESERVOIRS", name, head / draft.length, pattern, remark=node.description)
    if node.type == "outfall":
        draft.notes.append("Outfalls became reservoirs, from which water can flow back.")


def _tank(draft: Draft, name: str, node: Any, elevation: float) -> None:
    draft.holds_only(
        node,
        ("level", "min_level", "max_level", "overflow", "area", "volume_curve"),
        ("nodes", name),
    )
    unit, table = draft.length, node.volume_curve
    curve = (
        draft.curve(table.level, table.volume, unit, 1.0 if draft.metric else FOOT**3)
        if table
        else "*"
    )
    top = (table.level[-1] if table else _NO_TOP) if node.max_level is None else node.max_level
    heights = (each / unit for each in (elevation, node.level or 0.0, node.min_level or 0.0, top))
    diameter = math.sqrt(4 * (node.area or float(bool(table))) / math.pi) / unit
    spills = [curve, "YES"] if node.overflow else [curve] * bool(table)
    draft.add("TANKS", name, *heights, diameter, 0, *spills, remark=node.description)
