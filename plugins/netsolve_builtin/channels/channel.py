"""The open channel."""

from collections.abc import Iterable, Mapping
from functools import cached_property, partial
from typing import Literal, NamedTuple, Self

import numpy as np
from pydantic import model_validator

from netsolve.physics import channels
from netsolve.physics.arrays import ratio
from netsolve.physics.rheology import Rheology
from netsolve.physics.roots import rising_root
from netsolve.plugin import (
    Array,
    Check,
    Columns,
    Element,
    Mixture,
    NodeParameters,
    Output,
    Path,
    Residual,
    State,
    Values,
    option,
    quantity,
    shut_limits,
)
from netsolve_builtin import symbols
from netsolve_builtin.channels.sections import SECTIONS, Section
from netsolve_builtin.slurry.deposition import DEPOSITION_OUTPUTS, Deposition
from netsolve_builtin.slurry.suspension import Suspension, fluid_law_unused

_CREEP = 1e-10  # m2/s of flow per width, below which the depth is taken to grow in a straight line
_NUDGE = 1e-6
_STEPS, _UNDERSTATED = 100, 1.2  # of a backwater curve; and its depth over that shown
_THINNEST_FILM = 1e-6  # m
_CONCRETE = 1e-3  # m of roughness
_WIDEST = 99.0  # m
_FULLEST = 0.75  # of a round one's bore
_ENDS = {"downhill": ("inlet", "outlet"), "uphill": ("outlet", "inlet")}


class Depth(NamedTuple):
    """The depth needed at the upper end, and its derivatives."""

    value: Array
    by_flow: Array
    by_fall: Array


class Stream(NamedTuple):
    """The solved flow in one direction."""

    depth: Array
    speed: Array
    turbulent: Values
    controlled: Values  # by the inlet
    deposition: Deposition


class Channel(Element):
    """A launder or part-full pipe in uniform flow, at the depth of its higher surface.

    It can run either way, and spills freely where the level beyond is below its bed. A steep one
    passes no more than its inlet can at critical depth.
    """

    symbol = symbols.CHANNEL

    class Parameters(NodeParameters):
        length: float = quantity("length", "Length", gt=0)
        shape: Literal["rectangular", "trapezoidal", "round", "u"] = option(
            "Its section", "rectangular"
        )
        width: float | None = quantity("length", "Width of its bed, or of a U", None, gt=0)
        diameter: float | None = quantity("diameter", "Of a round one, or of a U", None, gt=0)
        side_slope: float | None = quantity("number", "Of a trapezoid: across for 1 up", None, ge=0)
        drop: float = quantity("length", "Fall of the bed from inlet to outlet", ge=0)
        roughness: float = quantity("roughness", "Equivalent sand roughness", _CONCRETE, ge=0)
        manning_n: float | None = quantity(
            "number", "Manning's n, instead of roughness", None, gt=0
        )
        wall_height: float | None = quantity("length", "Height of its sides", None, gt=0)
        closed: bool = option("Whether it is gated off", False)

        @model_validator(mode="after")
        def _check_section(self) -> Self:
            if self.shape in ("round", "u"):
                self.require_one("diameter", "width")
            elif self.width is None or self.diameter is not None:
                raise ValueError(f"a {self.shape} one has a width. Give that, or another shape.")
            if (self.side_slope is None) == (self.shape == "trapezoidal"):
                raise ValueError("side_slope and shape: trapezoidal go together. Give both.")
            return self

    inlets, outlets = ("inlet",), ("outlet",)
    outputs = {
        "flow": Output("flow", "Flow, positive from inlet to outlet"),
        "depth": Output("length", "Depth of flow"),
        "velocity": Output("velocity", "Mean velocity"),
        "froude": Output("number", "Froude number"),
        "regime": Output("text", "still, laminar or turbulent"),
        "inlet_control": Output("text", "yes if its inlet sets the flow, else no", headline=False),
        **DEPOSITION_OUTPUTS,
    }
    finding_codes = (
        "channel_nearly_full",
        "channel_overtops",
        "coarse_deposition",
        "deposition",
        "implausible_size",
        "inlet_control",
        "input_note",
        "laminar_settling",
        "near_critical_flow",
        "outside_range",
        "shorter_than_rise",
    )

    @classmethod
    def port_heights(cls, p: Columns) -> Mapping[str, Values]:
        return {"outlet": -p.drop}

    @cached_property
    def bed(self) -> dict[str, Array]:
        return {"inlet": self.p.elevation, "outlet": self.p.elevation - self.p.drop}

    @cached_property
    def section(self) -> Section:
        return SECTIONS[self.p.shape](self.p, self.site.gravity)

    @cached_property
    def mixture(self) -> Mixture:
        return self.mixture_at("downhill")

    def paths(self) -> Iterable[Path]:
        for name, ends in _ENDS.items():
            limits = shut_limits(self.p.closed, non_return=True)
            yield Path(name, *ends, residual=partial(self._residual, name), limits=limits)

    def vents(self) -> Mapping[str, Values]:
        return {"outlet": np.inf}

    def _weight(self, port: str) -> Values:
        return self.mixture_at(port).density * self.site.gravity

    def _depth_at(self, state: State, port: str) -> Array:
        return self.elevation[port] + state.pressure[port] / self._weight(port) - self.bed[port]

    def _suspension(self, name: str, diameter: Values) -> Suspension:
        return Suspension(self.mixture_at(name), diameter, self.p.roughness, self.site.gravity)

    @cached_property
    def _fluids(self) -> dict[str, Rheology]:
        return {name: self._suspension(name, self.section.width).fluid.rheology for name in _ENDS}

    def _slopes(self, name: str, flow: Array, depth: Array) -> tuple[Array, Array]:
        """The slopes that laminar and turbulent flow would need. The steeper governs."""
        p, fluid, gravity = self.p, self._fluids[name], self.site.gravity
        area, radius = self.section.for_friction(depth)
        laminar = self.section.laminar_slope(speed := flow / area, depth, fluid)
        if p.manning_n is not None:
            return laminar, channels.manning_slope(speed, radius, p.manning_n)
        return laminar, channels.turbulent_slope(speed, radius, p.roughness, fluid, gravity)

    def _needed_depth(self, name: str, flow: Array, fall: Array) -> Depth:
        """Solves length * slope(flow, depth) = fall + depth, by Newton on logarithms."""
        least = np.maximum(-fall, 0.0)
        above = np.full_like(flow, 0.1)  # depth above `least`
        nudge = 1 + _NUDGE * np.eye(3)[:, 1:, None]
        for attempt in range(60):
            depths = least + above * nudge[:, 1]
            loss = self.p.length * np.maximum(*self._slopes(name, flow * nudge[:, 0], depths))
            available = fall + least + above
            by_flow, by_above = np.log(loss[1:] / loss[0]) / _NUDGE
            slope = np.minimum(by_above, 0.0) - above / available
            step = -np.log(loss[0] / available) / slope
            reach = 3.0 if attempt < 12 else 0.3  # short steps cannot straddle a kink for ever
            above = above * np.exp(np.clip(step, -reach, reach))
            if not np.any(np.abs(step) > 1e-7):
                break
        return Depth(least + above, -by_flow / slope * above / flow, above / (available * slope))

    def _depths(self, name: str, state: State) -> tuple[Depth, Depth]:
        """What uniform flow needs at the upper end, and what the inlet does."""
        (upper, lower), tail = _ENDS[name], self._depth_at(state, _ENDS[name][1])
        fall = self.bed[upper] - self.bed[lower] - np.fmax(tail, 0.0)
        moving = self._moving(state.flow[name])
        head, slope = self.section.inlet_head(moving)
        return self._needed_depth(name, moving, fall), Depth(head, slope, 0 * head)

    def _moving(self, flow: Array) -> Array:
        return np.maximum(flow, _CREEP * self.section.width)

    def _residual(self, name: str, state: State) -> Residual:
        (upper, lower), flow = _ENDS[name], state.flow[name]
        uniform, inlet = self._depths(name, state)
        needed = Depth(*np.where(inlet.value > uniform.value, inlet, uniform))
        depth, weight = (
            needed.value + needed.by_flow * (flow - self._moving(flow)),
            self._weight(upper),
        )
        drowned = self._depth_at(state, lower) > 0
        return Residual(
            weight * (self._depth_at(state, upper) - depth),
            {name: -weight * needed.by_flow},
            {upper: 1.0, lower: weight * needed.by_fall * drowned / self._weight(lower)},
        )

    def _deposition(self, name: str, depth: Array) -> Deposition:
        fluid, gravity = self._fluids[name], self.site.gravity
        depth = np.fmax(depth, _THINNEST_FILM)
        radius = self.section.for_friction(depth)[1]

        def laminar_stress(speed: Array) -> Array:
            slope = self.section.laminar_slope(speed, depth, fluid)
            return slope * fluid.density * gravity * radius

        return Deposition("dominguez", self._suspension(name, 4 * radius), 0.0, laminar_stress)

    def _normal_depth(self, name: str, flow: Array, critical: Array) -> Array:
        """On the bed slope alone, since the inlet's head goes into speed; at most critical."""
        upper, lower = _ENDS[name]
        slope = np.maximum((self.bed[upper] - self.bed[lower]) / self.p.length, 1e-12)

        def spare(log_depth: Array) -> Array:
            return np.log(slope / np.maximum(*self._slopes(name, flow, np.exp(log_depth))))

        return np.exp(rising_root(spare, np.log(1e-3 * critical), np.log(critical)))

    def _backwater_depth(self, state: State, depth: Array) -> Array:
        """At the inlet, by gradually varied flow from the outlet; at most three times `depth`."""
        flow, p = self._moving(state.flow["downhill"]), self.p
        critical = self.section.critical_depth(flow)
        start = np.fmax(critical, self._depth_at(state, "outlet"))
        edges = start + np.linspace(0, 1, _STEPS + 1)[:, None] * np.maximum(3 * depth - start, 0)
        depths = (edges[1:] + edges[:-1]) / 2
        steeper = np.maximum(*self._slopes("downhill", flow + 0 * depths, depths))
        steeper -= p.drop / p.length
        rises = np.diff(edges, axis=0) * (1 - self.section.froude_squared(flow, depths))
        within = np.where(steeper > 0, rises / steeper, np.inf).cumsum(axis=0) <= p.length
        return np.where(state.flow["downhill"] > 0, (edges[1:] * within).max(axis=0), 0.0)

    def _stream(self, name: str, state: State) -> Stream:
        flow, (uniform, inlet) = state.flow[name], self._depths(name, state)
        controlled = (flow > 0) & (inlet.value > uniform.value)
        level = np.maximum(self._depth_at(state, _ENDS[name][0]), 0)
        depth = level
        if controlled.any():
            moving = self._moving(flow)
            normal = self._normal_depth(name, moving, self.section.critical_depth(moving))
            depth = np.where(controlled, np.maximum(uniform.value, normal), level)
        speed = np.where(flow == 0, 0.0, flow / self.section.geometry(depth)[0])
        turbulent = np.less(*self._slopes(name, flow, depth))
        return Stream(depth, speed, turbulent, controlled, self._deposition(name, depth))

    def _streams(self, state: State) -> dict[str, Stream]:
        """Uphill too, if any runs that way."""
        names = _ENDS if state.flow["uphill"].any() else ["downhill"]
        return {name: self._stream(name, state) for name in names}

    def _results(self, state: State, streams: Mapping[str, Stream]) -> dict[str, Values]:
        flow = state.flow["downhill"] - state.flow["uphill"]
        found = {
            name: {
                "depth": each.depth,
                "velocity": np.sign(flow) * each.speed,
                "froude": np.where(
                    flow == 0, 0.0, self.section.froude_squared(flow, each.depth) ** 0.5
                ),
                "regime": np.select([flow == 0, each.turbulent], ["still", "turbulent"], "laminar"),
                "inlet_control": np.where(each.controlled, "yes", "no"),
                **each.deposition.results(),
            }
            for name, each in streams.items()
        }
        down, up = found["downhill"], found.get("uphill", found["downhill"])
        return {"flow": flow} | {key: np.where(flow < 0, up[key], down[key]) for key in down}

    def results(self, state: State) -> Mapping[str, Values]:
        return self._results(state, self._streams(state))

    def checks(self, state: State) -> Iterable[Check]:
        yield fluid_law_unused(self.mixture)
        yield Check(
            "implausible_size",
            "warning",
            self.section.width > _WIDEST,
            "It is {width:length} wide, which is more than any real launder.",
            "Check the unit: a bare number is in metres.",
            width=self.section.width,
        )
        yield Check(
            "input_note",
            "warning",
            (self.p.roughness != _CONCRETE) & (self.p.manning_n is not None),
            "Its friction is from manning_n, and takes no account of its roughness.",
            "Keep only one.",
        )
        message = "It drops more than its length."
        yield Check("shorter_than_rise", "warning", np.abs(self.p.drop) > self.p.length, message)
        results = self._results(state, streams := self._streams(state))
        for name, each in streams.items():
            for check in each.deposition.checks(each.speed, ~each.turbulent):
                yield check.only(state.flow[name] > 0)
            yield each.deposition.crowding_check().only(state.flow[name] > 0)
            yield Check(
                "inlet_control",
                "info",
                each.controlled,
                "Its inlet sets the flow, under {head:length} of still head. Further down it runs "
                "{depth:length} deep.",
                head=self._depth_at(state, _ENDS[name][0]),
                depth=each.depth,
            )
        level = self._depth_at(state, "inlet")
        backed = self._backwater_depth(state, level)
        understated = backed > _UNDERSTATED * level
        if self.p.wall_height is not None:
            deepest = np.fmax(np.where(understated, backed, level), self._depth_at(state, "outlet"))
            yield Check(
                "channel_overtops",
                "error",
                deepest > self.p.wall_height,
                "It is {depth:length} deep, over its {walls:length} "
                "sides. The spill is not counted.",
                "Raise its sides, or make it wider or steeper.",
                1 - deepest / self.p.wall_height,
                depth=deepest,
                walls=self.p.wall_height,
            )
        if self.p.shape == "round":
            deepest = np.fmax(
                np.where(understated, backed, results["depth"]), self._depth_at(state, "outlet")
            )
            deepest = np.fmax(deepest, level * (level > self.section.width))
            yield Check(
                "channel_nearly_full",
                "warning",
                deepest > _FULLEST * self.section.width,
                "It is {depth:length} deep, over 75 % of its bore, and may gulp air or run full.",
                "Make it larger or steeper, or model it as a pipe.",
                1 - deepest / (_FULLEST * self.section.width),
                depth=deepest,
            )
        yield Check(
            "near_critical_flow",
            "warning",
            np.abs(results["froude"] - 1) < 0.15,
            "Its Froude number is {froude:number}, so its surface "
            "will be wavy and its depth uncertain.",
            "Change its slope or width.",
            froude=results["froude"],
        )
        spills = (results["flow"] > 0) & (self._depth_at(state, "outlet") < 1e-6)
        flat = spills & (results["depth"] > self.p.drop / 2)
        yield Check(
            "outside_range",
            "warning",
            understated & ~flat,
            "Its flow is far from uniform. A backwater curve needs {needed:length} or more at its "
            "inlet for this flow, not {depth:length}, so it runs deeper or carries less.",
            "Make it steeper, or allow for that depth.",
            1 - backed / (_UNDERSTATED * level),
            needed=backed,
            depth=level,
        )
        yield Check(
            "outside_range",
            "warning",
            flat,
            "It is {depth:length} deep and drops only {drop:length}. Its surface is taken to fall "
            "to the bed at the outlet, so the true depth may well be greater.",
            "Allow extra freeboard.",
            1 - 2 * ratio(results["depth"], self.p.drop),
            depth=results["depth"],
            drop=self.p.drop,
        )
        yield Check(
            "outside_range",
            "warning",
            (results["flow"] != 0) & (results["depth"] > 0.5 * self.p.length),
            "It is {depth:length} deep and only {length:length} long, so its flow is not uniform.",
            "Model it as a sump or a pipe.",
            depth=results["depth"],
            length=self.p.length,
        )
