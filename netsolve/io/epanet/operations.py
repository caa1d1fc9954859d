"""The initial statuses and the controls of an EPANET file."""

import re
from collections.abc import Collection
from typing import Any

from netsolve.io.epanet.links import InpLink, Links
from netsolve.io.epanet.options import Options
from netsolve.io.epanet.sections import InputFile, Line, LineFault
from netsolve.physics.constants import DAY, FOOT

HEAD_TOLERANCE = 0.0005  # ft, within which a junction's pressure has reached a threshold
STALE_LOSS_NOTE = (
    "EPANET 2.3.5 keeps a positional valve's old loss when a junction's pressure sets its opening. "
    "netsolve does not."
)
AT_LIMIT_NOTES = (
    "EPANET passes over this control while a full or empty tank has shut the pipe. netsolve obeys.",
    "EPANET tests this pressure while it iterates. Beside a full or empty tank, it may act on one "
    "that the balanced network never has. netsolve does not.",
)


class Operations:
    """Writes statuses into the links' data, and lists the controls."""

    def __init__(self, file: InputFile, options: Options, links: Links) -> None:
        self._file, self._options, self._links = file, options, links
        self.controls: list[dict[str, Any]] = []
        self._tanks = {name for name, node in links.nodes.data.items() if "max_level" in node}
        file.each("STATUS", self._status)
        for name, speed in links.patterned_speeds.items():
            if pump := links.by_id[name]:
                pump.data.update(speed=speed, closed=False)
                pump.data.pop("epanet_open", None)
        file.each("CONTROLS", self._control)

    def _status(self, line: Line) -> None:
        links, ranged = self._links, len(line.tokens) > 2
        line.word(1, "status")
        action = _status(line, line.last) or line.size(line.last, "status or setting")
        if ranged:
            if not (names := _between(links.by_id, *line.tokens[:2])):
                message = "three fields make a range of ids, and no link lies in this one."
                self._file.doubt(line, message, "Write an id and one status or setting.")
        else:
            names = [line.reference(0, "link", links.by_id)]
        for link in filter(None, map(links.by_id.get, names)):
            if ranged and (link.kind == "CV" or (link.kind == "GPV" and isinstance(action, float))):
                continue
            link.check_settable()
            if isinstance(action, str):
                link.data.update(links.changes(link, action))
            elif link.kind == "PIPE":
                message = "a number does nothing to a pipe, as in EPANET."
                self._file.doubt(line, message, "Write OPEN or CLOSED.")
            else:
                link.data.update(links.changes(link, links.new_setting(link, line, line.last)))

    def _control(self, line: Line) -> None:
        disabled = bool(line.keyword(line.last, ["DISABLED"]))
        line.word(5, "time or node")
        line = line._replace(tokens=line.tokens[: -1 if disabled else None])
        if (link := self._links.named(line, 1)) is None:
            return
        changes = self._changes(link, line)
        if clock := line.keyword(4, ("TIME", "CLOCKTIME")):
            moment = int(3600 * line.hours(5, len(line.tokens) > 6))
            condition = {"at": moment} if clock == "TIME" else {"clock": moment % DAY}
        else:
            condition = self._watch(line)
        self._file.spare_fields(line, 7 if clock else 8)
        if not clock and self._links.nodes.junction(line.tokens[5]):
            if not self._acts_on_pressure(link, line, disabled):
                return
            if "epanet_open" in changes and not changes.get("speed"):
                changes = {"speed": 0.0}  # EPANET compares only the speed here, and not the status
        elif disabled:
            return
        elif link.kind == "PIPE" and changes["closed"]:
            tanks = {link.data[end] for end in ("from", "to")} & self._tanks
            if tanks - {None if clock else line.tokens[5]}:
                self._file.remarks.append(f"Line {line.number}: {AT_LIMIT_NOTES[0]}")
        self._file.lines_of["controls", len(self.controls)] = line.number
        self.controls.append(
            condition | {"set": {f"{link.path}.{k}": v for k, v in changes.items()}}
        )

    def _acts_on_pressure(self, link: InpLink, line: Line, disabled: bool) -> bool:
        """EPANET tests these controls within a solve, by other rules than the rest."""
        if link.kind == "GPV":
            message = "a junction's pressure never switches a general purpose valve, as in EPANET."
            self._file.doubt(line, message, "Write it as a rule.")
            return False
        if disabled:
            message = "EPANET acts on a junction's pressure even when the control is DISABLED."
            self._file.doubt(line, message, "Put a ; before the line.")
        if link.kind == "PCV" and not line.keyword(2, ("OPEN", "CLOSED")):
            self._file.remarks.append(f"Line {line.number}: {STALE_LOSS_NOTE}")
        if self._tanks:
            self._file.remarks.append(f"Line {line.number}: {AT_LIMIT_NOTES[1]}")
        return True

    def _changes(self, link: InpLink, line: Line) -> dict[str, Any]:
        link.check_settable()
        if status := _status(line, 2):
            # Its pattern may have stopped it already, and then EPANET ends no step for this.
            patterned = status == "CLOSED" and line.tokens[1] in self._links.patterned_speeds
            return self._links.changes(link, 0.0 if patterned else status)
        value = self._links.new_setting(link, line, 2, signed=link.kind not in ("PIPE", "PUMP"))
        return {"closed": value == 0} if link.kind == "PIPE" else self._links.changes(link, value)

    def _watch(self, line: Line) -> dict[str, Any]:
        nodes, options = self._links.nodes.data, self._options
        name = line.reference(5, "node", nodes)
        side = line.choice(6, "comparison", ("ABOVE", "BELOW")).lower()
        threshold, kind = line.value(7, "value"), nodes[name]["type"]
        if kind == "junction":
            slack = HEAD_TOLERANCE * (FOOT if options.metric else 1.0)
            head = options.head_of(threshold) + (slack if side == "below" else -slack)
            return {"when": f"nodes.{name}.pressure_head", side: head}
        if kind == "reservoir":
            message = (
                "a control on a reservoir acts all the time, whatever its threshold, as in EPANET."
            )
            self._file.doubt(line, message, "Write it as a rule on the reservoir's HEAD.")
            side, threshold = "above", 0.0
        return {"when": f"nodes.{name}.level", side: threshold}


def _status(line: Line, index: int) -> str | None:
    status = line.keyword(index, ("OPEN", "CLOSED"))
    if status is None and line.word(index)[:1].isalpha():
        raise LineFault(
            f'"{line.word(index)}" is no status here.', "Write OPEN, CLOSED or a setting."
        )
    return status


def _leading(name: str) -> int:
    match = re.match(r"[-+]?\d{1,18}", name, re.ASCII)
    return int(match[0]) if match else 0


def _between(names: Collection[str], first: str, last: str) -> list[str]:
    """By the numbers that they start with, if both ends have one."""
    if (least := _leading(first)) > 0 and (most := _leading(last)) > 0:
        return [name for name in names if least <= _leading(name) <= most]
    return [name for name in names if first <= name <= last]
