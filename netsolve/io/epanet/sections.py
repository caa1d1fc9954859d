"""Splits an EPANET file into sections of lines, and gathers the faults found in them."""

import math
import re
from collections.abc import Callable, Collection, Iterable
from typing import NamedTuple

from netsolve.errors import Location, Problem, suggest

_READ = (
    "TITLE JUNCTIONS RESERVOIRS TANKS PIPES PUMPS VALVES CONTROLS RULES DEMANDS EMITTERS "
    "LEAKAGE PATTERNS CURVES STATUS ENERGY TIMES OPTIONS COORDINATES"
)
_SKIPPED = {
    "Water quality is not modelled": ("QUALITY", "SOURCES", "MIXING", "REACTIONS"),
    "These do not affect the hydraulics": (
        "ROUGHNESS",
        "REPORT",
        "VERTICES",
        "LABELS",
        "BACKDROP",
        "TAGS",
    ),
}
_SECTIONS = (*_READ.split(), *(name for names in _SKIPPED.values() for name in names), "END")
_TOKEN = re.compile(r'"([^"]*)"?|([^ \t"][^ \t]*)')


class LineFault(Exception):
    """A line cannot be read. The arguments are what is wrong and the remedy."""


class Line(NamedTuple):
    number: int
    text: str
    tokens: list[str]

    def word(self, index: int, what: str | None = None) -> str:
        """A field, which may be missing only if `what` is not given."""
        if index < len(self.tokens):
            return self.tokens[index]
        if what:
            raise LineFault(f"the {what} is missing.", f"Add it as field {index + 1}.")
        return ""

    def keyword(self, index: int, stems: Iterable[str]) -> str | None:
        """Keywords match on their opening letters, in any case."""
        word = self.word(index).upper()
        return next((stem for stem in stems if word.startswith(stem)), None)

    def choice(self, index: int, what: str, stems: Iterable[str]) -> str:
        word = self.word(index, what)
        if stem := self.keyword(index, stems):
            return stem
        raise LineFault(f'the {what} "{word}" is unknown.', suggest(word, stems))

    def value(self, index: int, what: str, default: float | None = None) -> float:
        if default is not None and index >= len(self.tokens):
            return default
        word = self.word(index, what)
        try:
            value = float(word)
        except ValueError:
            value = math.nan
        if not math.isfinite(value) or "_" in word:
            remedy = "Write a decimal point." if "," in word else f"Check field {index + 1}."
            raise LineFault(f'the {what} "{word}" is not a number.', remedy)
        return value

    def reference(self, index: int, what: str, known: Collection[str]) -> str:
        name = self.word(index, what)
        if name not in known:
            raise LineFault(f'there is no {what} "{name}".', suggest(name, known, 8))
        return name

    def seconds(self, index: int) -> int:
        """A time as hours, h:mm or h:mm:ss, with a unit or AM or PM after it if need be."""
        word = self.word(index, "time")
        parts = self._replace(tokens=word.split(":")[:3])
        hours = sum(parts.value(i, "time") / 60**i for i in range(len(parts.tokens)))
        unit = self.keyword(index + 1, ("SEC", "MIN", "HOU", "DAY", "AM", "PM"))
        if unit in ("AM", "PM"):
            hours = hours % 12 + (12 if unit == "PM" else 0)
        elif ":" not in word:
            hours *= {"SEC": 1 / 3600, "MIN": 1 / 60, "DAY": 24}.get(unit or "", 1)
        if not 0 <= hours < 1e9:
            raise LineFault(f'the time "{word}" is out of range.', "Give one from zero on.")
        return round(3600 * hours)


class InputFile:
    def __init__(self, text: str) -> None:
        self.sections: dict[str, list[Line]] = {name: [] for name in _SECTIONS}
        self.problems: list[Problem] = []
        self.notes: list[str] = []
        self.lines_of: dict[Location, int] = {}
        self._split(text)
        for reason, names in _SKIPPED.items():
            if present := [f"[{name}]" for name in names if self.sections[name]]:
                self.notes.append(f"{reason}: skipped {', '.join(present)}.")

    def _split(self, text: str) -> None:
        current: list[Line] = []
        for number, whole in enumerate(text.split("\n"), 1):
            content = whole.partition(";")[0].strip()
            if not content:
                continue
            tokens = (
                [a or b for a, b in _TOKEN.findall(content)] if '"' in content else content.split()
            )
            if not content.startswith("["):
                current.append(Line(number, content, tokens))
                continue
            header = tokens[0].upper().strip("[]")
            name = next((each for each in _SECTIONS if header.startswith(each[:4])), None)
            if name == "END":
                return
            current = self.sections.get(name or "", [])
            if name is None:
                message = f"there is no section {tokens[0]}."
                self.problems.append(Problem(message, suggest(header, _SECTIONS, 40), line=number))

    def each(self, section: str, read: Callable[[Line], object]) -> None:
        """Read every line of a section, carrying on past those that fail."""
        for line in self.sections[section]:
            try:
                read(line)
            except LineFault as fault:
                message, remedy = fault.args
                message = f'[{section}] "{line.tokens[0]}": {message}'
                self.problems.append(Problem(message, remedy, line=line.number))
