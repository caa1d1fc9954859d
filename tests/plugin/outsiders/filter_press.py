"""A filter press, whose incompressible cake resists more as it grows, until it is full."""

import numpy as np

from netsolve.plugin import (
    INSIDE,
    OUTSIDE,
    PRESSURE_PER_FLOW,
    Element,
    NodeParameters,
    Output,
    Path,
    Store,
    hookimpl,
    option,
    quantity,
    shut_limits,
)


class FilterPress(Element):
    """Keeps every solid. The filtrate follows Darcy's law through cloth and cake."""

    class Parameters(NodeParameters):
        area: float = quantity("area", "Area of cloth", gt=0)
        cloth_resistance: float = quantity("1/m", "Resistance of the clean cloth", gt=0)
        cake_resistance: float = quantity("1/m2", "Resistance per thickness of cake", ge=0)
        cake_solids: float = quantity("fraction", "Solids by volume in the cake", 0.5, gt=0, lt=1)
        capacity: float = quantity("m3", "Volume of the chambers", gt=0)
        cake: float = quantity("m3", "Volume of cake held", 0, ge=0)
        closed: bool = option("Whether it is shut", False)

    inlets = ("inlet",)
    outlets = ("outlet",)
    main_path = "feed"
    outputs = {
        "filtrate_flow": Output("flow", "Clear liquid passed"),
        "cake_growth": Output("flow", "Cake laid down"),
    }
    symbol = "M-9-7H9V7H-9ZM-4-7V7M0-7V7M4-7V7"

    def paths(self):
        limits = shut_limits(self.p.closed, True)
        return [
            Path("feed", "inlet", INSIDE, residual=self._darcy, limits=limits),
            Path("filtrate", INSIDE, "outlet", residual=self._liquid_balance),
            Path("kept", INSIDE, OUTSIDE, residual=self._cake_balance, supplies=False),
        ]

    def _cake_share(self):
        return np.minimum(self.mixture_at("feed").solids.by_volume / self.p.cake_solids, 1)

    def _darcy(self, state):
        p = self.p
        resistance = p.cloth_resistance + p.cake_resistance * p.cake / p.area
        flux = state.flow["feed"] * (1 - self._cake_share()) / p.area
        drop = self.mixture_at("filtrate").consistency * resistance * flux
        return state.pressure["inlet"] - state.pressure["outlet"] - drop

    def _liquid_balance(self, state):
        due = state.flow["feed"] * (1 - self._cake_share())
        return PRESSURE_PER_FLOW * (due - state.flow["filtrate"])

    def _cake_balance(self, state):
        return PRESSURE_PER_FLOW * (state.flow["feed"] * self._cake_share() - state.flow["kept"])

    def split(self, state):
        whole = np.ones_like(self.mixture_at("feed").solids.fractions)
        return {"kept": whole, "filtrate": 0 * whole}

    def stores(self):
        return {"cake": Store(least=0, most=self.p.capacity, path="kept", spills=False)}

    def results(self, state):
        return {"filtrate_flow": state.flow["filtrate"], "cake_growth": state.flow["kept"]}


@hookimpl
def netsolve_elements():
    return {"filter_press": FilterPress}
