"""The patterns and curves of an EPANET file."""

from typing import Any

from netsolve.io.epanet.sections import MOST_FIELDS, InputFile, Line, LineFault
from netsolve.io.epanet.times import Times

Term = tuple[float, str | None]
_CURVE_TYPES = ("VOLUME", "PUMP", "EFFIC", "HEADLOSS", "GENERAL", "VALVE")


class InpTables:
    def __init__(self, file: InputFile, times: Times) -> None:
        self._file, self._times = file, times
        self._patterns: dict[str, list[float]] = {}
        self._curves: dict[str, tuple[list[float], list[float]]] = {}
        self._used: dict[str, list[float]] = {}
        self.series: dict[str, Any] = {}
        self._period = times.pattern_start // times.pattern_step  # the one at time zero
        file.each("PATTERNS", self._pattern)
        self._varying = {name for name, each in self._patterns.items() if len(set(each)) > 1}
        self._stated = set(self._patterns)
        file.each("CURVES", self._point)

    def _pattern(self, line: Line) -> None:
        factors = self._patterns.setdefault(line.tokens[0], [])
        line.word(1, "factor")
        factors += [line.value(n, "factor") for n in range(1, min(len(line.tokens), MOST_FIELDS))]
        if len(line.tokens) > MOST_FIELDS:
            message = f"only its first {MOST_FIELDS - 1} factors count, as in EPANET."
            self._file.doubt(line, message, "Put the rest on further lines.")

    def _point(self, line: Line) -> None:
        xs, ys = self._curves.setdefault(line.tokens[0], ([], []))
        x, y = line.value(1, "x value"), line.value(2, "y value")
        if xs and x <= xs[-1]:
            raise LineFault(f"its x value of {x:g} follows {xs[-1]:g}.", "List them rising.")
        self._file.spare_fields(line, 3 + bool(line.keyword(3, _CURVE_TYPES)))
        xs.append(x)
        ys.append(y)

    def pattern(self, line: Line, index: int, default: str | None = None) -> str | None:
        """The pattern that a field names, or else `default` if there is such a one."""
        name = line.reference(index, "pattern", self._patterns) if line.word(index) else default
        if name is None or not self._patterns.get(name):
            return None
        self._used[name] = self._patterns[name]
        return name

    def factors(self, pattern: str | None) -> list[float]:
        return [1.0] if pattern is None else self._patterns[pattern]

    def positive_part(self, base: float, pattern: str | None) -> Term:
        """The term that is the same as this one while that is positive, and else zero."""
        factors = self.factors(pattern)
        if min(base * each for each in factors) >= 0:
            return base, pattern
        if max(base * each for each in factors) <= 0:
            return 0.0, None
        name = f"{pattern}{'+' if base > 0 else '-'}"
        while name in self._stated:
            name += name[-1]
        self._patterns[name] = self._used[name] = [f * (f * base > 0) for f in factors]
        self._varying.add(name)
        return base, name

    def drive(self, path: str, terms: list[Term], always: bool = False) -> float:
        """Make a parameter follow a sum of values times patterns. Returns it at time zero.

        Unless `always`, one that would never change is given no series.
        """
        self.series.pop(path, None)
        first = 0.0
        for base, name in terms:
            always = always or (base != 0 and name in self._varying)
            factors = self.factors(name)
            first += base * factors[self._period % len(factors)]
        if always:
            self.series[path] = {"terms": [{"base": b, "pattern": n} for b, n in terms if b]}
        return first

    def patterns_in_use(self) -> dict[str, Any]:
        clock = {"step": self._times.pattern_step, "offset": self._times.pattern_start}
        return {name: {"factors": factors, **clock} for name, factors in self._used.items()}

    def place_of(self, curve: str) -> float:
        """Its number, counted from 1 in the order of the file."""
        return list(self._curves).index(curve) + 1.0

    def curve(self, line: Line, index: int) -> tuple[list[float], list[float]]:
        if not (curve := self._curves[line.reference(index, "curve", self._curves)])[0]:
            raise LineFault(f'its curve "{line.word(index)}" has no points.', "Mend that.")
        return curve
