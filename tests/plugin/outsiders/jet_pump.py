"""A liquid jet pump: a nozzle and a suction that share momentum in a throat."""

import numpy as np

from netsolve.plugin import (
    Check,
    Element,
    NodeParameters,
    Output,
    Path,
    hookimpl,
    option,
    quantity,
    shut_limits,
)


class JetPump(Element):
    """A motive jet entrains a second stream. A stream that runs back loses its velocity head."""

    class Parameters(NodeParameters):
        nozzle_area: float = quantity("area", "Area of the jet", gt=0)
        area_ratio: float = quantity("fraction", "Nozzle area over throat area", gt=0, lt=1)
        nozzle_loss: float = quantity("number", "K of the nozzle", 0.05, gt=0)
        suction_loss: float = quantity("number", "K of the suction", 0.1, gt=0)
        throat_loss: float = quantity("number", "K of the throat and diffuser", 0.2, gt=0)
        closed: bool = option("Whether both inlets are shut", False)

    inlets = ("motive", "suction")
    outlets = ("outlet",)
    main_path = "drawn"
    outputs = {
        "motive_flow": Output("flow", "Flow through the nozzle"),
        "suction_flow": Output("flow", "Flow entrained"),
    }
    finding_codes = ("cavitation", "suction_reversed")
    symbol = "M-9-6L-1-2L9-6V6L-1 2L-9 6ZM-4 4V10"

    def paths(self):
        common = {"limits": shut_limits(self.p.closed), "typical_flow": 10 * self.p.nozzle_area}
        return [
            Path("jet", "motive", "outlet", residual=self._jet_balance, **common),
            Path("drawn", "suction", "outlet", residual=self._drawn_balance, **common),
        ]

    def _stream(self, state, path):
        """Density, flow and speed where a stream enters the throat."""
        share = 1 if path == "jet" else 1 / self.p.area_ratio - 1
        flow = state.flow[path]
        return self.mixture_at(path).density, flow, flow / (share * self.p.nozzle_area)

    def _entry_drop(self, state, path, loss):
        density, _, speed = self._stream(state, path)
        return density / 2 * (np.maximum(speed, 0) ** 2 + loss * speed * np.abs(speed))

    def _throat_pressure(self, state):
        area = self.p.nozzle_area / self.p.area_ratio
        streams = [self._stream(state, path) for path in ("jet", "drawn")]
        momentum = sum(density * flow * speed for density, flow, speed in streams)
        mass = sum(density * flow for density, flow, _ in streams)
        speed = sum(flow for _, flow, _ in streams) / area
        spent = mass * (speed + self.p.throat_loss * np.abs(speed)) / 2
        return state.pressure["outlet"] - (momentum - spent) / area

    def _jet_balance(self, state):
        drop = self._entry_drop(state, "jet", self.p.nozzle_loss)
        return state.pressure["motive"] - drop - self._throat_pressure(state)

    def _drawn_balance(self, state):
        drop = self._entry_drop(state, "drawn", self.p.suction_loss)
        return state.pressure["suction"] - drop - self._throat_pressure(state)

    def results(self, state):
        return {"motive_flow": state.flow["jet"], "suction_flow": state.flow["drawn"]}

    def checks(self, state):
        absolute = self._throat_pressure(state) + self.site.atmospheric_pressure
        boils = absolute < self.mixture.vapour_pressure
        yield Check("cavitation", "error", boils, "Its throat boils.", "Lower the motive head.")
        back = state.flow["drawn"] < -1e-9
        yield Check("suction_reversed", "warning", back, "Flow leaves by its suction.")


@hookimpl
def netsolve_elements():
    return {"jet_pump": JetPump}
