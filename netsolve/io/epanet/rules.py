"""The rules of an EPANET file."""

from typing import Any

from netsolve.io.epanet.conditions import Condition, constant, status_is, unless
from netsolve.io.epanet.links import InpLink, Links
from netsolve.io.epanet.options import Options
from netsolve.io.epanet.premises import STATUSES, Premises
from netsolve.io.epanet.sections import InputFile, Line, LineFault

_FOLLOWS = {
    "IF": ("RULE",),
    "AND": ("IF", "THEN", "ELSE"),
    "OR": ("IF",),
    "THEN": ("IF",),
    "ELSE": ("THEN",),
    "PRIOrity": ("THEN", "ELSE"),
    "DISABLED": ("THEN", "ELSE", "PRIO"),
}


class Rules:
    def __init__(self, file: InputFile, options: Options, links: Links) -> None:
        self._file, self._links, self._premises = file, links, Premises(file, options, links)
        self._rules: list[dict[str, Any]] = []
        self._part = ""
        file.each("RULES", self._clause)
        self.data: list[dict[str, Any]] = []
        for rule in self._rules:
            line = rule.pop("line")
            if "only_if" not in rule:
                file.doubt(line, "it has no THEN, so it does nothing.", "Add one, or remove it.")
            elif not rule.pop("disabled", False):
                file.lines_of["rules", len(self.data)] = line.number
                parts = [each[0] if len(each) == 1 else {"any": each} for each in rule["if"]]
                self.data.append(rule | {"if": parts})

    def _clause(self, line: Line) -> None:
        word = line.choice(0, "keyword", ("RULE", *_FOLLOWS))
        if word == "RULE":
            self._rules.append({"name": line.word(1), "line": line, "if": [], "then": {}})
            self._part = word
            if len(line.tokens) != 2:
                raise LineFault("a rule's name is one word.", "Write it as in RULE night_fill.")
            return
        if self._part not in _FOLLOWS.get(word, _FOLLOWS["PRIOrity"]):
            raise LineFault(
                "the clause is out of place.", "Write RULE, IF, THEN, ELSE and PRIORITY in order."
            )
        rule = self._rules[-1]
        self._part = self._part if word in ("AND", "OR", "DISABLED") else word
        if word == "PRIO":
            rule["priority"] = line.value(1, "priority")
        elif word == "DISABLED":
            rule["disabled"] = True
        elif self._part != "IF":
            self._action(line, rule)
        elif word == "OR" and rule["if"]:  # it binds tighter than AND
            rule["if"][-1].append(self._premises.read(line))
        else:
            rule["if"].append([self._premises.read(line)])

    def _action(self, line: Line, rule: dict[str, Any]) -> None:
        keys = ("then", "only_if") if self._part == "THEN" else ("else", "else_only_if")
        values, guards = (rule.setdefault(key, {}) for key in keys)
        if len(line.tokens) != 6:
            raise LineFault(
                "an action has six fields.", "Write it as in THEN PUMP 9 STATUS IS OPEN."
            )
        if (link := self._links.named(line, 2)) is None:
            return
        changes, guard = self._effect(link, line)
        if link.path in guards:
            message = f'only the first action on "{line.tokens[2]}" counts, as in EPANET.'
            self._file.doubt(line, message, "Keep one of them.")
            return
        guards[link.path] = guard
        values |= {f"{link.path}.{key}": value for key, value in changes.items()}

    def _effect(self, link: InpLink, line: Line) -> tuple[dict[str, Any], Condition]:
        """The changes that an action makes, and what must hold for EPANET to make them."""
        link.check_settable()
        if (status := line.keyword(5, STATUSES)) is None:
            value = self._links.new_setting(link, line, 5)
            if link.kind != "PIPE":
                changes = self._links.changes(link, value)
                changes.pop("epanet_active", None)  # only a control makes a valve active again
                return changes, unless(True, self._premises.has_setting(link, value))
            status = "OPEN" if value else "CLOSED"
        if status == "ACTIVE":
            self._file.doubt(line, "ACTIVE does nothing, as in EPANET.", "Give a SETTING instead.")
            return {}, constant(False)
        return self._links.changes(link, status), status_is(link.path, "CLOSED", status != "OPEN")
