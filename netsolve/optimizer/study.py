"""A study, as its file states it. Values whose measure depends on a path are read later."""

from collections.abc import Mapping
from typing import Any, Self

from pydantic import field_validator, model_validator

from netsolve.errors import Problem, Source
from netsolve.model.parsing import FORMAT, Parser
from netsolve.model.problems import describe
from netsolve.model.spelling import respelt_keys
from netsolve.physics.constants import DAY
from netsolve.plugin.parameters import Parameters, option, quantity
from netsolve.plugin.registry import Registry
from netsolve.units import Units

YEAR = 365 * DAY


def _as_list(value: Any) -> Any:
    return value if isinstance(value, list | tuple) or value is None else [value]


class Entry(Parameters):
    """One choice in a catalogue."""

    name: str = option("For reports", "")
    value: Any = option("The parameter's value, an element's fields, or `none` to shut it", None)
    set: Mapping[str, Any] = option("Other values that come with it, by path", {})
    cost: float = quantity("number", "Cost of each element that takes it", 0.0)
    cost_per_metre: float = quantity("number", "Cost for each metre of that element's length", 0.0)

    @model_validator(mode="before")
    @classmethod
    def _alone_is_a_value(cls, data: Any) -> Any:
        return data if isinstance(data, Mapping | Entry) else {"value": data}


class Slots(Parameters):
    step: float = quantity("time", "Time for which each choice holds", ge=60)
    repeat: float = quantity(
        "time", "Period of the schedule, from the start of the run", DAY, ge=60
    )


class Choice(Parameters):
    """Give a `catalogue`, or `min` and `max`. A flag needs neither."""

    paths: tuple[str, ...] = option(
        "Parameters that share one value, if the key is only a name", ()
    )
    shared: bool = option("Whether all that a path with * names share one value", False)
    catalogue: tuple[Entry, ...] | None = option("The choices", None)
    datasheets: str | None = option("Instead, a catalogue file or a folder of datasheets", None)
    min: float | str | None = option("Least value, or the smallest standard size", None)
    max: float | str | None = option("Greatest value or size", None)
    step: float | str | None = option("Spacing of the values; any between if omitted", None)
    cost_per_unit: float = quantity(
        "number", "Cost for each SI unit of a value in a range, or each kg of a size", 0.0
    )
    schedule: Slots | None = option("Choose anew for each slot of time", None)

    _listed = field_validator("paths", mode="before")(_as_list)

    @model_validator(mode="after")
    def _check_kind(self) -> Self:
        for key in ("min", "max", "step"):
            self.require_one("catalogue", "datasheets", key, optional=True)
        if (self.min is None) != (self.max is None):
            raise ValueError("a range needs both ends. Give min and max.")
        if self.catalogue == ():
            raise ValueError("the catalogue is empty. List its choices.")
        return self


class Bound(Parameters):
    min: float | str | None = option("Least value", None)
    max: float | str | None = option("Greatest value", None)

    @model_validator(mode="after")
    def _check_given(self) -> Self:
        if self.min is None and self.max is None:
            raise ValueError("it sets no limit. Give min, max or both.")
        return self


class Case(Parameters):
    """A load case, besides the network as stated."""

    set: Mapping[str, Any] = option("Values in this case, by path", {})
    scale: Mapping[str, float] = quantity("fraction", "Factors on stated values, by path", {})
    share: float = quantity(
        "fraction", "Share of the running time, for running costs", 0.0, ge=0, le=1
    )
    require: Mapping[str, Bound | None] = option(
        "Limits that differ here; an empty one is lifted", {}
    )
    avoid: tuple[str, ...] | None = option("Findings to avoid here, instead of the study's", None)

    _listed = field_validator("avoid", mode="before")(_as_list)


class Economics(Parameters):
    years: float | None = quantity("number", "Life of the plant", None, gt=0, le=1000)
    discount_rate: float = quantity("fraction", "For each year", 0.0, ge=0, lt=1)
    running_time: float = quantity("time", "In each year", YEAR, ge=3600, le=YEAR + DAY)
    price_per_kwh: float | None = quantity(
        "number", "Else the network's tariff applies", None, ge=0
    )
    demand_charges: float = quantity(
        "number", "How often in a year the tariff's demand charge is paid", 12.0, ge=0
    )
    price_per_m3: float = quantity("number", "Of the water used", 0.0, ge=0)
    cost_per_kw: float = quantity(
        "number", "Capital cost of the greatest power that machines draw or give", 0.0, ge=0
    )
    maintenance: float = quantity(
        "fraction", "Share of the capital cost, each year", 0.0, ge=0, le=1
    )


class Budget(Parameters):
    time: float = quantity("time", "Longest search", 480.0, gt=0)
    evaluations: int | None = quantity("number", "Most designs to try", None, ge=1)


class Study(Parameters):
    format: int = quantity("number", "Version of this file's format", FORMAT)
    name: str = option("For reports", "")
    network: str | None = option("The network's file, relative to this one", None)
    units: Mapping[str, str] = option("Units of bare numbers here; else they are SI", {})
    minimize: tuple[str, ...] = option("An objective or a result; two in all give a front", ())
    maximize: tuple[str, ...] = option("Likewise", ())
    vary: Mapping[str, Choice] = option("What may change, by parameter path or by a name")
    require: Mapping[str, Bound] = option("Limits on results, by path", {})
    avoid: tuple[str, ...] = option("Codes of findings that rule a design out, as errors do", ())
    allow: tuple[str, ...] = option("Codes of errors that do not", ())
    cases: Mapping[str, Case] = option(
        "Further load cases, by name; or a list of the network's", {}
    )
    duration: float | None = quantity("time", "Judge designs by a run of this length", None, gt=0)
    economics: Economics = option("For costs", Economics())
    budget: Budget = option("When to give up", Budget())
    seed: int = quantity("number", "Of the search", 0, ge=0)

    _listed = field_validator("minimize", "maximize", "avoid", "allow", mode="before")(_as_list)

    @field_validator("cases", mode="before")
    @classmethod
    def _named_alone(cls, given: Any) -> Any:
        if isinstance(given, Mapping):
            return {name: {} if each is None else each for name, each in given.items()}
        return {str(name): {} for name in _as_list(given)}

    @model_validator(mode="after")
    def _check_aims(self) -> Self:
        if not 1 <= len(self.minimize + self.maximize) <= 2:
            raise ValueError(
                "a study has one objective, or two for a front. Give minimize or maximize."
            )
        if not self.vary:
            raise ValueError("nothing varies. List something under vary.")
        if sum(each.share for each in self.cases.values()) > 1 + 1e-9:
            raise ValueError("the cases' shares add up to more than 1. Lower them.")
        return self


def read_study(data: Any, source: Source, registry: Registry) -> Study:
    if not isinstance(data, Mapping) or "nodes" in data:
        content = "a network" if isinstance(data, Mapping) else describe(data)
        raise source.error(
            [Problem(f"the content is {content}.", "A study has network, minimize and vary.")]
        )
    parser, study, data = Parser(registry), None, respelt_keys(data, Study.model_fields)
    if parser.reads_format(
        given := {key: value for key, value in data.items() if value is not None}
    ):
        parser.reading.units = Units(declared := dict(parser.units(given.get("units", {}))))
        study = parser.parameters(Study, given | {"units": declared}, ())
    if study is None or parser.problems or source.problems:
        raise source.error([*parser.problems, *source.problems])
    return study
