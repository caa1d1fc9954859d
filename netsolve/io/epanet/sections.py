"""Splits an EPANET file into sections of lines, and gathers the faults and doubts found in them."""

import math
import re
from collections.abc import Callable, Collection, Iterable
from functools import lru_cache, partial
from typing import NamedTuple

from netsolve.errors import Doubt, Location, Problem, suggest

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
_UNUSUAL = re.compile(r'["\x00-\x08\x0b-\x1f]')
_NUMBER = re.compile(r"([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)([^\x00-\x7f]\D*)", re.ASCII)
_HOURS = {"SEC": 1 / 3600, "MIN": 1 / 60, "HOU": 1.0, "DAY": 24.0}
MOST_FIELDS = 40  # EPANET reads no more of a line
_MOST_ALIKE = 5


class LineFault(Exception):
    """A line cannot be read. The arguments are what is wrong and the remedy."""


def number(word: str) -> float | None:
    """As EPANET reads one, which is up to a character such as a no-break space or a degree sign."""
    if not word.isascii():
        word = match[1] if (match := _NUMBER.fullmatch(word)) else ""
    try:
        value = float(word)
    except ValueError:
        return None
    return value if math.isfinite(value) and "_" not in word else None


@lru_cache(maxsize=1024)
def _stem(word: str, words: tuple[str, ...]) -> str | None:
    stems = (each.rstrip("abcdefghijklmnopqrstuvwxyz") for each in words)
    return next((stem for stem in stems if word.upper().startswith(stem)), None)


class Line(NamedTuple):
    number: int
    text: str
    tokens: list[str]
    section: str

    @property
    def last(self) -> int:
        return len(self.tokens) - 1

    def word(self, index: int, what: str | None = None) -> str:
        """A field, which may be missing only if `what` is not given."""
        if index < len(self.tokens):
            return self.tokens[index]
        if what:
            raise LineFault(f"the {what} is missing.", f"Add it as field {index + 1}.")
        return ""

    def keyword(self, index: int, words: Iterable[str]) -> str | None:
        """The capitals of the first of the `words` that the field starts with, in any case."""
        return _stem(self.word(index), tuple(words))

    def choice(self, index: int, what: str, words: Iterable[str]) -> str:
        word = self.word(index, what)
        if stem := self.keyword(index, words):
            return stem
        raise LineFault(
            f'the {what} "{word}" is unknown.', suggest(word, map(str.upper, words), 40)
        )

    def value(self, index: int, what: str, default: float | None = None) -> float:
        try:  # nearly every field is a plain number
            word = self.tokens[index]
            if (plain := float(word)) - plain == 0 and "_" not in word and word.isascii():
                return plain
        except IndexError:
            if default is not None:
                return default
        except ValueError:
            pass
        word = self.word(index, what) or "0"  # as EPANET reads ""
        if (value := number(word)) is None:
            remedy = "Write a decimal point." if "," in word else f"Check field {index + 1}."
            raise LineFault(f'the {what} "{word}" is not a number.', remedy)
        return value

    def size(self, index: int, what: str, default: float | None = None, zero: bool = True) -> float:
        """A value that may not be negative, nor zero unless `zero`."""
        if (value := self.value(index, what, default)) < 0 or not (value or zero):
            bound = "at least" if zero else "greater than"
            raise LineFault(f"the {what} is {value:g}.", f"It must be {bound} zero.")
        return value

    def reference(self, index: int, what: str, known: Collection[str]) -> str:
        name = self.word(index, what)
        if name not in known:
            raise LineFault(f'there is no {what} "{name}".', suggest(name, known, 8))
        return name

    def hours(self, index: int, with_unit: bool) -> float:
        """A time as hours, h:mm or h:mm:ss, perhaps with a unit or AM or PM after it."""
        word = self.word(index, "time")
        values = [number(each) for each in word.split(":") if each]
        parts = [each for each in values if each is not None]
        if not 0 < len(parts) == len(values) <= 3:
            raise LineFault(f'the time "{word}" is not a number.', "Write it as in 7.5 or 7:30.")
        hours = sum(part / 60**place for place, part in enumerate(parts))
        if with_unit:
            units = ["SEConds", "MINutes", "HOUrs", "DAYs"] * (len(parts) == 1)
            unit = self.choice(index + 1, "unit of time", [*units, "AM", "PM"])
            if unit not in _HOURS and hours >= 13:
                raise LineFault(f'"{word} {unit}" is no time of day.', f"Remove {unit}.")
            hours = hours * _HOURS[unit] if unit in _HOURS else hours % 12 + 12 * (unit == "PM")
        if not 0 <= hours < 1e9:
            raise LineFault(f'the time "{word}" is out of range.', "Give one from zero on.")
        return hours

    def about(self, message: str) -> str:
        return f'[{self.section}] "{self.tokens[0]}": {message}'


class InputFile:
    def __init__(self, text: str) -> None:
        self.sections: dict[str, list[Line]] = {name: [] for name in _SECTIONS}
        self.problems: list[Problem] = []
        self.remarks: list[str] = []
        self.lines_of: dict[Location, int] = {}
        self._doubts: dict[str, list[tuple[Line, str, str]]] = {}
        self._split(text)
        for reason, names in _SKIPPED.items():
            if present := [f"[{name}]" for name in names if self.sections[name]]:
                self.remarks.append(f"{reason}: skipped {', '.join(present)}.")

    def _split(self, text: str) -> None:
        name, current, line = "", list[Line](), partial(tuple.__new__, Line)
        is_plain = text.isascii() and not _UNUSUAL.search(text.replace("\n", ""))
        for count, whole in enumerate(text.split("\n"), 1):
            if not (content := whole.partition(";")[0].strip(" \t")):
                continue
            if is_plain or (content.isascii() and not _UNUSUAL.search(content)):
                tokens = content.split()
            else:  # only blanks and tabs part fields
                tokens = [a or b for a, b in _TOKEN.findall(content)]
            if tokens[0][:1] != "[":
                current.append(line((count, content, tokens, name)))
                continue
            header = tokens[0].upper()
            name = next((each for each in _SECTIONS if header.startswith(f"[{each}]")), "")
            if name == "END":
                rest = "\n".join(text.split("\n")[count:])
                if more := re.search(r"(?m)^\s*(\[(?!END)\w+\])", rest, re.IGNORECASE):
                    note = f"{more[1]} follows [END], and is not read, as in EPANET. Move it up."
                    self.remarks.append(Doubt(note))
                return
            current = self.sections.get(name, [])
            if not name:
                remedy = suggest(header.strip("[]"), _SECTIONS, 40)
                self.problems.append(
                    Problem(f"there is no section {tokens[0]}.", remedy, line=count)
                )

    def each(self, section: str, read: Callable[[Line], object]) -> None:
        """Read every line of a section, carrying on past those that fail."""
        for line in self.sections[section]:
            try:
                read(line)
            except LineFault as fault:
                message, remedy = fault.args
                self.problems.append(Problem(line.about(message), remedy, line=line.number))

    def doubt(self, line: Line, message: str, remedy: str) -> None:
        """For what EPANET accepts, but is unlikely to be meant."""
        kind = line.section + re.sub(r'"[^"]*"|[-+.\d]+', "", message)
        self._doubts.setdefault(kind, []).append((line, message, remedy))

    def spare_fields(self, line: Line, count: int) -> None:
        """Only the first `count` fields of this line mean anything."""
        if len(line.tokens) > count:
            spare = " ".join(line.tokens[count:])[:60]
            self.doubt(line, f'"{spare}" is ignored, as in EPANET.', "Put a ; before it.")

    def skip(self, line: Line, lack: str) -> None:
        if not line.text.isascii() and len(line.text.split()) > len(line.tokens):
            raise LineFault("a no-break space joins its fields.", "Part them with plain spaces.")
        self.doubt(line, f"it {lack}, and is ignored, as in EPANET.", "Complete it or remove it.")

    @property
    def notes(self) -> list[str]:
        doubts = []
        for alike in self._doubts.values():
            for line, message, remedy in alike[:_MOST_ALIKE]:
                more = len(alike) - _MOST_ALIKE if line is alike[:_MOST_ALIKE][-1][0] else 0
                others = f" {more} later lines are like it." if more > 0 else ""
                doubts.append(Doubt(f"Line {line.number}, {line.about(message)}{others} {remedy}"))
        return [*doubts, *self.remarks]
