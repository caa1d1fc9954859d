"""The rules of an EPANET file."""

from collections.abc import Callable
from typing import Any

from netsolve.io.epanet.links import Link, Links
from netsolve.io.epanet.options import Options
from netsolve.io.epanet.sections import InputFile, Line, LineFault

Condition = dict[str, Any]
TOLERANCE = 1e-3  # of every comparison, in the file's units
_RELATIONS = {"<>": "NOT", "<=": "<=", ">=": ">=", "=": "IS", "<": "<", ">": ">"}
_RELATIONS |= {"IS": "IS", "NOT": "NOT", "BELOW": "<", "ABOVE": ">"}
_NODES, _LINKS = ("NODE", "JUNC", "RESER", "TANK"), ("LINK", "PIPE", "PUMP", "VALVE")


class Rules:
    def __init__(
        self,
        file: InputFile,
        options: Options,
        links: Links,
        changes: Callable[[Link, Line, int], dict[str, Any]],
    ) -> None:
        self._file, self._options, self._links, self._changes = file, options, links, changes
        self._rules: list[dict[str, Any]] = []
        self._part = ""
        file.each("RULES", self._clause)
        self.data = [rule for rule in self._rules if not rule.pop("disabled", False)]
        for number, rule in enumerate(self.data):
            file.lines_of["rules", number] = rule.pop("line")
            rule["if"] = [each[0] if len(each) == 1 else {"any": each} for each in rule["if"]]

    def _clause(self, line: Line) -> None:
        word = line.choice(
            0, "keyword", ("RULE", "IF", "AND", "OR", "THEN", "ELSE", "PRIO", "DISA")
        )
        if word == "RULE":
            self._rules.append({"name": line.word(1), "line": line.number, "if": [], "then": {}})
            self._part = "if"
            return
        if not self._rules or (word in ("IF", "OR") and self._part != "if"):
            raise LineFault(
                "the clause is out of place.", "Write RULE, IF, THEN and ELSE in order."
            )
        rule = self._rules[-1]
        self._part = word.lower() if word in ("THEN", "ELSE") else self._part
        if word == "PRIO":
            rule["priority"] = line.value(1, "priority")
        elif word == "DISA":
            rule["disabled"] = True
        elif self._part != "if":
            if link := self._link(line):
                changes = self._changes(link, line, 5)
                rule.setdefault(self._part, {}).update(
                    {f"{link.path}.{k}": v for k, v in changes.items()}
                )
        elif word == "OR" and rule["if"]:  # it binds tighter than AND
            rule["if"][-1].append(self._premise(line))
        else:
            rule["if"].append([self._premise(line)])

    def _link(self, line: Line) -> Link | None:
        return self._links.by_id[line.reference(2, "link", self._links.by_id)]

    def _premise(self, line: Line) -> Condition:
        kind = line.choice(1, "object", ("SYSTEM", *_NODES, *_LINKS))
        relation = _RELATIONS[line.choice(3 if kind == "SYSTEM" else 4, "relation", _RELATIONS)]
        if kind in _NODES:
            return self._on_node(line, relation)
        if kind in _LINKS:
            link = self._link(line)
            return self._on_link(line, link, relation) if link else {"all": []}
        what = line.choice(2, "attribute", ("DEMA", "TIME", "CLOCK"))
        if what == "DEMA":
            return _compare("junction.*.demand", relation, line.value(4, "value"))
        when, moment = what.lower(), line.seconds(4)
        if relation in ("IS", "NOT"):
            return _unless(relation == "NOT", {"when": when, "equals": moment})
        side = "below" if "<" in relation else "above"
        return {"when": when, side: moment + 0.5 * (relation in ("<=", ">"))}

    def _on_node(self, line: Line, relation: str) -> Condition:
        name = line.reference(2, "node", self._links.nodes.data)
        node, value = self._links.nodes.data[name], line.value(5, "value")
        what = line.choice(
            3, "attribute", ("DEMA", "HEAD", "GRADE", "LEVEL", "PRES", "FILL", "DRAI")
        )
        height = "level" if node["type"] == "tank" else "pressure_head"
        fields: dict[str, tuple[str, Callable[[float], Any]]] = {
            "DEMA": ("demand" if node["type"] == "junction" else "net_inflow", float),
            "LEVEL": (height, float),
            "PRES": (height, self._options.head_of),
            "FILL": ("fill_time", lambda hours: 3600 * hours),
            "DRAI": ("drain_time", lambda hours: 3600 * hours),
        }
        field, convert = fields.get(what, (height, lambda head: head - node.get("elevation", 0)))
        return _compare(f"nodes.{name}.{field}", relation, value, convert)

    def _on_link(self, line: Line, link: Link, relation: str) -> Condition:
        what = line.choice(3, "attribute", ("FLOW", "STATUS", "SETTING"))
        if what == "STATUS":
            status = line.choice(5, "status", ("OPEN", "CLOSED", "ACTIVE")).lower()
            moving = {"PUMP": "running", "PIPE": "flowing", "CV": "flowing"}.get(link.kind)
            if moving and status == "active":
                return _unless(relation == "NOT", {"any": []})
            state = moving or status
            opposite = (relation == "NOT") != bool(moving and status == "closed")
            return _unless(opposite, {"when": f"{link.path}.state", "equals": state})
        value = line.value(5, "value")
        if what == "SETTING":
            field = next(iter(self._links.setting(link, value)), None)
            if field is None:
                raise LineFault("this link has no setting.", "Test its status.")
            return _compare(
                f"{link.path}.{field}",
                relation,
                value,
                lambda x: self._links.setting(link, x)[field],
            )
        # The direction of a flow is ignored.
        forward = _compare(f"{link.path}.flow", relation, value)
        mirrored = relation.translate(str.maketrans("<>", "><"))
        backward = _compare(f"{link.path}.flow", mirrored, -value)
        return {"all" if relation in ("<", "<=", "NOT") else "any": [forward, backward]}


def _unless(opposite: bool, condition: Condition) -> Condition:
    return {"none": [condition]} if opposite else condition


def _compare(
    path: str, relation: str, value: float, convert: Callable[[float], Any] = float
) -> Condition:
    """EPANET's tolerance widens < and >, and narrows <= and >=."""
    low, high = convert(value - TOLERANCE), convert(value + TOLERANCE)
    marks = {"<": {"below": high}, "<=": {"below": low}, ">": {"above": low}, ">=": {"above": high}}
    return _unless(
        relation == "NOT", {"when": path, **marks.get(relation, {"above": low, "below": high})}
    )
