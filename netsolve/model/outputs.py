"""The values that elements report: those that all have, and each type's own."""

from collections.abc import Mapping

from netsolve.plugin.element import Element
from netsolve.plugin.link import Link
from netsolve.plugin.parameters import EdgeParameters
from netsolve.plugin.reporting import Output

_AT_OUTLET = {
    "head": Output("head", "Elevation plus pressure head, at the (first) outlet"),
    "pressure": Output("pressure", "Gauge pressure there"),
    "pressure_head": Output("head", "That pressure in metres of the mixture"),
}
CONTENTS = {
    "solids_by_volume": Output("fraction", "Solids by volume in what it holds or delivers"),
    "solids_by_mass": Output("fraction", "Solids by mass", headline=False),
    "composition": Output("fraction", "Each solid by volume", headline=False),
    "density": Output("density", "Density of the mixture"),
    "solids_flow": Output("mass_flow", "Dry solids passing, signed like the flow"),
}
GRADING = {
    "d50": Output("grain", "Median size of its sized solids, by mass", headline=False),
    "d85": Output("grain", "Size that 85 % of them pass", headline=False),
}
_ENERGY = {
    "energy_per_volume": Output("energy_per_volume", "Shaft power over flow", headline=False),
    "energy_per_dry_mass": Output("energy_per_mass", "Shaft power over dry solids", headline=False),
}
_known: dict[type, Mapping[str, Output]] = {}


def outputs_of(cls: type[Element]) -> Mapping[str, Output]:
    """Everything that elements of this class report."""
    if cls not in _known:
        _known[cls] = _gather(cls)
    return _known[cls]


def _gather(cls: type[Element]) -> Mapping[str, Output]:
    is_edge, several = issubclass(cls.Parameters, EdgeParameters), len(cls.ports()) > 1
    outputs = {}
    if issubclass(cls, Link):
        outputs["flow"] = Output("flow", "Flow, positive from inlet to outlet")
    elif cls.main_path:
        outputs["flow"] = Output("flow", f"Flow in its {cls.main_path} path")
    if not is_edge:
        outputs |= {name: each._replace(headline=not several) for name, each in _AT_OUTLET.items()}
    for port in cls.ports() if several else ():
        outputs[f"{port}_pressure"] = Output(
            "pressure", f"Gauge pressure at the {port}", not is_edge
        )
        outputs[f"{port}_head"] = Output("head", f"Head at the {port}", headline=False)
    outputs |= cls.outputs
    for name, each in CONTENTS.items():
        if name != "solids_flow" or "flow" in outputs:
            shown = each.headline and (is_edge or (name == "solids_by_volume" and not several))
            outputs[name] = each._replace(headline=shown)
    own = {*cls.outputs, *cls.Parameters.model_fields}  # a separator may call its cut size d50
    outputs |= {name: each for name, each in GRADING.items() if name not in own}
    return outputs | _ENERGY if {"flow", "shaft_power"} <= outputs.keys() else outputs
