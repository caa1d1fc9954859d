"""What all valves share: a loss when wide open, and the option to be shut."""

from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from typing import ClassVar, Self

import numpy as np
from pydantic import model_validator

from netsolve.physics import assumed
from netsolve.physics.arrays import bore_area
from netsolve.plugin import (
    THROUGH,
    Array,
    Check,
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
from netsolve_builtin.epanet_status import STATUS, epanet_status
from netsolve_builtin.pipes.fittings import Fittings, by_size_of
from netsolve_builtin.pipes.pipe import CREEP_SPEED
from netsolve_builtin.slurry.suspension import Suspension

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
    follows_regime: ClassVar[bool] = True
    """Whether its open loss grows in laminar flow. If not, it says when that would matter."""
    outputs = {
        "head_loss": Output("head", "Head lost across it"),
        "pressure_loss": Output("pressure", "Pressure lost across it", headline=False),
        "state": Output("text", "open, active (holding its setting) or closed"),
        **STATUS,
    }
    finding_codes: ClassVar[Sequence[str]] = ("laminar_fittings", "outside_range")

    @cached_property
    def resistance(self) -> Values:
        """Pressure loss when open, over the square of the flow."""
        if self.p.kv is not None:
            return self.mixture.density * _KV_DROP * (3600 / self.p.kv) ** 2
        if self.p.minor_loss is None:
            return 0.0
        coefficient = self.p.minor_loss * self.site.constants.minor_loss
        return coefficient * self.mixture.density / (2 * bore_area(self.p.diameter) ** 2)

    @cached_property
    def fittings(self) -> Fittings | None:
        """Its loss in any regime, if its bore is known and it is no more than a loss."""
        if not self.follows_regime or self.site.epanet_constants or not np.any(self.resistance):
            return None
        if (bore := self.p.diameter) is None:
            return None
        coefficient = 2 * self.resistance * bore_area(bore) ** 2 / self.mixture.density
        fluid = Suspension(self.mixture, bore, 0.0, self.site.gravity).fluid.rheology
        laminar = np.minimum(coefficient, assumed.VALVE_AS_FITTING)
        return Fittings(coefficient, laminar, bore, fluid)

    def _speed(self, flow: Array, bore: Values) -> Array:
        return np.maximum(np.abs(flow) / bore_area(bore), CREEP_SPEED)

    def open_loss(self, flow: Array) -> Sloped:
        if self.fittings is None:
            secant = self.resistance * np.abs(flow)
            return secant * flow, 2 * secant
        area, speed = bore_area(self.p.diameter), self._speed(flow, self.p.diameter)
        loss, slope = self.fittings.excess_loss(speed)
        secant = loss / (speed * area)
        return secant * flow, np.where(speed > CREEP_SPEED, slope / area, secant)

    def dead_band(self) -> tuple[Values, Values] | None:
        if self.fittings is None or not np.any(holding := self.fittings.holding):
            return None
        return -holding, holding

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
            **self._status(state),
        }

    def _status(self, state: State) -> Mapping[str, Values]:
        """One that throttles is active, even if it passes nothing."""
        throttles = np.asarray(self.is_active(state))
        rest_loss = np.where(throttles, np.nan_to_num(self.pressure_drop(state)), 0.0)
        active = getattr(self.p, "epanet_active", throttles)
        return epanet_status(self, state, self.p.closed, rest_loss, active)

    def checks(self, state: State) -> Iterable[Check]:
        if self.site.epanet_constants or not np.any(self.resistance):
            return
        flow = state.flow[THROUGH]
        loss, governs = (
            np.abs(self.pressure_drop(state)),
            (flow != 0) & ~np.asarray(self.is_active(state)),
        )
        if self.fittings is not None:
            speed = self._speed(flow, self.p.diameter)
            yield from (check.only(governs) for check in self.fittings.checks(speed, loss))
            return
        bore = self.p.diameter
        if bore is None:  # that of a valve with this Kv which loses one velocity head
            bore = (8 * self.mixture.density / (np.pi**2 * self.resistance)) ** 0.25
        speed = self._speed(flow, bore)
        like = Fittings(1.0, 1.0, bore, self.mixture.rheology)
        missing = like.excess_loss(speed)[0] + like.holding - self.mixture.density * speed**2 / 2
        for severity, matters in by_size_of(missing):
            yield Check(
                "outside_range",
                severity,
                governs & matters & (missing > 0.1 * loss),
                "Its flow is laminar but its law is turbulent, so it may lose some "
                "{missing:pressure} more than is shown.",
                "Give its diameter, or use a throttle_valve or a measured curve_valve.",
                missing=missing,
            )
