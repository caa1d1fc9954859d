"""Times tasks in turns, and states each as a ratio to its peer."""

import statistics
import time
from collections.abc import Callable
from typing import NamedTuple


class Row(NamedTuple):
    """Times are in seconds. The target is the greatest ratio allowed."""

    case: str
    ours: float
    peer: str
    theirs: float
    target: float | None
    note: str = ""
    too_heavy: bool = False  # whether it took more memory than is allowed

    @property
    def ratio(self) -> float:
        return self.ours / self.theirs

    @property
    def missed(self) -> bool:
        return self.target is not None and self.ratio > self.target


class DisagreementError(Exception):
    """The answers differ, so the times mean nothing."""


def require_agreement(case: str, difference: float, allowed: float) -> None:
    if not difference <= allowed:
        raise DisagreementError(f"{case}: the answers differ by {difference:.3g}, not {allowed:g}")


def seconds(task: Callable[[], object]) -> float:
    start = time.perf_counter()
    task()
    return time.perf_counter() - start


def in_turns(rounds: int, *tasks: Callable[[], object]) -> list[float]:
    """The median time of each task."""
    times = [[seconds(task) for task in tasks] for _ in range(rounds)]
    return [statistics.median(each) for each in zip(*times, strict=True)]
