"""The initial statuses and the controls of an EPANET file."""

from typing import Any

from netsolve.io.epanet.links import Link, Links
from netsolve.io.epanet.options import Options
from netsolve.io.epanet.sections import InputFile, Line, LineFault

_REGULATED = ("PRV", "PSV", "PBV", "FCV")


class Operations:
    """Writes statuses into the links' data, and lists the controls."""

    def __init__(self, file: InputFile, options: Options, links: Links) -> None:
        self._file, self._options, self._links = file, options, links
        self.controls: list[dict[str, Any]] = []
        file.each("STATUS", self._status)
        for name, speed in links.patterned_speeds.items():
            if pump := links.by_id[name]:
                pump.data.update(speed=speed, closed=False)
        file.each("CONTROLS", self._control)

    def changes(self, link: Link, line: Line, index: int) -> dict[str, Any]:
        """The parameters that OPEN, CLOSED or a number stands for."""
        if link.kind == "CV":
            raise LineFault("a check valve cannot be set.", "Remove the line.")
        status = line.keyword(index, ("OPEN", "CLOSED", "ACTIVE"))
        if status == "CLOSED":
            return {"closed": True}
        changes: dict[str, Any] = {"closed": False}
        if link.kind in _REGULATED:
            changes["fully_open"] = status == "OPEN"
        if status is None:
            value = line.value(index, "status or setting")
            if link.kind in ("PIPE", "GPV"):
                return {"closed": value == 0}
            return changes | self._links.setting(link, value)
        wide_open = {"PUMP": 1.0, "TCV": link.open_loss, "PCV": 100.0}
        if status == "OPEN" and link.kind in wide_open:
            changes |= self._links.setting(link, wide_open[link.kind])
        return changes

    def _status(self, line: Line) -> None:
        ranged = len(line.tokens) > 2
        by_id = self._links.by_id
        names = _between(by_id, *line.tokens[:2]) if ranged else [line.reference(0, "link", by_id)]
        for name in names:
            if (link := by_id[name]) and not (ranged and link.kind == "CV"):
                link.data.update(self.changes(link, line, 2 if ranged else 1))

    def _control(self, line: Line) -> None:
        link = self._links.by_id[line.reference(1, "link", self._links.by_id)]
        if link is None or line.tokens[-1].upper() == "DISABLED":
            return
        changes = {
            f"{link.path}.{key}": value for key, value in self.changes(link, line, 2).items()
        }
        if clock := line.keyword(4, ("TIME", "CLOCKTIME")):
            moment = line.seconds(5)
            condition: dict[str, Any] = (
                {"at": moment} if clock == "TIME" else {"clock": moment % 86400}
            )
        else:
            node = line.reference(5, "node", self._links.nodes.data)
            side, mark = line.choice(6, "comparison", ("ABOVE", "BELOW")), line.value(7, "value")
            if self._links.nodes.junction(node):
                condition = {
                    "when": f"nodes.{node}.pressure_head",
                    side.lower(): self._options.head_of(mark),
                }
            else:
                condition = {"when": f"nodes.{node}.level", side.lower(): mark}
        self._file.lines_of["controls", len(self.controls)] = line.number
        self.controls.append(condition | {"set": changes})


def _between(names: dict[str, Any], first: str, last: str) -> list[str]:
    if first.isdecimal() and last.isdecimal():
        return [name for name in names if name.isdecimal() and int(first) <= int(name) <= int(last)]
    return [name for name in names if first <= name <= last]
