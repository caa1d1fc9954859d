"""What a sweep varies, and the values that it draws."""

import math
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from netsolve.errors import InputError, Problem
from netsolve.model import paths
from netsolve.model.network import Network
from netsolve.physics.arrays import Array
from netsolve.units import Units

MOST_SCENARIOS = 20_000_000
METHODS = ("latin-hypercube", "monte-carlo")
_GRID_POINTS = 5
_RANGE = re.compile(r"(.+?)\.\.(.+?)(?:\s+in\s+(\d+)|:(\d+))?")
_DISTRIBUTION = re.compile(r"([a-z]+)\((.*)\)")
_ARGUMENTS = {
    "uniform": ("low", "high"),
    "normal": ("mean", "deviation"),
    "lognormal": ("median", "factor"),
    "triangular": ("low", "mode", "high"),
}


@dataclass(frozen=True)
class _Spaced:
    """The points of a range. They are worked out only once the grid is known to be in bounds."""

    low: float
    high: float
    count: int

    def __len__(self) -> int:
        return self.count

    def __iter__(self) -> Iterator[float]:
        return (float(f"{each:.14g}") for each in np.linspace(self.low, self.high, self.count))


Levels = Sequence[Any] | _Spaced


@dataclass
class Factor:
    """It has `levels` for a grid, and `quantile` for samples. A scale multiplies what is stated."""

    path: str
    is_scale: bool
    measure: str  # "text" for anything that is not a number
    levels: Levels | None
    quantile: Callable[[Array], Any]

    @property
    def label(self) -> str:
        return f"scale({self.path})" if self.is_scale else self.path


def read_factor(
    network: Network, path: str, given: Any, is_scale: bool, file_units: bool
) -> Factor:
    if event_time(network, path):
        units = Units(network.file_units.declared if file_units else {})
        read = partial(units.read, measure="fraction") if is_scale else partial(read_time, units)
        return _Reader(read, "number" if is_scale else "time").factor(path, is_scale, given)
    targets = paths.resolve(network, path)
    stated, measure = [each.value(network) for each in targets], targets[0].measure(network)
    if is_scale and not any(isinstance(each, float) for each in stated):
        raise InputError(Problem(f'path "{path}": it has no number to scale.', "State one."))
    is_number = measure is not None and all(isinstance(each, float | int | None) for each in stated)
    is_number |= measure is not None and targets[0].section == "loops"
    measure = "number" if is_scale else str(measure) if is_number else "text"
    units = Units(network.file_units.declared if file_units else {})
    if measure == "number":
        reader = _Reader(partial(units.read, measure="fraction"), measure)
    else:
        reader = _Reader(partial(targets[0].read, network, units=units), measure)
    return reader.factor(path, is_scale, given)


def read_time(units: Units, value: Any) -> float:
    """In seconds. Text needs a unit: hours taken as seconds would hide every flood."""
    seconds = units.read(value, "time")
    if (
        seconds
        and isinstance(value, str)
        and Units({"time": "s"}).label(value, "time") != value
        and not units.bare_unit("time")
    ):
        raise ValueError(f'{value} has no unit. Write it as in "{value}h".')
    return seconds


def event_time(network: Network, path: str) -> tuple[int, int] | None:
    """For a path such as events.2.at: the event's index, and 0 for `at` or 1 for `duration`."""
    if not path.startswith("events."):
        return None
    match = re.fullmatch(r"events\.(\d+)\.(at|duration)", path)
    if not (match and 0 < int(match[1]) <= len(network.events)):
        remedy = f"Write events.N.at or events.N.duration; there are {len(network.events)}, from 1."
        raise InputError(Problem(f'path "{path}" names no time of an event.', remedy))
    return int(match[1]) - 1, int(match[2] == "duration")


class _Reader:
    def __init__(self, read: Callable[[Any], float], measure: str) -> None:
        self._read, self._measure = read, measure

    def factor(self, path: str, is_scale: bool, given: Any) -> Factor:
        try:
            if hasattr(given, "ppf"):
                return Factor(path, is_scale, self._measure, None, given.ppf)
            return Factor(path, is_scale, self._measure, *self.read(given))
        except ValueError as error:
            raise InputError(Problem(f'path "{path}": {error}')) from None

    def _number(self, value: Any) -> float:
        if self._measure == "text":
            raise ValueError("it is not a number. List its values, as in a,b,c.")
        value = value.strip() if isinstance(value, str) else value
        return self._read(value)

    def read(self, given: Any) -> tuple[Levels | None, Callable[[Array], Any]]:
        if isinstance(given, str):
            if match := _DISTRIBUTION.fullmatch(given.strip()):
                return None, self._distribution(match[1], match[2].split(","))
            if match := _RANGE.fullmatch(given.strip()):
                return self._range(match[1], match[2], int(match[3] or match[4] or _GRID_POINTS))
            given = [each.strip() for each in given.strip(" []").split(",")]
        given = list(given) if np.iterable(given) and not isinstance(given, dict) else []
        if not given:
            raise ValueError("it has no list of values. Give a list, a range or a distribution.")
        levels: Any = np.empty(len(given), dtype=object if self._measure == "text" else float)
        for place, each in enumerate(given):
            levels[place] = each if self._measure == "text" else self._number(each)
        return list(levels), lambda share: levels[(share * len(levels)).astype(int)]

    def _range(self, start: str, end: str, count: int) -> tuple[Levels, Callable[[Array], Array]]:
        unit = re.sub(r"^[-+\d.eE\s]+", "", end)
        bare = re.fullmatch(r"[-+\d.eE\s]+", start)  # as in 100..200mm
        low, high = self._number(f"{start} {unit}" if bare else start), self._number(end)
        if count > MOST_SCENARIOS:
            raise ValueError(f"it has more points than the limit of {MOST_SCENARIOS}. Give fewer.")
        if count < 2 or low == high:
            raise ValueError("a range needs two different ends, and two points or more.")
        return _Spaced(low, high, count), lambda share: low + share * (high - low)

    def _distribution(self, name: str, given: list[str]) -> Callable[[Array], Array]:
        from scipy import stats

        if len(_ARGUMENTS.get(name, ())) != len(given):
            known = ", ".join(f"{key}({', '.join(each)})" for key, each in _ARGUMENTS.items())
            raise ValueError(f"it is no distribution. Choose from: {known}.")
        first, last = self._number(given[0]), given[-1]
        if name == "lognormal":
            if not (first > 0 and (factor := Units().read(last.strip(), "number")) > 1):
                raise ValueError("lognormal needs a median above 0 and a factor above 1.")
            return stats.lognorm(math.log(factor), scale=first).ppf
        if name == "normal":  # a difference of temperatures has no offset
            unit = re.sub(r"^[-+\d.eE\s]+", "", last)
            if not (deviation := self._number(last) - self._number(f"0 {unit}")) > 0:
                raise ValueError("the deviation is not above zero.")
            return stats.norm(first, deviation).ppf
        mode, span = self._number(given[1]) - first, self._number(last) - first
        if not 0 <= mode <= span > 0:
            raise ValueError(f"{', '.join(_ARGUMENTS[name])} are not in rising order.")
        return (
            stats.uniform(first, span)
            if name == "uniform"
            else stats.triang(mode / span, first, span)
        ).ppf


def check_count(points: int, outages: int, remedy: str = "Ask for fewer.") -> None:
    """Each point is solved with nothing out, and once for each outage."""
    if (count := points * (1 + outages)) > MOST_SCENARIOS:
        message = f"the sweep has {count} scenarios, above the limit of {MOST_SCENARIOS}."
        raise InputError(Problem(message, remedy))


def draw(
    factors: Sequence[Factor], samples: int | None, method: str, seed: int, outages: int = 0
) -> list[Array]:
    """A column of values for each factor: every combination of levels, or so many samples."""
    if method not in METHODS:
        raise InputError(
            Problem(f'there is no method "{method}".', f"Choose {' or '.join(METHODS)}.")
        )
    if samples is None:
        return _grid(factors, outages)
    if not factors or not 0 < samples <= MOST_SCENARIOS or seed < 0:
        remedy = f"Vary something, with 1 to {MOST_SCENARIOS} samples and a seed of 0 or more."
        raise InputError(Problem("there is nothing to sample.", remedy))
    random = np.random.default_rng(seed)
    if method == "monte-carlo":
        shares = random.random((samples, len(factors)))
    else:
        from scipy.stats import qmc

        shares = qmc.LatinHypercube(len(factors), seed=random).random(samples)
    return [
        each.quantile(column)
        for each, column in zip(factors, shares.clip(0, 1 - 1e-16).T, strict=True)
    ]


def _grid(factors: Sequence[Factor], outages: int) -> list[Array]:
    if drawn := [each.path for each in factors if each.levels is None]:
        raise InputError(
            Problem(f'path "{drawn[0]}": it has a distribution.', "Ask for a number of samples.")
        )
    shape = [len(each.levels or ()) for each in factors]
    check_count(math.prod(shape), outages, "Give fewer points, or a number of samples instead.")
    columns = []
    for each, places in zip(factors, np.indices(shape), strict=True):
        levels = np.fromiter(each.levels or (), object if each.measure == "text" else float)
        columns.append(levels[places.ravel()])
    return columns
