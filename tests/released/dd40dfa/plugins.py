"""Plugins written against the first release. They stand for those of users, and are not edited."""

from dataclasses import replace

import numpy as np
from scipy.special import ndtr

from netsolve.plugin import (
    INSIDE,
    PRESSURE_PER_FLOW,
    Element,
    Fluid,
    FrictionLaw,
    Link,
    Mixture,
    NodeParameters,
    Output,
    Path,
    hookimpl,
    quantity,
)


class Screen(Element):
    """Keeps back the grains above its cut, with a share of the liquid."""

    class Parameters(NodeParameters):
        cut_size: float = quantity("grain", "Aperture", gt=0)
        wet_share: float = quantity("fraction", "Liquid that stays with the oversize", gt=0, lt=1)

    inlets, outlets = ("feed",), ("fines", "oversize")
    outputs = {"d50": Output("grain", "Size that has an even chance of passing")}

    def paths(self):
        yield Path("in", "feed", INSIDE, residual=lambda s: s.pressure["feed"], limits=(0, np.inf))
        yield Path("through", INSIDE, "fines", residual=self._passing)
        yield Path("over", INSIDE, "oversize", residual=self._kept)

    def vents(self):
        return {"fines": 0.0, "oversize": 0.0}

    def _coarse(self):
        solids = self.mixture_at("in").solids.solids
        return ndtr((solids.log_size - np.log(self.p.cut_size)) / solids.spread)

    def _passing(self, state):
        return PRESSURE_PER_FLOW * (state.flow["in"] - state.flow["through"] - state.flow["over"])

    def _kept(self, state):
        load = self.mixture_at("in").solids
        grains = (load.fractions * self._coarse()).sum(axis=0)
        share = grains + self.p.wet_share * (1 - load.by_volume)
        return PRESSURE_PER_FLOW * (share * state.flow["in"] - state.flow["over"])

    def split(self, state):
        return {"over": self._coarse(), "through": 1 - self._coarse()}

    def results(self, state):
        return {"d50": self.p.cut_size}


class Hose(Link):
    """Loses head with the square of the flow, and more on coarse solids."""

    class Parameters(NodeParameters):
        length: float = quantity("length", "Length", gt=0)

    def head_loss(self, flow):
        load = self.mixture.solids
        coarse = load.by_volume * (1 - load.share_finer(1e-4)) * load.d85 / load.d50
        return 200 * self.p.length * (1 + coarse) * flow * np.abs(flow)


class Einstein(Fluid):
    """A dilute suspension."""

    def liquid(self):
        return Mixture(1000.0, 1e-3, 2339.0)

    def with_solids(self, mixture):
        return replace(mixture, consistency=1e-3 * (1 + 2.5 * mixture.solids.by_volume))


class Blasius(FrictionLaw):
    """Smooth pipe."""

    def excess_stress(self, speed):
        reynolds = self.mixture.density * speed * self.diameter / self.mixture.consistency
        return 0.316 * reynolds**-0.25 * self.mixture.density * speed**2 / 8


@hookimpl
def netsolve_elements():
    return {"screen": Screen, "hose": Hose}


@hookimpl
def netsolve_fluids():
    return {"einstein": Einstein}


@hookimpl
def netsolve_friction_laws():
    return {"blasius": Blasius}
