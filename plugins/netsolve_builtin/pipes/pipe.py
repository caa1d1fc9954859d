"""The pipe."""

from collections.abc import Iterable, Mapping
from functools import cached_property

import numpy as np

from netsolve.physics.arrays import bore_area
from netsolve.plugin import (
    THROUGH,
    Array,
    Check,
    Columns,
    Conduit,
    CrestProfile,
    Drained,
    FrictionLaw,
    Link,
    Output,
    Path,
    Sloped,
    State,
    Survey,
    Values,
    shut_limits,
    with_slope,
)
from netsolve_builtin.air_pressure import air_pressure_checks
from netsolve_builtin.epanet_status import STATUS, epanet_status
from netsolve_builtin.pipes import named_fittings
from netsolve_builtin.pipes.checks import PipeDuty
from netsolve_builtin.pipes.contents import intact_share, wave_speed
from netsolve_builtin.pipes.fittings import Fittings
from netsolve_builtin.pipes.parameters import ROUGHNESS, PipeParameters
from netsolve_builtin.pipes.ratings import governing_rating, ratings_at
from netsolve_builtin.pipes.route import CREST, Route
from netsolve_builtin.pipes.route_checks import route_checks
from netsolve_builtin.slurry.deposition import DEPOSITION_OUTPUTS, Deposition
from netsolve_builtin.slurry.suspension import Suspension, fluid_law_unused

# Below this speed [m/s], 3 mm a year, friction is taken as linear: most laws have a zero or an
# infinite slope at rest. No flow is changed by more than this.
CREEP_SPEED = 1e-10
TYPICAL_SPEED = 0.5
_WIDEST = 12.0  # m
_STATES = np.array(["flowing", "held", "closed", "blocked", "still"], dtype=object)


class Pipe(Link):
    """A full round pipe, with wall friction by a chosen law and losses in fittings.

    It runs slack wherever it cannot run full. At rest it holds its declared solids, or else the
    heavier of the mixtures that could enter it.
    """

    Parameters = PipeParameters
    rest_loss = 0.0
    _slope: Array | None = None  # for a stand-in for the spans of a profile that have this sine
    outputs = {
        "bore": Output("diameter", "Inside diameter that its size leaves"),
        "derived_rating": Output("pressure", "Rating that its class gives, if none is stated"),
        "wall_roughness": Output("roughness", "Roughness used, given a material", headline=False),
        "wall": Output("diameter", "Thickness of the wall of its size", headline=False),
        "mass": Output("mass", "Mass of that wall", headline=False),
        "fittings_k": Output(
            "number", "Sum of its named fittings' K when turbulent", headline=False
        ),
        "velocity": Output("velocity", "Mean velocity, signed like the flow"),
        "pressure_loss": Output(
            "pressure", "Loss to friction and fittings, where full", headline=False
        ),
        "head_loss": Output("head", "That loss in metres of the mixture"),
        "state": Output(
            "text", "flowing, still, held (by yield stress), blocked (by a bed) or closed"
        ),
        **STATUS,
        "regime": Output(
            "text",
            "still, laminar, transitional or turbulent; with settling solids homogeneous, "
            "heterogeneous, stratified or deposit",
        ),
        "method": Output("text", "The friction formula used", headline=False),
        **DEPOSITION_OUTPUTS,
        "yield_stress": Output("stress", "Yield stress of its contents", headline=False),
        "consistency": Output("consistency", "Their (plastic) viscosity, or K", headline=False),
        "plug_radius": Output(
            "diameter", "Radius of the unsheared core, when laminar", headline=False
        ),
        "intact_radius": Output(
            "diameter", "Radius of intact structure (qualitative)", headline=False
        ),
        "min_pressure": Output("pressure", "Least gauge pressure that it may have", headline=False),
        "max_pressure": Output(
            "pressure", "Greatest gauge pressure that it may have", headline=False
        ),
        "governing_rating": Output(
            "pressure", "Greatest pressure plus the least to spare on any stretch", headline=False
        ),
        "slack_length": Output("length", "Length that runs part full"),
        "free_fall_height": Output("length", "Height that it falls over that length"),
        "restart_pressure": Output(
            "pressure", "Drop that starts it from rest, lift included", headline=False
        ),
        "wave_speed": Output("velocity", "Speed of a pressure wave", headline=False),
        "reynolds": Output("number", "Generalised Reynolds number", headline=False),
        "wall_stress": Output("stress", "Wall shear stress while flowing", headline=False),
        "friction_factor": Output("number", "Darcy friction factor", headline=False),
    }
    finding_codes = (
        "above_class_rating",
        "altitude_assumed",
        "blocked",
        "cannot_pass_crest",
        "coarse_deposition",
        "deposition",
        "implausible_size",
        "input_note",
        "laminar_fittings",
        "laminar_settling",
        "not_checked",
        "outside_range",
        "profile_mismatch",
        "rating_exceeded",
        "restriction",
        "shorter_than_rise",
        "slack_flow",
        "unstable_operating_point",
    )

    @classmethod
    def inner_ports(cls, p: Columns, aired: frozenset[str]) -> Mapping[str, str]:
        return {CREST: "outlet"} if p.profile else {}

    @cached_property
    def route(self) -> Route:
        return Route(self)

    def paths(self) -> Iterable[Path]:
        (full,) = super().paths()
        return self.route.paths(full) if self.p.profile else [full]

    def crests(self) -> Mapping[str, tuple[Values, Values]]:
        return {CREST: self.route.vented} if self.p.profile else {}

    def free_fall(self, state: State) -> tuple[Array, Array]:
        return self.route.free_fall(state.flow[THROUGH])

    def crest_profile(self) -> CrestProfile | None:
        if not self.p.profile:
            return None
        return CrestProfile(self.route.lift, self.route.floor == 0, self.route.holding)

    def drained(self, state: State) -> tuple[Drained, Drained]:
        return self.route.drained(state, back=True), self.route.drained(state, back=False)

    def volumes(self) -> Mapping[str, Values]:
        return {THROUGH: self.area * self.p.length}

    def survey(self, state: State, row: int) -> Survey:
        points = self.route.along(state).survey(row)
        return points._replace(
            rating=ratings_at(self.p, np.array(points.distance)[:, None], row)[:, 0]
        )

    def restriction(self, state: State) -> Check:
        return Check("restriction", "error", True, "cannot run full at any greater flow")

    @cached_property
    def _incline(self) -> Array:
        return np.maximum(np.minimum(self.rise / self.p.length, 1.0), -1.0)

    @cached_property
    def suspension(self) -> Suspension:
        return Suspension(self.mixture, self.p.diameter, self.p.roughness, self.site.gravity)

    def _under(self, direction: Values) -> tuple[FrictionLaw, Deposition]:
        """The friction law and the deposition limit, for flow in a direction of +1 or -1."""
        incline = worst = direction * self._incline
        if self._slope is not None:
            incline = worst = direction * self._slope
        elif self.p.profile:
            incline, worst = self.route.inclines(direction)
        deposition = Deposition(self.p.deposition, self.suspension, worst)
        limit = deposition.turbulent_speed
        conduit = Conduit(
            self.p.diameter, self.p.roughness, self.mixture, self.site, incline, limit
        )
        return self.registry.friction_laws[self._friction.law](self._friction, conduit), deposition

    @cached_property
    def _friction(self) -> Columns:
        """The parameters of its law. `auto` gives way to a law of the fluid's own."""
        name = self.mixture.friction_law
        if name is None or self.p.friction.law != "auto":
            return self.p.friction
        return Columns([self.registry.friction_laws[name].Parameters(law=name)])

    @cached_property
    def _forward(self) -> tuple[FrictionLaw, Deposition]:
        return self._under(1)

    def _with(self, flow: Array) -> tuple[FrictionLaw, Deposition]:
        """Those for the direction of this flow, where the direction matters."""
        matters = self.law.depends_on_incline or self.mixture.solids.solids.sized
        if matters and (flow < 0).any():
            return self._under(np.where(flow < 0, -1, 1))
        return self._forward

    @cached_property
    def law(self) -> FrictionLaw:
        return self._forward[0]

    @cached_property
    def reverse_law(self) -> FrictionLaw:
        return self._under(-1)[0]

    @cached_property
    def area(self) -> Array:
        return bore_area(self.p.diameter)

    @cached_property
    def drop_per_stress(self) -> Array:
        return 4 * self.p.loss_factor * self.p.length / self.p.diameter

    @cached_property
    def fittings(self) -> Fittings | None:
        if not (self.p.minor_loss.any() or self.p.fittings):
            return None
        coefficient = self.p.minor_loss * self.site.constants.minor_loss
        laminar = 0.0 if self.site.epanet_constants else coefficient
        fluid = self.suspension.fluid.rheology
        return Fittings(coefficient, laminar, self.p.diameter, fluid, self._named_fittings)

    @cached_property
    def _named_fittings(self) -> tuple[Values, Values]:
        """The sums of their K1 and of their K."""
        if not self.p.fittings:
            return 0.0, 0.0
        laminar, plain, by_size = self.p.derived(named_fittings.summed)
        return laminar, plain + by_size / self.p.nominal_inches**0.3

    def _derived_results(self) -> dict[str, Values]:
        p, found = self.p, {"fittings_k": self._named_fittings[1]} if self.p.fittings else {}
        if p.size or p.material:
            found["wall_roughness"] = p.roughness
        if p.size:
            found |= {"bore": p.diameter, "wall": p.wall_thickness, "mass": p.mass}
        if p.size and p.rating is not None:
            found["derived_rating"] = np.where(p.rating_is_derived, p.rating, np.nan)
        return found

    @cached_property
    def _per_flow(self) -> Array:
        return self.drop_per_stress / self.area

    @cached_property
    def _creep(self) -> Array:
        return CREEP_SPEED * self.area

    @cached_property
    def _one_sided(self) -> bool:
        return self.law.depends_on_incline

    @cached_property
    def spans(self) -> list[tuple[Array, "Pipe"]]:
        """Where slope bears on friction: the share of its length to each point at each slope."""
        if self._slope is not None or not self.p.profile or not self.mixture.solids.solids.sized:
            return []
        spans = []
        for share, slope in self.route.slopes():
            span = type(self)(self.p, self.context)
            span._slope, vars(span)["suspension"] = slope, self.suspension
            spans.append((share, span))
        return spans

    def pressure_loss(self, flow: Array) -> Sloped:
        if self.spans:
            parts = [share[-1] * np.array(each.pressure_loss(flow)) for share, each in self.spans]
            loss, slope = np.sum(parts, axis=0)
            return loss, slope
        size = np.abs(flow)
        if len(creeping := (size < self._creep).nonzero()[0]):
            size[creeping] = self._creep.take(creeping)
        speed = size / self.area
        stress, slope = with_slope(self.law.excess_stress, speed)
        if self._one_sided and (back := flow < 0).any():
            stress, slope = np.where(
                back, with_slope(self.reverse_law.excess_stress, speed), (stress, slope)
            )
        loss, slope = self.drop_per_stress * stress, self._per_flow * slope
        if self.fittings is not None:
            local, local_slope = self.fittings.excess_loss(speed)
            loss, slope = loss + local, slope + local_slope / self.area
        loss /= size
        if len(creeping):
            slope[creeping] = loss.take(creeping)
        loss *= flow
        return loss, slope

    @cached_property
    def holding(self) -> Values:
        """The greatest drop at which nothing moves."""
        stress = self.law.holding_stress()
        local = self.fittings.holding if self.fittings else 0.0
        return self.drop_per_stress * stress + local if np.any(stress) or np.any(local) else 0.0

    def dead_band(self) -> tuple[Array, Array] | None:
        return (-self.holding, self.holding) if np.ndim(self.holding) else None

    def flow_limits(self) -> tuple[Array, Array]:
        return shut_limits(self.p.closed, self.p.non_return)

    def typical_flow(self) -> Array:
        # Starting well above deposition leads to the operating point that a plant is meant to have.
        return np.maximum(TYPICAL_SPEED, 1.3 * self.law.deposition_speed) * self.area

    def _speed(self, state: State) -> Array:
        return np.maximum(np.abs(state.flow[THROUGH]) / self.area, CREEP_SPEED)

    def _duty(self, state: State) -> PipeDuty:
        flow = state.flow[THROUGH]
        loss = np.abs(self.pressure_loss(flow)[0]) + np.where(flow == 0, 0.0, self.holding)
        return PipeDuty(*self._with(flow), self.suspension, self._speed(state), loss)

    def results(self, state: State) -> Mapping[str, Values]:
        flow, speed, holding = state.flow[THROUGH], self._speed(state), self.holding
        moving, drop = speed > CREEP_SPEED, self.pressure_drop(state)
        duty, fluid = self._duty(state), self.suspension.fluid
        law, stress = duty.law, np.where(moving, duty.excess + duty.law.holding_stress(), np.nan)
        # Pressure across a still pipe that its contents do not explain is held by a valve.
        noise = 1e-9 * (np.abs(state.pressure["inlet"]) + self.site.atmospheric_pressure)
        checked = self.p.non_return & ((holding == 0) | (drop < -holding - noise))
        closed = self.p.closed | ((flow == 0) & checked)
        if (unexplained := (flow == 0) & (np.abs(drop) > holding + noise)).any():
            unexplained &= np.abs(drop) > holding + noise + self.pressure_loss(self._creep)[0]
            closed = closed | (unexplained & ~self.route.parted(state, drop))
        regime = duty.regime
        laminar = np.where(regime == "laminar", self.p.diameter / 2, np.nan)
        return {
            "plug_radius": np.where(
                moving,
                laminar * fluid.yield_stress / stress,
                np.where(holding > 0, self.p.diameter / 2, np.nan),
            ),
            "intact_radius": laminar * intact_share(fluid, stress),
            "wave_speed": wave_speed(self.mixture, self.p),
            "velocity": flow / self.area,
            "state": _STATES.take(
                np.select([closed, duty.silted, flow != 0, holding > 0], [2, 3, 0, 1], 4)
            ),
            **epanet_status(self, state, self.p.closed),
            "regime": np.where(moving, regime, "still"),
            "method": law.method(speed),
            **duty.deposition.results(),
            "yield_stress": fluid.yield_stress,
            "consistency": fluid.consistency,
            "reynolds": np.where(moving, law.reynolds(speed), 0.0),
            "wall_stress": stress,
            "friction_factor": 8 * stress / (self.mixture.density * speed**2),
        }

    def checks(self, state: State) -> Iterable[Check]:
        duty = self._duty(state)
        moving = (duty.speed > CREEP_SPEED) | duty.blocked
        local = self.fittings.checks(duty.speed, duty.loss) if self.fittings else ()
        yield from (check.only(moving) for check in (*duty.checks(), *local))
        yield fluid_law_unused(self.mixture, self._friction.law)
        if duty.law.ignores_roughness and np.any(given := self.p.roughness != ROUGHNESS):
            yield Check(
                "input_note",
                "warning",
                given & (self.p.roughness != self.p.usual_roughness),
                "Its friction law, {law}, takes no account of its {roughness:roughness} roughness.",
                "Set the law's own coefficient, as in friction.c, or remove its friction setting.",
                law=self._friction.law,
                roughness=self.p.roughness,
            )

    def overall_results(self, state: State) -> Mapping[str, Values]:
        along = self.route.along(state)
        may_slacken = (along.slack_length > 0) | bool(self.p.profile or self.aired)
        return {
            **self._derived_results(),
            **governing_rating(self.p, along),
            "pressure_loss": along.friction,
            "head_loss": along.friction / self.specific_weight,
            "min_pressure": along.least.min(axis=0),
            "max_pressure": along.peak,
            "slack_length": np.where(may_slacken, along.slack_length, np.nan),
            "free_fall_height": np.where(may_slacken, along.free_fall_height, np.nan),
            "restart_pressure": self.route.restart_pressure(np.sign(state.flow[THROUGH])),
        }

    def overall_checks(self, state: State) -> Iterable[Check]:
        yield from route_checks(self, self.route, state)
        if self.site.epanet_constants is None:  # EPANET models use sizes and elevations loosely
            along = self.route.along(state)
            lowest = np.nan_to_num(along.least, nan=np.inf).argmin(axis=0), np.arange(len(self.p))
            sucks = (along.least[lowest] < 0) & (state.flow[THROUGH] != 0)
            spare = np.where(sucks, along.least[lowest] - self.route.boiling, np.nan)
            yield from air_pressure_checks(self.site, along.elevation[lowest], spare, noted=False)
            yield Check(
                "implausible_size",
                "warning",
                self.p.diameter > _WIDEST,
                "Its bore is {diameter:length}, which is more than any real pipe's.",
                "Check the unit: a bare number is in metres.",
                diameter=self.p.diameter,
            )
            yield Check(
                "shorter_than_rise",
                "warning",
                np.abs(self.rise) > 1.001 * self.p.length,
                "It is {length:length} long, but its ends differ in height by {rise:length}.",
                "Check its length and the elevation of both ends.",
                length=self.p.length,
                rise=np.abs(self.rise),
            )
