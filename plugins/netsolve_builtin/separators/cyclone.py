"""The hydrocyclone. Source: Plitt (1976)."""

from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import Self

import numpy as np
from pydantic import ValidationInfo, model_validator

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
    Path,
    State,
    Values,
    option,
    quantity,
    shut_limits,
)
from netsolve_builtin import symbols

_PER_MINUTE, _CM = 6e4, 100.0  # Plitt's formulas are in litres a minute and centimetres
_LEAST_HEAD, _USUAL_PRESSURE = 0.5, 1e5  # m, and Pa
_PRESSURES = 20e3, 300e3  # Pa; outside these it hardly classifies, or is beyond the data
_THICKEST_FEED, _NEARLY_PACKED = 0.4, 0.98
_FACTORS = "pressure_factor", "cut_factor", "split_factor", "sharpness_factor"


class Cyclone(Element):
    """A cluster of like hydrocyclones by Plitt's model. Both outlets spill to the air.

    Uncalibrated, its pressure and its cut may be out twofold. Set its factors from a survey.
    """

    class Parameters(NodeParameters):
        count: int = quantity("number", "Number of cyclones in use", 1, ge=1)
        diameter: float = quantity("diameter", "Inside diameter of the body", gt=0, le=3)
        inlet_diameter: float = quantity("diameter", "Of a circle with the inlet's area", gt=0)
        vortex_finder: float = quantity("diameter", "Inside diameter of the vortex finder", gt=0)
        apex: float = quantity("diameter", "Diameter of the apex", gt=0)
        height: float = quantity("part_size", "From the vortex finder to the apex", gt=0, le=20)
        pressure_factor: float = quantity("number", "On Plitt's pressure drop", 1.0, gt=0)
        cut_factor: float = quantity("number", "On his cut size", 1.0, gt=0)
        split_factor: float = quantity("number", "On his ratio of underflow to overflow", 1.0, gt=0)
        sharpness_factor: float = quantity("number", "On his sharpness", 1.0, gt=0)
        closed: bool = option("Whether its feed is shut", False)

        @model_validator(mode="after")
        def _check_sizes(self, info: ValidationInfo) -> Self:
            if max(self.inlet_diameter, self.vortex_finder, self.apex) >= self.diameter:
                raise ValueError("an opening is as wide as its body. Check their units.")
            if (solids := getattr(info.context, "solids", None)) and not solids.sized:
                raise ValueError("it splits by grain size. Give the solids a d50.")
            return self

        @property
        def calibrated(self) -> bool:
            return not self.model_fields_set.isdisjoint(_FACTORS)

    inlets, outlets, main_path = ("feed",), ("overflow", "underflow"), "in"
    symbol = symbols.CYCLONE
    gives_way = True
    outputs = {
        "underflow_flow": Output("flow", "Underflow of the whole cluster"),
        "cut_size": Output("grain", "Corrected d50, for the mean solid"),
        "solids_recovery": Output("fraction", "Share of the solids' mass sent to the underflow"),
        "underflow_solids_by_volume": Output("fraction", "Solids in the underflow"),
        "overflow_solids_by_volume": Output("fraction", "Solids in the overflow", headline=False),
        "bypass": Output("fraction", "Share of the liquid that goes under", headline=False),
        "sharpness": Output("number", "Exponent of its partition curve", headline=False),
    }
    finding_codes = ("not_calibrated", "outside_range", "roping")

    @cached_property
    def mixture(self) -> Mixture:
        return self.mixture_at("in")

    @cached_property
    def _sizes(self) -> tuple[Array, ...]:
        """Body, inlet, vortex finder, apex and height [cm]."""
        p = self.p
        return tuple(
            _CM * each for each in (p.diameter, p.inlet_diameter, p.vortex_finder, p.apex, p.height)
        )

    @cached_property
    def _percent(self) -> Array:
        return 100 * self.mixture.solids.by_volume

    @cached_property
    def _resistance(self) -> Array:
        """The pressure drop [Pa] over the cluster's feed [m3/s] to the power 1.78."""
        body, inlet, finder, apex, height = self._sizes
        shape = body**0.37 * inlet**0.94 * height**0.28 * (apex**2 + finder**2) ** 0.87
        each = (_PER_MINUTE / self.p.count) ** 1.78
        return self.p.pressure_factor * 1880 * each * np.exp(0.0055 * self._percent) / shape

    def _each(self, feed: Array) -> Array:
        """The feed of one cyclone [L/min]."""
        return np.maximum(_PER_MINUTE * feed / self.p.count, 1e-6)

    def _drop(self, feed: Array) -> Array:
        return self._resistance * feed * np.abs(feed) ** 0.78

    def _share_under(self, feed: Array) -> Array:
        """The share of the feed's volume that leaves by the apex."""
        body, _, finder, apex, height = self._sizes
        head = np.maximum(self._drop(feed) / self.specific_weight, _LEAST_HEAD)
        shape = (apex / finder) ** 3.31 * height**0.54 * (apex**2 + finder**2) ** 0.36 / body**1.11
        split = self.p.split_factor * 1.9 * shape * np.exp(0.0054 * self._percent) / head**0.24
        return split / (1 + split)

    def _cut_size(self, feed: Array, density: Values) -> Array:
        """The corrected d50 [m] for grains of this density."""
        body, inlet, finder, apex, height = self._sizes
        shape = body**0.46 * inlet**0.6 * finder**1.21 / (apex**0.71 * height**0.38)
        excess = np.maximum(density - self.mixture.clear_liquid.density, 1e-6) / 1000
        microns = (
            50.5 * shape * np.exp(0.063 * self._percent) / (self._each(feed) ** 0.45 * excess**0.5)
        )
        return self.p.cut_factor * 1e-6 * microns

    def _sharpness(self, feed: Array) -> Array:
        body, height = self._sizes[0], self._sizes[-1]
        dwell = (body**2 * height / self._each(feed)) ** 0.15
        return self.p.sharpness_factor * 1.94 * np.exp(-1.58 * self._share_under(feed)) * dwell

    def _partition(self, feed: Array) -> tuple[Array, Array, Array]:
        """Each class's share to the underflow, the bypass, and the apex's share of its due."""
        load, under = self.mixture.solids, self._share_under(feed)
        sizes = CLASS_SIZES[:, None] / self._cut_size(feed, load.solids.density)[:, None]
        classified = -np.expm1(
            -0.693 * np.minimum(sizes, 1e3) ** np.minimum(self._sharpness(feed), 50)
        )
        classified = classified * load.solids.has_size[:, None]
        due = (load.classes * classified).sum(axis=(0, 1))
        densest = np.maximum(_NEARLY_PACKED * ratio(load.by_volume, load.crowding), load.by_volume)
        least = (
            under * (1 - densest) / (1 - load.by_volume)
        )  # the bypass that keeps it from packing
        passed = np.minimum(ratio((under - least) / (1 - least), due, 1.0), 1.0)
        bypass = (under - passed * due) / (1 - passed * due)
        return bypass + (1 - bypass) * passed * classified, bypass, passed

    def paths(self) -> Iterable[Path]:
        def fed(state: State) -> Array:
            climb = self.specific_weight * (self.p.elevation - self.elevation["feed"])
            return state.pressure["feed"] - climb - self._drop(state.flow["in"])

        def over(state: State) -> Array:
            return PRESSURE_PER_FLOW * (state.flow["in"] - state.flow["over"] - state.flow["under"])

        def under(state: State) -> Array:
            feed = state.flow["in"]
            return PRESSURE_PER_FLOW * (self._share_under(feed) * feed - state.flow["under"])

        usual, limits = (
            (_USUAL_PRESSURE / self._resistance) ** (1 / 1.78),
            shut_limits(self.p.closed, True),
        )
        yield Path("in", "feed", INSIDE, None, fed, None, limits, usual, usual)
        yield Path("over", INSIDE, "overflow", residual=over, typical_flow=usual)
        yield Path("under", INSIDE, "underflow", residual=under, typical_flow=usual)

    def vents(self) -> Mapping[str, Values]:
        return {"overflow": 0.0, "underflow": 0.0}

    def split_by_size(self, state: State) -> Mapping[str, Values]:
        if not len(self.mixture.solids.solids):
            return {}
        share = self._partition(state.flow["in"])[0]
        return {"under": share, "over": 1 - share}

    def results(self, state: State) -> Mapping[str, Values]:
        feed, under, fed = state.flow["in"], state.flow["under"], self.mixture.solids
        sent = self.mixture_at("under").solids
        found: dict[str, Values] = {"underflow_flow": under}
        if len(fed.solids):
            working = np.where(feed * fed.mass > 0, 1.0, np.nan)
            found |= {
                "cut_size": working * self._cut_size(feed, fed.density),
                "solids_recovery": working * ratio(under * sent.mass, feed * fed.mass),
                "underflow_solids_by_volume": sent.by_volume,
                "overflow_solids_by_volume": self.mixture_at("over").solids.by_volume,
                "bypass": working * self._partition(feed)[1],
                "sharpness": working * self._sharpness(feed),
            }
        return found

    def checks(self, state: State) -> Iterable[Check]:
        feed, fed = state.flow["in"], self.mixture.solids
        working, pressure = feed > 0, self._drop(feed)
        yield Check(
            "not_calibrated",
            "info",
            working & ~self.p.calibrated,
            "Its pressure and its cut are Plitt's, uncalibrated, and may be out twofold.",
            "Set its factors from a survey or from its maker's curves.",
        )
        if not len(fed.solids):
            return
        thick, roping = (
            self.mixture_at("under").solids.by_volume,
            0.56 + 0.2 * (fed.by_volume - 0.2),
        )
        yield Check(
            "roping",
            "warning",
            working & ((thick > roping) | (self._partition(feed)[2] < 1)),
            "Its underflow holds {solids:fraction} solids by volume, so it will rope, and send "
            "coarse grains to the overflow.",
            "Open the apex, or dilute the feed.",
            np.minimum(1 - thick / roping, np.where(self._partition(feed)[2] < 1, 0.0, 1.0)),
            solids=thick,
        )
        beyond = (pressure < _PRESSURES[0]) | (pressure > _PRESSURES[1])
        yield Check(
            "outside_range",
            "warning",
            working & (fed.by_volume > 0) & (beyond | (fed.by_volume > _THICKEST_FEED)),
            "It is fed at {pressure:pressure} and {solids:fraction} solids by volume. Its model is "
            "for 20 to 300 kPa and up to 40 %.",
            "Change the feed, or the number of cyclones in use.",
            pressure=pressure,
            solids=fed.by_volume,
        )
        yield Check(
            "outside_range",
            "warning",
            working & (self.mixture.yield_stress > 5),
            "Its feed has a yield stress of {stress:stress}, which its model leaves out. It will "
            "cut coarser than is shown.",
            "Dilute the feed, or set its cut_factor from a test.",
            stress=self.mixture.yield_stress,
        )
