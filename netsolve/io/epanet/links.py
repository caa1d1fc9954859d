"""The pipes, pumps and valves of an EPANET file. Pumps and valves become nodes."""

from itertools import pairwise
from typing import Any, NamedTuple

from netsolve.io.epanet.nodes import Nodes
from netsolve.io.epanet.options import Options
from netsolve.io.epanet.sections import InputFile, Line, LineFault
from netsolve.io.epanet.tables import Tables
from netsolve.physics.constants import FOOT

VALVE_TYPES = {
    "PRV": "pressure_reducing_valve",
    "PSV": "pressure_sustaining_valve",
    "PBV": "pressure_breaker_valve",
    "FCV": "flow_control_valve",
    "TCV": "throttle_valve",
    "PCV": "positional_valve",
    "GPV": "curve_valve",
}
_PIPE_STATES = ("OPEN", "CLOSED", "CV")
HORSEPOWER = 745.7  # W, as EPANET has it


class Link(NamedTuple):
    kind: str  # PIPE, CV, PUMP or a valve's three letters
    path: str  # such as nodes.pump:9
    data: dict[str, Any]
    open_loss: float = 0.0


class Links:
    def __init__(self, file: InputFile, options: Options, tables: Tables, nodes: Nodes) -> None:
        self._file, self._options, self._tables, self.nodes = file, options, tables, nodes
        self.pipes: dict[str, dict[str, Any]] = {}
        self.machines: dict[str, dict[str, Any]] = {}
        self.by_id: dict[str, Link | None] = {}  # None where the line failed
        self.patterned_speeds: dict[str, float] = {}
        file.each("PIPES", self._pipe)
        file.each("PUMPS", self._pump)
        file.each("VALVES", self._valve)
        file.each("ENERGY", self._energy)
        file.each("LEAKAGE", self._leak)

    def _ends(self, line: Line) -> tuple[str, str]:
        if line.tokens[0] in self.by_id:
            raise LineFault("the id is already used by another link.", "Rename one.")
        self.by_id[line.tokens[0]] = None
        start, end = (line.reference(index, "node", self.nodes.data) for index in (1, 2))
        if start == end:
            raise LineFault("it ends where it starts.", "Name another node.")
        return start, end

    def _pipe(self, line: Line) -> None:
        name, (start, end) = line.tokens[0], self._ends(line)
        pipe: dict[str, Any] = {"from": start, "to": end}
        pipe |= {"length": line.value(3, "length"), "diameter": line.value(4, "diameter")}
        roughness = line.value(5, "roughness")
        laws: dict[str, dict[str, Any]] = {
            "H-W": {"friction": {"law": "hazen_williams", "c": roughness}},
            "C-M": {"friction": {"law": "manning", "n": roughness}},
            "D-W": {"friction": "swamee_jain", "roughness": roughness},
        }
        pipe |= laws[self._options.head_loss]
        state = line.keyword(6, _PIPE_STATES)
        if state is None:
            if minor_loss := line.value(6, "minor loss", 0.0):
                pipe["minor_loss"] = minor_loss
            state = line.choice(7, "status", _PIPE_STATES) if line.word(7) else "OPEN"
        if state != "OPEN":
            pipe["closed" if state == "CLOSED" else "non_return"] = True
        self.pipes[name], self._file.lines_of["pipes", name] = pipe, line.number
        self.by_id[name] = Link("CV" if state == "CV" else "PIPE", f"pipes.{name}", pipe)

    def _add_machine(self, line: Line, link: Link, ends: tuple[str, str]) -> str:
        name = line.tokens[0]
        while name in self.nodes.data or name in self.machines:
            name = f"{'pump' if link.kind == 'PUMP' else 'valve'}:{name}"
        link.data["connect"] = {"inlet": ends[0], "outlet": ends[1]}
        self.machines[name], self._file.lines_of["nodes", name] = link.data, line.number
        self.by_id[line.tokens[0]] = link._replace(path=f"nodes.{name}")
        return f"nodes.{name}"

    def _pump(self, line: Line) -> None:
        ends, options = self._ends(line), self._options
        pump: dict[str, Any] = {"type": "centrifugal_pump"}
        pattern = None
        for index in range(3, len(line.tokens), 2):
            key = line.choice(index, "keyword", ("HEAD", "POWER", "SPEE", "PATT"))
            if key == "HEAD":
                pump |= self._head_curve(*self._tables.curve(line, index + 1))
            elif key == "POWER":  # EPANET's head ignores the specific gravity
                watts = line.value(index + 1, "power") * (1000 if options.metric else HORSEPOWER)
                pump["power"] = f"{watts * options.specific_gravity!r} W"
            elif key == "SPEE":
                pump["speed"] = line.value(index + 1, "speed")
            else:
                pattern = self._tables.pattern(line, index + 1)
        if ("curve" in pump) == ("power" in pump):
            raise LineFault("it needs a head curve or a power.", "Give one of HEAD and POWER.")
        path = self._add_machine(line, Link("PUMP", "", pump), ends)
        if pattern is not None:  # at every step it sets the speed anew, and opens the pump
            self.patterned_speeds[line.tokens[0]] = self._tables.drive(
                f"{path}.speed", [(1.0, pattern)]
            )
            self._tables.series[f"{path}.closed"] = {"time": [0], "values": [False]}

    @staticmethod
    def _head_curve(flow: list[float], head: list[float]) -> dict[str, Any]:
        curve: dict[str, Any] = {"curve": {"flow": flow, "head": head}}
        if len(flow) > 1 and flow[0] > 0 and all(b < a for a, b in pairwise(head)):
            curve["shutoff_head"] = head[0]
        return curve

    def _valve(self, line: Line) -> None:
        ends, diameter = self._ends(line), line.value(3, "diameter")
        kind = line.choice(4, "valve type", VALVE_TYPES)
        open_loss = line.value(6, "minor loss", 0.0)
        valve: dict[str, Any] = {"type": VALVE_TYPES[kind]}
        link = Link(kind, "", valve, open_loss)
        if kind == "GPV":
            valve["curve"] = dict(
                zip(("flow", "head_loss"), self._tables.curve(line, 5), strict=True)
            )
        else:
            valve |= {"diameter": diameter, "minor_loss": open_loss}
            valve |= self.setting(link, line.value(5, "setting"))
        if kind == "PCV" and line.word(7):
            opening, capacity = ([_share(x) for x in xs] for xs in self._tables.curve(line, 7))
            valve["characteristic"] = {"opening": opening, "capacity": capacity}
        self._add_machine(line, link, ends)

    def setting(self, link: Link, value: float) -> dict[str, Any]:
        """The parameters that a numeric setting stands for."""
        if link.kind in ("PRV", "PSV", "PBV"):
            return {"head_setting": self._options.head_of(value)}
        if link.kind == "PCV":
            return {"opening": _share(value)}
        field = {"FCV": "flow_setting", "TCV": "minor_loss", "PUMP": "speed"}.get(link.kind)
        return {field: value} if field else {}

    def _energy(self, line: Line) -> None:
        if line.keyword(0, ["GLOB"]) and line.keyword(1, ["EFFI"]):
            efficiency = max(_share(line.value(2, "efficiency")), 0.01)
            for link in self.by_id.values():
                if link and link.kind == "PUMP":
                    link.data["efficiency"] = efficiency
        elif line.keyword(0, ["PUMP"]) and line.keyword(2, ["EFFI"]):
            link = self.by_id[line.reference(1, "pump", self.by_id)]
            flow, percent = self._tables.curve(line, 3)
            if link and link.kind == "PUMP":
                link.data["efficiency_curve"] = {
                    "flow": flow,
                    "efficiency": list(map(_share, percent)),
                }

    def _leak(self, line: Line) -> None:
        """Areas are mm2 (and mm2 per metre of head) per 100 units of length, split between ends."""
        pipe = self.pipes.get(line.reference(0, "pipe", self.by_id))
        area, expansion = line.value(1, "leak area"), line.value(2, "leak expansion")
        if pipe is None:
            return
        junctions = [node for end in ("from", "to") if (node := self.nodes.junction(pipe[end]))]
        area_unit = 1.0 if self._options.metric else FOOT**2
        for node in junctions:
            share = 1e-6 * pipe["length"] / 100 / len(junctions)
            leak = node.setdefault("leak", {"area": 0.0, "expansion": 0.0})
            leak["area"] += share * area / area_unit
            leak["expansion"] += share * expansion


def _share(percent: float) -> float:
    return min(max(percent / 100, 0.0), 1.0)
