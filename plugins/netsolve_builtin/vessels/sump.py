"""The sump or tank."""

from collections.abc import Iterable, Mapping
from typing import Self

import numpy as np
from pydantic import model_validator

from netsolve.physics.curves import Curves, segments
from netsolve.plugin import (
    Array,
    Check,
    Columns,
    Contents,
    Element,
    NodeParameters,
    Output,
    State,
    Store,
    Surface,
    Table,
    Values,
    option,
    quantity,
)
from netsolve_builtin import symbols

_SOON = 3600.0  # s; any later, and its fill_time is news enough


class VolumeCurve(Table):
    level: tuple[float, ...] = quantity("length", "Levels")
    volume: tuple[float, ...] = quantity("volume", "Volume held at each level")

    @model_validator(mode="after")
    def _check_volumes(self) -> Self:
        if self.volume[0] < 0 or (np.diff(self.volume) <= 0).any():
            raise ValueError("volume must rise with the level, from zero or above.")
        return self


def _both_ways(p: Columns) -> tuple[Curves, Curves]:
    return (
        Curves([segments(row.level, row.volume) for row in p.rows]),
        Curves([segments(row.volume, row.level) for row in p.rows]),
    )


class Sump(Element):
    """An open vessel. It holds its stated level, or finds the one at which its flows balance.

    What leaves it is the mix of what enters, or its declared contents if nothing does. Through
    time, one with an `area` or a `volume_curve` fills, empties and mixes what it holds.
    """

    symbol = symbols.SUMP

    class Parameters(Contents, NodeParameters):
        level: float | None = quantity(
            "length", "Height of the surface above the floor", None, ge=0
        )
        find_level: bool = option("Whether to find the level at which it balances", False)
        min_level: float | None = quantity("length", "Level at which it gives no more", None, ge=0)
        max_level: float | None = quantity("length", "Level at which it is full", None, ge=0)
        overflow: bool = option("Whether it spills when full, rather than shut its feeds", True)
        area: float | None = quantity("area", "Plan area", None, gt=0)
        volume_curve: VolumeCurve | None = option("Volume against level, instead of area", None)

        @model_validator(mode="after")
        def _check_levels(self) -> Self:
            self.require_one("area", "volume_curve", optional=True)
            if self.level is None and not self.find_level:
                raise ValueError("the level is missing. Give it, or set find_level: true.")
            given = [
                each for each in (self.min_level, self.level, self.max_level) if each is not None
            ]
            if given != sorted(given):
                raise ValueError(
                    "the levels are out of order. Keep min_level <= level <= max_level."
                )
            return self

    outputs = {
        "level": Output("length", "Height of the surface above the floor"),
        "net_inflow": Output("flow", "Flow in less flow out"),
        "volume": Output("volume", "Volume held", headline=False),
        "fill_time": Output(
            "time", "Time until it is full, at this inflow", False, counts_down=True
        ),
        "drain_time": Output(
            "time", "Time until it is empty, at this outflow", False, counts_down=True
        ),
    }
    finding_codes = (
        "contents_replaced",
        "level_held",
        "level_not_held",
        "level_out_of_range",
        "level_undetermined",
        "sump_empty",
        "sump_full",
        "sump_overflows",
    )

    @property
    def stated_level(self) -> Values:
        return np.nan if self.p.level is None else np.where(self.p.find_level, np.nan, self.p.level)

    @property
    def level_range(self) -> tuple[Values, Values]:
        least, most = self.p.min_level, self.p.max_level
        floor = 0.0 if self.timed and self.sized else -np.inf
        return floor if least is None else least, np.inf if most is None else most

    @property
    def sized(self) -> bool:
        return self.p.area is not None or self.p.volume_curve is not None

    def _volume(self, level: Values) -> Array:
        level = np.where(self.p.find_level, np.nan, level)
        if self.p.volume_curve is None:
            return (np.nan if self.p.area is None else self.p.area) * level
        finite = np.isfinite(level)
        volume = self.p.volume_curve.derived(_both_ways)[0](np.where(finite, level, 0.0))[0]
        return np.where(finite, volume, level)

    def _level(self, volume: Array) -> Array:
        if self.p.volume_curve is None:
            return volume / self.p.area
        return self.p.volume_curve.derived(_both_ways)[1](volume)[0]

    def stores(self) -> Mapping[str, Store]:
        if not self.sized or self.p.level is None:
            return {}
        return {"level": Store(*self.level_range, self._volume, self._level, "port")}

    def surfaces(self) -> Mapping[str, Surface]:
        level, (least, most) = self.stated_level, self.level_range
        supplies = np.logical_not(level <= least)
        receives = np.logical_not(level >= most) | self.p.overflow
        return {
            "port": Surface(self.p.elevation + level, supplies, receives, mixes=True, stores=True)
        }

    def results(self, state: State) -> Mapping[str, Values]:
        found, inflow = state.pressure["port"] / self.specific_weight, state.taken["port"]
        least, most = self.level_range
        volume, empty, full = map(self._volume, (self.stated_level, np.maximum(least, 0), most))
        return {
            "volume": volume,
            "fill_time": np.where(inflow > 0, (full - volume) / inflow, np.nan),
            "drain_time": np.where(inflow < 0, (empty - volume) / inflow, np.nan),
            "level": np.where(self.p.find_level, found, self.stated_level),
            "net_inflow": np.where(self.p.find_level, 0.0, inflow),
        }

    def checks(self, state: State) -> Iterable[Check]:
        level, (least, most) = self.results(state)["level"], self.level_range
        stated, inflow = ~self.p.find_level, state.taken["port"]
        yield Check(
            "sump_empty",
            "warning",
            stated & (level <= least),
            "It is at its lowest level, and gives no more than it receives.",
        )
        yield Check(
            "sump_empty",
            "warning",
            stated & (level <= 0) & (least < 0) & (inflow < 0),
            "It is empty, and cannot give the {lack:flow} that is drawn beyond what it receives.",
            "Set min_level: 0 to see it run dry, or make it a reservoir.",
            lack=-inflow,
        )
        yield Check(
            "sump_full",
            "warning",
            stated & (level >= most) & ~self.p.overflow,
            "It is full and takes nothing in.",
        )
        yield Check(
            "sump_overflows",
            "warning",
            stated & (level >= most) & (inflow > 0) & self.p.overflow,
            "It is full and spills {spill:flow}.",
            spill=inflow,
        )
        yield Check(
            "level_out_of_range",
            "error",
            ~stated & ((level < np.maximum(least, 0)) | (level > most)),
            "It would balance only at a level of {level:length}, so it will {fate}.",
            "Match what is drawn from it to what enters.",
            level=level,
            fate=np.where(level > most, "overflow", "run dry"),
        )
        yield Check(
            "level_held",
            "warning",
            stated & (self.timed and not self.sized),
            "It has no size, so its level stays put whatever enters or leaves.",
            "Give its area, or make it a reservoir.",
        )
        if self.sized and not self.timed and self.site.epanet_constants is None:
            lasts = self.results(state)["fill_time"]
            yield Check(
                "level_not_held",
                "warning",
                (lasts > 0) & (lasts < _SOON),
                "It gains {gain:flow} and is full in {minutes:number} min, so this does not last.",
                "Draw more from it, or hold its level with a control loop.",
                gain=inflow,
                minutes=lasts / 60,
            )
        if (declared := self.contents()) is not None and not self.timed:
            load = self.mixture.solids
            yield Check(
                "contents_replaced",
                "warning",
                (np.abs(load.fractions - declared) > 1e-3).any(axis=0),
                "It passes on what enters it, at {found:fraction} solids by volume, not the "
                "{declared:fraction} that it is declared to hold.",
                "Make it a reservoir to keep its contents, or remove them.",
                found=load.by_volume,
                declared=declared.sum(axis=0),
            )
        yield Check(
            "level_undetermined",
            "warning",
            ~stated & np.isnan(level),
            "No flow depends on its level, so it balances at any.",
            "State its level.",
        )
