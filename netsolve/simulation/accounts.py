"""Totals over a run: material, energy and cost."""

import math
from typing import Any

import numpy as np

from netsolve.model.findings import Finding
from netsolve.model.network import Network
from netsolve.model.solution import drawn_power
from netsolve.model.timing import Price
from netsolve.physics.arrays import Array, Mask, ratio
from netsolve.simulation.contents import Carried
from netsolve.simulation.signals import Signal, clock
from netsolve.simulation.stores import Stock, Stores
from netsolve.solver import ElementGroup, Movement, SolvedState

KILOWATT_HOUR = 3.6e6


class Ledger:
    """Volumes [m3], of shape (1 + solids, runs): of the whole mixture, and then of each solid."""

    def __init__(self, solid_count: int, count: int) -> None:
        totals = np.zeros((4, 1 + solid_count, count))
        self.entering, self.leaving, self.spilled, self.unsized = totals
        self._count = count
        self._retained: dict[Stock, Array] = {}  # by each store of a path

    def _by_run(self, values: Array) -> Array:
        """Of shape (1 + solids, elements, runs)."""
        return values.reshape(len(values), -1, self._count)

    def add(
        self, movement: Movement, carried: Carried, span: Array, volumes: Array, stores: Stores
    ) -> None:
        """Book one step, after the stores have advanced. `volumes` are those from before it."""
        sent = carried.cells[:, movement.upstream]
        flows = movement.balance(carried.cells, sent, carried.arriving)
        self.entering += span * flows.entering
        self.leaving += span * flows.leaving
        for _, path, rows in movement.steady.equations.laws:
            if path.spills:
                self.spilled += span * self._by_run(flows.received[:, rows]).sum(axis=1)
        # A vessel of no stated size keeps whatever does not balance, and so does a path's store.
        unsized = movement.transport.stores.copy()
        unsized[: len(volumes)] &= np.isnan(volumes)
        if unsized.any():
            self.unsized += span * flows.gain(unsized)
        for stock in stores:
            if stock.nodes is not None:
                self._spill(self._by_run(flows.cells[:, stock.nodes]), stock)
            elif stock.rows is not None:
                self._retain(stock, span * self._by_run(flows.received[:, stock.rows]))

    def _spill(self, mix: Array, stock: Stock) -> None:
        volumes = (mix * stock.last_spill).sum(axis=1)
        self.leaving += volumes
        self.spilled += volumes

    def _retain(self, stock: Stock, arriving: Array) -> None:
        """What a path's store spills, or is emptied of, is the mix of all that it took in."""
        held = self._retained.get(stock, 0.0) + arriving
        mix = ratio(held, held[0], np.eye(len(held), 1)[:, :, None])
        self._spill(mix, stock)
        self.leaving += (mix * np.maximum(stock.removed, 0.0)).sum(axis=1)
        self.entering += (mix * np.maximum(-stock.removed, 0.0)).sum(axis=1)
        self.unsized -= (mix * (gone := stock.last_spill + stock.removed)).sum(axis=1)
        self._retained[stock] = mix * np.maximum(held[0] - gone, 0.0)

    def balance(self, network: Network, gained: Array) -> dict[str, Any]:
        """As a run reports it, with an array over the runs for each figure."""
        entries = {
            "entering": self.entering,
            "leaving": self.leaving,
            "stored": gained + self.unsized,
            "spilled": self.spilled,
        }
        return {
            "water": {key: each[0] - each[1:].sum(axis=0) for key, each in entries.items()},
            "solids": {
                name: {key: each[row] * solid.density for key, each in entries.items()}
                for row, (name, solid) in enumerate(network.solids.items(), 1)
            },
        }


def _signals(network: Network, price: Price) -> tuple[Signal, Signal]:
    bands = Signal(clock(price.clock, price.repeat, network.time.start), price.price_per_kwh)
    return bands, Signal.of_pattern(network.patterns.get(price.pattern or ""))


def price_at(network: Network, time: float) -> float:
    """Per kWh, for machines that have no price of their own."""
    return float(math.prod(each.at(time) for each in _signals(network, network.tariff)))


class Meters:
    """Of each machine, which is any element that reports `shaft_power`, in each run."""

    def __init__(self, network: Network, groups: list[ElementGroup], count: int) -> None:
        self._groups = [n for n, group in enumerate(groups) if "shaft_power" in group.cls.outputs]
        self.names = [name for number in self._groups for name in groups[number].names[::count]]
        self._tariff, self._network = network.tariff, network
        own = {name: _signals(network, price) for name, price in self._tariff.machines.items()}
        self._prices = [_signals(network, self._tariff), *own.values()]
        numbers = {name: number for number, name in enumerate(own, 1)}
        self._price_of = np.array([numbers.get(name, 0) for name in self.names], dtype=np.intp)
        self._totals = {key: np.zeros((len(self.names), count)) for key in _READINGS}
        self._running: Mask | None = None
        self.peak_power, self.peak_time, self._peak_gross = np.zeros((3, count))

    @property
    def signals(self) -> list[Signal]:
        """The prices that change."""
        return [each for pair in self._prices for each in pair if len(each.values) > 1]

    @property
    def unmetered(self) -> Mask:
        """The runs in which some machine has turned at a power that is not known."""
        return self._totals["unmetered_time"].sum(axis=0) > 0

    def add(self, outcome: SolvedState, time: Array, span: Array) -> None:
        """A run that has ended has a `span` of 0."""
        if not self.names:
            return
        blocks = [outcome.block(outcome.groups[number]).columns for number in self._groups]
        columns = np.hstack(
            [
                (x["shaft_power"], drawn_power(x), x.get("flow", 0 * x["shaft_power"]))
                for x in blocks
            ]
        ).reshape(3, -1, len(time))
        running, unknown = (columns[0] != 0) & (span > 0), np.isnan(columns[0])
        power, drawn, flow = np.where(np.isfinite(columns) & (span > 0), columns, 0.0)
        price = np.array([a.at(time) * b.at(time) for a, b in self._prices])[self._price_of]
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
        self._running, total = running, drawn.sum(axis=0)
        self._peak_gross = np.maximum(self._peak_gross, np.abs(power).sum(axis=0))
        self.peak_time = np.where(total > self.peak_power, time, self.peak_time)
        self.peak_power = np.maximum(self.peak_power, total)

    def summary(self) -> dict[str, Any]:
        """As a run reports it, with an array over the runs for each figure."""
        charge = self._tariff.demand_charge_per_kw * self.peak_power / 1000
        totals = self._totals | {"starts": self._totals["starts"].astype(int)}
        rows = {name: row for row, name in enumerate(self.names)}
        machines = {
            name: {key: each[rows[name]] for key, each in totals.items()}
            for name in (*self._network.nodes, *self._network.pipes)
            if name in rows
        }
        return {
            "energy": totals["energy"].sum(axis=0),
            "electrical_energy": totals["electrical_energy"].sum(axis=0),
            "energy_cost": totals["cost"].sum(axis=0),
            "demand_charge": charge,
            "cost": totals["cost"].sum(axis=0) + charge,
            "currency": self._tariff.currency,
            "peak_power": self.peak_power,
            "peak_gross_power": self._peak_gross,
            "peak_time": self.peak_time,
            "machines": machines,
        }

    def findings(self, run: int) -> list[Finding]:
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
            for name, time in zip(self.names, self._totals["unmetered_time"][:, run], strict=True)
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
