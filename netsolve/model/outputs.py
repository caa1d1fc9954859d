"""The values that elements report: those that all have, and each type's own."""

from netsolve.plugin.element import Element
from netsolve.plugin.link import Link
from netsolve.plugin.parameters import EdgeParameters
from netsolve.plugin.reporting import Output

_FLOW = {"flow": Output("flow", "Flow, positive from inlet to outlet")}
_AT_OUTLET = {
    "head": Output("head", "Elevation plus pressure head, at the (first) outlet"),
    "pressure": Output("pressure", "Gauge pressure there"),
    "pressure_head": Output("head", "That pressure in metres of the mixture"),
}


def outputs_of(cls: type[Element]) -> dict[str, Output]:
    """Everything that elements of this class report."""
    is_edge = issubclass(cls.Parameters, EdgeParameters)
    outputs = dict(_FLOW) if issubclass(cls, Link) else {}
    if not is_edge:
        several = len(cls.ports()) > 1
        for name, output in _AT_OUTLET.items():
            outputs[name] = output._replace(headline=output.headline and not several)
    for port in cls.ports() if len(cls.ports()) > 1 else ():
        outputs[f"{port}_pressure"] = Output(
            "pressure", f"Gauge pressure at the {port}", headline=not is_edge
        )
        outputs[f"{port}_head"] = Output("head", f"Head at the {port}", headline=False)
    return outputs | dict(cls.outputs)
