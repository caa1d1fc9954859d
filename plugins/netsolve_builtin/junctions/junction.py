"""The junction, with the ways in which liquid enters or leaves there."""

import re
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property, partial
from typing import Any, ClassVar, Self

import numpy as np
from pydantic import ValidationInfo, model_validator

from netsolve.physics.arrays import ratio
from netsolve.plugin import (
    OUTSIDE,
    Array,
    Check,
    Contents,
    Element,
    NodeParameters,
    Output,
    Parameters,
    Path,
    Sloped,
    State,
    Values,
    option,
    quantity,
)

_DISCHARGE_COEFFICIENT = 0.6


class Emitter(Parameters):
    """An opening that passes flow * (pressure head / pressure_head)^exponent."""

    flow: float = quantity("flow", "Flow at the stated pressure head", ge=0)
    pressure_head: float = quantity("head", "Pressure head at which that flow leaves", 1.0, gt=0)
    exponent: float = quantity("number", "Power of the pressure", 0.5, gt=0)
    backflow: bool = option("Whether it draws liquid in under suction", False)


class PressureDependence(Parameters):
    """Delivery is demand * ((head - minimum) / (required - minimum))^exponent, up to the demand."""

    minimum: float = quantity("head", "Pressure head below which nothing is delivered", 0.0)
    required: float = quantity("head", "Pressure head from which all is delivered")
    exponent: float = quantity("number", "Power of the pressure", 0.5, gt=0)

    @model_validator(mode="after")
    def _check_order(self) -> Self:
        if self.required <= self.minimum:
            raise ValueError("required is not above minimum. Raise it.")
        return self


class Leak(Parameters):
    """A crack that passes 0.6 (area + expansion * head) sqrt(2 g head)."""

    area: float = quantity("area", "Opening without pressure", 0.0, ge=0)
    expansion: float = quantity("m2/m", "Further opening per metre of pressure head", 0.0, ge=0)


class Junction(Element):
    """A point where pipes meet, and where liquid may be drawn off or fed in."""

    class Parameters(Contents, NodeParameters):
        demand: float | None = quantity("flow", "Flow drawn off", None)
        inflow: float | None = quantity("flow", "Flow fed in", None)
        solids_inflow: float | None = quantity(
            "mass_flow", "Dry solids fed in, instead; give their concentration too", None, ge=0
        )
        flush_flow: float | None = quantity(
            "flow", "Its feed when that concentration is set to 0; else as first stated", None, ge=0
        )
        dilution: float | None = quantity(
            "flow", "Clear liquid added to its feed, or fed alone, as gland water is", None, ge=0
        )
        gross_demand: float | None = quantity(
            "flow", "Its full_demand, where `demand` is net of an inflow", None, ge=0
        )
        pressure_dependent: PressureDependence | None = option(
            "Lets demand fall with pressure", None
        )
        emitter: Emitter | None = option("An open nozzle or sprinkler", None)
        leak: Leak | None = option("Leakage from nearby pipes", None)

        ranged = "elevation", "demand", "inflow"

        @model_validator(mode="after")
        def _check_flows(self, info: ValidationInfo) -> Self:
            self.require_one("demand", "inflow", "solids_inflow", optional=True)
            self.require_one("demand", "dilution", optional=True)
            carries = _carries(vars(self))
            feeds = self.inflow is not None or self.solids_inflow is not None
            if carries and not feeds and not (self.demand or 0) < 0:
                raise ValueError("it has solids but nothing to bring them in. Give it an inflow.")
            if self.solids_inflow is not None and self.flush_flow is None:
                if not carries:
                    raise ValueError(
                        "solids_inflow needs a concentration above zero. Give solids_by_mass, "
                        "solids_by_volume or slurry_density."
                    )
                if per_volume := self.solids_per_volume(info):
                    self.__dict__["flush_flow"] = self.solids_inflow / per_volume
            return self

        def edited(self, fields: dict[str, Any]) -> dict[str, Any]:
            """A feed by tonnage that is turned to water keeps its flow."""
            flushes = "solids_inflow" in fields and self.flush_flow is not None
            return (
                {"flush_flow": self.flush_flow} | fields
                if flushes and not _carries(fields)
                else fields
            )

    outputs = {
        "demand": Output(
            "flow", "Flow leaving here, emitter and leak included; inflow is negative"
        ),
        "full_demand": Output("flow", "Demand asked for; no inflow counts", headline=False),
        "unmet_demand": Output("flow", "Demand that is not delivered", headline=False),
        "min_pressure": Output("pressure", "Least gauge pressure that it may have", headline=False),
        "max_pressure": Output("pressure", "Greatest that it may have", headline=False),
    }
    finding_codes: ClassVar[Sequence[str]] = (
        "demand_unmet",
        "emitter_draws_in",
        "input_note",
        "negative_pressure",
    )

    @cached_property
    def _feed(self) -> Values:
        """The flow [m3/s] that it feeds in, before any dilution."""
        if self.p.solids_inflow is None:
            return 0.0 if self.p.inflow is None else self.p.inflow
        if (fractions := super().contents()) is None:
            return self.p.flush_flow
        per_volume = (fractions * self.mixture.solids.solids.density).sum(axis=0)
        return ratio(self.p.solids_inflow, per_volume, self.p.flush_flow)

    @cached_property
    def asked(self) -> Array:
        if self.p.demand is not None:
            return self.p.demand
        added = 0.0 if self.p.dilution is None else self.p.dilution
        return np.zeros(len(self.p)) - self._feed - added

    def contents(self) -> Array | None:
        if (fractions := super().contents()) is None or self.p.dilution is None:
            return fractions
        return fractions * ratio(self._feed, -self.asked, 1.0)

    def demands(self) -> Mapping[str, Values]:
        return {"port": np.minimum(self.asked, 0) if self.p.pressure_dependent else self.asked}

    def paths(self) -> Iterable[Path]:
        if rule := self.p.pressure_dependent:
            full = np.maximum(self.asked, 0)
            span = rule.required - rule.minimum
            yield self._opening("demand", full, span, rule.exponent, (0, full), rule.minimum, full)
        if emitter := self.p.emitter:
            limits = np.where(emitter.backflow, -np.inf, 0), np.inf
            yield self._opening(
                "emitter", emitter.flow, emitter.pressure_head, emitter.exponent, limits
            )
        if leak := self.p.leak:
            speed = _DISCHARGE_COEFFICIENT * np.sqrt(2 * self.site.gravity)  # under 1 m of head
            yield self._opening("leak", speed * leak.area, 1.0, 0.5, (0, np.inf))
            yield self._opening("widened_leak", speed * leak.expansion, 1.0, 1.5, (0, np.inf))

    def _opening(
        self,
        name: str,
        flow: Array,
        head: Values,
        exponent: Values,
        limits: tuple[Values, Values],
        threshold: Values = 0.0,
        guess: Values = np.nan,
    ) -> Path:
        """A way out that passes `flow` at `head` above `threshold`, as a power law."""
        shut = flow == 0
        flow = np.where(shut, 1e-3, flow)
        weight = self.specific_weight
        return Path(
            name,
            "port",
            OUTSIDE,
            loss=partial(_power_loss, flow, weight * head, 1 / exponent, weight * threshold),
            limits=(np.where(shut, 0, limits[0]), np.where(shut, 0, limits[1])),
            typical_flow=flow,
            first_guess=guess,
            supplies=False,  # an emitter that draws in is a fault in the model, not a source
        )

    def _unmet(self, state: State) -> Array:
        return self.asked - state.taken["port"] - state.flow.get("demand", 0.0)

    def results(self, state: State) -> Mapping[str, Values]:
        leaving = state.taken["port"] + sum(state.flow.values())
        least, greatest = state.range("port")[:2]
        return {
            "demand": leaving,
            "full_demand": np.maximum(self.asked, 0)
            if (gross := self.p.gross_demand) is None
            else gross,
            "unmet_demand": self._unmet(state),
            "min_pressure": least,
            "max_pressure": greatest,
        }

    def _tonnage_checks(self) -> Iterable[Check]:
        fractions = super().contents()
        yield Check(
            "input_note",
            "info",
            fractions is None or fractions.sum(axis=0) == 0,
            "With no solids it feeds its flush_flow, {flow:flow}, whatever its tonnage now is.",
            "Set flush_flow if the flush differs.",
            flow=self.p.flush_flow,
        )

    def checks(self, state: State) -> Iterable[Check]:
        pressure, unmet = state.pressure["port"], self._unmet(state)
        yield Check(
            "demand_unmet",
            "warning",
            (unmet > 1e-6 * np.abs(self.asked)) & (self.p.pressure_dependent is not None),
            "{unmet:flow} of its {demand:flow} demand is not delivered.",
            unmet=unmet,
            demand=self.asked,
        )
        if self.p.solids_inflow is not None:
            yield from self._tonnage_checks()
        if self.p.emitter:
            yield Check(
                "emitter_draws_in",
                "warning",
                state.flow["emitter"] < 0,
                "Its emitter draws {flow:flow} of liquid in, at {pressure:pressure}. An opening "
                "to the air would draw only air.",
                "Set its backflow to false (BACKFLOW ALLOWED NO), unless it is submerged.",
                flow=-state.flow["emitter"],
                pressure=pressure,
            )
        yield Check(
            "negative_pressure",
            "warning",
            (pressure < -1.0) & (state.taken["port"] > 0),
            "Its demand is drawn at {pressure:pressure}, which only a pump could do.",
            "Raise the pressure, or make the demand pressure_dependent.",
            pressure=pressure,
        )


def _carries(fields: Mapping[str, Any]) -> bool:
    """Whether these fields, as typed or in SI, give a concentration above zero."""
    given = [fields.get(each) for each in ("solids_by_volume", "solids_by_mass", "slurry_density")]
    if not any(given):
        return False
    figures = [x for each in given for x in (each.values() if isinstance(each, dict) else [each])]
    return any(re.search(r"^[^eE]*[1-9]", str(each or 0)) for each in figures)


def _power_loss(
    unit_flow: Array, unit_loss: Values, power: Values, offset: Values, flow: Array
) -> Sloped:
    secant = unit_loss / unit_flow * np.maximum(np.abs(flow) / unit_flow, 1e-12) ** (power - 1)
    return offset + secant * flow, power * secant
