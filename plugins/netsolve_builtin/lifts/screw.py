"""The vertical screw. Source: Semenenko et al. (2022), eq. 7, corrected."""

from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import Self

import numpy as np
from pydantic import model_validator

from netsolve.physics.arrays import bore_area
from netsolve.plugin import (
    THROUGH,
    Array,
    Check,
    Columns,
    Link,
    NodeParameters,
    Output,
    State,
    Values,
    option,
    quantity,
)
from netsolve_builtin import symbols


class Screw(Link):
    """Lifts the layer that yield stress holds on its flight, and spills it at the top.

    Its power counts lifting and drag on the casing, but no viscous or drive losses.
    """

    symbol = symbols.SCREW

    class Parameters(NodeParameters):
        lift: float = quantity("length", "Height of the discharge above its elevation", gt=0)
        diameter: float = quantity("diameter", "Diameter of the flight", gt=0)
        shaft_diameter: float = quantity("diameter", "Diameter of the shaft", ge=0)
        pitch: float = quantity("part_size", "Pitch", gt=0)
        flight_thickness: float = quantity("diameter", "Thickness of the flight", 0.0, ge=0)
        helix_angle: float | None = quantity(
            "angle", "Slope of the flight; else that at its rim", None, gt=0, lt=np.pi / 2
        )
        speed: float = quantity("rotation", "Speed", ge=0)
        capacity_coefficient: float = quantity(
            "fraction", "K0, from the maker or a test", gt=0, le=1
        )
        closed: bool = option("Whether it is stopped", False)

        @model_validator(mode="after")
        def _check_shaft(self) -> Self:
            if self.shaft_diameter >= self.diameter:
                raise ValueError("the shaft is as thick as the flight. Check both diameters.")
            return self

    on_trip = {"closed": True}
    outputs = {
        "layer": Output("diameter", "Thickness of the layer on the flight"),
        "shaft_power": Output("power", "Power drawn, without drive losses"),
    }
    finding_codes = ("screw_carries_nothing", "starved")

    @classmethod
    def port_heights(cls, p: Columns) -> Mapping[str, Values]:
        return {"outlet": p.lift}

    @cached_property
    def speed(self) -> Array:
        return np.where(self.p.closed, 0.0, self.p.speed)

    @cached_property
    def layer(self) -> Array:
        p = self.p
        angle = (
            np.arctan(p.pitch / (np.pi * p.diameter)) if p.helix_angle is None else p.helix_angle
        )
        held = 1.0539 * self.mixture.yield_stress / (self.specific_weight * np.sin(angle))
        return np.maximum(np.minimum(held, p.pitch) - p.flight_thickness / np.cos(angle), 0.0)

    def pressure_loss(self, flow: Array) -> Array:
        return np.zeros_like(flow)

    def flow_limits(self) -> tuple[Array, Array]:
        annulus = bore_area(self.p.diameter) - bore_area(self.p.shaft_diameter)
        flow = annulus * self.layer * self.speed * self.p.capacity_coefficient
        return flow, flow

    def vents(self) -> Mapping[str, Values]:
        fall = self.p.elevation + self.p.lift - self.elevation["outlet"]
        return {"outlet": self.mixture_at("outlet").density * self.site.gravity * fall}

    def results(self, state: State) -> Mapping[str, Values]:
        rim = np.pi * self.p.diameter
        drag = rim * self.mixture.yield_stress * rim * self.speed
        power = (self.specific_weight * state.flow[THROUGH] + drag) * self.p.lift
        return {"layer": self.layer, "shaft_power": power}

    def checks(self, state: State) -> Iterable[Check]:
        yield Check(
            "screw_carries_nothing",
            "warning",
            (self.speed > 0) & (self.layer == 0),
            "A yield stress of {stress:stress} holds no layer on its flight, so it lifts nothing.",
            "Thicken the feed, or use a pump.",
            stress=self.mixture.yield_stress,
        )
        submergence = (
            self.elevation["inlet"]
            + state.pressure["inlet"] / self.specific_weight
            - self.p.elevation
        )
        yield Check(
            "starved",
            "error",
            (state.flow[THROUGH] > 0) & (submergence < -1e-3),
            "It is starved: it cannot suck, and its feed lacks {lack:head} "
            "of head to bring it {flow:flow}.",
            "Set it lower, enlarge its feed or slow it.",
            lack=-submergence,
            flow=state.flow[THROUGH],
        )
