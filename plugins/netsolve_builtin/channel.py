"""The open channel."""

from collections.abc import Iterable, Mapping
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from netsolve.physics import channels
from netsolve.physics.arrays import ratio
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

_CREEP = 1e-10  # m2/s of flow per width, below which the depth is taken to grow in a straight line
_NUDGE = 1e-6
_ENDS = {"downhill": ("inlet", "outlet"), "uphill": ("outlet", "inlet")}


class Depth(NamedTuple):
    """The depth needed at the upper end, and its derivatives."""

    value: Array
    by_flow: Array
    by_fall: Array


class Channel(Element):
    """A rectangular launder in uniform flow, at the depth of the end with the higher surface.

    It can run either way, and spills freely where the level beyond is below its bed.
    """

    symbol = symbols.CHANNEL

    class Parameters(NodeParameters):
        length: float = quantity("length", "Length", gt=0)
        width: float = quantity("length", "Width", gt=0)
        drop: float = quantity("length", "Fall of the bed from inlet to outlet", ge=0)
        roughness: float = quantity("roughness", "Equivalent sand roughness", 1e-3, ge=0)
        manning_n: float | None = quantity(
            "number", "Manning's n, instead of roughness", None, gt=0
        )
        wall_height: float | None = quantity("length", "Height of its sides", None, gt=0)
        closed: bool = option("Whether it is gated off", False)

    inlets, outlets = ("inlet",), ("outlet",)
    outputs = {
        "flow": Output("flow", "Flow, positive from inlet to outlet"),
        "depth": Output("length", "Depth of flow"),
        "velocity": Output("velocity", "Mean velocity"),
        "froude": Output("number", "Froude number"),
        "regime": Output("text", "still, laminar or turbulent"),
    }

    @classmethod
    def port_heights(cls, p: Columns) -> Mapping[str, Values]:
        return {"outlet": -p.drop}

    @cached_property
    def bed(self) -> dict[str, Array]:
        return {"inlet": self.p.elevation, "outlet": self.p.elevation - self.p.drop}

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

    def _slopes(self, name: str, flow: Array, depth: Array) -> tuple[Array, Array]:
        """The slopes that laminar and turbulent flow would need. The steeper governs."""
        p, fluid, gravity = self.p, self.mixture_at(name).rheology, self.site.gravity
        speed, radius = flow / (p.width * depth), channels.hydraulic_radius(depth, p.width)
        laminar = channels.laminar_slope(speed, depth, p.width, fluid, gravity)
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

    def _residual(self, name: str, state: State) -> Residual:
        (upper, lower), flow = _ENDS[name], state.flow[name]
        tail = self._depth_at(state, lower)
        fall = self.bed[upper] - self.bed[lower] - np.maximum(tail, 0.0)
        moving = np.maximum(flow, _CREEP * self.p.width)
        needed, weight = self._needed_depth(name, moving, fall), self._weight(upper)
        depth = needed.value + needed.by_flow * (flow - moving)
        return Residual(
            weight * (self._depth_at(state, upper) - depth),
            {name: -weight * needed.by_flow},
            {upper: 1.0, lower: weight * needed.by_fall * (tail > 0) / self._weight(lower)},
        )

    def results(self, state: State) -> Mapping[str, Values]:
        flow = state.flow["downhill"] - state.flow["uphill"]
        depth = np.maximum(
            np.where(flow < 0, *(self._depth_at(state, port) for port in ("outlet", "inlet"))), 0
        )
        speed = np.where(flow == 0, 0.0, np.abs(flow) / (self.p.width * depth))
        down, up = (np.less(*self._slopes(name, np.abs(flow), depth)) for name in _ENDS)
        regime = np.where(np.where(flow < 0, up, down), "turbulent", "laminar")
        return {
            "flow": flow,
            "depth": depth,
            "velocity": np.sign(flow) * speed,
            "froude": np.where(flow == 0, 0.0, ratio(speed, np.sqrt(self.site.gravity * depth))),
            "regime": np.where(flow == 0, "still", regime),
        }

    def checks(self, state: State) -> Iterable[Check]:
        results = self.results(state)
        if self.p.wall_height is not None:
            deepest = np.fmax(*(self._depth_at(state, port) for port in self.ports()))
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
        yield Check(
            "outside_range",
            "warning",
            spills & (results["depth"] > self.p.drop / 2),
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
