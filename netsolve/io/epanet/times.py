"""The times of an EPANET file, in whole seconds."""

from netsolve.io.epanet.sections import InputFile, Line, number
from netsolve.physics.constants import DAY

_KEYS = "DURAtion HYDRaulic QUALity RULE MINImum PATTern REPOrt STARt STATistic"
_STATISTICS = ("NOne", "AVERAGE", "MINIMUM", "MAXIMUM", "RANGE")


class Times:
    def __init__(self, file: InputFile) -> None:
        self._file, self._given = file, dict[str, int]()
        file.each("TIMES", self._time)
        self.pattern_step = self._given.get("PATT") or 3600
        self.pattern_start = self._given.get("PATT STAR", 0)

    def _time(self, line: Line) -> None:
        """The first word says what it is, and the last one or two how long."""
        key = line.choice(0, "keyword", _KEYS.split())
        line.word(1, "time")
        if key == "STAT":
            line.choice(line.last, "statistic", _STATISTICS)
            return
        if key in ("PATT", "REPO") and line.choice(1, "keyword", ("TIMEstep", "STARt")) == "STAR":
            key += " STAR"
        if (number(line.tokens[-1]) or 0) < 0:
            self._file.doubt(line, "it is negative, and is read as 0.", "Give one from zero on.")
            self._given[key] = 0
            return
        with_unit = line.tokens[-1][:1].isalpha() and not line.tokens[-2][:1].isalpha()
        self._given[key] = int(3600 * line.hours(line.last - with_unit, with_unit) + 0.5)

    def section(self) -> dict[str, int]:
        given = self._given
        report = given.get("REPO", 3600) or self.pattern_step
        step = min(given.get("HYDR") or 3600, self.pattern_step, report)
        return {
            "duration": given.get("DURA", 0),
            "step": step,
            "report_step": report,
            "start": given.get("STAR", 0) % int(DAY),
            "rule_step": min(given.get("RULE") or max(step // 10, 1), step),
            "pattern_step": self.pattern_step,
            "pattern_offset": self.pattern_start,
        }
