"""The airlift."""

from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import Literal

import numpy as np

from netsolve.physics import airlift, darcy, rheology
from netsolve.physics.arrays import bore_area
from netsolve.plugin import (
    PRESSURE_PER_FLOW,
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
    shut_limits,
)
from netsolve_builtin import symbols
from netsolve_builtin.pipes.pipe import CREEP_SPEED
from netsolve_builtin.slurry.deposition import DEPOSITION_OUTPUTS, Deposition
from netsolve_builtin.slurry.suspension import Suspension, fluid_law_unused

_LOWEST_PRESSURE = 0.05  # of the atmosphere; only a trial goes lower
_AWASH = 10.0  # Pa; a level this little below the top still runs back down it
_ANNULAR = 15.0  # m/s of air over the whole bore; water then climbs as a film
_WEIR_STIFFNESS = 1e6


class Airlift(Link):
    """A vertical riser, with air blown in at its foot. The air is taken at the mean pressure.

    Its top spills into whatever lies lower, and so never siphons.
    """

    symbol = symbols.AIRLIFT

    class Parameters(NodeParameters):
        length: float = quantity("length", "Height of the outlet above the air inlet", gt=0)
        diameter: float = quantity("diameter", "Bore of the riser", gt=0)
        air_flow: float = quantity("flow", "Free air, at atmospheric pressure", ge=0)
        model: Literal["stenning_martin", "drift_flux", "homogeneous"] = option(
            "Two-phase model", "stenning_martin"
        )
        roughness: float = quantity("roughness", "Equivalent sand roughness", 4.5e-5, ge=0)
        loss_factor: float = quantity("number", "Multiplier on wall friction, k_Z", 1.0, gt=0)
        air_density: float = quantity("density", "Density of the free air", 1.204, gt=0, le=10)
        compressor_efficiency: float = quantity("fraction", "Adiabatic efficiency", 0.7, gt=0, le=1)
        non_return: bool = option("Whether reverse flow is ruled out, as by an open top", True)
        closed: bool = option("Whether it is shut, with its air off", False)

    on_trip = {"air_flow": 0.0}
    outputs = {
        "submergence": Output("fraction", "Pressure across it, over a full column's"),
        "void_fraction": Output("fraction", "Share of the riser that is air"),
        "shaft_power": Output("power", "Power drawn by its compressor"),
        "efficiency": Output("fraction", "Power of lifting over the compressor's"),
        "velocity": Output("velocity", "Flow over the whole bore, as at its foot", headline=False),
        **{name: each._replace(headline=False) for name, each in DEPOSITION_OUTPUTS.items()},
    }
    finding_codes = (
        "coarse_deposition",
        "deposition",
        "laminar_settling",
        "outside_range",
        "pump_cannot_lift",
    )

    @classmethod
    def port_heights(cls, p: Columns) -> Mapping[str, Values]:
        return {"outlet": p.length}

    @cached_property
    def area(self) -> Array:
        return bore_area(self.p.diameter)

    @cached_property
    def free_air(self) -> Array:
        return np.where(self.p.closed, 0.0, self.p.air_flow)

    @cached_property
    def drop_per_stress(self) -> Array:
        return 4 * self.p.loss_factor * self.p.length / self.p.diameter

    @cached_property
    def suspension(self) -> Suspension:
        return Suspension(self.mixture, self.p.diameter, self.p.roughness, self.site.gravity)

    @cached_property
    def fluid(self) -> rheology.Rheology:
        return self.suspension.fluid.rheology

    @cached_property
    def deposition(self) -> Deposition:
        return Deposition("wilson", self.suspension, 1.0)

    def _pressure_at(self, state: State, port: str, height: Values) -> Array:
        """Its foot and top may lie off the nodes that it is connected to."""
        depth = self.elevation[port] - self.p.elevation - height
        return state.pressure[port] + self.specific_weight * depth

    def _riser_ends(self, state: State) -> tuple[Array, Array]:
        """Pressures at its foot and top."""
        top = np.maximum(self._pressure_at(state, "outlet", self.p.length), 0.0)
        return self._pressure_at(state, "inlet", 0.0), top

    def vents(self) -> Mapping[str, Values]:
        return {"outlet": np.inf}

    def _phases(self, state: State) -> tuple[Array, Array, Array, Array]:
        """The liquid's and the air's speed over the whole bore, the void, and the mean density."""
        mean = sum(self._riser_ends(state)) / 2
        compression = np.maximum(1 + mean / self.site.atmospheric_pressure, _LOWEST_PRESSURE)
        liquid, air = state.flow[THROUGH] / self.area, self.free_air / (self.area * compression)
        if self.p.model == "homogeneous":
            void = airlift.homogeneous_void(liquid, air)
        else:
            void = airlift.drift_flux_void(liquid, air, self.p.diameter, self.site.gravity)
        return (
            liquid,
            air,
            void,
            (1 - void) * self.mixture.density + void * self.p.air_density * compression,
        )

    def _turbulent_stress(self, speed: Array, shearing: Array, density: Values) -> Array:
        """At `speed`, with the viscosity that the fluid has at `shearing`."""
        viscous = rheology.power_law_stress(shearing, self.p.diameter, self.fluid)
        reynolds = 8 * density * speed * shearing / viscous
        return (
            darcy.churchill(reynolds, self.p.roughness / self.p.diameter)[0]
            * density
            * speed**2
            / 8
        )

    def residual(self, state: State) -> Array:
        liquid, air, _, density = self._phases(state)
        fluid, both = self.fluid, liquid + air
        speed = np.maximum(np.abs(both), CREEP_SPEED)
        momentum: Values = 0.0
        turbulent: Array
        if self.p.model == "stenning_martin":
            alone = np.maximum(np.abs(liquid), CREEP_SPEED)
            turbulent = self._turbulent_stress(alone, speed, fluid.density) * speed / alone
            momentum = fluid.density * liquid * (alone + 2 * air) / 2
        else:
            turbulent = self._turbulent_stress(speed, speed, density)
            momentum = 0.0
        laminar = rheology.laminar_excess(speed, self.p.diameter, fluid)[0]
        excess = np.maximum(laminar, turbulent - fluid.yield_stress)
        stress = (excess + fluid.yield_stress * (self.free_air > 0)) * both / speed
        foot, top = self._riser_ends(state)
        weight = density * self.site.gravity * self.p.length
        spare = foot - top - weight - self.drop_per_stress * stress - momentum
        if self.p.non_return.all():
            return spare
        # Nothing runs back down from a level that is below its top.
        uncovered = -_WEIR_STIFFNESS * (self._pressure_at(state, "outlet", self.p.length) + _AWASH)
        refused = np.minimum(-PRESSURE_PER_FLOW * state.flow[THROUGH], uncovered)
        return np.where(self.p.non_return, spare, np.maximum(spare, refused))

    def dead_band(self) -> tuple[Array, Array]:
        """Only without air: with it, the mixture moves even when no liquid is delivered."""
        holding = self.drop_per_stress * self.fluid.yield_stress * (self.free_air == 0)
        return -holding, holding

    def flow_limits(self) -> tuple[Array, Array]:
        return shut_limits(self.p.closed, self.p.non_return)

    def typical_flow(self) -> Array:
        return self.area

    def first_guess(self) -> Array:
        return self.area

    def results(self, state: State) -> Mapping[str, Values]:
        (foot, top), atmosphere = self._riser_ends(state), self.site.atmospheric_pressure
        column = self.specific_weight * self.p.length
        ideal = airlift.compression_power(
            self.free_air, np.maximum(1 + foot / atmosphere, 1), atmosphere
        )
        power = np.where(self.free_air > 0, ideal / self.p.compressor_efficiency, 0.0)
        return {
            "submergence": (foot - top) / column,
            "void_fraction": self._phases(state)[2],
            "shaft_power": power,
            "efficiency": state.flow[THROUGH] * (column - foot + top) / power,
            "velocity": state.flow[THROUGH] / self.area,
            **self.deposition.results(),
        }

    def checks(self, state: State) -> Iterable[Check]:
        yield fluid_law_unused(self.mixture)
        results, flow = self.results(state), state.flow[THROUGH]
        blown = self.free_air > 0
        # The foot, below the air, is the slowest place.
        for check in self.deposition.checks(results["velocity"], np.False_):
            yield check.only(flow > 0)
        yield self.deposition.crowding_check().only(flow > 0)
        yield Check(
            "pump_cannot_lift",
            "warning",
            blown & (flow <= 0),
            "It lifts nothing with {air:flow} of air at a submergence of {submergence:fraction}.",
            "Give it more air, or set its foot deeper.",
            air=self.free_air,
            submergence=results["submergence"],
        )
        yield Check(
            "outside_range",
            "warning",
            blown & ((results["submergence"] < 0.399) | (self.p.diameter < 0.02)),
            "Airlift models hold from 40 % submergence in bores over 20 mm; it has "
            "{submergence:fraction} and {diameter:diameter}.",
            "Set its foot deeper, or test it.",
            np.minimum(results["submergence"] / 0.4, self.p.diameter / 0.02) - 1,
            submergence=results["submergence"],
            diameter=self.p.diameter,
        )
        yield Check(
            "outside_range",
            "warning",
            self._phases(state)[1] > _ANNULAR,
            "Its air is too fast for the slug flow that airlift models assume.",
            "Give it less air, or a larger bore.",
        )
        yield Check(
            "outside_range",
            "warning",
            blown & (self.p.model == "homogeneous"),
            "The homogeneous model lets no air slip past the liquid, so it overstates the flow.",
            "Size it with stenning_martin.",
        )
        yield Check(
            "outside_range",
            "info",
            blown & (self.mixture.yield_stress > 1) & (self.p.model != "homogeneous"),
            "The slip of the air is that in water: it has not been measured in pastes.",
        )
