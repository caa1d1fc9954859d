"""Reads and checks the values given to `solve_many`."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import product
from typing import Any

import numpy as np

from netsolve.errors import InputError, Problem
from netsolve.model import paths
from netsolve.model.network import Network
from netsolve.model.paths import Target
from netsolve.physics.arrays import Array, Index
from netsolve.units import Units

_ON_SCENARIOS = ("nodes", "pipes", "fluid", "solids")
_MOST_FOR_CORNERS = 4  # parameters of one element; more are checked scenario by scenario


class VariedParameters:
    """What a set of paths names. It remembers the range of each that has proved valid."""

    def __init__(self, network: Network, numeric: Sequence[str], others: Sequence[str]) -> None:
        self.network = network
        listed = [target for path in numeric for target in paths.resolve(network, path)]
        last = {target: column for column, target in enumerate(listed)}  # the last word wins
        self.targets = list(last)
        self.columns = None if len(last) == len(listed) else list(last.values())
        self.stated = [target.value(network) for target in self.targets]
        self.others = list(others)
        self.flags = np.array([isinstance(each, bool) for each in self.stated], dtype=bool)
        self.whole = np.array([isinstance(each, int) for each in self.stated], dtype=bool)
        self._by_owner: dict[Target, list[int]] = {}
        for column, target in enumerate(self.targets):
            self._by_owner.setdefault(target._replace(keys=()), []).append(column)
        self._low, self._high = np.full(len(last), np.inf), np.full(len(last), -np.inf)

    def values(self, row: Array, columns: Sequence[int] | None = None) -> dict[str, Any]:
        """By path, as `Network.with_values` takes them."""
        chosen = range(len(row)) if columns is None else columns
        return {str(self.targets[column]): float(row[column]) for column in chosen}

    def faults(self, table: Array) -> Iterator[tuple[Index, InputError]]:
        """The scenarios with values that are not valid.

        Valid values lie in one piece, so an element is checked only at the corners of its range,
        unless one of those fails.
        """
        if not table.size:
            return
        low, high = table.min(axis=0), table.max(axis=0)
        unproved = ~((low >= self._low) & (high <= self._high))
        fractional = np.zeros(len(low), dtype=bool)
        fractional[self.whole] = (table[:, self.whole] % 1 != 0).any(axis=0)
        if not (unproved | fractional).any():
            return
        low, high = np.minimum(low, self._low), np.maximum(high, self._high)
        for columns in self._by_owner.values():
            if fractional[columns].any() or (
                unproved[columns].any() and not self._prove(columns, low, high)
            ):
                distinct, which = np.unique(table[:, columns], axis=0, return_inverse=True)
                for number, values in enumerate(distinct):
                    if error := self._fault(columns, values):
                        yield np.flatnonzero(which.ravel() == number), error

    def _prove(self, columns: list[int], low: Array, high: Array) -> bool:
        corners = product(*({low[column], high[column]} for column in columns))
        if len(columns) > _MOST_FOR_CORNERS or any(self._fault(columns, each) for each in corners):
            return False
        self._low[columns], self._high[columns] = low[columns], high[columns]
        return True

    def _fault(self, columns: list[int], values: Any) -> InputError | None:
        try:
            targets = (self.targets[column] for column in columns)
            self.network.edited_targets(dict(zip(targets, map(float, values), strict=True)))
        except InputError as error:
            return error
        return None


class ScenarioTable:
    """`table` has a row for each scenario and a column for each parameter that is a plain number.

    `others` are whatever else varies, such as a pump's curve or a friction law.
    """

    def __init__(self, network: Network, values: Mapping[str, Any], known: dict[Any, Any]) -> None:
        """`known` keeps what is worked out from the paths, for the next call."""
        if not isinstance(values, Mapping) or not values:
            raise InputError(Problem("nothing varies.", "Give values by parameter path."))
        numeric, self.others = {}, dict[str, Sequence[Any]]()
        for path, given in values.items():
            if path not in known:
                known[path] = _shape(network, path)
            if (table := _as_table(path, given, *known[path])) is None:
                self.others[path] = given
            else:
                numeric[path] = table
        counts = {path: len(each) for path, each in (numeric | self.others).items()}
        self.count = next(iter(counts.values()))
        if len(set(counts.values())) > 1:
            listed = ", ".join(f"{path} has {count}" for path, count in counts.items())
            message = f"the numbers of scenarios differ ({listed})."
            raise InputError(Problem(message, "Give each path a value for every scenario."))
        if (key := (tuple(numeric), tuple(self.others))) not in known:
            known[key] = VariedParameters(network, *key)
        self.parameters: VariedParameters = known[key]
        tables = list(numeric.values()) or [np.empty((self.count, 0))]
        self.table: Array = tables[0] if len(tables) == 1 else np.hstack(tables)
        if self.parameters.columns:
            self.table = self.table[:, self.parameters.columns]

    def values(self, scenario: int, columns: Sequence[int] | None = None) -> dict[str, Any]:
        others = {path: _plain(each[scenario]) for path, each in self.others.items()}
        return others | self.parameters.values(self.table[scenario], columns)


def _plain(value: Any) -> Any:
    return value.tolist() if isinstance(value, np.ndarray | np.generic) else value


def _shape(network: Network, path: str) -> tuple[int, str | None]:
    """How many parameters a path names, and their measure if they can lie on an array axis."""
    targets = paths.resolve(network, path)
    stated, measure = [each.value(network) for each in targets], targets[0].measure(network)
    plain = all(each is None or isinstance(each, float | int) for each in stated)
    if not plain or targets[0].section not in _ON_SCENARIOS:
        return len(targets), None
    return len(targets), "number" if isinstance(stated[0], bool) else measure


def _as_table(path: str, given: Any, width: int, measure: str | None) -> Array | None:
    if isinstance(given, str | Mapping) or not np.iterable(given) or not hasattr(given, "__len__"):
        raise InputError(Problem(f'path "{path}": it has one value.', "Give one per scenario."))
    try:
        table = np.asarray(given)
        if measure and table.dtype.kind == "U":
            table = np.vectorize(Units().read, otypes=[float])(table, measure)
    except ValueError:  # ragged, or not quantities; each is then checked on its own
        return None
    if not measure or table.dtype.kind not in "fiub":
        return None
    if table.ndim > 2 or table.shape[1:] not in ((), (width,)):
        message = f'path "{path}": its values have the shape {table.shape}, but it names {width}.'
        raise InputError(Problem(message, f"Give the shape (scenarios,) or (scenarios, {width})."))
    table = table.astype(float, copy=False)
    return table if table.ndim == 2 else np.broadcast_to(table[:, None], (len(table), width))
