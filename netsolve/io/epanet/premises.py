"""The premises of EPANET's rules, as our conditions."""

from collections.abc import Callable
from typing import Any

from netsolve.io.epanet.conditions import (
    TOLERANCE,
    Condition,
    compare,
    constant,
    holds,
    status_is,
    unless,
)
from netsolve.io.epanet.links import REGULATED, InpLink, Links
from netsolve.io.epanet.options import Options
from netsolve.io.epanet.sections import InputFile, Line, LineFault
from netsolve.physics.constants import EPANET_FLOW_UNITS, FOOT

STATUSES = ("OPEN", "CLOSED", "ACTIVE")
_RELATIONS = {"=": "IS", "<>": "NOT", "<=": "<=", ">=": ">=", "<": "<", ">": ">"}
_RELATIONS |= {"IS": "IS", "NOT": "NOT", "BELOW": "<", "ABOVE": ">"}
_NODES, _LINKS = ("NODE", "JUNCtion", "RESERvoir", "TANK"), ("LINK", "PIPE", "PUMP", "VALVE")
_OF_NODES = ("DEMAND", "HEAD", "GRADE", "LEVEL", "PRESSURE")
_TIMES = {"FILLTIME": "fill_time", "DRAINTIME": "drain_time"}


class Premises:
    def __init__(self, file: InputFile, options: Options, links: Links) -> None:
        self._file, self._options, self._links, self._nodes = file, options, links, links.nodes

    def read(self, line: Line) -> Condition:
        kind = line.choice(1, "object", ("SYSTEM", *_NODES, *_LINKS))
        if len(line.tokens) not in ((5, 6) if kind == "SYSTEM" else (6,)):
            remedy = "Write it as in IF TANK 1 LEVEL ABOVE 5, or IF SYSTEM CLOCKTIME >= 8 AM."
            raise LineFault(f"a premise cannot have {len(line.tokens)} fields.", remedy)
        relation = _RELATIONS[line.choice(3 if kind == "SYSTEM" else 4, "relation", _RELATIONS)]
        if kind == "SYSTEM":
            return self._on_system(line, relation)
        if kind not in _LINKS:
            return self._on_node(line, relation)
        link = self._links.named(line, 2)
        return self._on_link(line, link, relation) if link else constant(True)

    def _never(self, line: Line, reason: str, remedy: str) -> Condition:
        self._file.doubt(line, f"it never holds, as in EPANET, since {reason}.", remedy)
        return constant(False)

    def _on_system(self, line: Line, relation: str) -> Condition:
        what = line.choice(2, "attribute", ("DEMAND", "TIME", "CLOCKTIME"))
        if what == "DEMAND":
            value = line.value(line.last, "value")
            if not self._nodes.count_gross_demands():
                return constant(holds(0.0, relation, value))
            return compare("junction.*.full_demand", relation, value)
        when = "time" if what == "TIME" else "clock"
        moment = int(3600 * line.hours(4, len(line.tokens) == 6))
        if relation in ("IS", "NOT"):
            return unless(relation == "NOT", {"when": when, "equals": moment})
        side = "below" if "<" in relation else "above"
        return {"when": when, side: moment + 0.5 * (relation in ("<=", ">"))}

    def _on_node(self, line: Line, relation: str) -> Condition:
        name = line.reference(2, "node", self._nodes.data)
        node, path = self._nodes.data[name], f"nodes.{name}"
        is_junction = node["type"] == "junction"
        what = line.choice(3, "attribute", _OF_NODES if is_junction else (*_OF_NODES, *_TIMES))
        value = line.value(5, "value")
        if what in _TIMES and node["type"] == "reservoir":
            return self._never(line, "a reservoir neither fills nor drains", "Name a tank.")
        if what in _TIMES:
            return compare(f"{path}.{_TIMES[what]}", relation, 3600 * value)
        if what == "DEMAND":
            return compare(f"{path}.{'demand' if is_junction else 'net_inflow'}", relation, value)
        floor = node.get("elevation", 0.0)
        datum = 0.0 if what in ("HEAD", "GRADE") else self._nodes.stated_heads.get(name, floor)
        height: Callable[[float], float] = self._options.head_of if what == "PRESSURE" else float
        field = "pressure_head" if is_junction else "level"
        return compare(f"{path}.{field}", relation, value, lambda x: height(x) + (datum - floor))

    def _on_link(self, line: Line, link: InpLink, relation: str) -> Condition:
        what = line.choice(3, "attribute", ("FLOW", "STATUS", "SETTING"))
        if status := line.keyword(5, STATUSES):
            if relation not in ("IS", "NOT"):
                return self._never(line, "a status has no size", "Write IS or NOT.")
            return status_is(link.path, status, relation == "NOT")
        if what == "STATUS" and line.tokens[5][:1].isalpha():
            line.choice(5, "status", STATUSES)
        value = line.value(5, "value")
        if what == "STATUS":
            return self._never(line, "a status is no number", "Write OPEN, CLOSED or ACTIVE.")
        if what == "SETTING":
            return self._on_setting(line, link, relation, value)
        # The direction of a flow is ignored.
        forward = compare(f"{link.path}.flow", relation, value)
        mirrored = relation.translate(str.maketrans("<>", "><"))
        backward = compare(f"{link.path}.flow", mirrored, -value)
        return {"all" if relation in ("<", "<=", "NOT") else "any": [forward, backward]}

    def _on_setting(self, line: Line, link: InpLink, relation: str, value: float) -> Condition:
        if link.stand_in is None:
            return self._setting(link, relation, value, TOLERANCE)
        message = "this link has no setting, so EPANET tests its roughness or its curve's number."
        self._file.doubt(line, message, "Test its STATUS.")
        return constant(holds(link.stand_in, relation, value))

    def has_setting(self, link: InpLink, value: float) -> Condition:
        """Nearly enough for an action to leave it alone, which EPANET judges in feet."""
        options, scale = self._options, 1.0
        if link.kind == "FCV":
            scale = FOOT**3 / EPANET_FLOW_UNITS[options.flow_unit].size
        elif link.kind in REGULATED:
            scale = (FOOT if options.metric else 1.0) / options.head_of(1.0)
        return self._setting(link, "IS", value, TOLERANCE * scale)

    def _setting(self, link: InpLink, relation: str, value: float, tolerance: float) -> Condition:
        """A closed pump's setting is 0. A valve that is held open or closed has none."""
        ((field, unit),) = self._links.setting(link, 1.0).items()
        test = compare(f"{link.path}.{field}", relation, value, lambda x: x * unit, tolerance)
        flags = ["closed"]
        if link.kind != "PUMP":
            flags.append("fully_open" if link.kind in REGULATED else "epanet_fixed")
        elif holds(0.0, relation, value, tolerance):
            return {"any": [{"when": f"{link.path}.closed", "equals": True}, test]}
        parts: list[Any] = [{"when": f"{link.path}.{flag}", "equals": False} for flag in flags]
        return {"all": [*parts, test]}
