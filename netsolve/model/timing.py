"""The span of a run, and what follows the clock: patterns, series and tariffs."""

from collections.abc import Mapping
from itertools import pairwise
from typing import Any, Self

from pydantic import field_validator, model_validator

from netsolve.physics.constants import DAY
from netsolve.plugin.parameters import Parameters, option, quantity


class Timing(Parameters):
    duration: float = quantity("time", "Length of the run", 0.0, ge=0)
    step: float = quantity("time", "Longest step", 900.0, ge=1e-3)
    report_step: float | None = quantity("time", "Time between results; else step", None, ge=1e-3)
    start: float = quantity("time", "Time of day at the start", 0.0, ge=0, le=DAY)
    rule_step: float | None = quantity(
        "time", "If given, steps are chosen as in EPANET, and rules tested this often", None, ge=1
    )
    pattern_step: float | None = quantity(
        "time", "With rule_step: the step of EPANET's clock for patterns", None, ge=1
    )
    pattern_offset: float = quantity("time", "The time on that clock at the start", 0.0, ge=0)


class Pattern(Parameters):
    """Factors that each hold for one step, over and over."""

    factors: tuple[float, ...] = quantity("number", "The factors")
    step: float = quantity("time", "Time for which each holds", 3600.0, ge=1e-3)
    offset: float = quantity("time", "Time into the pattern at the start of the run", 0.0, ge=0)

    @model_validator(mode="after")
    def _check_factors(self) -> Self:
        if not self.factors:
            raise ValueError("it has no factors. Give at least one.")
        return self


class Term(Parameters):
    base: float | str = option("A value of the parameter")
    pattern: str | None = option("Name of the pattern that multiplies it", None)


class Series(Parameters):
    """A parameter through time. Before its first `time` it has its first value."""

    pattern: str | None = option("Name of a pattern that multiplies its stated value", None)
    terms: tuple[Term, ...] | None = option("Instead, a sum of values times patterns", None)
    time: tuple[float, ...] | None = quantity("time", "Instead, the times of values", None)
    values: tuple[Any, ...] = option("The value from each time on", ())
    interpolate: bool = option("Whether it moves evenly between values", False)
    repeat: float | None = quantity("time", "Period after which it starts again", None, ge=1e-3)

    @model_validator(mode="after")
    def _check_points(self) -> Self:
        self.require_one("pattern", "terms", "time")
        if self.time is None:
            if self.values or self.interpolate or self.repeat:
                raise ValueError("values, interpolate and repeat go with time. Remove them.")
        elif not 0 < len(self.time) == len(self.values):
            raise ValueError("time and values differ in length. Give one value per time.")
        else:
            _check_rising(self.time, self.repeat, "time")
        return self


class Price(Parameters):
    price_per_kwh: tuple[float, ...] = quantity("number", "One price, or one per clock", (0.0,))
    clock: tuple[float, ...] = quantity("time", "Times of day from which each applies", (0.0,))
    repeat: float = quantity("time", "Its period, from midnight of the first day", DAY, ge=1)
    pattern: str | None = option("Name of a pattern that multiplies the price", None)

    @field_validator("price_per_kwh", mode="before")
    @classmethod
    def _one_is_a_list(cls, value: Any) -> Any:
        return value if isinstance(value, list | tuple) else [value]

    @model_validator(mode="after")
    def _check_bands(self) -> Self:
        if not 0 < len(self.clock) == len(self.price_per_kwh):
            raise ValueError(
                "clock and price_per_kwh differ in length. Give a time for each price."
            )
        _check_rising(self.clock, self.repeat, "clock")
        return self


class Tariff(Price):
    currency: str = option("For display", "")
    demand_charge_per_kw: float = quantity("number", "Charged once, on the peak", 0.0, ge=0)
    machines: Mapping[str, Price] = option("Other prices for some machines, by id", {})


def _check_rising(times: tuple[float, ...], period: float | None, name: str) -> None:
    if times[0] < 0 or any(later <= earlier for earlier, later in pairwise(times)):
        raise ValueError(f"{name} must rise from point to point, from zero or above.")
    if period and times[-1] > period:
        raise ValueError(f"{name} runs past the period of its repeat. Shorten it.")
