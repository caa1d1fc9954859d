"""What operates a plant: controls, rules, pump stations and events. They are data, never code.

Thresholds and new values are kept as a file holds them, since their measure depends on their path.
"""

from collections.abc import Iterator, Mapping
from typing import Any, Self

from pydantic import Field, ValidationInfo, field_validator, model_validator

from netsolve.plugin.parameters import Parameters, Reading, option, quantity

CLOCKS = ("time", "clock")
"""What a rule may watch besides paths: the time since the start, and the time of day."""
Threshold = float | str


def meets(value: Any, above: Any, below: Any) -> Any:
    """Whether a value is at or above one threshold and at or below another; None is no threshold.

    This is the one test that controls, rules and stations make. It takes numbers or arrays.
    """
    return (above is None or value >= above) & (below is None or value <= below)


class Control(Parameters):
    """Sets parameters `at` a time, or `when` a value is `above` or `below` a threshold.

    What it sets stays set, so two controls with different thresholds give hysteresis.
    """

    at: float | None = quantity("time", "Time at which it acts", None, ge=0)
    clock: float | None = quantity("time", "Time of day at which it acts", None, ge=0, le=86400)
    when: str | None = option("Path of the parameter or result that it watches", None)
    above: Threshold | None = option("It acts at or above this value", None)
    below: Threshold | None = option("It acts at or below this value", None)
    set: Mapping[str, Any] = option("New values, by parameter path")

    @model_validator(mode="after")
    def _check_condition(self) -> Self:
        self.require_one("at", "clock", "when")
        self.require_one("at", "clock", "above", "below")
        return self

    @property
    def threshold(self) -> Threshold | None:
        return self.below if self.above is None else self.above


class Condition(Parameters):
    """A test of one value, or `all`, `any` or `none` of other conditions."""

    when: str | None = option("A path, `time` or `clock`; a path with * is summed", None)
    above: Threshold | None = option("It holds at or above this value", None)
    below: Threshold | None = option("It holds at or below this value, or before this time", None)
    equals: bool | Threshold | None = option("It holds at this state, flag or moment", None)
    all: "tuple[Condition, ...] | None" = option("Conditions that must all hold", None)
    any: "tuple[Condition, ...] | None" = option("Conditions of which one must hold", None)
    none: "tuple[Condition, ...] | None" = option("Conditions of which none may hold", None)

    @model_validator(mode="after")
    def _check_test(self) -> Self:
        self.require_one("when", "all", "any", "none")
        for side in ("above", "below"):
            self.require_one(side, "equals", "all", "any", "none", optional=True)
        if self.when and not self.thresholds:
            raise ValueError("it has no threshold. Give above, below or equals.")
        return self

    @property
    def thresholds(self) -> dict[str, Any]:
        given = {"above": self.above, "below": self.below, "equals": self.equals}
        return {key: threshold for key, threshold in given.items() if threshold is not None}

    def tests(self) -> Iterator["Condition"]:
        """The conditions within it that watch a value."""
        if self.when:
            yield self
        for part in self.all or self.any or self.none or ():
            yield from part.tests()


class Rule(Parameters):
    """Where rules disagree the higher priority wins, and then the earlier rule."""

    name: str = option("For messages", "")
    if_: Condition = Field(alias="if", description="A condition, or a list that must all hold")
    then: Mapping[str, Any] = option("New values while it holds, by parameter path")
    else_: Mapping[str, Any] = Field({}, alias="else", description="New values while it does not")
    priority: float = quantity("number", "Rank among rules", 0.0)
    only_if: Mapping[str, Condition] = option(
        "By element, as in nodes.pump: what must also hold for `then` to change it. Either way, "
        "no lesser rule changes it",
        {},
    )
    else_only_if: Mapping[str, Condition] = option("The same, for `else`", {})

    @field_validator("if_", mode="before")
    @classmethod
    def _list_means_all(cls, value: Any) -> Any:
        return {"all": value} if isinstance(value, list | tuple) else value


class Station(Parameters):
    """Duty, assist and standby pumps. Each pair of thresholds calls for one more pump."""

    when: str = option("Path of the level or other value that it watches")
    pumps: tuple[str, ...] = option("Ids of its machines, in order of preference")
    start: tuple[Threshold, ...] = option(
        "Thresholds at which the first, second and later pumps start"
    )
    stop: tuple[Threshold, ...] = option(
        "Thresholds at which they stop; above `start` to fill a tank"
    )
    rotate: bool = option("Whether the lead passes to the next pump after each run", False)

    @field_validator("pumps", "start", "stop", mode="before")
    @classmethod
    def _one_is_a_list(cls, value: Any) -> Any:
        return value if isinstance(value, list | tuple) else [value]

    @model_validator(mode="after")
    def _check_counts(self) -> Self:
        if not 0 < len(self.start) == len(self.stop) <= len(frozenset(self.pumps)):
            raise ValueError(
                "its thresholds do not pair up. Give a start and a stop for each duty pump."
            )
        return self


class Event(Parameters):
    """While it lasts it overrides every series, control, station and rule."""

    at: float = quantity("time", "Time at which it begins", ge=0)
    until: float | None = quantity("time", "Time at which it ends; else never", None)
    set: Mapping[str, Any] = option("Values meanwhile, by parameter path", {})
    fail: str | None = option("Id of a machine that loses power meanwhile", None)

    @model_validator(mode="after")
    def _check_span(self) -> Self:
        if not (self.set or self.fail):
            raise ValueError("it does nothing. Give set or fail.")
        if self.until is not None and self.until <= self.at:
            raise ValueError("it ends before it begins. Count until from the start of the run.")
        return self


class Loop(Parameters):
    """Holds one value at a setpoint by adjusting a parameter, within limits.

    A number here is SI, and text is read in the file's units.
    """

    measure: str = option("Path of the level, flow, pressure, density or other result to hold")
    setpoint: Threshold = option("Value at which to hold it")
    adjust: str = option("Path of the parameter to adjust; all that a * names share one value")
    min: Threshold = option("Least value of that parameter")
    max: Threshold = option("Greatest value")
    response_time: float | None = quantity(
        "time", "In a run, the time in which it mends an error; else chosen to suit", None, ge=0
    )
    enabled: bool = option("Whether it acts; if not, the parameter is as stated", True)
    leaves: tuple[str, ...] = option("Paths, among those of adjust, that stay as stated", ())
    at_stated_level: bool = option(
        "Whether a steady solve holds a level where it is stated, and not at the setpoint", False
    )

    @field_validator("setpoint", "min", "max")
    @classmethod
    def _keep_file_units(cls, value: Threshold, info: ValidationInfo) -> Threshold:
        declared = info.context.units.declared if isinstance(info.context, Reading) else None
        return repr(value) if declared and isinstance(value, float) else value


class Case(Parameters):
    """A named variant of the plant, such as its least feed or a flush."""

    description: str = option("Free text", "")
    set: Mapping[str, Any] = option("Its values, by parameter path", {})
