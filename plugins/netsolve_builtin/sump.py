"""The sump or tank."""

from collections.abc import Iterable, Mapping
from typing import Self

import numpy as np
from pydantic import model_validator

from netsolve.plugin import (
    Check,
    Contents,
    Element,
    NodeParameters,
    Output,
    State,
    Surface,
    Table,
    Values,
    option,
    quantity,
)


class VolumeCurve(Table):
    level: tuple[float, ...] = quantity("length", "Levels")
    volume: tuple[float, ...] = quantity("volume", "Volume held at each level")


class Sump(Element):
    """An open vessel. It holds its stated level, or finds the one at which its flows balance.

    What leaves it is the mix of what enters, or its declared contents if nothing does.
    """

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
    }

    @property
    def stated_level(self) -> Values:
        return np.nan if self.p.level is None else np.where(self.p.find_level, np.nan, self.p.level)

    @property
    def level_range(self) -> tuple[Values, Values]:
        least, most = self.p.min_level, self.p.max_level
        return -np.inf if least is None else least, np.inf if most is None else most

    def surfaces(self) -> Mapping[str, Surface]:
        level, (least, most) = self.stated_level, self.level_range
        supplies = np.logical_not(level <= least)
        receives = np.logical_not(level >= most) | self.p.overflow
        return {
            "port": Surface(self.p.elevation + level, supplies, receives, mixes=True, stores=True)
        }

    def results(self, state: State) -> Mapping[str, Values]:
        found = state.pressure["port"] / self.specific_weight
        return {
            "level": np.where(self.p.find_level, found, self.stated_level),
            "net_inflow": np.where(self.p.find_level, 0.0, state.taken["port"]),
        }

    def checks(self, state: State) -> Iterable[Check]:
        level, (least, most) = self.results(state)["level"], self.level_range
        stated, inflow = ~self.p.find_level, state.taken["port"]
        yield Check(
            "sump_empty",
            "warning",
            stated & (level <= least),
            "It is at its lowest level and gives nothing.",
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
        if (declared := self.contents()) is not None:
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
