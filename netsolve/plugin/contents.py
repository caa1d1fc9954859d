"""The solids that an element declares that it holds or feeds in."""

from typing import Any, Self

import numpy as np
from pydantic import ValidationInfo, field_validator, model_validator

from netsolve.errors import suggest
from netsolve.physics.arrays import Array
from netsolve.plugin.columns import Columns
from netsolve.plugin.fluid import Mixture
from netsolve.plugin.parameters import Parameters, Reading, quantity
from netsolve.plugin.solids import Load, Solids


class Contents(Parameters):
    """Fields for an element that declares the solids it holds or feeds in. Mix it in."""

    solids_by_volume: float | dict[str, float] | None = quantity(
        "fraction", "Solids by volume: one figure, or one per solid", None
    )
    solids_by_mass: float | dict[str, float] | None = quantity(
        "fraction", "Solids by mass, instead", None
    )

    @field_validator("solids_by_volume", "solids_by_mass", mode="before")
    @classmethod
    def _refuse_lists(cls, value: Any) -> Any:
        if isinstance(value, list | tuple):
            raise ValueError("it is a list. Give one figure, or one per solid as in {sand: 5 %}.")
        return value

    @field_validator("solids_by_volume", "solids_by_mass")
    @classmethod
    def _check_contents(cls, value: Any, info: ValidationInfo) -> Any:
        if value is not None:
            check_concentration(value, info, by_mass=info.field_name == "solids_by_mass")
        return value

    @model_validator(mode="after")
    def _check_one_basis(self) -> Self:
        self.require_one("solids_by_volume", "solids_by_mass", optional=True)
        return self


def check_concentration(value: Any, info: ValidationInfo, by_mass: bool = False) -> None:
    """For validators: the plant's solids can be mixed to this concentration."""
    figures = list(value.values()) if isinstance(value, dict) else [value]
    if min(figures, default=0) < 0 or sum(figures) >= 1:
        raise ValueError('it must lie from 0 to below 1. For per cent, write "15 %".')
    reading = info.context
    if not isinstance(reading, Reading) or reading.solids is None or not any(figures):
        return
    solids = reading.solids
    if not len(solids):
        raise ValueError("the plant has no solids. Declare them under solids, with their density.")
    if not isinstance(value, dict) and len(solids) > 1:
        example = ", ".join(f"{name}: ..." for name in solids.names)
        raise ValueError(f"there are several solids. Give a figure for each, as in {{{example}}}.")
    for name in value if isinstance(value, dict) else ():
        if name not in solids.names:
            raise ValueError(f'there is no solid "{name}". {suggest(name, solids.names)}')
    load = Load(solids, _by_volume([value], by_mass, solids, reading.liquid))
    if load.crowding[0] > 1 + 1e-9:
        percent = 100 * load.by_volume[0]
        raise ValueError(
            f"it is {percent:.3g} % by volume, above the {percent / load.crowding[0]:.3g} % at "
            "which the grains pack solid. Lower it, or raise the solid's packing."
        )


def _by_volume(values: Any, by_mass: bool, solids: Solids, liquid: Mixture) -> Array:
    """`values` is an array of single figures, or a list that may also hold figures by solid."""
    if isinstance(values, np.ndarray):
        given = np.tile(values, (len(solids), 1))
    else:
        named = [v if isinstance(v, dict) else dict.fromkeys(solids.names, v) for v in values]
        given = np.array([[each.get(name, 0.0) for each in named] for name in solids.names])
    if not by_mass:
        return given
    volumes = given / solids.density
    if liquid.fixed_density:
        return volumes * liquid.density
    return volumes / (volumes.sum(axis=0) + (1 - given.sum(axis=0)) / liquid.density)


def declared_contents(p: Columns, solids: Solids, liquid: Mixture) -> Array | None:
    """The fractions by volume that a group's `Contents` fields give, if they do."""
    for field in ("solids_by_volume", "solids_by_mass") if issubclass(p.row_type, Contents) else ():
        if len(solids) and (values := getattr(p, field)) is not None:
            return _by_volume(values, field == "solids_by_mass", solids, liquid)
    return None
