"""What every design method shares: checked inputs with units, and a worked sheet of results."""

import dataclasses
import functools
import inspect
import typing
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, ParamSpec, TypeVar

import numpy as np
from pydantic import ValidationError, create_model

from netsolve.errors import InputError, Problem
from netsolve.model.findings import Finding, findings_of, plain, worst_first
from netsolve.model.network import Network
from netsolve.model.problems import translate
from netsolve.model.solution import Solution
from netsolve.plugin.parameters import Parameters, Reading
from netsolve.plugin.reporting import Check
from netsolve.solver import solve
from netsolve.units import Units

GRAVITY, WATER_DENSITY = 9.81, 1000.0  # as in the papers
WATER_WEIGHT = GRAVITY * WATER_DENSITY

P = ParamSpec("P")
S = TypeVar("S", bound="Sheet")


def line(measure: str, label: str) -> Any:
    """A result on a sheet. It is None where it does not apply."""
    return field(default=None, metadata={"measure": measure, "label": label})


@dataclass(frozen=True, kw_only=True)
class Sheet:
    """`as_printed` holds what a paper's uncorrected formula gives for the result of that name."""

    findings: list[Finding] = field(default_factory=list)
    as_printed: Mapping[str, float] = field(default_factory=dict)

    def __post_init__(self) -> None:
        for name in self.lines():
            object.__setattr__(self, name, _plain(getattr(self, name)))
        object.__setattr__(
            self, "as_printed", {key: _plain(each) for key, each in self.as_printed.items()}
        )
        object.__setattr__(self, "findings", worst_first(self.findings))

    @classmethod
    def lines(cls) -> dict[str, Mapping[str, str]]:
        return {each.name: each.metadata for each in dataclasses.fields(cls) if each.metadata}

    def to_dict(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in self.lines()}


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray):
        return tuple(map(plain, value)) if value.size > 1 else plain(value.item())
    return plain(value)


@dataclass(frozen=True)
class Method:
    function: Callable[..., Sheet]

    @property
    def fields(self) -> dict[str, Any]:
        """The function's arguments, whose defaults are `quantity` and `option` fields."""
        return dict(self.function.__kwdefaults__ or {})

    @functools.cached_property
    def inputs(self) -> type[Parameters]:
        hints = typing.get_type_hints(self.function)
        fields: dict[str, Any] = {name: (hints[name], each) for name, each in self.fields.items()}
        return create_model("Inputs", __base__=Parameters, **fields)

    def read(self, given: Mapping[str, Any], units: Units) -> Parameters:
        try:
            return self.inputs.model_validate(given, context=Reading(units))
        except ValidationError as error:
            raise InputError(*translate(error, self.inputs, (), units)) from None

    def run(self, inputs: Parameters) -> Sheet:
        try:
            with np.errstate(all="ignore"):
                return self.function(**dict(inputs))
        except ArithmeticError:
            raise InputError(
                Problem("these figures are beyond all reason.", "Check their units.")
            ) from None


METHODS: dict[str, Method] = {}


def method(function: Callable[P, S]) -> Callable[P, S]:
    """Check a design method's arguments, and list it for `netsolve calc`."""
    METHODS[function.__name__.replace("_", "-")] = listed = Method(function)

    @functools.wraps(function)
    def checked(*positional: P.args, **given: P.kwargs) -> S:
        inspect.signature(function).bind(*positional)
        return typing.cast(S, listed.run(listed.read(given, Units())))

    return checked


def findings(*checks: Check) -> list[Finding]:
    return [each for check in checks for each in findings_of(check, [None], None, Units())]


def require(holds: bool, name: str, message: str, remedy: str) -> None:
    if not holds:
        raise InputError(Problem(message, remedy, (name,)))


def bingham(density: float, yield_stress: float, plastic_viscosity: float) -> dict[str, Any]:
    return {
        "model": "bingham",
        "density": density,
        "yield_stress": yield_stress,
        "plastic_viscosity": plastic_viscosity,
    }


def bench(**sections: Any) -> Solution:
    """Solve a small network, so that a sheet and a plant share one set of equations."""
    try:
        solution = solve(Network.from_dict(sections))
    except InputError as error:
        problems = (
            dataclasses.replace(each, location=each.location[2:]) for each in error.problems
        )
        raise InputError(*problems) from None
    if not solution.converged:
        raise InputError(Problem(solution.findings[0].message, solution.findings[0].remedy))
    return solution


def found_on(solution: Solution, element: str, skip: Iterable[str] = ()) -> list[Finding]:
    own = [each for each in solution.findings if each.element == element and each.code not in skip]
    return [dataclasses.replace(each, element=None, section=None) for each in own]
