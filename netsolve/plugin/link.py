"""The usual kind of element: one flow from an inlet to an outlet."""

from collections.abc import Iterable
from functools import cached_property
from typing import ClassVar

import numpy as np

from netsolve.physics.arrays import Array, Sloped, Values
from netsolve.plugin.element import TYPICAL_FLOW, Element, Path, Residual, State
from netsolve.plugin.fluid import Mixture

THROUGH = "through"
"""The name of a link's one path."""


class Link(Element):
    """Override one of `head_loss`, `pressure_loss` and `residual`. `Path` explains the rest."""

    inlets = ("inlet",)
    outlets = ("outlet",)
    rest_loss: ClassVar[float | None] = None

    def head_loss(self, flow: Array) -> Array | Sloped:
        """Head lost, in metres of the mixture, with its slope if known."""
        raise NotImplementedError("a Link needs head_loss, pressure_loss or residual")

    def pressure_loss(self, flow: Array) -> Array | Sloped:
        loss = self.head_loss(flow)
        if isinstance(loss, tuple):
            return loss[0] * self.specific_weight, loss[1] * self.specific_weight
        return loss * self.specific_weight

    def residual(self, state: State) -> Array | Residual:
        """For a law that is not a function of the pressure drop alone."""
        raise NotImplementedError

    def dead_band(self) -> tuple[Values, Values] | None:
        return None

    def flow_limits(self) -> tuple[Values, Values]:
        return -np.inf, np.inf

    def leaks(self) -> tuple[Values, Values]:
        return False, False

    def typical_flow(self) -> Values:
        return TYPICAL_FLOW

    def first_guess(self) -> Values:
        return np.nan

    def second_guess(self) -> Values:
        return np.nan

    @cached_property
    def mixture(self) -> Mixture:
        return self.mixture_at(THROUGH)

    @cached_property
    def rise(self) -> Array:
        """Height of the outlet above the inlet [m]."""
        return self.elevation[self.outlets[0]] - self.elevation[self.inlets[0]]

    def pressure_drop(self, state: State) -> Array:
        """Inlet less outlet pressure, less the weight of the fluid between them [Pa]."""
        drop = state.pressure[self.inlets[0]] - state.pressure[self.outlets[0]]
        return drop - self._weight

    @cached_property
    def _weight(self) -> Array:
        return self.specific_weight * self.rise

    def paths(self) -> Iterable[Path]:
        general = type(self).residual is not Link.residual
        yield Path(
            THROUGH,
            self.inlets[0],
            self.outlets[0],
            loss=None if general else self.pressure_loss,
            residual=self.residual if general else None,
            dead_band=self.dead_band(),
            limits=self.flow_limits(),
            typical_flow=self.typical_flow(),
            first_guess=self.first_guess(),
            second_guess=self.second_guess(),
            rest_loss=self.rest_loss,
            leaks=self.leaks(),
        )


def shut_limits(closed: Values, non_return: Values = False) -> tuple[Values, Values]:
    """Flow limits of a link that may be closed or may refuse reverse flow."""
    if not np.any(closed | non_return):
        return -np.inf, np.inf
    return np.where(closed | non_return, 0.0, -np.inf), np.where(closed, 0.0, np.inf)
