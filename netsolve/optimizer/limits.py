"""A study's limits, as margins that are negative when broken."""

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from netsolve.errors import InputError, Problem
from netsolve.model.network import Network
from netsolve.optimizer.measurements import Seen
from netsolve.optimizer.study import Bound
from netsolve.physics.arrays import Array
from netsolve.studies.result_expressions import Figure
from netsolve.studies.run_results import summary_labels
from netsolve.units import Units

RESTART = "cannot_restart"
ALIASES = {
    "rating": ("rating_exceeded", "above_class_rating"),
    "restart": (RESTART,),
    "overflow": ("sump_overflows",),
}
OTHER_ERRORS = "any other error"
UNPRICED = "energy_incomplete"  # a search would take energy that is not counted for a saving
_OFF_SETPOINT = "loop_saturated"  # it would take a duty that is not met for one, too
_THROUGH_TIME = re.compile(r"(last|change)\((.*)\)")
# A margin is a share of its limit, or of this if the limit is nearer zero.
_LEAST_SCALES = {"head": 10.0, "pressure": 1e5, "length": 1.0, "velocity": 1.0, "volume": 100.0}
_SCALES_AT_ZERO = {"flow": 0.01, "fraction": 0.1, "power": 1e4, "time": 3600.0, "energy": 3.6e6}


class Gauge:
    """A result that a study watches. In a run it may stand inside `last` or `change`."""

    def __init__(self, network: Network, text: str, timed: bool) -> None:
        call = _THROUGH_TIME.fullmatch(text.strip())
        self._when, inner = (call[1], call[2]) if call else ("", text.strip())
        if not timed and (call or inner.startswith("summary.")):
            raise InputError(
                Problem(f'"{text}" needs a run through time.', "Give the study a duration.")
            )
        self._figure = None if inner.startswith("summary.") else Figure(network, inner)
        self.path = self._figure.path if self._figure else inner
        labels, self.measure = (
            (self._figure.labels, self._figure.measure)
            if self._figure
            else summary_labels(network, inner)
        )
        self.labels = [f"{self._when}({each})" if self._when else each for each in labels]
        if self.measure == "text":
            raise InputError(Problem(f'"{text}" is not a number.', "Name a result that is."))
        if timed and self.path.startswith("energy.per_"):
            raise InputError(
                Problem(f'a run has no "{text}".', "Use energy.power or summary.energy.")
            )

    def read(self, seen: Seen) -> Array:
        """Of shape (designs, times, labels)."""
        values = seen.values[self.path]
        values = self._figure.of(values) if self._figure else values
        if not self._when:
            return values
        return values[:, -1:] - (values[:, :1] if self._when == "change" else 0.0)


class LimitRow(NamedTuple):
    """What one margin is of. A finding has no `side`."""

    case: str
    label: str
    side: str = ""
    limit: float = 0.0
    measure: str = "number"
    scale: float = 1.0

    def value(self, margin: float) -> float:
        return self.limit + margin * self.scale * (1 if self.side == "min" else -1)


class Limit:
    """One side of a bound. One on velocity holds for the speed, whichever way a pipe is drawn."""

    def __init__(self, gauge: Gauge, side: str, limit: float) -> None:
        self.gauge, self.side, self.limit = gauge, side, limit
        measure = gauge.measure
        self.scale = max(abs(limit), _LEAST_SCALES.get(measure, 0.0)) or _SCALES_AT_ZERO.get(
            measure, 1.0
        )
        # No pressure at all breaks a limit on it; any other result with no value does not apply.
        vital = re.search(r"[._](head|pressure)$", gauge.path) and not gauge.path.endswith(
            "restart_pressure"
        )
        self._if_unknown = -1.0 if vital or gauge.path.startswith("energy.") else 1.0

    def margins(self, seen: Seen) -> Array:
        values = self.gauge.read(seen)
        if self.gauge.path.endswith(".velocity") and self.limit > 0:
            values = np.abs(values)
        margins = (values - self.limit) * ((1 if self.side == "min" else -1) / self.scale)
        return np.where(np.isnan(margins), self._if_unknown, margins).reshape(len(values), -1)


def read_limits(
    network: Network, text: str, bound: Bound, units: Units, timed: bool
) -> list[Limit]:
    gauge = Gauge(network, text, timed)
    try:
        ends = {
            side: units.read(value, gauge.measure) for side, value in bound if value is not None
        }
    except ValueError as error:
        raise InputError(Problem(str(error))) from None
    if ends.get("min", -np.inf) > ends.get("max", np.inf):
        raise InputError(Problem("min is above max.", "Check both."))
    return [Limit(gauge, side, value) for side, value in ends.items()]


class Limits:
    """Those of one load case: a margin for each bound, each avoided finding, and other errors."""

    def __init__(
        self, case: str, bounds: Sequence[Limit], avoid: Iterable[str], allow: Iterable[str]
    ) -> None:
        self._case, self.bounds = case, bounds
        self.codes = list(
            dict.fromkeys(code for each in avoid for code in ALIASES.get(each, [each]))
        )
        self._allowed = {code for each in allow for code in ALIASES.get(each, [each])}

    def rules_out(self, code: str, severity: str) -> bool:
        is_error = severity == "error" or code in (UNPRICED, _OFF_SETPOINT)
        return code in self.codes or (is_error and code not in self._allowed)

    def margins(self, seen: Seen) -> Array:
        raised = np.zeros((len(seen.solved), len(self.codes) + 1))
        for (code, severity), breach in seen.breaches.items():
            if self.rules_out(code, severity):
                raised[:, self.codes.index(code) if code in self.codes else -1] -= breach
        return np.hstack([*(each.margins(seen) for each in self.bounds), raised])

    def rows(self, times: Mapping[str, int]) -> list[LimitRow]:
        """`times` says how many values each gauge has in a design, by its first label."""
        bounded = [
            LimitRow(self._case, label, each.side, each.limit, each.gauge.measure, each.scale)
            for each in self.bounds
            for label in each.gauge.labels * times.get(each.gauge.labels[0], 1)
        ]
        return [*bounded, *(LimitRow(self._case, code) for code in (*self.codes, OTHER_ERRORS))]
