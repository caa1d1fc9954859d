"""What all valves share: a loss when wide open, and the option to be shut."""

from collections.abc import Mapping
from functools import cached_property
from typing import Self

import numpy as np
from pydantic import model_validator

from netsolve.physics.arrays import bore_area
from netsolve.plugin import (
    THROUGH,
    Array,
    Link,
    NodeParameters,
    Output,
    Sloped,
    State,
    Values,
    option,
    quantity,
    shut_limits,
)
from netsolve_builtin import symbols

_KV_DROP = 1e5 / 1000.0  # Kv is the flow of water, 1000 kg/m3, at a drop of 1 bar


class ValveParameters(NodeParameters):
    diameter: float | None = quantity("diameter", "Bore that minor_loss refers to", None, gt=0)
    minor_loss: float | None = quantity("number", "Loss coefficient K when open", None, ge=0)
    kv: float | None = quantity("m3/h", "Flow coefficient Kv when open, instead of K", None, gt=0)
    closed: bool = option("Whether it is shut", False)

    @model_validator(mode="after")
    def _check_loss(self) -> Self:
        self.require_one("minor_loss", "kv", optional=True)
        if self.minor_loss is not None and self.diameter is None:
            raise ValueError("minor_loss needs a diameter. Add the bore that it refers to.")
        return self


class ControlValveParameters(ValveParameters):
    fully_open: bool = option("Whether it is held wide open, passing flow both ways", False)


class Valve(Link):
    symbol = symbols.VALVE
    outputs = {
        "head_loss": Output("head", "Head lost across it"),
        "pressure_loss": Output("pressure", "Pressure lost across it", headline=False),
        "state": Output("text", "open, active (holding its setting) or closed"),
    }

    @cached_property
    def resistance(self) -> Values:
        """Pressure loss when open, over the square of the flow."""
        if self.p.kv is not None:
            return self.mixture.density * _KV_DROP * (3600 / self.p.kv) ** 2
        if self.p.minor_loss is None:
            return 0.0
        coefficient = self.p.minor_loss * self.site.constants.minor_loss
        return coefficient * self.mixture.density / (2 * bore_area(self.p.diameter) ** 2)

    def open_loss(self, flow: Array) -> Sloped:
        secant = self.resistance * np.abs(flow)
        return secant * flow, 2 * secant

    def pressure_loss(self, flow: Array) -> Sloped:
        return self.open_loss(flow)

    def flow_limits(self) -> tuple[Values, Values]:
        return shut_limits(self.p.closed)

    def typical_flow(self) -> Values:
        if self.p.diameter is not None:
            return 0.5 * bore_area(self.p.diameter)
        return super().typical_flow() if self.p.kv is None else 0.3 * self.p.kv / 3600

    def is_active(self, state: State) -> Values:
        return False

    def results(self, state: State) -> Mapping[str, Values]:
        drop, flow = self.pressure_drop(state), state.flow[THROUGH]
        one_way = self.flow_limits()[0] == 0
        states = [self.p.closed | (one_way & (flow == 0)), self.is_active(state)]
        return {
            "head_loss": drop / self.specific_weight,
            "pressure_loss": drop,
            "state": np.select(np.broadcast_arrays(*states), ["closed", "active"], "open"),
        }
