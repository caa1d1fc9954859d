"""Pipes, pumps and valves, as EPANET has them. A machine's own port becomes a junction."""

import math
from collections.abc import Collection
from typing import Any

from netsolve.io.epanet.export.actions import setting_field, setting_of
from netsolve.io.epanet.export.draft import Draft
from netsolve.io.epanet.links import HORSEPOWER, VALVE_TYPES
from netsolve.model.paths import Target

_FORMULAS = {"hazen_williams": "H-W", "manning": "C-M"} | dict.fromkeys(
    ("swamee_jain", "auto", "colebrook", "wilson_thomas", "churchill"), "D-W"
)
_SIZING = "size", "material", "lining", "lining_material", "wear"  # for its bore and roughness
_VALVES = {name: kind for kind, name in VALVE_TYPES.items()}
_POINTS = ("junction", "reservoir", "outfall", "sump", "tank")
_KV_AREA = 1 / (3600 * math.sqrt(200))  # m2 for each m3/h of Kv, at a loss coefficient of 1
_SPACER_BORE, _SPACER_LENGTH = 1.0, 0.01  # m
_SMOOTH = {"H-W": 150, "D-W": 0.001, "C-M": 0.009}
_REGULATING = ("PRV", "PSV", "FCV")
_CLASHES = {  # the ends that may not share a node: 0 is an inlet and 1 an outlet
    (("PRV", 0), ("PRV", 1)),
    (("PRV", 1), ("PRV", 1)),
    (("PSV", 0), ("PSV", 0)),
    (("PSV", 0), ("PSV", 1)),
    (("PRV", 1), ("PSV", 0)),
    (("FCV", 1), ("PSV", 0)),
    (("FCV", 0), ("PRV", 1)),
}
_ANY_BORE = 0.3  # m, for a valve whose loss does not depend on it


def write_links(draft: Draft) -> None:
    network, formula, crowded = draft.network, _formula(draft), _crowded_ends(draft)
    draft.link_ids.update(network.pipes)
    for name, pipe in network.pipes.items():
        if pipe.type != "pipe":
            draft.refuse(f"a {pipe.type}", ("pipes", name))
            continue
        if _FORMULAS.get(law := pipe.friction.law) != formula:
            what = f"{law} beside {formula}" if law in _FORMULAS else law
            draft.refuse(what, ("pipes", name, "friction"))
        _pipe(draft, name, pipe)
    draft.add("OPTIONS", "Headloss", formula)
    for name, node in network.nodes.items():
        if node.type == "centrifugal_pump":
            _pump(draft, name, node)
        elif node.type in _VALVES:
            _valve(draft, name, node, crowded.get(name, ()))
        elif node.type not in _POINTS:
            draft.refuse(f"a {node.type}", ("nodes", name))
    joined = {draft.point(s, str(n), port) for s, n in draft.links for port in ("inlet", "outlet")}
    for point in draft.points.keys() - joined if not draft.problems else ():
        if network.nodes[name := draft.points[point]].type == "junction" or not joined:
            draft.refuse("a node with no link", ("nodes", name), "Join it, or remove it.")


def _start(draft: Draft, section: str, name: str, spaced: Collection[int] = ()) -> list[str]:
    """A link's id and its two nodes. The `spaced` ends, 0 and 1, get a junction of their own."""
    taken, short = draft.link_ids, name.removeprefix("pump:").removeprefix("valve:")
    wanted = [name] if section == "pipes" else [each for each in (short, name) if each not in taken]
    label = wanted[0] if wanted else draft.unused_id(f"{name}_", taken)
    draft.links[section, name] = draft.named(label, (section, name))
    taken.add(label)
    points = [draft.point(section, name, port) for port in ("inlet", "outlet")]
    if points[0] == points[1]:
        draft.refuse("a link that ends where it starts", (section, name))
    for point in (each for each in points if each not in draft.points):
        own = f"{draft.layout.node_name[point]}_{draft.layout.node_port[point].removesuffix('let')}"
        draft.points[point] = _junction(draft, own, point)
    # No rule can close a link that a full or empty tank has shut, so another is put between.
    shuts = Target(section, name, ()) in draft.ruled and _has_own_rules(draft)
    ends = []
    for side, point in enumerate(points):
        kind = getattr(draft.network.nodes.get(draft.points[point]), "type", None)
        if kind == "outfall" or side in spaced or (shuts and kind in ("sump", "tank")):
            ends.append(_spacer(draft, f"{label}_{('in', 'out')[side]}", point, kind == "outfall"))
        else:
            ends.append(draft.points[point])
    return [label, *ends]


def _has_own_rules(draft: Draft) -> bool:
    return not all(rule.only_if for rule in draft.network.rules)


def _junction(draft: Draft, wanted: str, point: int) -> str:
    name = draft.unused_id(wanted, draft.node_ids)
    draft.add("JUNCTIONS", name, float(draft.layout.elevation[point]) / draft.length, 0)
    return name


def _spacer(draft: Draft, wanted: str, point: int, one_way: bool) -> str:
    """A new junction, from which a link with no loss to speak of leads to the node."""
    name, label = _junction(draft, wanted, point), draft.unused_id(wanted, draft.link_ids)
    ends, bore = (label, name, draft.points[point]), _SPACER_BORE / draft.bore
    if one_way:
        wall = _SMOOTH[_formula(draft)]
        draft.add("PIPES", *ends, _SPACER_LENGTH / draft.length, bore, wall, 0, "CV")
        draft.notes.append("Outfalls became reservoirs behind short pipes with check valves.")
    else:
        draft.add("VALVES", *ends, bore, "TCV", 0, 0)
        draft.notes.append(f'EPANET needs the open valve "{label}" at "{draft.points[point]}".')
    return name


def _formula(draft: Draft) -> str:
    pipes = (each for each in draft.network.pipes.values() if each.type == "pipe")
    return next(filter(None, (_FORMULAS.get(each.friction.law) for each in pipes)), "H-W")


def _crowded_ends(draft: Draft) -> dict[str, list[int]]:
    """By regulating valve: its ends at a vessel, or at another in a way that EPANET refuses."""
    nodes, ports = draft.network.nodes, ("inlet", "outlet")
    vessels = {draft.point("nodes", k, "port") for k, v in nodes.items() if v.type in _POINTS[1:]}
    met: dict[int, list[tuple[str, int]]] = {}
    crowded: dict[str, list[int]] = {}
    for name, node in nodes.items():
        for side, port in enumerate(ports if _VALVES.get(node.type) in _REGULATING else ()):
            point, own = draft.point("nodes", name, port), (_VALVES[node.type], side)
            if point in vessels or any(_clash(own, other) for other in met.get(point, ())):
                crowded.setdefault(name, []).append(side)
            else:
                met.setdefault(point, []).append(own)
    return crowded


def _clash(*ends: tuple[str, int]) -> bool:
    return tuple(sorted(ends)) in _CLASHES


def _pipe(draft: Draft, name: str, pipe: Any) -> None:
    location = "pipes", name
    draft.holds_only(
        pipe,
        (
            "length",
            "diameter",
            "roughness",
            "friction",
            "minor_loss",
            "closed",
            "non_return",
            *_SIZING,
        ),
        location,
    )
    if pipe.non_return and draft.values_of(Target(*location, ("closed",))) != {False}:
        draft.refuse("a pipe with a check valve that is ever closed", location)
    elif pipe.non_return and Target(*location, ("closed",)) in draft.changed:
        draft.refuse("a change to a pipe with a check valve", location)
    wall = (
        getattr(pipe.friction, "c", None)
        or getattr(pipe.friction, "n", None)
        or max(pipe.roughness, 1e-12) / (draft.length / 1000)
    )
    state = "Closed" if pipe.closed else "CV" if pipe.non_return else "Open"
    sizes = pipe.length / draft.length, pipe.diameter / draft.bore, wall, pipe.minor_loss
    draft.add("PIPES", *_start(draft, *location), *sizes, state, remark=pipe.description)


def _pump(draft: Draft, name: str, pump: Any) -> None:
    location = "nodes", name
    held = ["curve", "droop", "power", "speed", "closed", "efficiency", "efficiency_curve"]
    held += ["epanet_open"]
    capped = pump.curve and pump.curve.flow[1:] and pump.shutoff_head == pump.curve.head[0]
    draft.holds_only(pump, held + ["shutoff_head"] * bool(pump.droop or capped), location)
    label, *ends = _start(draft, *location)
    if pump.power:
        duty = [
            "POWER",
            pump.power / draft.specific_gravity / (1000 if draft.metric else HORSEPOWER),
        ]
    else:
        flow, head = _head_curve(draft, name, pump)
        duty = ["HEAD", draft.curve(flow, head, draft.flow, draft.length)]
    if terms := draft.terms(name, "speed"):
        opened = draft.drives.get(switch := Target("nodes", name, ("closed",)))
        if opened and not any(opened.values):
            del draft.drives[switch]
        elif True in draft.values_of(switch):
            draft.refuse("a pump that is ever closed and has a pattern on its speed", location)
        if len(terms) > 1 or terms[0][0] != 1 or pump.closed:
            draft.refuse("a pattern on a speed other than 100 %", location)
        duty += ["PATTERN", terms[0][1]]
    elif pump.speed != 1 and not pump.closed:
        duty += ["SPEED", pump.speed]
    draft.add("PUMPS", label, *ends, *duty, remark=pump.description)
    if pump.closed or not (terms or pump.speed or pump.epanet_open):
        draft.add("STATUS", label, "Closed")
    table = pump.efficiency_curve
    if table or pump.efficiency != 0.75:
        points = (table.flow, table.efficiency) if table else ([draft.flow], [pump.efficiency])
        if (
            table
            or len(
                {each.efficiency for each in draft.network.nodes.values() if each.type == pump.type}
            )
            > 1
        ):
            draft.add(
                "ENERGY",
                "Pump",
                label,
                "Efficiency",
                draft.curve(points[0], points[1], draft.flow, 0.01),
            )
        else:
            draft.add("ENERGY", "Global Efficiency", 100 * pump.efficiency)


def _head_curve(draft: Draft, name: str, pump: Any) -> tuple[list[float], list[float]]:
    if pump.curve is None:
        return [0.0, pump.shutoff_head / pump.droop], [pump.shutoff_head, 0.0]
    flow, head = list(pump.curve.flow), list(pump.curve.head)
    if pump.curve.fit in ("smooth", "quadratic") or sorted(set(head), reverse=True) != head:
        draft.refuse(
            "a curve that is smoothed, or that does not fall all the way", ("nodes", name, "curve")
        )
    if len(flow) > 1 and flow[0] > 0 and pump.shutoff_head is None:  # EPANET would stop short
        head.insert(0, head[0] + flow[0] * (head[0] - head[1]) / (flow[1] - flow[0]))
        flow.insert(0, 0.0)
    if len(flow) == 3 and flow[0] == 0 and not pump.curve.is_power_law:  # EPANET would fit one
        flow.insert(1, flow[1] / 2)
        head.insert(1, (head[0] + head[1]) / 2)
    return flow, head


def _valve(draft: Draft, name: str, valve: Any, spaced: Collection[int]) -> None:
    kind, (label, *ends), curve = _VALVES[valve.type], _start(draft, "nodes", name, spaced), []
    setting: Any
    if kind == "GPV":
        bore, loss = _ANY_BORE, 0.0
        setting = draft.curve(valve.curve.flow, valve.curve.head_loss, draft.flow, draft.length)
    else:
        bore, loss = valve.diameter or _ANY_BORE, valve.minor_loss or 0.0
        loss = (math.pi / 4 * bore**2 / (_KV_AREA * valve.kv)) ** 2 if valve.kv else loss
        field = setting_field(valve)
        setting = setting_of(draft, field, getattr(valve, field)) if field else loss
        loss = _open_loss(draft, name, loss) if kind == "TCV" else loss
    if table := getattr(valve, "characteristic", None):
        points = dict(zip(table.opening, table.capacity, strict=True))
        points.setdefault(1.0, 1.0)  # EPANET misreads a curve that stops short
        curve = [draft.curve(points, points.values(), 0.01, 0.01)]
    if kind == "PCV":
        draft.notes.append("Positional valves need EPANET 2.3.")
    fields = bore / draft.bore, kind, setting, loss, *curve
    draft.add("VALVES", label, *ends, *fields, remark=valve.description)
    if valve.closed or any(getattr(valve, key, False) for key in ("fully_open", "epanet_fixed")):
        draft.add("STATUS", label, "Closed" if valve.closed else "Open")


def _open_loss(draft: Draft, name: str, stated: float) -> float:
    """Of a throttle: that which goes with being held open, if anything holds it so."""
    network, path = draft.network, f"nodes.{name}"
    rules = (each for rule in network.rules for each in (rule.then, rule.else_))
    for values in (*(each.set for each in network.controls), *rules):
        if values.get(f"{path}.epanet_fixed") is True and f"{path}.minor_loss" in values:
            return float(values[f"{path}.minor_loss"])
    return stated
