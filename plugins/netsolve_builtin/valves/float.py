"""The float valve."""

from collections.abc import Mapping
from typing import Self

import numpy as np
from pydantic import model_validator

from netsolve.plugin import THROUGH, Array, Output, State, Values, quantity, shut_limits
from netsolve_builtin import symbols
from netsolve_builtin.valves.valve import Valve, ValveParameters

_LEAST_DRIVE = 1e3  # Pa; so that a level above its top still holds it shut with no pressure on it


class FloatValve(Valve):
    """Shuts as the level over its outlet rises, in proportion. Connect its outlet to the sump.

    It senses the pressure head at that outlet, which a pipe between them would add to.
    """

    class Parameters(ValveParameters):
        open_level: float = quantity(
            "length", "Level over its outlet up to which it is wide open", ge=0
        )
        shut_level: float = quantity("length", "Level at which it is shut", gt=0)

        @model_validator(mode="after")
        def _check_levels(self) -> Self:
            if self.shut_level <= self.open_level:
                raise ValueError("shut_level is not above open_level. Raise it.")
            if not (self.kv or self.minor_loss):
                raise ValueError(
                    "it has no loss when open. Give its kv, or minor_loss and diameter."
                )
            return self

    symbol = symbols.FLOAT_VALVE
    gives_way = True
    follows_regime = False
    outputs = {
        **Valve.outputs,
        "opening": Output("fraction", "Share of its full capacity"),
        "level": Output("length", "Level that it senses"),
    }

    def _level(self, state: State) -> Array:
        return state.pressure["outlet"] / (self.mixture_at("outlet").density * self.site.gravity)

    def _opening(self, state: State) -> Array:
        """Negative above the level at which it shuts, and over 1 below that at which it is open."""
        return (self.p.shut_level - self._level(state)) / (self.p.shut_level - self.p.open_level)

    def residual(self, state: State) -> Array:
        drop, opening = self.pressure_drop(state), self._opening(state)
        throttled = np.maximum(drop, _LEAST_DRIVE * (opening < 0)) * opening * np.abs(opening)
        return np.minimum(drop, throttled) - self.open_loss(state.flow[THROUGH])[0]

    def flow_limits(self) -> tuple[Values, Values]:
        return shut_limits(self.p.closed, non_return=True)

    def first_guess(self) -> Values:
        return self.typical_flow()

    def is_active(self, state: State) -> Values:
        return self._opening(state) < 1

    def results(self, state: State) -> Mapping[str, Values]:
        opening = np.clip(self._opening(state), 0, 1) * ~self.p.closed
        return {**super().results(state), "opening": opening, "level": self._level(state)}
