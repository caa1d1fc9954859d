"""Parameter models: declared once, and used for validation, files and reference pages."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any, ClassVar, Literal, Self

import numpy as np
from pydantic import (
    BaseModel,
    ConfigDict,
    Field,
    SerializationInfo,
    SerializerFunctionWrapHandler,
    ValidationInfo,
    field_serializer,
    field_validator,
    model_validator,
)

from netsolve.physics.constants import LossConstants, loss_constants
from netsolve.units import Units


@dataclass
class Reading:
    """What validation needs to know besides the data. It is pydantic's `context`."""

    units: Units = field(default_factory=Units)
    registry: Any = None
    solids: Any = None  # the plant's, once they and its fluid are known to be valid
    liquid: Any = None  # its fluid without solids, from then on
    as_epanet: bool = False  # whether what EPANET runs is accepted, however unlikely
    frictions: dict[str, Any] = field(default_factory=dict)  # pipes that are alike share one

    @property
    def liquid_density(self) -> float:
        return 1000.0 if self.liquid is None else self.liquid.density


def quantity(measure: str, description: str, default: Any = ..., **bounds: float) -> Any:
    """A numeric field, or a list or mapping of numbers, that is read with units and kept in SI.

    `measure` is a name such as "flow", "head" or "fraction", or else an SI unit such as "s2/m5".
    `bounds` are pydantic's: gt, ge, lt and le.
    """
    extra: dict[str, Any] = {"measure": measure}
    return Field(default, description=description, json_schema_extra=extra, **bounds)  # type: ignore[call-overload]


def option(description: str, default: Any = ...) -> Any:
    """A field with no unit: a flag, a choice of words or a nested model."""
    return Field(default, description=description)


def map_numbers(value: Any, convert: Any) -> Any:
    if isinstance(value, list | tuple) or (isinstance(value, np.ndarray) and value.ndim):
        return [convert(item) for item in value]
    if isinstance(value, dict):
        return {key: convert(item) for key, item in value.items()}
    return None if value is None else convert(value)


class Parameters(BaseModel):
    """Base of every parameter model. Instances are frozen and hold SI values."""

    model_config = ConfigDict(
        frozen=True,
        extra="forbid",
        populate_by_name=True,
        allow_inf_nan=False,
        coerce_numbers_to_str=True,
        defer_build=True,
    )
    measures: ClassVar[dict[str, str]] = {}
    derivable: ClassVar[Collection[str]] = ()
    """The fields that `derived` may give."""
    ranged: ClassVar[Collection[str]] = ()
    """Numbers that are valid over one range, and from which nothing follows. It is not inherited.

    Many like elements are then validated only at the ends of those ranges.
    """
    required_unless: ClassVar[Mapping[str, str]] = {}
    """For listings and the schema: fields that are needed, and what may stand in for each."""
    shares_of: ClassVar[Mapping[str, str]] = {}
    """For `Shares`: fractions that may be written in another field's unit, as a speed in rpm."""
    synonyms: ClassVar[Mapping[str, str]] = {}
    """For a model that is read from a CSV file: other headings of its fields."""
    like_fields: ClassVar[frozenset[str]] = frozenset()
    """Likewise, words in a heading that show it to be more than a remark. It is then refused."""

    @classmethod
    def __pydantic_init_subclass__(cls, **kwargs: Any) -> None:
        cls.measures = {
            name: str(info.json_schema_extra["measure"])
            for name, info in cls.model_fields.items()
            if isinstance(info.json_schema_extra, dict) and "measure" in info.json_schema_extra
        }

    @field_validator("*", mode="before")
    @classmethod
    def _read_units(cls, value: Any, info: ValidationInfo) -> Any:
        measure = cls.measures.get(info.field_name or "")
        if measure is None:
            return value
        units = info.context.units if isinstance(info.context, Reading) else Units()
        if type(value) in (str, float):
            return units.read(value, measure)
        return map_numbers(value, lambda item: units.read(item, measure))

    @field_serializer("*", mode="wrap")
    def _write_units(
        self, value: Any, handler: SerializerFunctionWrapHandler, info: SerializationInfo
    ) -> Any:
        measure, context = self.measures.get(getattr(info, "field_name", "")), info.context
        if isinstance(value, Parameters):
            return value.to_dict(context.units if isinstance(context, Reading) else Units())
        if measure is None or not isinstance(context, Reading):
            return handler(value)
        return map_numbers(value, lambda item: context.units.write(item, measure))

    def to_dict(self, units: Units) -> dict[str, Any]:
        """The fields that were given, as a file in these units holds them."""
        return self.model_dump(
            mode="json", by_alias=True, exclude_unset=True, context=Reading(units)
        )

    def stated(self, name: str) -> Any:
        """A field's value if it was given, and None if it is a default or was derived."""
        return getattr(self, name) if name in self.model_fields_set else None

    def derived(self) -> Mapping[str, Any]:
        """Values that follow from the `stated` ones, such as a bore from a pipe's size."""
        return {}

    def with_derived(self) -> Self:
        """For an after-validator: fills in the `derived` fields that were not given.

        They are not saved, and are worked out again whenever a stated one changes.
        """
        given = self.model_fields_set
        self.__dict__.update({k: v for k, v in self.derived().items() if k not in given})
        return self

    def edited(self, fields: dict[str, Any]) -> dict[str, Any]:
        """The stated fields after an edit, with anything that they need from this model."""
        return fields

    def replaced(self, name: str, value: Any) -> Self:
        """A copy with one field changed, and what follows from it. It is not validated."""
        return self.model_copy(update={name: value}).with_derived()

    def standard_choices(self, name: str, low: str, high: str) -> Mapping[str, float]:
        """For a study: the standard values of a text field in a range, each with its mass [kg]."""
        raise ValueError("it is not a number. Give a catalogue.")

    @classmethod
    def from_columns(cls, columns: Mapping[str, list[str]]) -> dict[str, Any]:
        """The fields that a CSV file's columns give. Their cells are text, with any units."""
        return dict(columns)

    @classmethod
    def as_share(cls, name: str, value: Any, whole: Any, units: Units) -> Any:
        """One of `shares_of` as a fraction, if it is written in the unit of its `whole`."""
        measure = cls.measures[other := cls.shares_of[name]]
        if not (isinstance(value, str) and re.search(r"\d\s*(?![eE][-+]?\d)[A-Za-z\"]", value)):
            return value
        try:
            amount = units.read(value, measure)
        except ValueError:  # it is then refused as a fraction
            return value
        if whole is None:
            raise ValueError(
                f"{name} is {value}, but there is no {other}. Add that, or give a share."
            )
        return amount / units.read(whole, measure)

    def require_one(self, *names: str, optional: bool = False) -> None:
        """For validators: exactly one of these fields is given, or at most one if `optional`."""
        given = [name for name in names if getattr(self, name) is not None]
        if len(given) > 1:
            raise ValueError(f"{' and '.join(given)} exclude each other. Keep only one.")
        if not given and not optional:
            raise ValueError(f"a value is missing. Give one of: {', '.join(names)}.")


class Table(Parameters):
    """Lists of equal length, of which the first rises strictly and is not negative."""

    fewest_points: ClassVar[int] = 2

    @model_validator(mode="after")
    def _check_points(self) -> Self:
        columns = {name: value for name, value in self if isinstance(value, tuple)}
        (first, x), *_ = columns.items()
        if len({len(column) for column in columns.values()}) > 1:
            counts = ", ".join(f"{name} has {len(column)}" for name, column in columns.items())
            raise ValueError(f"the lists differ in length ({counts}). Give one value per point.")
        if len(x) < self.fewest_points:
            raise ValueError(f"there are too few points. Give at least {self.fewest_points}.")
        if x[0] < 0 or any(b <= a for a, b in pairwise(x)):
            raise ValueError(f"{first} must rise from point to point, from zero or above.")
        return self


class ElementParameters(Parameters):
    type: str = option("Name of the element type")
    description: str = option("Free text", "")


class NodeParameters(ElementParameters):
    """Base for the parameters of a node."""

    elevation: float | None = quantity(
        "length", "Height above datum; if omitted, that of what it is connected to, or 0", None
    )
    connect: Mapping[str, str] | None = option(
        "Ports joined without a pipe, as {port: node} or {port: node.port}", None
    )
    position: tuple[float, float] | None = option("Place on a drawing, as [x, y]", None)


class EdgeParameters(ElementParameters):
    """Base for the parameters of an element listed under `pipes`."""

    from_: str = Field(alias="from", description="Node at the start; positive flow leaves it")
    to: str = option("Node at the end")
    from_port: str | None = option("Port of the start node; its outlet if omitted", None)
    to_port: str | None = option("Port of the end node; its inlet if omitted", None)


class Site(Parameters):
    """Conditions that hold for the whole plant."""

    gravity: float = quantity("m/s2", "Acceleration of gravity", 9.81, gt=0)
    atmospheric_pressure: float = quantity(
        "absolute_pressure", "Absolute air pressure", 101325.0, gt=0
    )
    altitude: float | None = quantity(
        "length", "Height above sea level, for the standard air pressure", None, ge=-5000, le=9000
    )
    water_per_rock: float | None = quantity(
        "m3/kg", "Water pumped per mass of rock mined", None, gt=0
    )
    depth: float | None = quantity(
        "length", "Depth of the mine; else the plant's height", None, gt=0
    )
    epanet_constants: (
        Literal["CFS", "GPM", "MGD", "IMGD", "AFD", "LPS", "LPM", "MLD", "CMH", "CMD", "CMS"] | None
    ) = option("Use EPANET's rounded loss constants, as for a file in this flow unit", None)

    derivable = ("atmospheric_pressure",)

    @model_validator(mode="after")
    def _take_altitude(self) -> Self:
        return self.with_derived()

    def derived(self) -> Mapping[str, Any]:
        if self.altitude is None:
            return {}
        from fluids.atmosphere import ATMOSPHERE_1976

        return {"atmospheric_pressure": float(ATMOSPHERE_1976(self.altitude).P)}

    @property
    def constants(self) -> LossConstants:
        return loss_constants(self.epanet_constants)
