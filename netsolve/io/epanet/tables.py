"""The patterns and curves of an EPANET file."""

from netsolve.io.epanet.options import Options
from netsolve.io.epanet.sections import InputFile, Line


class Tables:
    def __init__(self, file: InputFile, options: Options) -> None:
        self._options = options
        self._patterns: dict[str, list[float]] = {}
        self._curves: dict[str, tuple[list[float], list[float]]] = {}
        file.each("PATTERNS", self._pattern)
        file.each("CURVES", self._point)

    def _pattern(self, line: Line) -> None:
        factors = self._patterns.setdefault(line.tokens[0], [])
        factors += [line.value(index, "factor") for index in range(1, len(line.tokens))]

    def _point(self, line: Line) -> None:
        xs, ys = self._curves.setdefault(line.tokens[0], ([], []))
        x, y = line.value(1, "x value"), line.value(2, "y value")
        xs.append(x)
        ys.append(y)

    def factor(self, line: Line, index: int, default: str | None = None) -> float:
        """The factor at time zero of the pattern that a field names, or else of `default`."""
        name = line.reference(index, "pattern", self._patterns) if line.word(index) else default
        factors = self._patterns.get(name or "") or [1.0]
        return factors[self._options.pattern_start // self._options.pattern_step % len(factors)]

    def curve(self, line: Line, index: int) -> tuple[list[float], list[float]]:
        return self._curves[line.reference(index, "curve", self._curves)]
