"""Totals over a run: material, energy, cost and findings."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from netsolve.model.findings import Finding, worst_first
from netsolve.model.network import Network
from netsolve.model.solution import drawn_power
from netsolve.model.timing import Price
from netsolve.physics.arrays import Array, ratio
from netsolve.simulation.contents import Carried
from netsolve.simulation.signals import INSTANT, Signal
from netsolve.simulation.stores import Stock, Stores
from netsolve.solver import ElementGroup, Movement, SolvedState

KILOWATT_HOUR = 3.6e6


class Ledger:
    """Volumes [m3]: of the whole mixture first, and then of each solid."""

    def __init__(self, solid_count: int) -> None:
        self.entering, self.leaving, self.spilled, self.unsized = np.zeros((4, 1 + solid_count))
        self._retained: dict[Stock, Array] = {}  # by each store of a path: (1 + solids, elements)

    def add(
        self, movement: Movement, carried: Carried, span: float, volumes: Array, stores: Stores
    ) -> None:
        """Book one step, after the stores have advanced. `volumes` are those from before it."""
        sent = carried.cells[:, movement.upstream]
        flows = movement.balance(carried.cells, sent, carried.arriving)
        self.entering += span * flows.entering[:, 0]
        self.leaving += span * flows.leaving[:, 0]
        for _, path, rows in movement.steady.equations.laws:
            if path.spills:
                self.spilled += span * flows.received[:, rows].sum(axis=1)
        # A vessel of no stated size keeps whatever does not balance, and so does a path's store.
        unsized = movement.transport.stores.copy()
        unsized[: len(volumes)] &= np.isnan(volumes)
        if unsized.any():
            self.unsized += span * flows.gain(unsized)[:, 0]
        for stock in stores:
            if stock.nodes is not None:
                self._spill(flows.cells[:, stock.nodes] @ stock.last_spill)
            elif stock.rows is not None:
                self._retain(stock, span * flows.received[:, stock.rows])

    def _spill(self, volumes: Array) -> None:
        self.leaving += volumes
        self.spilled += volumes

    def _retain(self, stock: Stock, arriving: Array) -> None:
        """What a path's store spills, or is emptied of, is the mix of all that it took in."""
        held = self._retained.get(stock, 0.0) + arriving
        mix = ratio(held, held[0], np.eye(len(held), 1))
        self._spill(mix @ stock.last_spill)
        self.leaving += mix @ np.maximum(stock.removed, 0.0)
        self.entering += mix @ np.maximum(-stock.removed, 0.0)
        self.unsized -= mix @ (gone := stock.last_spill + stock.removed)
        self._retained[stock] = mix * np.maximum(held[0] - gone, 0.0)

    def balance(self, network: Network, gained: Array) -> dict[str, Any]:
        entries = {
            "entering": self.entering,
            "leaving": self.leaving,
            "stored": gained + self.unsized,
            "spilled": self.spilled,
        }
        return {
            "water": {key: each[0] - each[1:].sum() for key, each in entries.items()},
            "solids": {
                name: {key: each[row] * solid.density for key, each in entries.items()}
                for row, (name, solid) in enumerate(network.solids.items(), 1)
            },
        }


def _signals(network: Network, price: Price) -> tuple[Signal, Signal]:
    bands = Signal(price.clock, price.price_per_kwh, price.repeat, network.time.start)
    return bands, Signal.of_pattern(network.patterns.get(price.pattern or ""))


def price_at(network: Network, time: float) -> float:
    """Per kWh, for machines that have no price of their own."""
    return math.prod(each.at(time) for each in _signals(network, network.tariff))


class Meters:
    """Of each machine, which is any element that reports `shaft_power`."""

    def __init__(self, network: Network, groups: list[ElementGroup]) -> None:
        self._groups = [n for n, group in enumerate(groups) if "shaft_power" in group.cls.outputs]
        self.names = [name for number in self._groups for name in groups[number].names]
        self._tariff, self._network = network.tariff, network
        self._prices = {None: _signals(network, self._tariff)} | {
            name: _signals(network, price) for name, price in self._tariff.machines.items()
        }
        self._totals = {key: np.zeros(len(self.names)) for key in _READINGS}
        self._running: Any = None
        self.peak_power, self.peak_time, self._peak_gross = 0.0, 0.0, 0.0

    @property
    def signals(self) -> list[Signal]:
        """The prices that change."""
        return [each for pair in self._prices.values() for each in pair if len(each.times) > 1]

    def add(self, outcome: SolvedState, time: float, span: float) -> None:
        if not self.names:
            return
        blocks = [outcome.block(outcome.groups[number]).columns for number in self._groups]
        power = np.concatenate([each["shaft_power"] for each in blocks])
        flow = np.nan_to_num(
            np.concatenate(
                [each["flow"] if "flow" in each else 0 * each["shaft_power"] for each in blocks]
            )
        )
        running, unknown, power = power != 0, np.isnan(power), np.nan_to_num(power)
        drawn = np.nan_to_num(np.concatenate(list(map(drawn_power, blocks))))
        prices = {name: a.at(time) * b.at(time) for name, (a, b) in self._prices.items()}
        price = np.array([prices.get(name, prices[None]) for name in self.names])
        readings = (
            power * span,
            drawn * span * price / KILOWATT_HOUR,
            running * span,
            0 if self._running is None else running & ~self._running,
            flow * span,
            unknown * span,
            drawn * span,
        )
        for key, reading in zip(_READINGS, readings, strict=True):
            self._totals[key] += reading
        self._running, self._peak_gross = running, max(self._peak_gross, np.abs(power).sum())
        if drawn.sum() > self.peak_power:
            self.peak_power, self.peak_time = float(drawn.sum()), time

    def summary(self) -> dict[str, Any]:
        charge = self._tariff.demand_charge_per_kw * self.peak_power / 1000
        rows = {name: row for row, name in enumerate(self.names)}
        machines = {
            name: {
                key: (int if key == "starts" else float)(each[rows[name]])
                for key, each in self._totals.items()
            }
            for name in (*self._network.nodes, *self._network.pipes)
            if name in rows
        }
        return {
            "energy": self._totals["energy"].sum(),
            "electrical_energy": self._totals["electrical_energy"].sum(),
            "energy_cost": self._totals["cost"].sum(),
            "demand_charge": charge,
            "cost": self._totals["cost"].sum() + charge,
            "currency": self._tariff.currency,
            "peak_power": self.peak_power,
            "peak_gross_power": self._peak_gross,
            "peak_time": self.peak_time,
            "machines": machines,
        }

    def findings(self) -> list[Finding]:
        return [
            Finding(
                "energy_incomplete",
                "warning",
                name,
                f"It turns for {time / 3600:.3g} h without delivering. The power that it then "
                "takes is not known, and is left out of energy and cost.",
                "Add a control that stops it.",
                "nodes",
            )
            for name, time in zip(self.names, self._totals["unmetered_time"], strict=True)
            if time
        ]


_READINGS = (
    "energy",
    "cost",
    "run_time",
    "starts",
    "volume",
    "unmetered_time",
    "electrical_energy",
)


@dataclass(frozen=True)
class TimedFinding(Finding):
    """The worst of a finding's occurrences, and the spans of time [s] over which it held."""

    intervals: list[list[float]] = field(default_factory=list)

    @property
    def duration(self) -> float:
        return sum(end - start for start, end in self.intervals)

    def to_dict(self) -> dict[str, Any]:
        return super().to_dict() | {"duration": self.duration}

    def __str__(self) -> str:
        if not self.intervals:
            return super().__str__()
        spans = [
            f"{start / 3600:.4g} to {end / 3600:.4g} h" if end > start else f"at {end / 3600:.4g} h"
            for start, end in self.intervals
        ]
        if len(spans) > 2:
            spans = [
                f"{len(spans)} times from {self.intervals[0][0] / 3600:.4g} h",
                f"{self.duration / 3600:.4g} h in all",
            ]
        return f"{super().__str__()} [{', '.join(spans)}]"


def _gravity(finding: Finding) -> tuple[float, float]:
    """By its margin, or else by the size of its first figure."""
    size = next((each for each in finding.values.values() if isinstance(each, float)), 0.0)
    return -(finding.margin or 0), abs(size)


class Log:
    """Merges the findings of each step into intervals."""

    def __init__(self) -> None:
        self._entries: dict[tuple[Any, ...], tuple[Finding, list[list[float]]]] = {}

    def add(self, findings: Iterable[Finding], start: float, end: float) -> None:
        for each in findings:
            key = each.code, each.severity, each.section, each.element, each.remedy
            worst, intervals = self._entries.get(key) or (each, [])
            if intervals and intervals[-1][1] >= start - INSTANT:
                intervals[-1][1] = max(end, intervals[-1][1])
            else:
                intervals.append([start, end])
            self._entries[key] = (
                each if _gravity(each) > _gravity(worst) else worst,
                intervals,
            )

    def findings(self, timeless: Iterable[Finding]) -> list[Any]:
        entries = [*((each, []) for each in timeless), *self._entries.values()]
        return worst_first(TimedFinding(**vars(each), intervals=spans) for each, spans in entries)
