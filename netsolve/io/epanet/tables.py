"""The patterns and curves of an EPANET file."""

from typing import Any

from netsolve.io.epanet.options import Options
from netsolve.io.epanet.sections import InputFile, Line


class Tables:
    def __init__(self, file: InputFile, options: Options) -> None:
        self._options = options
        self._patterns: dict[str, list[float]] = {}
        self._curves: dict[str, tuple[list[float], list[float]]] = {}
        self._used: dict[str, list[float]] = {}
        self.series: dict[str, Any] = {}
        file.each("PATTERNS", self._pattern)
        self._varying = {name for name, each in self._patterns.items() if len(set(each)) > 1}
        file.each("CURVES", self._point)

    def _pattern(self, line: Line) -> None:
        factors = self._patterns.setdefault(line.tokens[0], [])
        factors += [line.value(index, "factor") for index in range(1, len(line.tokens))]

    def _point(self, line: Line) -> None:
        xs, ys = self._curves.setdefault(line.tokens[0], ([], []))
        x, y = line.value(1, "x value"), line.value(2, "y value")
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

    def drive(self, path: str, terms: list[tuple[float, str | None]]) -> float:
        """Make a parameter follow a sum of values times patterns. Returns it at time zero."""
        self.series.pop(path, None)
        if any(base and name in self._varying for base, name in terms):
            self.series[path] = {"terms": [{"base": b, "pattern": n} for b, n in terms if b]}
        period = self._options.pattern_start // self._options.pattern_step
        return sum(b * self.factors(n)[period % len(self.factors(n))] for b, n in terms)

    def patterns_in_use(self) -> dict[str, Any]:
        clock = {"step": self._options.pattern_step, "offset": self._options.pattern_start}
        return {name: {"factors": factors, **clock} for name, factors in self._used.items()}

    def curve(self, line: Line, index: int) -> tuple[list[float], list[float]]:
        return self._curves[line.reference(index, "curve", self._curves)]
