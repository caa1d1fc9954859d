"""One compiled network, repeated as often as a chunk of scenarios needs."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from netsolve.model.paths import Target
from netsolve.physics.arrays import Array, Index
from netsolve.plugin.columns import Columns
from netsolve.solver.assembly.layout import Layout
from netsolve.solver.batch.loop_flows import Loops
from netsolve.solver.plant import Plant
from netsolve.solver.results.state import SolvedState

_CHUNK = 64_000  # elements: enough to outweigh Python's own time, and some 40 MB of arrays
# Chunks with fewer scenarios and fewer elements than these do not wait for numba to compile.
_FEWEST_SCENARIOS, _FEWEST_ELEMENTS = 24, 2000
# Scenario counts avoid powers of two, since rows that far apart evict each other from the cache.
_SCENARIO_COUNTS = (1, 2, 4, 8, 16, 24, 40, 56, 88, 120, 184, 248, 376, 504, 760, 1000)


class Chunks:
    """Plants for chunks of scenarios. `columns` gives each parameter's column in their table."""

    def __init__(
        self, layout: Layout, columns: Mapping[Target, int], compiled: bool = True
    ) -> None:
        self.layout, self._compiled = layout, compiled
        self._plants: dict[int, Plant] = {}
        self._loops: dict[Plant, Loops] = {}
        self._medium: dict[Any, int] = {
            (*t.owner, *t.keys): c for t, c in columns.items() if t[:2] not in layout.places
        }
        found: dict[tuple[int, tuple[str, ...]], list[tuple[int, int]]] = {}
        for target, column in columns.items():
            if place := layout.places.get(target[:2]):
                found.setdefault((place.group, target.keys), []).append((place.row, column))
        self._fields: dict[Any, Any] = {
            key: (self._stated(*key), *np.array(sorted(each)).T) for key, each in found.items()
        }
        self._size = size = max(len(layout.network.pipes), layout.node_count)
        self._most = max(count for count in _SCENARIO_COUNTS if count * size <= max(_CHUNK, size))

    def _stated(self, number: int, keys: tuple[str, ...]) -> Array:
        """A parameter's stated column; NaN, for no change, if it is no array of its own."""
        group = self.layout.groups[number]
        if keys == ("elevation",) and group.section == "nodes":
            return self.layout.given_elevation(group)
        column: Any = group.stated
        for key in keys:
            column = getattr(column, key) if isinstance(column, Columns) else None
        return column if isinstance(column, np.ndarray) else np.full(len(group.names), np.nan)

    @property
    def size(self) -> int:
        """The elements that it holds, counting each compiled plant as a few hundred more."""
        return sum(count * self.layout.node_count + 500 for count in (1, *self._plants))

    def chunks(self, numbers: Index) -> Iterator[Index]:
        return (numbers[at : at + self._most] for at in range(0, len(numbers), self._most))

    def solve(self, table: Array, patient: bool) -> SolvedState:
        """Solves the rows of a table. Unless `patient`, it leaves the slowest few unsolved."""
        plant, guess = self.plant(table), None
        if plant.layout.compiled and not patient:
            if plant not in self._loops:
                self._loops[plant] = Loops(plant.clear.equations)
            guess = self._loops[plant].attempt(plant.clear)
        return SolvedState(plant, plant.solve(patient=patient, guess=guess))

    def plant(self, table: Array) -> Plant:
        """A plant with a scenario for each row of the table. Any spare ones repeat them."""
        count = next(count for count in _SCENARIO_COUNTS if count >= len(table))
        if count not in self._plants:
            large = count >= _FEWEST_SCENARIOS or count * self._size >= _FEWEST_ELEMENTS
            self._plants[count] = Plant(self.layout.repeated(count, self._compiled and large))
        if count > len(table):
            table = table[np.arange(count) % len(table)]
        plant, changes = self._plants[count], dict[Any, Any]()
        for (number, keys), (stated, rows, columns) in self._fields.items():
            values = table.T[columns].astype(stated.dtype, order="C", copy=False)
            if len(rows) < len(stated):
                values, varied = stated.repeat(count).reshape(-1, count), values
                values[rows] = varied
            changes.setdefault(number, {})[keys] = values.ravel()
        plant.change(changes, {keys: table[:, column] for keys, column in self._medium.items()})
        return plant
