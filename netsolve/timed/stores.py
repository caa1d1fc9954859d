"""The elements' stored state, advanced by explicit Euler steps."""

from collections.abc import Iterator
from functools import cached_property
from itertools import compress

import numpy as np

from netsolve.model.findings import Finding
from netsolve.model.paths import Target
from netsolve.physics.arrays import Array, Index, ratio
from netsolve.solver.equations import Equations
from netsolve.solver.members import Member
from netsolve.solver.outcome import SteadyOutcome
from netsolve.timed.live import LivePlant

_CLOSE = 1e-9  # of a value, or of 1 if that is more


class Stock:
    """One stored parameter of one group. Its amount is the state; the parameter follows it."""

    def __init__(self, group: int, field: str, column: Array, member: Member) -> None:
        self.group, self.field, self.column = group, field, column
        self.section, self.names = member.group.section, member.group.names
        self.store = member.element.stores()[field]
        self.hubs: Index | None = member.group.hubs[self.store.port] if self.store.port else None
        self.amount = np.array(self.store.amount(column), dtype=float)
        self.moves = ~np.isnan(self.amount)
        self.rate: Array = np.zeros(len(column))
        self.last_rate: Array = np.zeros(len(column))
        self.spilled = np.zeros(len(column))
        self.full_at = np.full(len(column), np.nan)
        self._readings: dict[float, tuple[bytes, Array]] = {}
        self._layers: dict[tuple[int, float], int] = {}
        self._marks: Array = np.empty((0, len(column)))
        self._waits: Array | None = None  # by layer and row, until the next refresh
        self._written, self.lowest, self.highest = (column.copy() for _ in range(3))

    def refresh(self, member: Member) -> None:
        """Take the limits as they now are, and any value that a control or a series has set."""
        self.store = member.element.stores()[self.field]
        self.least, self.most = (each + np.zeros(len(self.column)) for each in self.store[:2])
        self.empty, self.full = map(self.store.amount, (self.least, self.most))
        moved = self.column != self._written
        if moved.any():
            self.amount = np.where(moved, self.store.amount(self.column), self.amount)
        self._readings, self._waits = {}, None

    def readings(self, span: float) -> Array:
        """Values a time from now, a hair further on their way, so that a mark reached is passed."""
        state, known = self.column.tobytes(), self._readings.get(span)
        if known is None or known[0] != state:
            values = self.after(span) if span else self.column
            values = values + np.sign(self.last_rate) * _CLOSE * np.maximum(np.abs(values), 1)
            known = self._readings[span] = state, values
        return known[1]

    def layer_of(self, row: int, mark: float) -> int:
        """Marks are kept in layers of one per row, since `amount` takes a whole column."""
        if (row, mark) not in self._layers:
            self._layers[row, mark] = layer = sum(other == row for other, _ in self._layers)
            if layer == len(self._marks):
                self._marks = np.vstack([self._marks, self.column])
            self._marks[layer, row], self._waits = mark, None
        return self._layers[row, mark]

    def waits(self, rows: Index | int, layers: Index | int) -> Array:
        """The time until each reaches its mark; infinite if it is not heading there."""
        if self._waits is None:
            gaps = np.array(list(map(self.store.amount, self._marks))) - self.amount
            nearing = (self._marks - self.readings(0.0)) * self.rate > 0
            self._waits = np.where(nearing, np.abs(ratio(gaps, self.rate)), np.inf)
        return self._waits[layers, rows]

    def rate_in(self, outcome: SteadyOutcome) -> Array:
        member, port = outcome.equations.members[self.group], self.store.port
        with member.group.blame():
            state = outcome.state(member)
            rate = state.taken[port] if port else member.element.rates(state)[self.field]
        noise = 1e-10 * outcome.balance.flow_scale if port else 0.0
        return np.where(self.moves & (np.abs(rate) > noise), rate, 0.0)

    def after(self, span: float, early: float = 0.0) -> Array:
        """The parameter a time from now. It is at a limit that it would reach within `early`."""
        later = self.store.value(self.amount + self.rate * (span + early))
        value = self.store.value(self.amount + self.rate * span).clip(self.least, self.most)
        for limit, heading in ((self.least, self.rate < 0), (self.most, self.rate > 0)):
            close = (limit - later) * np.sign(self.rate) <= _CLOSE * np.maximum(np.abs(value), 1)
            value = np.where(close & heading, limit, value)
        return np.where(self.moves & (self.rate != 0), value, self.column)

    def wait(self) -> float:
        """The time until one of them reaches a limit."""
        rising = (self.rate > 0) & (self.column < self.most)
        falling = (self.rate < 0) & (self.column > self.least)
        gap = np.where(rising, self.full, np.where(falling, self.empty, np.inf)) - self.amount
        return float(np.fmin.reduce(np.abs(ratio(gap, self.rate, np.inf)), initial=np.inf))

    def advance(self, span: float, early: float) -> Array:
        """Returns the amount that spills."""
        was_full = (self.column >= self.most) & self.moves
        self.column[:] = self._written = self.after(span, early)
        gain, self.last_rate, self._readings = self.rate * span, self.rate, {}
        spill = np.where(was_full, np.maximum(gain, 0.0), 0.0)
        self.amount += gain - spill
        if self.hubs is None:  # nothing to conserve, so it simply stops at its limits
            self.amount = np.clip(self.amount, self.empty, self.full)
        self.spilled += spill
        self.lowest = np.fmin(self.lowest, self.column)
        self.highest = np.fmax(self.highest, self.column)
        return spill


class Stores:
    def __init__(self, live: LivePlant, equations: Equations) -> None:
        self._live, self.stocks = live, {}
        for number, member in enumerate(equations.members):
            with member.group.blame():
                for field in member.element.stores():
                    stock = Stock(number, field, live.column(number, field), member)
                    stock.refresh(member)
                    self.stocks[number, field] = stock
        self._early = 0.0 if live.network.time.rule_step is None else 1.0  # as in EPANET
        self._hub_count = equations.layout.hub_count

    @cached_property
    def vessels(self) -> set[str]:
        """The ids of those that fill and empty."""
        filling = (each for each in self if each.hubs is not None)
        return {name for each in filling for name in compress(each.names, each.moves)}

    def __iter__(self) -> Iterator[Stock]:
        return iter(self.stocks.values())

    def take_rates(self, outcome: SteadyOutcome, time: float) -> None:
        for stock in self:
            member = outcome.equations.members[stock.group]
            with member.group.blame():
                stock.refresh(member)
            stock.rate = stock.rate_in(outcome)
            stock.full_at[np.isnan(stock.full_at) & (stock.column >= stock.most)] = time

    def find(self, target: Target) -> tuple[Stock, int] | None:
        place = self._live.places.get(target[:2])
        stock = place and self.stocks.get((place.group, target.keys[0]))
        return (stock, place.row) if place and stock and stock.moves[place.row] else None

    def volumes(self) -> Array:
        """By hub; NaN where there is no vessel of a known size."""
        volumes = np.full(self._hub_count, np.nan)
        for stock in self:
            if stock.hubs is not None:
                volumes[stock.hubs] = stock.amount
        return volumes

    def limits_reached(self, span: float) -> Iterator[Finding]:
        """Notes on those that this step leaves empty or full, where EPANET may err."""
        for stock in self:
            later = stock.after(span, self._early)
            for limit, words in (
                (stock.least, "It is empty. EPANET may go on drawing on it, from nothing."),
                (stock.most, "It is full. EPANET 2.3.5 may go on filling it, and lose that water."),
            ):
                for row in np.flatnonzero(later == limit).tolist():
                    name, remedy = stock.names[row], "Expect other flows there from then on."
                    yield Finding("differs_from_epanet", "info", name, words, remedy, stock.section)

    def advance(self, span: float) -> Array:
        """Returns the volume that spills, by hub."""
        spills = np.zeros(self._hub_count)
        for stock in self:
            spill = stock.advance(span, self._early)
            if stock.hubs is not None:
                spills[stock.hubs] = spill
        return spills
