"""The cross-sections of open channels: area, wetted perimeter and top width at a depth."""

import numpy as np

from netsolve.physics import channels
from netsolve.physics.rheology import Rheology
from netsolve.physics.roots import rising_root
from netsolve.plugin import Array, Columns, Values

# A round section first carries its full-bore flow at this share of its diameter.
_AS_IF_FULL = 0.82


class Section:
    """Lengths are in metres. `width` is that of its bed, or its diameter."""

    laminar_constant = 16.2  # f Re in laminar flow. Source: Burger et al. (2010)

    def __init__(self, p: Columns, gravity: float) -> None:
        self.p, self.width, self._gravity = p, p.diameter if p.width is None else p.width, gravity

    def geometry(self, depth: Array) -> tuple[Array, Array, Array]:
        """The area, the wetted perimeter and the top width."""
        raise NotImplementedError

    def for_friction(self, depth: Array) -> tuple[Array, Array]:
        """The area and the hydraulic radius."""
        area, perimeter, _ = self.geometry(depth)
        return area, area / perimeter

    def laminar_slope(self, speed: Array, depth: Array, fluid: Rheology) -> Array:
        radius = self.for_friction(depth)[1]
        stress = self.laminar_constant / 16.4 * channels.flume_stress(speed, radius, fluid)
        return stress / (fluid.density * self._gravity * radius)

    def froude_squared(self, flow: Array, depth: Array) -> Array:
        area, _, top = self.geometry(depth)
        return flow**2 * top / (self._gravity * area**3)

    def critical_depth(self, flow: Array) -> Array:
        def subcritical(log_depth: Array) -> Array:
            return -np.log(np.maximum(self.froude_squared(flow, np.exp(log_depth)), 1e-30))

        return np.exp(
            rising_root(subcritical, np.log(1e-12) + 0 * flow, np.log(self.deepest(flow)), 1e-9)
        )

    def deepest(self, flow: Array) -> Values:
        """A depth beyond the critical one."""
        return self.width + 100 * flow**0.4

    def inlet_head(self, flow: Array) -> tuple[Array, Array]:
        """The least still head over the sill that passes a flow, and its slope by flow."""
        area = self.geometry(depth := self.critical_depth(flow))[0]
        slope = flow / (self._gravity * area**2)
        return depth + slope * flow / 2, slope


class Rectangle(Section):
    def geometry(self, depth: Array) -> tuple[Array, Array, Array]:
        return self.width * depth, self.width + 2 * depth, self.width + 0 * depth

    def laminar_slope(self, speed: Array, depth: Array, fluid: Rheology) -> Array:
        return channels.laminar_slope(speed, depth, self.width, fluid, self._gravity)

    def critical_depth(self, flow: Array) -> Array:
        return channels.inlet_head(flow, self.width, self._gravity) / 1.5


class Trapezoid(Section):
    laminar_constant = 17.6

    def geometry(self, depth: Array) -> tuple[Array, Array, Array]:
        across = self.p.side_slope * depth
        perimeter = self.width + 2 * np.hypot(depth, across)
        return (self.width + across) * depth, perimeter, self.width + 2 * across


class Round(Section):
    def geometry(self, depth: Array) -> tuple[Array, Array, Array]:
        angle = 4 * np.arcsin(np.sqrt(np.clip(depth / self.width, 0, 1)))
        series = angle**3 / 6 * (1 - angle**2 / 20)  # the difference loses its digits when shallow
        segment = np.where(angle < 1e-2, series, angle - np.sin(angle))
        return self.width**2 * segment / 8, self.width * angle / 2, self.width * np.sin(angle / 2)

    def for_friction(self, depth: Array) -> tuple[Array, Array]:
        """It is never credited with more than its full-bore flow."""
        return super().for_friction(np.minimum(depth, _AS_IF_FULL * self.width))

    def deepest(self, flow: Array) -> Values:
        return self.width


class UShape(Round):
    def geometry(self, depth: Array) -> tuple[Array, Array, Array]:
        area, perimeter, top = super().geometry(np.minimum(depth, self.width / 2))
        above = np.maximum(depth - self.width / 2, 0.0)
        return area + self.width * above, perimeter + 2 * above, top

    for_friction, deepest = Section.for_friction, Section.deepest


SECTIONS = {"rectangular": Rectangle, "trapezoidal": Trapezoid, "round": Round, "u": UShape}
