"""The elements' stored state, advanced by explicit Euler steps."""

from collections.abc import Iterator
from functools import cached_property
from itertools import compress
from typing import Any

import numpy as np

from netsolve.model.findings import Finding
from netsolve.model.paths import Target
from netsolve.physics.arrays import Array, Index, Mask, Values, ratio
from netsolve.simulation.log import Note
from netsolve.simulation.parameters import LivePlant
from netsolve.solver import ElementGroup, SolvedState

_CLOSE = 1e-9  # of a value, or of 1 if that is more
_OF_SUMPS = "lowest_level", "highest_level", "last_level", "flood_time", "spilled"
_OF_STORES = "lowest", "highest", "last", "full_time", "spilled", "measure"


class Stock:
    """One stored parameter of one group. Its amount is the state; the parameter follows it.

    Arrays are of shape (elements, runs). A time has an entry for each run.
    """

    def __init__(self, number: int, field: str, column: Array, group: ElementGroup) -> None:
        self.group_number, self.field, self.column = number, field, column
        self.section, self.names = group.section, group.names[:: column.shape[1]]
        self.store = group.element.stores()[field]
        self.nodes: Index | None = group.nodes[self.store.port] if self.store.port else None
        self.rows = group.branches[self.store.path] if self.store.path else None
        self.amount = np.array(self.amount_at(column), dtype=float)
        if self.store.value is np.asarray and (np.abs(self.amount - column) > 0).any():
            raise ValueError(f'its store "{field}" has an amount, but no value to invert that')
        gas = group.surfaces[self.store.port].pressure if self.store.port else 0.0
        self.sealed = bool(np.ndim(gas) or gas)  # whether it lies under a gas
        self.moves = ~np.isnan(self.amount)
        self.pressure: Array = np.zeros(column.shape)  # Pa at its port, if it is sealed
        self.rate, self.last_rate = np.zeros((2, *column.shape))
        self.spilled, self.last_spill = np.zeros((2, *column.shape))  # in all; in the last step
        self.removed: Array = np.zeros(column.shape)  # by a control or a series, before this step
        self.full_at = np.full(column.shape, np.nan)
        self._readings: dict[bytes, tuple[bytes, Array]] = {}
        self._layers: dict[tuple[int, float], int] = {}
        self._thresholds: Array = np.empty((0, *column.shape))
        self._waits: Array | None = None  # by layer too, until the next refresh
        self._written, self.lowest, self.highest = (column.copy() for _ in range(3))

    def _shaped(self, values: Values) -> Array:
        """From a plugin's flat array, or its one number."""
        return (values + np.zeros(self.column.size)).reshape(self.column.shape)

    def amount_at(self, values: Array) -> Array:
        return self._shaped(self.store.amount(values.ravel()))

    def value_at(self, amounts: Array) -> Array:
        return self._shaped(self.store.value(amounts.ravel()))

    def refresh(self, group: ElementGroup) -> None:
        """Take the limits as they now are, and any value that a control or a series has set."""
        self.store = group.stores[self.field]
        self.least, self.most = map(self._shaped, self.store[:2])
        self.empty, self.full = map(self.amount_at, (self.least, self.most))
        moved = self.column != self._written
        amount = self.amount
        if moved.any():
            self.amount = np.where(moved, self.amount_at(self.column), amount)
        self.removed = amount - self.amount
        self._readings, self._waits = {}, None

    def readings(self, span: Values) -> Array:
        """Values a time from now, a hair further on, so that a threshold reached is passed."""
        state, known = self.column.tobytes(), self._readings.get(key := np.asarray(span).tobytes())
        if known is None or known[0] != state:
            values = self.after(span) if np.count_nonzero(span) else self.column
            values = values + np.sign(self.last_rate) * _CLOSE * np.maximum(np.abs(values), 1)
            known = self._readings[key] = state, values
        return known[1]

    def layer_of(self, row: int, threshold: float) -> int:
        """Thresholds are kept in layers of one per row, since `amount` takes a whole column."""
        if (row, threshold) not in self._layers:
            self._layers[row, threshold] = layer = sum(other == row for other, _ in self._layers)
            if layer == len(self._thresholds):
                self._thresholds = np.vstack([self._thresholds, self.column[None]])
            self._thresholds[layer, row], self._waits = threshold, None
        return self._layers[row, threshold]

    def waits(self, rows: Index | int, layers: Index | int) -> Array:
        """The time until each reaches its threshold; infinite if it is not heading there."""
        if self._waits is None:
            gaps = np.array(list(map(self.amount_at, self._thresholds))) - self.amount
            nearing = (self._thresholds - self.readings(0.0)) * self.rate > 0
            self._waits = np.where(nearing, np.abs(gaps / self.rate), np.inf)
        return self._waits[layers, rows]

    def rate_in(self, outcome: SolvedState) -> Array:
        """How fast each amount grows in a solved state, per second."""
        group, port, path = outcome.groups[self.group_number], self.store.port, self.store.path
        with group.blame():
            if port:
                rate = outcome.taken(group)[port]
            elif path:
                rate = outcome.flow[group.branches[path]]
            else:
                rate = group.element.rates(outcome.state(group))[self.field]
            rate = self._shaped(rate)
        noise = 1e-10 * outcome.residuals.flow_scale if port else 0.0
        return np.where(self.moves & (np.abs(rate) > noise), rate, 0.0)

    def pressure_in(self, outcome: SolvedState) -> Array:
        return self._shaped(outcome.equations.fixed_pressure[self.nodes])

    def after(self, span: Values, early: float = 0.0) -> Array:
        """The parameter a time from now. It is at a limit that it would reach within `early`."""
        later = self.value_at(self.amount + self.rate * (span + early))
        value = self.value_at(self.amount + self.rate * span).clip(self.least, self.most)
        for limit, heading in ((self.least, self.rate < 0), (self.most, self.rate > 0)):
            close = (limit - later) * np.sign(self.rate) <= _CLOSE * np.maximum(np.abs(value), 1)
            value = np.where(close & heading, limit, value)
        return np.where(self.moves & (self.rate != 0), value, self.column)

    def wait(self) -> Array:
        """The time until one of them reaches a limit."""
        rising = (self.rate > 0) & (self.column < self.most)
        falling = (self.rate < 0) & (self.column > self.least)
        gap = np.where(rising, self.full, np.where(falling, self.empty, np.inf)) - self.amount
        return np.fmin.reduce(np.abs(ratio(gap, self.rate, np.inf)), initial=np.inf)

    def advance(self, span: Array, early: float) -> None:
        was_full = (self.column >= self.most) & self.moves
        above = (self.column > self.most) & self.store.spills  # as when its limit is lowered
        self.column[:] = self._written = self.after(span, early)
        gain, self.last_rate, self._readings = self.rate * span, self.rate, {}
        spill = np.where(was_full, np.maximum(gain, 0.0), 0.0)
        if above.any():
            spill = np.where(above, np.maximum(self.amount + gain - self.full, 0.0), spill)
            self.column[:] = self._written = np.where(above, self.most, self.column)
        self.amount += gain - spill
        if self.nodes is None and self.rows is None:  # no volume, so it stops at its limits
            self.amount = np.clip(self.amount, self.empty, self.full)
        self.spilled, self.last_spill = self.spilled + spill, spill
        self.lowest = np.fmin(self.lowest, self.column)
        self.highest = np.fmax(self.highest, self.column)


class Stores:
    def __init__(self, live: LivePlant, groups: list[ElementGroup]) -> None:
        self._live, self.stocks = live, {}
        for number, group in enumerate(groups):
            with group.blame():
                for field in group.element.stores():
                    stock = Stock(number, field, live.column(number, field), group)
                    stock.refresh(group)
                    self.stocks[number, field] = stock
        self._early = 0.0 if live.network.time.rule_step is None else 1.0  # as in EPANET
        self._node_count = live.plant.layout.node_count

    @cached_property
    def vessels(self) -> set[str]:
        """The ids of those that fill and empty."""
        holding = (each for each in self if each.nodes is not None)
        return {name for each in holding for name in compress(each.names, each.moves[:, 0])}

    def __iter__(self) -> Iterator[Stock]:
        return iter(self.stocks.values())

    def take_rates(self, outcome: SolvedState, time: Array, solved: Mask, going: Mask) -> None:
        """From the runs that are `solved`. Stores stand still in any that is not `going` on."""
        for stock in self:
            group = outcome.groups[stock.group_number]
            with group.blame():
                stock.refresh(group)
            if stock.sealed:
                stock.pressure = stock.pressure_in(outcome)
            stock.rate = np.where(going, stock.rate_in(outcome), 0.0)
            filled = np.isnan(stock.full_at) & (stock.column >= stock.most) & solved
            np.copyto(stock.full_at, time, where=filled)

    def find(self, target: Target) -> tuple[Stock, int] | None:
        place = self._live.places.get(target[:2])
        stock = place and self.stocks.get((place.group, target.keys[0]))
        return (stock, place.row) if place and stock and stock.moves[place.row, 0] else None

    def volumes(self) -> Array:
        """By node; NaN where there is no vessel of a known size."""
        volumes = np.full(self._node_count, np.nan)
        for stock in self:
            if stock.nodes is not None:
                volumes[stock.nodes] = stock.amount.ravel()
        return volumes

    def limits_reached(self, span: Array) -> Iterator[Note]:
        """Notes on those that this step leaves empty or full, where EPANET may err."""
        for stock in self:
            later = stock.after(span, self._early)
            for limit, words in (
                (stock.least, "It is empty. EPANET may go on drawing on it, from nothing."),
                (stock.most, "It is full. EPANET 2.3.5 may go on filling it, and lose that water."),
            ):
                reached = (later == limit) & (span > 0)
                for row in np.flatnonzero(reached.any(axis=1)).tolist():
                    name, remedy = stock.names[row], "Expect other flows there from then on."
                    note = Finding(
                        "differs_from_epanet", "info", name, words, remedy, stock.section
                    )
                    yield note, reached[row]

    def advance(self, span: Array) -> None:
        for stock in self:
            stock.advance(span, self._early)

    def summary(self) -> dict[str, Any]:
        """`sumps`, by id, are the vessels with a level. All other `stores` go by parameter path."""
        network, sumps, others = self._live.network, {}, {}
        for stock in sorted(self, key=lambda each: each.field != "level"):
            first = Target(stock.section, stock.names[0], (stock.field,))
            measure = stock.store.measure or first.measure(network) or "number"
            spilled = stock.spilled * (stock.nodes is not None or stock.rows is not None)
            columns = stock.lowest, stock.highest, stock.column, stock.full_at, spilled
            for name, *own in compress(zip(stock.names, *columns, strict=True), stock.moves[:, 0]):
                is_level = stock.nodes is not None and measure in ("length", "head")
                if is_level and name not in sumps:
                    sumps[name] = dict(zip(_OF_SUMPS, own, strict=True))
                else:
                    path = str(first._replace(name=name))
                    if is_level:  # a further bay of the same element
                        sumps[name]["spilled"] = sumps[name]["spilled"] + own[-1]
                    others[path] = dict(zip(_OF_STORES, (*own, measure), strict=True))
        ordered = {name: sumps[name] for name in network.nodes if name in sumps}
        return {"sumps": ordered, "stores": others}
