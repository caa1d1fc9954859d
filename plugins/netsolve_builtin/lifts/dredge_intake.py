"""The suction pipe of a dredge."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any, Self

import numpy as np
from pydantic import ValidationInfo, model_validator

from netsolve.physics import assumed, darcy, dredging, settling
from netsolve.physics.arrays import bore_area, ratio
from netsolve.plugin import (
    OUTSIDE,
    Array,
    Check,
    Columns,
    Contents,
    Element,
    Load,
    Mixture,
    NodeParameters,
    Output,
    Path,
    State,
    Values,
    quantity,
)
from netsolve_builtin import symbols
from netsolve_builtin.pipes.pipe import CREEP_SPEED
from netsolve_builtin.slurry.suspension import fluid_law_unused, grains_in, presence, shape_factors

_STEEPEST = np.radians(60)
_SLOWEST_FALL = 1e-6  # m/s; stands for a bed that does not settle
_RAMP = 0.01  # share of the erosion velocity over which the solids come in


def _bed(p: Columns, names: tuple[str, ...]) -> Array:
    given = np.array(
        [
            [(row.bed or dict.fromkeys(names, 1.0)).get(name, 0.0) for row in p.rows]
            for name in names
        ]
    )
    return given / given.sum(axis=0)


class DredgeIntake(Element):
    """A suction pipe whose mouth, at its elevation, digs the bed of a pond.

    It picks up as much as it can carry without a deposit, which is an upper estimate of
    production, unless its solids are prescribed. The slurry counts as a heavy liquid.
    """

    symbol = symbols.DREDGE_INTAKE

    class Parameters(Contents, NodeParameters):
        level: float = quantity("length", "Depth of water over the mouth", ge=0)
        length: float = quantity("length", "Length of the suction pipe", gt=0)
        diameter: float = quantity("diameter", "Its bore", gt=0)
        angle: float = quantity("angle", "Its slope above horizontal", ge=0, le=np.pi / 2 + 1e-12)
        roughness: float = quantity("roughness", "Equivalent sand roughness", 1e-4, ge=0)
        entry_loss: float = quantity("number", "Loss coefficient of the mouth", 0.8, ge=0)
        erosion_velocity: float = quantity(
            "velocity", "Speed that the bed needs to erode", 0.0, ge=0
        )
        loading: float = quantity(
            "fraction", "Solids taken over the most that it can carry", 1.0, ge=0, le=2
        )
        settling_velocity: float | None = quantity(
            "velocity", "Of the grains; else from their d50", None, gt=0
        )
        bed: dict[str, float] | None = quantity(
            "fraction", "Shares of the solids; else equal", None
        )

        @model_validator(mode="after")
        def _check_solids(self, info: ValidationInfo) -> Self:
            solids = getattr(info.context, "solids", None)
            if solids is None:
                return self
            if not len(solids):
                raise ValueError("it has nothing to dig. Declare the bed's material under solids.")
            if self.settling_velocity is None and not solids.sized:
                raise ValueError("it needs to know how fast grains settle. Give the solids a d50.")
            shares = self.bed or {solids.names[0]: 1.0}
            if shares.keys() - solids.names or min(shares.values()) < 0 or not any(shares.values()):
                raise ValueError(
                    f"its bed is not made of the plant's solids. Give "
                    f"shares of: {', '.join(solids.names)}."
                )
            if (
                self.solids_by_volume is None
                and self.solids_by_mass is None
                and solids.density.min() <= 1250
            ):
                raise ValueError(
                    "the pick-up model needs grains above 1250 kg/m3. "
                    "Prescribe its solids_by_volume."
                )
            return self

    inlets, outlets = (), ("outlet",)
    outputs = {
        "flow": Output("flow", "Flow of slurry"),
        "velocity": Output("velocity", "Mean velocity"),
        "deposition_velocity": Output("velocity", "Critical velocity at this concentration"),
    }
    finding_codes = (
        "coarse_deposition",
        "critical_suction",
        "deposition",
        "dredge_draws_water",
        "laminar_settling",
        "outside_range",
    )

    @classmethod
    def port_heights(cls, p: Columns) -> Mapping[str, Values]:
        return {"outlet": p.length * np.sin(p.angle)}

    @cached_property
    def mixture(self) -> Mixture:
        return self.mixture_at("suction")

    @cached_property
    def area(self) -> Array:
        return bore_area(self.p.diameter)

    @cached_property
    def prescribed(self) -> Any:
        return self.contents()

    @cached_property
    def bed(self) -> Load:
        """What is dug, at a concentration of 1."""
        solids = self.mixture.solids.solids
        if self.prescribed is not None:
            return Load(solids, self.prescribed)
        return Load(solids, _bed(self.p, solids.names))

    @cached_property
    def settling_speed(self) -> Array:
        """Of the solid that settles fastest."""
        if self.p.settling_velocity is not None:
            return self.p.settling_velocity
        liquid, gravity = self.mixture.liquid, self.site.gravity
        bed, size = replace(liquid, solids=self.bed), self.bed.solids.size_at(0.5)
        grains = grains_in(bed, size, liquid.density, liquid.consistency, gravity)
        speeds = shape_factors(bed, gravity, settling.sand_speed) * settling.sand_speed(grains)
        counted = np.minimum(ratio(presence(bed), self.bed.by_volume) / assumed.COARSE_SHARE, 1.0)
        return np.maximum((counted * speeds).max(axis=0), _SLOWEST_FALL)

    @cached_property
    def reference_speed(self) -> Array:
        return dredging.reference_speed(self.p.diameter, self.settling_speed, self.p.angle)

    def density(self, flow: Array) -> Array:
        """Of what it draws at a forward flow."""
        clear, speed = self.mixture.liquid.density, flow / self.area
        if self.prescribed is not None:
            return clear + self.bed.mass - clear * self.bed.by_volume
        threshold = np.maximum(self.p.erosion_velocity, CREEP_SPEED)
        eroding = np.clip((speed / threshold - 1) / _RAMP, 0, 1)
        load = self.p.loading * eroding * dredging.greatest_load(speed, self.reference_speed)
        return clear * dredging.density_ratio(load)

    def paths(self) -> Iterable[Path]:
        at_rest = self.density(np.zeros(len(self.p))) - self.mixture.liquid.density
        yield Path(
            "suction",
            OUTSIDE,
            "outlet",
            loss=self._loss,
            dead_band=(0.0, np.maximum(at_rest * self.site.gravity * self._rise, 0.0)),
            typical_flow=np.maximum(0.85 * self.reference_speed, 1.0) * self.area,
        )

    @cached_property
    def _rise(self) -> Array:
        return self.elevation["outlet"] - self.p.elevation

    def _loss(self, flow: Array) -> Array:
        """A prescribed slurry's extra weight is the dead band, since reverse flow is clear."""
        p, liquid, gravity = self.p, self.mixture.liquid, self.site.gravity
        density = np.where(flow > 0, self.density(flow), liquid.density)
        velocity = flow / self.area
        speed = np.maximum(np.abs(velocity), CREEP_SPEED)
        factor = darcy.churchill(
            density * speed * p.diameter / liquid.consistency, p.roughness / p.diameter
        )[0]
        friction = (factor * p.length / p.diameter + p.entry_loss) * density * speed * velocity / 2
        lifted = density if self.prescribed is None else liquid.density
        return friction + gravity * (lifted * self._rise - liquid.density * p.level)

    def intake(self, state: State) -> Mapping[str, Array]:
        if self.prescribed is not None:
            return {"suction": self.prescribed}
        clear = self.mixture.liquid.density
        fraction = (self.density(state.flow["suction"]) - clear) / (self.bed.density - clear)
        return {"suction": fraction * self.bed.fractions}

    def results(self, state: State) -> Mapping[str, Values]:
        flow = state.flow["suction"]
        critical = dredging.critical_speed(
            self.reference_speed, self.density(flow) / self.mixture.liquid.density
        )
        return {"flow": flow, "velocity": flow / self.area, "deposition_velocity": critical}

    def checks(self, state: State) -> Iterable[Check]:
        yield fluid_law_unused(self.mixture)
        results, loaded = self.results(state), self.mixture.solids.by_volume > 0
        speed, critical = results["velocity"], results["deposition_velocity"]
        yield Check(
            "critical_suction",
            "warning",
            loaded & (speed > 0) & (speed < critical * (1 - 1e-6)),
            "It runs at {speed:velocity}, below its critical velocity "
            "of {limit:velocity}, so it will choke.",
            "Take in fewer solids, or more flow.",
            speed / critical - 1,
            speed=speed,
            limit=critical,
        )
        yield Check(
            "dredge_draws_water",
            "warning",
            (speed > 0) & ~loaded & (self.prescribed is None),
            "At {speed:velocity} it draws only water: solids need {needed:velocity}.",
            "Speed the pump up, or shorten the line.",
            speed=speed,
            needed=np.maximum(0.6 * self.reference_speed, self.p.erosion_velocity),
        )
        heavy = self.mixture.density > 1.2501 * self.mixture.liquid.density
        yield Check(
            "outside_range",
            "warning",
            loaded
            & (speed > 0)
            & ((self.p.angle > _STEEPEST + 1e-9) | (speed < 4 * self.settling_speed) | heavy),
            "Its critical velocity holds for slopes to 60 degrees, slurries to 1.25 times the "
            "water's density, and speeds well above the grains' {settling:velocity}.",
            settling=self.settling_speed,
        )
