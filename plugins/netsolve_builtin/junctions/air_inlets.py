"""Junctions that let air in, so that the pipes falling from them run slack instead of siphoning."""

from collections.abc import Iterable, Mapping

import numpy as np

from netsolve.plugin import OUTSIDE, Array, Check, Output, Path, Sloped, State, Values, quantity
from netsolve_builtin import symbols
from netsolve_builtin.junctions.junction import Junction


class AirValve(Junction):
    """A junction that admits air under suction, and closes under pressure."""

    symbol = symbols.AIR_VALVE
    air_inlets = ("port",)
    finding_codes = ("starved", "vent_spills")

    def checks(self, state: State) -> Iterable[Check]:
        yield from super().checks(state)
        yield Check(
            "starved",
            "error",
            state.pressure["port"] < -10.0,
            "What is drawn from it would need {pressure:pressure} there, so it draws air instead.",
            "Supply it with more pressure, or draw less.",
            pressure=state.pressure["port"],
        )


class Vent(AirValve):
    """An open standpipe or hopper. It admits air, and spills over its top."""

    symbol = symbols.VENT

    class Parameters(Junction.Parameters):
        height: float = quantity("length", "Height of its top above its elevation", ge=0)

    outputs = {**Junction.outputs, "spill": Output("flow", "Flow over its top")}

    def paths(self) -> Iterable[Path]:
        yield from super().paths()
        yield Path("spill", "port", OUTSIDE, loss=self._brim, limits=(0, np.inf), spills=True)

    def _brim(self, flow: Array) -> Sloped:
        return self.specific_weight * self.p.height + 0 * flow, 0 * flow

    def results(self, state: State) -> Mapping[str, Values]:
        return {**super().results(state), "spill": state.flow["spill"]}

    def checks(self, state: State) -> Iterable[Check]:
        yield from super().checks(state)
        yield Check(
            "vent_spills",
            "warning",
            state.flow["spill"] > 0,
            "It spills {spill:flow} over its top.",
            "Raise it, or ease the line beyond it.",
            spill=state.flow["spill"],
        )
