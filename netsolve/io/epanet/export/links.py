"""Pipes, pumps and valves, as EPANET has them. A machine's own port becomes a junction."""

import math
from typing import Any

from netsolve.io.epanet.export.draft import Draft
from netsolve.io.epanet.links import HORSEPOWER, VALVE_TYPES
from netsolve.model.paths import Target

_FORMULAS = {"hazen_williams": "H-W", "manning": "C-M"} | dict.fromkeys(
    ("swamee_jain", "auto", "colebrook", "wilson_thomas", "churchill"), "D-W"
)
_VALVES = {name: kind for kind, name in VALVE_TYPES.items()}
_POINTS = ("junction", "reservoir", "outfall", "sump", "tank")
_KV_AREA = 1 / (3600 * math.sqrt(200))  # m2 for each m3/h of Kv, at a loss coefficient of 1
_ANY_BORE = 0.3  # m, for a valve whose loss does not depend on it


def write_links(draft: Draft) -> None:
    network, formula = draft.network, None
    for name, pipe in network.pipes.items():
        if pipe.type != "pipe":
            draft.refuse(f"a {pipe.type}", ("pipes", name))
            continue
        formula = formula or _FORMULAS.get(pipe.friction.law)
        if _FORMULAS.get(pipe.friction.law, "") != formula:
            draft.refuse(
                f"{pipe.friction.law} beside {formula}"
                if pipe.friction.law in _FORMULAS
                else pipe.friction.law,
                ("pipes", name, "friction"),
            )
        _pipe(draft, name, pipe)
    draft.add("OPTIONS", "Headloss", formula or "H-W")
    for name, node in network.nodes.items():
        if node.type == "centrifugal_pump":
            _pump(draft, name, node)
        elif node.type in _VALVES:
            _valve(draft, name, node)
        elif node.type not in _POINTS:
            draft.refuse(f"a {node.type}", ("nodes", name))


def _start(draft: Draft, section: str, name: str) -> list[str]:
    """A link's id and its two nodes."""
    taken, short = draft.link_ids, name.removeprefix("pump:").removeprefix("valve:")
    label = next(
        (each for each in (short if section == "nodes" else name, name) if each not in taken),
        f"{name}_",
    )
    draft.links[section, name] = draft.named(label, (section, name))
    taken.add(label)
    hubs = [draft.hub(section, name, port) for port in ("inlet", "outlet")]
    for hub in (each for each in hubs if each not in draft.hubs):
        own = f"{draft.layout.hub_node[hub][:24]}_{draft.layout.hub_port[hub].removesuffix('let')}"
        draft.hubs[hub] = (
            f"joint{hub}" if own in draft.network.nodes or own in draft.hubs.values() else own
        )
        draft.add(
            "JUNCTIONS", draft.hubs[hub], float(draft.layout.elevation[hub]) / draft.length, 0
        )
    return [label, *(draft.hubs[each] for each in hubs)]


def _pipe(draft: Draft, name: str, pipe: Any) -> None:
    location = "pipes", name
    draft.holds_only(
        pipe,
        ("length", "diameter", "roughness", "friction", "minor_loss", "closed", "non_return"),
        location,
    )
    if pipe.closed and pipe.non_return:
        draft.refuse("a closed pipe with a check valve", location)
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
    capped = pump.curve and pump.curve.flow[0] > 0 and pump.shutoff_head == pump.curve.head[0]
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
        if len(terms) > 1 or terms[0][0] != 1 or pump.closed:
            draft.refuse("a pattern on a speed other than 100 %", location)
        duty += ["PATTERN", terms[0][1]]
    elif pump.speed != 1:
        duty += ["SPEED", pump.speed]
    draft.add("PUMPS", label, *ends, *duty, remark=pump.description)
    if pump.closed:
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
    if len(flow) == 3 and flow[0] == 0 and not pump.curve.is_power_law:  # EPANET would fit one
        flow.insert(1, flow[1] / 2)
        head.insert(1, (head[0] + head[1]) / 2)
    return flow, head


def _valve(draft: Draft, name: str, valve: Any) -> None:
    kind, (label, *ends), curve = _VALVES[valve.type], _start(draft, "nodes", name), []
    if kind == "GPV":
        bore, loss = _ANY_BORE, 0.0
        setting: Any = draft.curve(
            valve.curve.flow, valve.curve.head_loss, draft.flow, draft.length
        )
    else:
        bore, loss = valve.diameter or _ANY_BORE, valve.minor_loss or 0.0
        loss = (math.pi / 4 * bore**2 / (_KV_AREA * valve.kv)) ** 2 if valve.kv else loss
        setting = loss if kind == "TCV" else valve_setting(draft, dict(valve))
    if table := getattr(valve, "characteristic", None):
        curve = [draft.curve(table.opening, table.capacity, 0.01, 0.01)]
    if kind == "PCV":
        draft.notes.append("Positional valves need EPANET 2.3.")
    draft.add(
        "VALVES",
        label,
        *ends,
        bore / draft.bore,
        kind,
        setting,
        loss,
        *curve,
        remark=valve.description,
    )
    if valve.closed or getattr(valve, "fully_open", False):
        draft.add("STATUS", label, "Closed" if valve.closed else "Open")


def valve_setting(draft: Draft, values: dict[str, Any]) -> float | None:
    """The one number that EPANET keeps for a pump or a valve, from whichever of these is given."""
    units = {
        "head_setting": draft.pressure,
        "pressure_setting": draft.pressure * draft.weight,
        "flow_setting": draft.flow,
        "opening": 0.01,
        "speed": 1.0,
        "minor_loss": 1.0,
    }
    return next(
        (values[key] / unit for key, unit in units.items() if values.get(key) is not None), None
    )
