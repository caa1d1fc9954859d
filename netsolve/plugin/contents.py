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

_DENSITY = "Density of the slurry, instead, where there is one solid"


class Contents(Parameters):
    """Fields for an element that declares the solids it holds or feeds in. Mix it in."""

    solids_by_volume: float | dict[str, float] | None = quantity(
        "fraction", "Solids by volume: one figure, or one per solid", None
    )
    solids_by_mass: float | dict[str, float] | None = quantity(
        "fraction", "Solids by mass, instead", None
    )

    slurry_density: float | None = quantity("density", _DENSITY, None, gt=0)

    @field_validator("slurry_density")
    @classmethod
    def _check_density(cls, value: float | None, info: ValidationInfo) -> float | None:
        if value is None or not _has_density(cls) or getattr(info.context, "solids", None) is None:
            return value
        reading: Any = info.context
        solids, liquid = reading.solids, reading.liquid
        if len(solids) != 1:
            raise ValueError("it needs just one solid under solids. Give solids_by_mass instead.")
        if liquid.fixed_density:
            raise ValueError("the fluid states its own density. Give solids_by_mass instead.")
        grains = float(solids.density.max())
        if not 0.995 * liquid.density <= value < grains:
            raise ValueError(
                f"it is {value:g} kg/m3, which is not between the liquid's {liquid.density:.0f} "
                f"and the solid's {grains:g}. For a specific gravity, write as in 1.3 t/m3."
            )
        check_concentration(float(_by_density(np.array([value]), solids, liquid)[0, 0]), info)
        return value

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
        others = ["slurry_density"] * _has_density(type(self))
        self.require_one("solids_by_volume", "solids_by_mass", *others, optional=True)
        return self

    def solids_per_volume(self, info: ValidationInfo) -> float | None:
        """For validators: the dry solids [kg/m3] that it declares, if the plant's are known."""
        reading: Any = info.context
        if getattr(reading, "solids", None) is None:
            return None
        fractions = declared_contents(Columns([self]), reading.solids, reading.liquid)
        return 0.0 if fractions is None else float((fractions * reading.solids.density).sum())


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


def _by_density(density: Array, solids: Solids, liquid: Mixture) -> Array:
    return np.maximum((density - liquid.density) / (solids.density - liquid.density), 0.0)


def _has_density(model: type[Parameters]) -> bool:
    """A plugin from the first release may have a `slurry_density` of its own."""
    return model.model_fields["slurry_density"].description == _DENSITY


def declared_contents(p: Columns, solids: Solids, liquid: Mixture) -> Array | None:
    """The fractions by volume that a group's `Contents` fields give, if they do."""
    if not (len(solids) and issubclass(p.row_type, Contents)):
        return None
    if _has_density(p.row_type) and p.slurry_density is not None:
        return _by_density(p.slurry_density, solids, liquid)
    for field in ("solids_by_volume", "solids_by_mass"):
        if (values := getattr(p, field)) is not None:
            return _by_volume(values, field == "solids_by_mass", solids, liquid)
    return None
