"""A sealed upright vessel with a polytropic cushion of gas over its liquid."""

from netsolve.plugin import (
    Contents,
    Element,
    NodeParameters,
    Output,
    Store,
    Surface,
    hookimpl,
    quantity,
)


class Accumulator(Element):
    """Stores liquid against a gas that keeps p V^n constant."""

    class Parameters(NodeParameters, Contents):
        area: float = quantity("area", "Plan area", gt=0)
        height: float = quantity("length", "Inside height", gt=0)
        precharge: float = quantity("pressure", "Gas pressure with no liquid", ge=0)
        exponent: float = quantity("number", "Polytropic exponent", 1, ge=1, le=1.67)
        level: float = quantity("length", "Depth of liquid", 0, ge=0)
        greatest_fill: float = quantity("fraction", "Share that liquid may take", 0.9, gt=0, lt=1)

    outputs = {
        "level": Output("length", "Depth of liquid"),
        "gas_pressure": Output("pressure", "Pressure of the cushion"),
        "net_inflow": Output("flow", "Flow in less flow out"),
    }
    symbol = "M-6 9V-4A6 6 0 0 1 6-4V9ZM-6 2H6"

    def _gas_pressure(self):
        p, air = self.p, self.site.atmospheric_pressure
        return (p.precharge + air) * (p.height / (p.height - p.level)) ** p.exponent - air

    def surfaces(self):
        surface = Surface(
            self.elevation["port"] + self.p.level,
            pressure=self._gas_pressure(),
            supplies=self.p.level > 0,
            mixes=True,
            stores=True,
        )
        return {"port": surface}

    def stores(self):
        store = Store(
            least=0,
            most=self.p.greatest_fill * self.p.height,
            amount=lambda level: level * self.p.area,
            value=lambda volume: volume / self.p.area,
            port="port",
            spills=False,
        )
        return {"level": store}

    def results(self, state):
        return {
            "level": self.p.level,
            "gas_pressure": self._gas_pressure(),
            "net_inflow": state.taken["port"],
        }


@hookimpl
def netsolve_elements():
    return {"accumulator": Accumulator}
