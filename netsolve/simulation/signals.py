"""Values that follow the clock. A time may be one number, or an array with one for each run."""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import Any, Self

import numpy as np

from netsolve.model.timing import Pattern
from netsolve.physics.arrays import Values

INSTANT = 1e-6  # s; times closer than this are the same moment


class Clock:
    """Some moments, which come round again with any `period`."""

    def __init__(self, times: Sequence[float], period: float | None, offset: float) -> None:
        self.times, self.period, self.offset = np.array(times, dtype=float), period, offset
        lap = period or math.inf
        self._edges = np.r_[times[-1] - lap, self.times, times[0] + lap]
        self._last: tuple[Any, Any] = None, None

    def around(self, time: Values) -> tuple[Values, Values, Values]:
        """The index of the next moment, the time since the last, and the time until the next."""
        asked, found = self._last  # times are never changed in place
        if time is not asked:
            now = time + (self.offset + INSTANT)
            now = now % self.period if self.period else now
            index = self.times.searchsorted(now, "right")
            since, until = now - self._edges[index], self._edges[index + 1] - now
            self._last = time, (found := (index, since - INSTANT, until + INSTANT))
        return found

    def wait(self, time: Values) -> Values:
        """The time until its next moment."""
        return self.around(time)[2]

    def passed(self, before: Values, time: Values) -> Values:
        """Whether it has a moment after `before`, and no later than `time`."""
        return before + self.wait(before) <= time + INSTANT


@lru_cache(maxsize=256)
def clock(times: tuple[float, ...], period: float | None = None, offset: float = 0.0) -> Clock:
    """Signals with the same moments share one, and so its work."""
    return Clock(times, period, offset)


class Signal:
    """Each value holds from its moment to the next. With a period, the last wraps round.

    `values` have a row for each moment, and may have a column for each run.
    """

    def __init__(self, moments: Clock, values: Any, interpolate: bool = False) -> None:
        self.clock, self._interpolate = moments, interpolate
        self.values = values = np.asarray(values, dtype=float)
        ends = (values[-1:], values[:1]) if moments.period else (values[:1], values[-1:])
        self._padded = np.concatenate([ends[0], values, ends[1]])

    @classmethod
    def of_pattern(cls, pattern: Pattern | None) -> Self:
        if pattern is None:
            return cls(clock((0.0,)), [1.0])
        times = tuple(pattern.step * number for number in range(len(pattern.factors)))
        return cls(clock(times, pattern.step * len(times), pattern.offset), pattern.factors)

    def _row(self, index: Values) -> Values:
        if self._padded.ndim == 1:
            return self._padded[index]
        return self._padded[index, np.arange(self._padded.shape[1])]

    def at(self, time: Values) -> Values:
        index, since, until = self.clock.around(time)
        value = self._row(index)
        if not self._interpolate:
            return value
        gap = since + until
        passed = np.where(np.isfinite(gap), np.maximum(since, 0.0), 0.0) / gap
        return value + (self._row(index + 1) - value) * passed
