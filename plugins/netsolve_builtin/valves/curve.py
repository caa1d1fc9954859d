"""The valve with a measured loss curve."""

from collections.abc import Iterable
from functools import cached_property

import numpy as np

from netsolve.physics.curves import Curves, segments
from netsolve.plugin import (
    THROUGH,
    Array,
    Check,
    Columns,
    NodeParameters,
    Sloped,
    State,
    Table,
    option,
    quantity,
)
from netsolve_builtin.valves.valve import Valve

_PASTE = 10.0  # Pa of yield stress


class LossCurve(Table):
    flow: tuple[float, ...] = quantity("flow", "Flows")
    head_loss: tuple[float, ...] = quantity("head", "Head lost at each flow")


def _stack(p: Columns) -> Curves:
    return Curves([segments(row.flow, row.head_loss) for row in p.rows])


def _last_flows(p: Columns) -> Array:
    return np.array([row.flow[-1] for row in p.rows])


class CurveValve(Valve):
    """Loses head along straight segments, alike in both directions, and never gives any."""

    class Parameters(NodeParameters):
        curve: LossCurve = option("Head loss against flow")
        closed: bool = option("Whether it is shut", False)

    @cached_property
    def threshold(self) -> Array:
        """The loss that the curve has at no flow, which acts as a dead band."""
        return self._loss(np.zeros(len(self.p)))[0]

    def _loss(self, flow: Array) -> Sloped:
        head, slope = self.p.curve.derived(_stack)(flow)
        weight = np.where(head >= 0, self.specific_weight, 0.0)
        return weight * head, weight * slope

    def pressure_loss(self, flow: Array) -> Sloped:
        loss, slope = self._loss(np.abs(flow))
        return np.sign(flow) * (loss - self.threshold), slope

    def dead_band(self) -> tuple[Array, Array]:
        return -self.threshold, self.threshold

    def typical_flow(self) -> Array:
        return self.p.curve.derived(_last_flows) / 2

    def checks(self, state: State) -> Iterable[Check]:
        flow, most = np.abs(state.flow[THROUGH]), self.p.curve.derived(_last_flows)
        yield Check(
            "outside_range",
            "warning",
            flow > most * (1 + 1e-6),
            "It passes {flow:flow}, beyond the end of its curve at {most:flow}.",
            "Extend the curve.",
            flow=flow,
            most=most,
        )
        yield Check(
            "outside_range",
            "warning",
            (flow > 0) & (self.mixture.yield_stress > _PASTE),
            "It loses what its curve says, which is far too little if that was measured on water.",
            "Check that the curve is for this paste, or use a throttle_valve.",
        )
