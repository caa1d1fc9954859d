"""What the valves that are set to a pressure share."""

from collections.abc import Iterable
from functools import cached_property
from typing import ClassVar, Self

import numpy as np
from pydantic import model_validator

from netsolve.plugin import THROUGH, Array, Check, Residual, State, Values, quantity, shut_limits
from netsolve_builtin import symbols
from netsolve_builtin.valves.valve import ControlValveParameters, Valve


class PressureValve(Valve):
    symbol = symbols.CONTROL_VALVE
    follows_regime = False

    class Parameters(ControlValveParameters):
        pressure_setting: float | None = quantity("pressure", "Setting as a pressure", None)
        head_setting: float | None = quantity("head", "Setting in metres of the mixture", None)

        @model_validator(mode="after")
        def _check_setting(self) -> Self:
            self.require_one("pressure_setting", "head_setting")
            return self

    @cached_property
    def setting(self) -> Array:
        if self.p.head_setting is None:
            return self.p.pressure_setting
        return self.p.head_setting * self.specific_weight


class Regulator(PressureValve):
    """Throttles to hold the pressure at one port, and shuts against reverse flow."""

    held_port: ClassVar[str]
    opens_on: ClassVar[float]  # +1 if a rise in that pressure opens it, -1 if a fall does
    finding_codes = ("setting_not_reached",)

    def _margin(self, state: State) -> Array:
        return self.opens_on * (state.pressure[self.held_port] - self.setting)

    def residual(self, state: State) -> Residual:
        """Flow grows only while both the pressure drop and the setting allow it."""
        loss, slope = self.open_loss(state.flow[THROUGH])
        spare, margin = self.pressure_drop(state) - loss, self._margin(state)
        wide = (spare < margin) | self.p.fully_open
        share = wide.astype(float)
        by_pressure = {"inlet": share, "outlet": -share}
        by_pressure[self.held_port] = self.opens_on
        return Residual(np.where(wide, spare, margin), {THROUGH: -slope * share}, by_pressure)

    def flow_limits(self) -> tuple[Array, Array]:
        return shut_limits(self.p.closed, non_return=~self.p.fully_open)

    def _tolerance(self) -> Array:
        return 1e-8 * (np.abs(self.setting) + self.site.atmospheric_pressure)

    def is_active(self, state: State) -> Values:
        return ~self.p.fully_open & (np.abs(self._margin(state)) <= self._tolerance())

    def _shown(self, pressure: Array) -> tuple[Array, str]:
        """A pressure in the terms that the setting was given in."""
        if self.p.head_setting is None:
            return pressure, "pressure"
        return pressure / self.specific_weight, "head"

    def checks(self, state: State) -> Iterable[Check]:
        yield from super().checks(state)
        pressure = state.pressure[self.held_port]
        shown, measure = self._shown(pressure)
        yield Check(
            "setting_not_reached",
            "warning",
            ~self.p.closed & ~self.p.fully_open & (pressure < self.setting - self._tolerance()),
            f"Its {self.held_port} is at {{found:{measure}}}, short of its "
            f"{{setting:{measure}}} setting, although it is {{position}}.",
            "Give it more pressure upstream, or lower the setting.",
            found=shown,
            setting=self._shown(self.setting)[0],
            position=np.where(state.flow[THROUGH] > 0, "wide open", "passing nothing"),
        )

    def restriction(self, state: State) -> Check:
        setting, measure = self._shown(self.setting)
        phrase = f"must hold its {self.held_port} at its {{setting:{measure}}} setting"
        return Check("restriction", "error", True, phrase, setting=setting)
