"""Junctions, reservoirs and tanks, as EPANET has them."""

from typing import Any

from netsolve.errors import Location
from netsolve.io.epanet.export.draft import Draft
from netsolve.io.epanet.export.tanks import write_tank
from netsolve.io.epanet.options import LEAST_SPAN
from netsolve.model.paths import Target


def write_nodes(draft: Draft) -> None:
    network = draft.network
    junctions = {name: node for name, node in network.nodes.items() if node.type == "junction"}
    driven = {target.name for target in draft.drives if _draws(draft, target)}
    writers = {
        "junction": _junction,
        "reservoir": _reservoir,
        "outfall": _reservoir,
        "sump": write_tank,
        "tank": write_tank,
    }
    for name, node in network.nodes.items():
        if node.type not in writers:
            continue
        point, location = draft.point("nodes", name, "port"), ("nodes", name)
        if point in draft.points:
            draft.refuse(
                f'a node that is joined straight to "{draft.points[point]}"',
                location,
                "Put a pipe between them.",
            )
        draft.points[point] = draft.named(name, location)
        writers[node.type](draft, name, node, float(draft.layout.elevation[point]))
        if node.position:
            draft.add("COORDINATES", name, *node.position)
    if not draft.lines("RESERVOIRS", "TANKS") and not draft.problems:
        draft.refuse("a network with no reservoir or tank", ("nodes",), "Add one.")
    _share(draft, junctions, "emitter", lambda each: each.emitter, ("exponent", "backflow"))
    drawing = {
        k: v
        for k, v in junctions.items()
        if v.pressure_dependent or k in driven or (v.demand or -(v.inflow or 0)) > 0
    }
    _share(
        draft, drawing, "pressure_dependent", lambda each: True, ("minimum", "required", "exponent")
    )


def _draws(draft: Draft, target: Target) -> bool:
    """Whether this series is a demand at any time."""
    sign, patterns = {"demand": 1, "inflow": -1}.get(target.keys[0], 0), draft.network.patterns
    return any(
        sign * base * factor > 0
        for base, name in draft.drives[target].terms
        for factor in (patterns[name].factors if name else [1.0])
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
        at_unit = draft.pressure(emitter.pressure_head) ** -emitter.exponent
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
    least, most = map(draft.pressure, first[:2])
    if least < 0 or most - least < LEAST_SPAN * (1 - 1e-9):
        remedy = f"Keep minimum at zero or above, and required at least {LEAST_SPAN} above it."
        draft.refuse("these pressures", ("nodes", next(iter(found)), field), remedy)
    draft.add("OPTIONS", "Demand Model PDA")
    draft.add("OPTIONS", "Minimum Pressure", least)
    if most - least > LEAST_SPAN * (1 + 1e-9):  # else its default, which round-off would spoil
        draft.add("OPTIONS", "Required Pressure", most)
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
