"""Values that follow the clock."""

import math
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

from netsolve.model.timing import Pattern

INSTANT = 1e-6  # s; times closer than this are the same moment


@dataclass(frozen=True)
class Signal:
    """Each value holds from its time to the next. With a period, the last wraps round."""

    times: Sequence[float]
    values: Sequence[Any] = ()
    period: float | None = None
    offset: float = 0.0
    interpolate: bool = False

    @classmethod
    def of_pattern(cls, pattern: Pattern | None) -> Self:
        if pattern is None:
            return cls([0.0], [1.0])
        times = [pattern.step * number for number in range(len(pattern.factors))]
        return cls(times, pattern.factors, pattern.step * len(times), pattern.offset)

    def _around(self, time: float) -> tuple[int, float, float]:
        """The index of the next point, the time since the last, and the time until the next."""
        time += self.offset + INSTANT
        time = time % self.period if self.period else time
        index, period = bisect_right(self.times, time), self.period or math.inf
        last = self.times[index - 1] if index else self.times[-1] - period
        coming = self.times[index] if index < len(self.times) else self.times[0] + period
        return index, time - INSTANT - last, coming - time + INSTANT

    def at(self, time: float) -> Any:
        index, since, until = self._around(time)
        value = self.values[index - 1 if index or self.period else 0]
        if self.interpolate and math.isfinite(since + until):
            coming = self.values[index % len(self.values)]
            return value + (coming - value) * max(since, 0.0) / (since + until)
        return value

    def wait(self, time: float) -> float:
        """The time until its next point."""
        return self._around(time)[2]

    def passed(self, before: float, time: float) -> bool:
        """Whether it has a point after `before`, and no later than `time`."""
        return before + self.wait(before) <= time + INSTANT
