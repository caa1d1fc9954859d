"""A pump's motor and drive: the electrical power, and whether the motor is large enough."""

from collections.abc import Iterable

import numpy as np

from netsolve.plugin import Array, Check, Columns, Output, Values

DRIVE_OUTPUTS = {
    "electrical_power": Output("power", "Power drawn from the mains, given a motor or a drive"),
    "motor_load": Output("fraction", "Power that its motor gives, over what it can"),
    "end_of_curve_power": Output("power", "Most shaft power along its curve", headline=False),
}
_DRIVES = {"direct": 1.0, "belt": 0.95, "gearbox": 0.97, "variable": 0.97}
_MOTOR = 0.95
# The customary margin by the motor's rating [W], joined up so that it does not jump.
_MARGINS = (20e3, 22e3, 50e3, 55e3), (0.25, 0.15, 0.15, 0.10)


class Drive:
    """The motors and drives of a group of pumps, at these shares of their rated speed."""

    def __init__(self, p: Columns, speed: Array) -> None:
        self._p = p
        self._efficiency = _DRIVES[p.drive] if p.drive_efficiency is None else p.drive_efficiency
        given = p.motor_power, p.motor_efficiency, p.drive_efficiency
        self._is_stated = p.drive != "direct" or any(each is not None for each in given)
        self._available: Values = np.nan
        if p.motor_power is not None and p.drive == "variable":  # its loss is before the motor
            self._available = p.motor_power * np.minimum(speed, 1.0)
        elif p.motor_power is not None:
            self._available = p.motor_power * self._efficiency

    def results(self, shaft: Array, end: Values) -> dict[str, Values]:
        if not self._is_stated:
            return {}
        motor = _MOTOR if self._p.motor_efficiency is None else self._p.motor_efficiency
        return {
            "electrical_power": shaft / (self._efficiency * motor),
            "motor_load": shaft / self._available,
            "end_of_curve_power": end,
        }

    def checks(self, shaft: Array, end: Values) -> Iterable[Check]:
        if (rating := self._p.motor_power) is None:
            return
        wanted = (
            np.interp(rating, *_MARGINS) if self._p.motor_margin is None else self._p.motor_margin
        )
        margin, figures = (
            self._available / shaft - 1,
            {"shaft": shaft, "available": self._available},
        )
        words = "It takes {shaft:power} at its shaft, and its motor gives {available:power} there"
        larger = "Fit a larger motor, or lower its duty."
        yield Check("motor_overloaded", "error", margin < 0, f"{words}.", larger, margin, **figures)
        yield Check(
            "motor_margin",
            "warning",
            (margin >= 0) & (margin < wanted),
            f"{words}. That leaves {{spare:fraction}} in hand, where {{wanted:fraction}} is usual.",
            larger,
            (1 + margin) / (1 + wanted) - 1,
            spare=margin,
            wanted=wanted,
            **figures,
        )
        yield Check(
            "motor_margin",
            "info",
            (margin >= 0) & (end > self._available),
            "Further along its curve, as on an empty or burst line, it takes up to {end:power}, "
            "which is more than its motor's {available:power}.",
            end=end,
            available=self._available,
        )
        yield Check(
            "not_checked",
            "warning",
            np.isnan(shaft),
            "Its power is unknown at this duty, so its motor is not checked.",
            "Give its power_curve.",
        )
