"""Controls: parameter changes that follow from a condition. They are data, never code."""

from collections.abc import Mapping
from typing import Any, Self

from pydantic import model_validator

from netsolve.plugin.parameters import Parameters, option, quantity


class Control(Parameters):
    """Sets parameters `at` a time, or `when` a parameter or result is `above` or `below` a mark.

    A steady solve is time zero. Values are as a file holds them.
    """

    at: float | None = quantity("time", "Time at which it acts", None, ge=0)
    when: str | None = option("Path of the parameter or result that it watches", None)
    above: float | str | None = option("It acts at or above this value", None)
    below: float | str | None = option("It acts at or below this value", None)
    set: Mapping[str, Any] = option("New values, by parameter path")

    @model_validator(mode="after")
    def _check_condition(self) -> Self:
        self.require_one("at", "when")
        if self.at is None:
            self.require_one("above", "below")
        else:
            self.require_one("at", "above", "below")
        return self

    @property
    def mark(self) -> float | str | None:
        return self.below if self.above is None else self.above

    def is_met(self, value: float, mark: float) -> bool:
        return value <= mark if self.above is None else value >= mark
