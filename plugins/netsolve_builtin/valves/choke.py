"""The orifice choke."""

from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import Literal, Self

import numpy as np
from pydantic import model_validator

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
from netsolve_builtin.air_pressure import air_pressure_checks
from netsolve_builtin.pipes.fittings import Fittings
from netsolve_builtin.pipes.pipe import CREEP_SPEED
from netsolve_builtin.slurry.suspension import Suspension, fluid_law_unused

_CONTRACTION = {"sharp": 0.62, "rounded": 1.0}
_LAMINAR = 1000.0  # K times Re, in creeping flow
_WIDEST_SHARP = 0.6  # of the pipe's bore
_FEWEST_GRAINS = 3  # across its bore; with fewer they bridge it


class Choke(Link):
    """One orifice or several alike in series, far enough apart for each jet to spread again."""

    class Parameters(NodeParameters):
        diameter: float = quantity("diameter", "Bore of the pipe that it is in", gt=0)
        bore: float = quantity("diameter", "Bore of the orifice", gt=0)
        shape: Literal["sharp", "rounded"] = option(
            "A sharp plate, or a long rounded bore", "sharp"
        )
        stages: int = quantity("number", "Number of orifices in series", 1, ge=1)
        minor_loss: float | None = quantity(
            "number", "The maker's K for one stage, on the pipe's speed", None, gt=0
        )
        closed: bool = option("Whether it is shut", False)

        @model_validator(mode="after")
        def _check_bore(self) -> Self:
            if self.bore >= self.diameter:
                raise ValueError("its bore is as wide as its pipe. Check the units of both.")
            return self

    symbol = symbols.CHOKE
    gives_way = True
    outputs = {
        "head_loss": Output("head", "Head lost across all its stages"),
        "pressure_loss": Output("pressure", "Pressure lost across them"),
        "jet_velocity": Output("velocity", "Speed in the narrowest part of the jet"),
        "cavitation_index": Output("number", "Sigma of its last stage"),
        "critical_index": Output("number", "Sigma at which that jet boils", headline=False),
    }
    finding_codes = ("altitude_assumed", "cavitation", "choked_flow", "outside_range")

    @cached_property
    def _jet(self) -> Array:
        """The jet's least area, over the pipe's."""
        if self.p.minor_loss is not None:
            return 1 / (1 + np.sqrt(self.p.minor_loss))
        return _CONTRACTION[self.p.shape] * (self.p.bore / self.p.diameter) ** 2

    @cached_property
    def _fittings(self) -> Fittings:
        p = self.p
        fluid = Suspension(self.mixture, p.diameter, 0.0, self.site.gravity).fluid.rheology
        return Fittings(
            0.0, 0.0, p.diameter, fluid, (p.stages * _LAMINAR, p.stages * (1 / self._jet - 1) ** 2)
        )

    def pressure_loss(self, flow: Array) -> Sloped:
        area = bore_area(self.p.diameter)
        speed = np.maximum(np.abs(flow) / area, CREEP_SPEED)
        loss, slope = self._fittings.excess_loss(speed)
        secant = loss / (speed * area)
        return secant * flow, np.where(speed > CREEP_SPEED, slope / area, secant)

    def dead_band(self) -> tuple[Values, Values] | None:
        holding = self._fittings.holding
        return (-holding, holding) if np.any(holding) else None

    def flow_limits(self) -> tuple[Values, Values]:
        return shut_limits(self.p.closed)

    def typical_flow(self) -> Values:
        return 10 * self._jet * bore_area(self.p.diameter)

    def results(self, state: State) -> Mapping[str, Values]:
        flow, drop = state.flow[THROUGH], self.pressure_drop(state)
        stage = np.abs(self.pressure_loss(flow)[0]) / self.p.stages
        beyond = np.where(flow < 0, state.pressure["inlet"], state.pressure["outlet"])
        above_vapour = (
            beyond + stage + self.site.atmospheric_pressure - self.mixture.vapour_pressure
        )
        return {
            "head_loss": drop / self.specific_weight,
            "pressure_loss": drop,
            "jet_velocity": np.abs(flow) / (self._jet * bore_area(self.p.diameter)),
            "cavitation_index": np.where(flow != 0, above_vapour / stage, np.nan),
            "critical_index": (1 + self._jet) / (1 - self._jet),
        }

    def checks(self, state: State) -> Iterable[Check]:
        p, results, moving = self.p, self.results(state), state.flow[THROUGH] != 0
        index, critical = results["cavitation_index"], results["critical_index"]
        remedy = "Spread its loss over more stages, or raise the pressure after it."
        figures = {"index": index, "critical": critical}
        yield Check(
            "cavitation",
            "warning",
            index < 2 * critical,
            "It cavitates: its index is {index:number}, under twice the {critical:number} at which "
            "its jet boils. Expect noise and wear.",
            remedy,
            index / (2 * critical) - 1,
            **figures,
        )
        spare = (index - 2 * critical) * np.abs(self.pressure_loss(state.flow[THROUGH])[0])
        yield from air_pressure_checks(self.site, p.elevation, spare / p.stages)
        yield Check(
            "choked_flow",
            "warning",
            index < critical,
            "Its jet boils, at an index of {index:number}, so it passes less than is shown.",
            remedy,
            index / critical - 1,
            **figures,
        )
        yield Check(
            "outside_range",
            "warning",
            moving
            & (p.bore > _WIDEST_SHARP * p.diameter)
            & (p.shape == "sharp" and p.minor_loss is None),
            "Its law is for a plate with up to 60 % of the pipe's bore, and overstates its loss.",
            "Give the maker's minor_loss.",
        )
        if self.mixture.solids.solids.sized:
            coarse = self.mixture.solids.size_passing(0.95)
            yield Check(
                "outside_range",
                "warning",
                moving & (_FEWEST_GRAINS * coarse > p.bore),
                "Grains of {size:grain} may bridge its bore, and block it.",
                "Use more stages of a wider bore.",
                size=coarse,
            )
        yield fluid_law_unused(self.mixture)
