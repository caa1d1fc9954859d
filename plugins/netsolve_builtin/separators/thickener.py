"""The thickener or lamella clarifier."""

from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import Any, Self

import numpy as np
from pydantic import ValidationInfo, field_validator, model_validator

from netsolve.physics import assumed, settling
from netsolve.physics.arrays import ratio
from netsolve.plugin import (
    CLASS_SIZES,
    INSIDE,
    PRESSURE_PER_FLOW,
    Array,
    Check,
    Element,
    Mixture,
    NodeParameters,
    Output,
    Parameters,
    Path,
    Residual,
    State,
    Values,
    option,
    quantity,
)
from netsolve_builtin import symbols
from netsolve_builtin.slurry.suspension import grains_in, shape_factors

_SLIGHT = 100.0  # Pa


class Lamella(Parameters):
    """A pack of inclined plates."""

    plates: int = quantity("number", "Number of plates", ge=1)
    plate_area: float = quantity("area", "Area of one plate", gt=0)
    angle: float = quantity("angle", "Slope of the plates above horizontal", gt=0, lt=np.pi / 2)


class Thickener(Element):
    """A vented tank whose level is its overflow weir. All its ports lie at its elevation.

    Each size settles as hindered spheres do (Hazen), on the stated area or on that which gives
    the stated recovery. The underflow has a stated concentration, or is whatever its line draws.
    """

    symbol = symbols.THICKENER
    may_choke = True

    class Parameters(NodeParameters):
        level: float = quantity("length", "Height of the overflow weir", ge=0)
        solids_recovery: float | None = quantity(
            "fraction", "Share of the solids' volume sent to the underflow", None, ge=0, le=1
        )
        settling_area: float | None = quantity(
            "area", "Plan area, to predict the recovery", None, gt=0
        )
        lamella: Lamella | None = option("Plates, to predict the recovery", None)
        underflow_solids_by_volume: float | None = quantity(
            "fraction", "Concentration of the underflow", None, gt=0, lt=1
        )

        design_overflow: float | None = quantity(
            "flow", "Most overflow that it was sized for", None, gt=0
        )

        @field_validator("underflow_solids_by_volume")
        @classmethod
        def _check_packing(cls, value: float | None, info: ValidationInfo) -> float | None:
            solids = getattr(info.context, "solids", None)
            if value and solids and value > solids.packing.max():
                raise ValueError(
                    f"it is above the {100 * solids.packing.max():.3g} % at which the grains pack "
                    "solid. Lower it, or raise the solid's packing."
                )
            return value

        @model_validator(mode="after")
        def _check_recovery(self, info: ValidationInfo) -> Self:
            self.require_one("solids_recovery", "settling_area", "lamella")
            solids = getattr(info.context, "solids", None)
            if self.solids_recovery is None and solids and not solids.sized:
                raise ValueError(
                    "predicting the recovery needs grain sizes. Give the solids a d50."
                )
            return self

    inlets, outlets = ("feed",), ("overflow", "underflow")
    outputs = {
        "feed_flow": Output("flow", "Feed"),
        "overflow_flow": Output("flow", "Overflow"),
        "underflow_flow": Output("flow", "Underflow"),
        "feed_solids_by_volume": Output("fraction", "Solids in the feed"),
        "overflow_solids_by_volume": Output("fraction", "Solids in the overflow"),
        "underflow_solids_by_volume": Output("fraction", "Solids in the underflow"),
        "solids_recovery": Output("fraction", "Share of the solids' volume sent to the underflow"),
        "rise_rate": Output("velocity", "Overflow over settling area", headline=False),
    }
    finding_codes = (
        "backs_up",
        "not_checked",
        "outside_range",
        "runs_back",
        "thickener_drains",
        "thickener_overloaded",
        "underflow_thinner_than_feed",
    )

    @cached_property
    def mixture(self) -> Mixture:
        return self.mixture_at("in")

    @cached_property
    def area(self) -> Any:
        if pack := self.p.lamella:
            return pack.plates * pack.plate_area * np.cos(pack.angle)
        return self.p.settling_area

    def _fall(self, size: Values) -> tuple[Array, Array]:
        """The terminal speed of each solid's grains of a size, and its exponent of hindering."""
        liquid, gravity = self.mixture.liquid, self.site.gravity
        grains = grains_in(self.mixture, size, liquid.density, liquid.consistency, gravity)
        speed = settling.sphere_speed(grains)
        speed = speed * shape_factors(self.mixture, gravity, settling.sphere_speed)
        return speed, settling.hindering_exponent(speed, grains)

    @cached_property
    def _settling_speeds(self) -> Array:
        """Hindered by the feed's solids [m/s], of shape (solids, classes, elements)."""
        speed, exponent = self._fall(CLASS_SIZES[:, None, None])
        return (speed * (1 - self.mixture.solids.by_volume) ** exponent).swapaxes(0, 1)

    def _area_for_recovery(self, feed: Array, over: Array) -> Array:
        """The area at which just the share that is not recovered escapes with the overflow.

        If the slowest n classes are those that partly escape, the area follows in closed form.
        Any other n gives too small an area.
        """
        load, count = self.mixture.solids, len(feed)
        speeds = self._settling_speeds.reshape(-1, count)
        order = speeds.argsort(axis=0)
        speeds, volumes = (
            np.take_along_axis(each, order, axis=0)
            for each in (speeds, load.classes.reshape(-1, count))
        )
        escaping = (1 - self.p.solids_recovery) * feed * load.by_volume
        areas = ratio(over * volumes.cumsum(axis=0) - escaping, (volumes * speeds).cumsum(axis=0))
        return areas.max(axis=0, initial=0.0)

    def _captured(self, feed: Array, under: Array) -> Array:
        """For each size class, the flow of feed whose solids reach the underflow."""
        over = feed - under
        area = self._area_for_recovery(feed, over) if self.area is None else self.area
        return under + np.minimum(area * self._settling_speeds, over)

    def _vessel_pressure(self, port: str, mixture: Mixture) -> Array:
        return (
            mixture.density
            * self.site.gravity
            * (self.p.elevation + self.p.level - self.elevation[port])
        )

    def vents(self) -> Mapping[str, Values]:
        vents = {
            "overflow": self._vessel_pressure("overflow", self.mixture_at("over")),
            "underflow": self._vessel_pressure("underflow", self.mixture),
        }
        if self.draining:  # air follows its feed back down the line
            vents["feed"] = self._vessel_pressure("feed", self.mixture)
        return vents

    def paths(self) -> Iterable[Path]:
        drawn = self.p.underflow_solids_by_volume is None
        yield Path("in", "feed", INSIDE, residual=self._feed, limits=(0, np.inf))
        yield Path("over", INSIDE, "overflow", residual=self._overflow)
        one_way = not self.draining and (drawn or self._chokes)
        law, least = self._drawn if drawn else self._thickened, 0.0 if one_way else -np.inf
        yield Path("under", INSIDE, "underflow", residual=law, limits=(least, np.inf))

    @property
    def _transient(self) -> bool:
        return self.timed or self.draining

    @property
    def _chokes(self) -> bool:
        """Whether a stated underflow gives way to its line, or says what that line lacks."""
        return self._transient or self.context.choking

    def _feed(self, state: State) -> Residual:
        return Residual(
            state.pressure["feed"] - self._vessel_pressure("feed", self.mixture), {}, {"feed": 1.0}
        )

    def _overflow(self, state: State) -> Residual:
        left = state.flow["in"] - state.flow["under"]
        slope = PRESSURE_PER_FLOW * ((left >= 0) | (not self.draining))
        return Residual(
            slope * left - PRESSURE_PER_FLOW * state.flow["over"],
            {"in": slope, "over": -PRESSURE_PER_FLOW, "under": -slope},
            {},
        )

    def _drawn(self, state: State) -> Residual:
        """The line takes what it will from the vessel, but only in a trip more than the feed."""
        spare = self._vessel_pressure("underflow", self.mixture) - state.pressure["underflow"]
        left = PRESSURE_PER_FLOW * (state.flow["in"] - state.flow["under"])
        left = left + (np.inf if self.draining else 0.0)
        short = PRESSURE_PER_FLOW * (left < spare)
        return Residual(
            np.minimum(spare, left),
            {"in": short, "under": -short},
            {"underflow": -1.0 * (short == 0)},
        )

    def _thickened(self, state: State) -> Array:
        lack = PRESSURE_PER_FLOW * (self._needed(state) - state.flow["under"])
        if not self._chokes:
            return lack
        spare = self._vessel_pressure("underflow", self.mixture) - state.pressure["underflow"]
        return np.minimum(lack, spare)

    def _needed(self, state: State) -> Array:
        """The underflow that takes what settles, at the stated concentration."""
        feed, under = state.flow["in"], state.flow["under"]
        load, wanted = self.mixture.solids, self.p.underflow_solids_by_volume
        if self.area is None:
            needed = self.p.solids_recovery * feed * load.by_volume / wanted
        else:
            # A feed as thick as the underflow is a fault; until that is certain, all goes under.
            settled = (load.classes * self._captured(feed, under)).sum(axis=(0, 1))
            needed = settled / np.maximum(wanted, 1.001 * load.by_volume)
        return np.minimum(needed, feed)

    def _recovery(self, state: State) -> tuple[Array, Array]:
        """Each class's share to the underflow, and how many times that would fill it if packed."""
        feed, under = state.flow["in"], np.clip(state.flow["under"], 0, state.flow["in"])
        captured, load = self._captured(feed, under), self.mixture.solids
        if self.p.underflow_solids_by_volume is not None:
            taken = np.minimum(ratio(under, self._needed(state), 1.0), 1) if self._chokes else 1
            return np.where(under < feed, taken * ratio(captured, feed), 1.0), np.zeros(len(feed))
        bulk = ((load.classes * captured).sum(axis=1) / load.solids.packing).sum(axis=0)
        overload = ratio(bulk, under, np.where(bulk > 0, np.inf, 0.0))
        return ratio(captured / np.maximum(overload, 1), feed), overload

    def split_by_size(self, state: State) -> Mapping[str, Values]:
        recovery = self._recovery(state)[0]
        return {"under": recovery, "over": 1 - recovery}

    def results(self, state: State) -> Mapping[str, Values]:
        results: dict[str, Values] = {}
        for port, name in (("feed", "in"), ("overflow", "over"), ("underflow", "under")):
            results[f"{port}_flow"] = state.flow[name]
            results[f"{port}_solids_by_volume"] = self.mixture_at(name).solids.by_volume
        fed, sent = (
            results[f"{port}_flow"] * results[f"{port}_solids_by_volume"]
            for port in ("feed", "underflow")
        )
        rise_rate = np.nan if self.area is None else state.flow["over"] / self.area
        return results | {"solids_recovery": ratio(sent, fed, np.nan), "rise_rate": rise_rate}

    def faults(self, state: State) -> Iterable[Check]:
        if (wanted := self.p.underflow_solids_by_volume) is not None:
            yield Check(
                "underflow_thinner_than_feed",
                "error",
                (state.flow["in"] > 0) & (self.mixture.solids.by_volume >= wanted),
                "Its underflow is set to {wanted:fraction} solids by volume, no thicker than its "
                "feed at {feed:fraction}.",
                "Raise underflow_solids_by_volume, or dilute the feed.",
                wanted=wanted,
                feed=self.mixture.solids.by_volume,
            )

    def _area_for_flux(self, state: State) -> Array:
        """Coe and Clevenger: the area at which no layer of the bed holds solids back."""
        feed, thick = self.mixture.solids.by_volume, self.mixture_at("under").solids
        final = np.maximum(thick.by_volume, feed)
        # A thick layer sinks as one, whatever it is made of.
        speeds, exponents = self._fall(thick.solids.size_at(0.5))
        speed, exponent = np.exp(thick.mean(np.log(speeds))), thick.mean(exponents)
        layers = feed + (final - feed) * np.linspace(0, 1, 200)[:, None]
        sinking = speed * (1 - layers) ** exponent
        return (state.flow["under"] * (final / layers - 1) / sinking).max(axis=0)

    def _rise_check(self, state: State) -> Check:
        load, rise = self.mixture.solids, state.flow["over"] / self.area
        carried = (load.classes * (self._settling_speeds < rise)).sum(axis=(0, 1))
        share = ratio(carried, load.by_volume)
        return Check(
            "thickener_overloaded",
            "warning",
            (share > 0.5) & (carried > assumed.MUDDY_OVERFLOW),
            "Its overflow rises at {rise:velocity}, faster than {share:fraction} of its solids "
            "settle, so it classifies more than it thickens.",
            "Cut its feed, flocculate or enlarge it.",
            1 - 2 * share,
            rise=rise,
            share=share,
        )

    def _yield_check(self, state: State) -> Check:
        feed, load = self.mixture, self.mixture.solids
        weight = (load.solids.density - feed.liquid.density) * self.site.gravity
        bearing = assumed.HELD_AT_REST * weight * load.solids.size_at(0.5)
        held = (load.sized * (feed.yield_stress > bearing)).sum(axis=0) > assumed.TRACE
        # A slight yield stress that comes from the solids is that of flocs, which sink with them.
        stiff = (feed.liquid.yield_stress > 0) | (feed.yield_stress > assumed.GELLED_FEED)
        return Check(
            "outside_range",
            "warning",
            held & stiff & (state.flow["in"] > 0),
            "Its feed's yield stress of {stress:stress} holds its grains at rest, so they may not "
            "settle at all. The recovery shown is that without a yield stress.",
            "Dilute the feed, or state a solids_recovery from a test.",
            stress=feed.yield_stress,
        )

    def _level_checks(self, state: State) -> Iterable[Check]:
        """Its level is taken to stay at the weir, whatever its underflow line would do."""
        feed, under, line = state.flow["in"], state.flow["under"], state.range("underflow")
        vessel = self._vessel_pressure("underflow", self.mixture)
        yield Check(
            "thickener_drains",
            "warning",
            (under > feed) | ((under >= feed * (1 - 1e-6)) & (line.greatest < vessel - _SLIGHT)),
            "Its underflow line can draw more than its feed of {feed:flow}, so the tank itself "
            "empties. No volume that is shown includes that.",
            "Shut or stop its underflow when the feed fails, or provide for the tank's contents.",
            feed=feed,
        )
        yield Check(
            "runs_back",
            "warning",
            (under == 0) & (line.least > vessel + _SLIGHT),
            "Its underflow line is shown as holding, but would run back into it.",
            "Fit a check valve, or provide for what comes back.",
        )

    def checks(self, state: State) -> Iterable[Check]:
        if self._transient:
            yield from self._level_checks(state)
        if (most := self.p.design_overflow) is not None:
            yield Check(
                "thickener_overloaded",
                "warning",
                state.flow["over"] > most,
                "Its overflow of {flow:flow} is above the {most:flow} that it was sized for, so it "
                "will recover less than is shown.",
                "Cut its feed, or enlarge it.",
                1 - state.flow["over"] / most,
                flow=state.flow["over"],
                most=most,
            )
        if not len(self.mixture.solids.solids):
            return
        yield Check(
            "not_checked",
            "warning",
            (state.flow["in"] == 0) & (self.mixture.solids.by_volume > 0) & (not self._transient),
            "It is not fed, so its underflow line is shown full of feed. Its bed is heavier, and "
            "pressures in that line may be much higher.",
            "Declare the solids that the line holds, or give it a trickle of feed.",
        )
        if self._chokes and self.p.underflow_solids_by_volume is not None:
            needed = self._needed(state)
            yield Check(
                "backs_up",
                "error",
                state.flow["under"] < needed * (1 - 1e-6),
                "Its underflow backs up: the line takes {flow:flow} of the {needed:flow} that "
                "settles. Its bed will rise; the rest is shown as leaving by the overflow.",
                "Stop its feed, or restore the underflow.",
                ratio(state.flow["under"], needed) - 1,
                flow=state.flow["under"],
                needed=needed,
            )
        if self.area is not None:
            yield self._yield_check(state)
            yield self._rise_check(state)
            needed = self._area_for_flux(state)
            yield Check(
                "thickener_overloaded",
                "warning",
                needed > self.area,
                "Thickening these solids takes {needed:area} if they settle as single grains, and "
                "it has {area:area}, so its bed will rise.",
                "Cut its feed, thin its underflow, flocculate or enlarge it.",
                1 - needed / self.area,
                needed=needed,
                area=self.area,
            )
        overload = self._recovery(state)[1]
        yield Check(
            "thickener_overloaded",
            "warning",
            (overload > 1 + 1e-6) & (state.flow["under"] >= 0),
            "An underflow of {flow:flow} cannot take the solids that settle, even when packed, so "
            "the bed rises and the rest leaves by the overflow.",
            "Draw more underflow.",
            1 - overload,
            flow=state.flow["under"],
        )

    def restriction(self, state: State) -> Check:
        phrase = "splits its {feed:flow} of feed, and so backs up or starves what follows"
        return Check("restriction", "error", True, phrase, feed=state.flow["in"])
