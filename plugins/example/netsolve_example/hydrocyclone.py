"""An element with three ports, which splits solids by size."""

from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import Self

import numpy as np
from pydantic import ValidationInfo, model_validator

from netsolve.plugin import (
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
    quantity,
)

# Each solid's grading is cut into classes, by standard deviations from its median.
_SCORES = np.linspace(-5, 5, 81)[:, None, None]
_SHARES = np.exp(-(_SCORES**2) / 2) / np.exp(-(_SCORES**2) / 2).sum()
_RATED_BUOYANCY = 1.65  # quartz in water
_ROPING = 0.85  # of the packed concentration
_FLOW_RANGE, _THICKEST_FEED = (0.5, 1.5), 0.35


class Hydrocyclone(Element):
    """A cyclone or a cluster, scaled from one rated duty. Both outlets spill to the air.

    The cut size follows flow, concentration and density as in Plitt's model.
    """

    class Parameters(NodeParameters):
        rated_flow: float = quantity("flow", "Feed at the rated duty", gt=0)
        rated_head: float = quantity("head", "Feed head at that flow", gt=0)
        cut_size: float = quantity("grain", "Corrected d50 there, for dilute quartz", gt=0, lt=0.01)
        sharpness: float = quantity("number", "Exponent of the partition curve", 2.5, gt=0, le=10)
        water_split: float = quantity(
            "fraction", "Share of the liquid that leaves by the underflow", 0.2, gt=0, lt=1
        )

        @model_validator(mode="after")
        def _needs_sizes(self, info: ValidationInfo) -> Self:
            solids = getattr(info.context, "solids", None)
            if solids and not solids.sized:
                raise ValueError("it splits by grain size. Give the solids a d50.")
            return self

    inlets, outlets = ("feed",), ("overflow", "underflow")
    symbol = "M-6-8H6V-2L1 10H-1L-6-2ZM-10-5H-6M0-4V-10H10"
    outputs = {
        "feed_flow": Output("flow", "Feed"),
        "underflow_flow": Output("flow", "Underflow"),
        "actual_cut_size": Output("grain", "Corrected d50 at this duty"),
        "solids_recovery": Output("fraction", "Share of the solids' mass sent to the underflow"),
        "underflow_solids_by_volume": Output("fraction", "Solids in the underflow"),
    }

    @cached_property
    def mixture(self) -> Mixture:
        return self.mixture_at("in")

    def paths(self) -> Iterable[Path]:
        rated = self.p.rated_flow
        yield Path(
            "in", "feed", INSIDE, residual=self._feed, limits=(0, np.inf), typical_flow=rated
        )
        yield Path("over", INSIDE, "overflow", residual=self._overflow, typical_flow=rated)
        yield Path("under", INSIDE, "underflow", residual=self._underflow, typical_flow=rated)

    def vents(self) -> Mapping[str, Values]:
        return {"overflow": 0.0, "underflow": 0.0}

    def _feed(self, state: State) -> Array:
        load = state.flow["in"] / self.p.rated_flow
        head = self.p.rated_head * load * np.abs(load)
        return state.pressure["feed"] - self.specific_weight * head

    def _overflow(self, state: State) -> Array:
        return PRESSURE_PER_FLOW * (state.flow["in"] - state.flow["over"] - state.flow["under"])

    def _underflow(self, state: State) -> Array:
        feed, solids = state.flow["in"], self.mixture.solids
        liquid = self.p.water_split * (1 - solids.by_volume)
        share = liquid + (solids.fractions * self._recovery(feed)).sum(axis=0)
        return PRESSURE_PER_FLOW * (share * feed - state.flow["under"])

    def _cut_size(self, feed: Array, density: Values) -> Array:
        buoyancy = np.maximum(density / self.mixture.liquid.density - 1, 1e-9)
        by_flow = np.maximum(feed / self.p.rated_flow, 1e-9) ** -0.45
        by_crowding = np.exp(6.3 * self.mixture.solids.by_volume)
        return self.p.cut_size * by_flow * by_crowding * np.sqrt(_RATED_BUOYANCY / buoyancy)

    def _classified(self, feed: Array) -> Array:
        """The share of each solid that its size sends under, of shape (solids, elements)."""
        solids = self.mixture.solids.solids
        sizes = np.exp(solids.log_size + solids.spread * _SCORES)
        escaping = 0.5 ** ((sizes / self._cut_size(feed, solids.density)) ** self.p.sharpness)
        return 1 - (_SHARES * escaping).sum(axis=0)

    def _recovery(self, feed: Array) -> Array:
        """The rest follows the liquid."""
        return self.p.water_split + (1 - self.p.water_split) * self._classified(feed)

    def split(self, state: State) -> Mapping[str, Values]:
        recovery = self._recovery(state.flow["in"])
        return {"under": recovery, "over": 1 - recovery}

    def results(self, state: State) -> Mapping[str, Values]:
        feed, under = state.flow["in"], state.flow["under"]
        fed, sent = self.mixture.solids, self.mixture_at("under").solids
        working = feed * fed.mass > 0
        return {
            "feed_flow": feed,
            "underflow_flow": under,
            "actual_cut_size": np.where(working, self._cut_size(feed, fed.density), np.nan),
            "solids_recovery": np.where(working, under * sent.mass / (feed * fed.mass), np.nan),
            "underflow_solids_by_volume": sent.by_volume,
        }

    def checks(self, state: State) -> Iterable[Check]:
        feed, fed, sent = state.flow["in"], self.mixture.solids, self.mixture_at("under").solids
        load, (least, most) = feed / self.p.rated_flow, _FLOW_RANGE
        yield Check(
            "cyclone_ropes",
            "warning",
            (feed > 0) & (sent.crowding > _ROPING),
            "Its underflow holds {solids:fraction} solids by volume, so it will rope, and send "
            "coarse grains to the overflow.",
            "Open the apex, which raises water_split, or dilute the feed.",
            1 - sent.crowding / _ROPING,
            solids=sent.by_volume,
        )
        yield Check(
            "cyclone_off_duty",
            "warning",
            (feed > 0) & ((load < least) | (load > most) | (fed.by_volume > _THICKEST_FEED)),
            "It is fed {load:fraction} of its rated flow, at {solids:fraction} solids by volume. "
            "That is too far from its rated duty to scale from.",
            "Change the feed, or the number of cyclones.",
            load=load,
            solids=fed.by_volume,
        )
        classified, is_graded = self._classified(feed), fed.solids.spread > 0.2
        parted = is_graded & (fed.fractions > 0) & (classified > 0.1) & (classified < 0.9)
        yield Check(
            "cyclone_cuts_a_solid",
            "warning",
            (feed > 0) & parted.any(axis=0),
            "The cut falls within one solid's grading, which both products keep. The underflow is "
            "truly coarser, and deposits sooner than is shown.",
            "Declare that solid as several narrow size fractions.",
        )
