"""The piston pump."""

from collections.abc import Iterable
from typing import Self

import numpy as np
from pydantic import model_validator

from netsolve.physics.arrays import bore_area
from netsolve.plugin import Array, Check, State, option, quantity
from netsolve_builtin import symbols
from netsolve_builtin.pumps.displacement import DisplacementParameters, DisplacementPump


class PistonPump(DisplacementPump):
    """A single- or double-acting piston or plunger pump."""

    symbol = symbols.PISTON_PUMP

    class Parameters(DisplacementParameters):
        bore: float = quantity("diameter", "Piston diameter", gt=0)
        stroke: float = quantity("part_size", "Stroke", gt=0)
        speed: float = quantity("rotation", "Cycles of each piston per unit of time", ge=0)
        cylinders: int = quantity("number", "Number of cylinders", 1, ge=1)
        double_acting: bool = option("Whether both faces of each piston pump", False)
        rod_diameter: float = quantity("diameter", "Rod diameter, if double acting", 0.0, ge=0)

        @model_validator(mode="after")
        def _check_rod(self) -> Self:
            if self.rod_diameter >= self.bore:
                raise ValueError("the rod is as thick as the piston. Check both diameters.")
            return self

    finding_codes = ("pump_blown_through", "pump_would_siphon")

    def swept_flow(self) -> Array:
        p, face = self.p, bore_area(self.p.bore)
        area = np.where(p.double_acting, 2 * face - bore_area(p.rod_diameter), face)
        return p.cylinders * area * p.stroke * p.speed

    def checks(self, state: State) -> Iterable[Check]:
        yield from super().checks(state)
        inlet, outlet = state.range("inlet"), state.range("outlet")
        drive = inlet.least - outlet.hanging - self.specific_weight * self.rise
        yield Check(
            "pump_would_siphon",
            "warning",
            (self.free_flow == 0) & (inlet.least > inlet.floor) & (drive > 10.0),
            "It is stopped and shown as sealed, but its valves open forwards, and its line would "
            "run on through them under at least {head:head}.",
            "Fit a back-pressure valve, or one that shuts when it stops.",
            head=drive / self.specific_weight,
        )
        yield Check(
            "pump_blown_through",
            "warning",
            (self.pressure_drop(state) > 10.0) & (self.free_flow != 0),
            "Its inlet is {drop:pressure} above its outlet, which would push more than the flow "
            "shown through its valves.",
            "Fit a back-pressure valve.",
            drop=self.pressure_drop(state),
        )
