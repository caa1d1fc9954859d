"""What positive-displacement pumps share: a swept flow, less slip, up to a relief pressure."""

from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from typing import ClassVar

import numpy as np

from netsolve.physics.arrays import ratio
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
)
from netsolve_builtin.pumps.checks import efficiency_check


class DisplacementParameters(NodeParameters):
    volumetric_efficiency: float = quantity(
        "fraction", "Share of the swept volume that fills", 1.0, gt=0, le=1
    )
    slip: float = quantity("m3/(s*Pa)", "Flow lost per unit of pressure rise", 0.0, ge=0)
    relief_pressure: float | None = quantity(
        "pressure", "Pressure rise at which it bypasses", None, gt=0
    )
    rated_pressure: float | None = quantity(
        "pressure", "Most outlet pressure it is built for", None, gt=0
    )
    efficiency: float = quantity(
        "fraction", "Power to the fluid over shaft power", 0.75, gt=0, le=1
    )
    closed: bool = option("Whether it is stopped", False)


class DisplacementPump(Link):
    """Stopped, it passes nothing. A negative swept flow runs it from outlet to inlet."""

    on_trip = {"closed": True}
    outputs = {
        "pressure_rise": Output("pressure", "Pressure given"),
        "relief_flow": Output("flow", "Flow through its relief valve"),
        "shaft_power": Output("power", "Power drawn at the shaft"),
        "state": Output("text", "running, relieving or stopped"),
    }
    finding_codes: ClassVar[Sequence[str]] = (
        "implausible_efficiency",
        "pump_cannot_lift",
        "pump_relieving",
        "rating_exceeded",
    )

    def swept_flow(self) -> Array:
        raise NotImplementedError

    @cached_property
    def free_flow(self) -> Array:
        """Against no pressure."""
        return np.where(self.p.closed, 0.0, self.swept_flow() * self.p.volumetric_efficiency)

    @cached_property
    def direction(self) -> Array:
        return np.where(self.free_flow < 0, -1.0, 1.0)

    def pressure_loss(self, flow: Array) -> Sloped:
        relief = np.inf if self.p.relief_pressure is None else self.p.relief_pressure
        tight = 0.0 if self.p.relief_pressure is None else relief  # the flow limits do the rest
        rise = ratio(self.direction * (self.free_flow - flow), self.p.slip, tight)
        slope = np.where(rise < relief, ratio(1.0, self.p.slip), 0.0)
        return -self.direction * np.minimum(rise, relief), slope

    def flow_limits(self) -> tuple[Array, Array]:
        size, slips = np.abs(self.free_flow), (self.p.slip > 0) & (self.free_flow != 0)
        least = np.where(slips | (self.p.relief_pressure is not None), 0.0, size)
        most = np.where(slips, np.inf, size)
        forward = self.direction > 0
        return np.where(forward, least, -most), np.where(forward, most, -least)

    def typical_flow(self) -> Array:
        return np.where(self.free_flow == 0, super().typical_flow(), np.abs(self.free_flow))

    def first_guess(self) -> Array:
        return self.free_flow

    def shutoff_pressure(self) -> Values:
        stall = ratio(np.abs(self.free_flow), self.p.slip, np.inf)
        for limit in (self.p.relief_pressure, self.p.rated_pressure):
            stall = stall if limit is None else np.minimum(stall, limit)
        return stall

    def results(self, state: State) -> Mapping[str, Values]:
        rise = np.where(self.free_flow == 0, 0.0, -self.direction * self.pressure_drop(state))
        if self.p.relief_pressure is not None and np.isnan(rise).any():
            suction = state.range("inlet")  # still paste leaves the pressures open, not the rise
            stalled = (
                np.isnan(rise)
                & (state.flow[THROUGH] == 0)
                & (suction.greatest > 0)
                & (self.p.slip == 0)
            )
            rise = np.where(
                stalled & ~np.asarray(suction.sealed | suction.aired), self.p.relief_pressure, rise
            )
        pumped = np.maximum(np.abs(self.free_flow) - self.p.slip * rise, 0.0)
        relieved = pumped - np.abs(state.flow[THROUGH])
        opens = ~(
            rise < (1 - 1e-6) * (np.inf if (most := self.p.relief_pressure) is None else most)
        )
        relieved = np.where(opens & (relieved > 1e-7 * np.abs(self.free_flow)), relieved, 0.0)
        return {
            "pressure_rise": rise,
            "relief_flow": relieved if self.p.relief_pressure is not None else np.nan,
            "shaft_power": pumped * np.maximum(rise, 0.0) / self.p.efficiency,
            "state": np.select(
                [self.free_flow == 0, relieved > 0], ["stopped", "relieving"], "running"
            ),
        }

    def checks(self, state: State) -> Iterable[Check]:
        results, flow = self.results(state), state.flow[THROUGH]
        rise = results["pressure_rise"]
        yield Check(
            "pump_relieving",
            "warning",
            results["relief_flow"] > 0,
            "Its line needs more than its {rise:pressure} relief "
            "pressure, so {bypass:flow} bypasses.",
            "Open or enlarge the line, or slow the pump.",
            rise=rise,
            bypass=results["relief_flow"],
        )
        yield Check(
            "pump_cannot_lift",
            "error" if self.p.relief_pressure is None else "warning",
            (self.free_flow != 0) & (flow == 0) & np.logical_not(results["relief_flow"] > 0),
            "It turns but delivers nothing: it is dead-headed, or dry.",
            "Open its line, or stop it.",
        )
        yield efficiency_check(self.p.efficiency)
        if self.p.rated_pressure is not None:
            highest = np.fmax(*(state.range(port).greatest for port in self.ports()))
            yield Check(
                "rating_exceeded",
                "error",
                highest > self.p.rated_pressure,
                "It bears {pressure:pressure}, above the {rating:pressure} it is built for.",
                "Enlarge the line, slow the pump or fit a relief valve.",
                1 - highest / self.p.rated_pressure,
                pressure=highest,
                rating=self.p.rated_pressure,
            )
