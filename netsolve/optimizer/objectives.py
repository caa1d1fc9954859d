"""What a study seeks the least or the most of."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from netsolve.errors import InputError, Problem, suggest
from netsolve.model.network import Network
from netsolve.model.timing import Price
from netsolve.optimizer.limits import Gauge
from netsolve.optimizer.measurements import Seen
from netsolve.optimizer.study import Economics
from netsolve.physics.arrays import Array, ratio
from netsolve.simulation.accounts import KILOWATT_HOUR

POWER, DRAWN = "energy.power", "energy.electrical_power"
WATER = "balance.water.leaving"
COST, DEMAND_CHARGE = "summary.cost", "summary.demand_charge"
GROSS, PEAK = "energy.gross_power", "summary.peak_gross_power"  # a turbine costs as a pump does
NAMED = (
    "capital_cost",
    "power",
    "energy_cost",
    "energy_per_dry_mass",
    "water_used",
    "throughput",
    "life_cycle_cost",
)
_ALIASES = {"kwh_per_tonne": "energy_per_dry_mass", "kwh_per_dry_tonne": "energy_per_dry_mass"}


class Objective(NamedTuple):
    name: str
    sign: float  # 1 to minimise, -1 to maximise
    measure: str
    gauge: Gauge | None = None


class Accounts:
    """Running figures are means over the load cases, by their shares of the time."""

    def __init__(
        self,
        network: Network,
        economics: Economics,
        shares: Sequence[float],
        duration: float | None,
    ) -> None:
        self._network = network
        self._economics = economics
        self._shares = shares
        self._duration = duration
        self._solids = [f"balance.solids.{name}.leaving" for name in network.solids]
        self.measures = dict.fromkeys(NAMED, "number") | {
            "power": "power",
            "energy_per_dry_mass": "energy_per_mass",
            "water_used": "flow",
            "throughput": "mass_flow" if network.solids else "flow",
        }

    def objective(self, text: str, sign: float) -> Objective:
        name = _ALIASES.get(text.lower(), text.lower())
        if name not in NAMED:
            if "." not in text:
                raise InputError(Problem(f'there is no objective "{text}".', suggest(text, NAMED)))
            gauge = Gauge(self._network, text, self._duration is not None)
            if len(gauge.labels) > 1:
                raise InputError(
                    Problem(f'"{text}" is not one number.', "Put it in sum, min or max.")
                )
            return Objective(text, sign, gauge.measure, gauge)
        if fault := self.lack(name):
            raise InputError(Problem(*fault))
        return Objective(name, sign, self.measures[name])

    def lack(self, name: str) -> tuple[str, str] | None:
        """Why a named figure cannot be given."""
        if name == "energy_per_dry_mass" and not self._solids:
            return "the network carries no solids.", "Minimize power instead."
        if name == "life_cycle_cost" and self._economics.years is None:
            return "a life-cycle cost needs the plant's life.", "Give economics: {years: 20}."
        if (
            name in ("energy_cost", "life_cycle_cost")
            and self._price is None
            and self._has_machines
        ):
            return (
                "energy has no price.",
                "Give the network a tariff, or economics a price_per_kwh.",
            )
        if name in ("power", "energy_cost", "energy_per_dry_mass") and not self._has_machines:
            return "nothing in the network draws power.", "Choose another objective."
        return None

    @cached_property
    def _has_machines(self) -> bool:
        types = {
            each.type for each in (*self._network.nodes.values(), *self._network.pipes.values())
        }
        return any("shaft_power" in self._network.registry.elements[each].outputs for each in types)

    @cached_property
    def _price(self) -> float | None:
        """The mean, per kWh."""
        tariff = self._network.tariff
        if self._economics.price_per_kwh is not None:
            return self._economics.price_per_kwh
        priced = any(tariff.price_per_kwh) or (
            self._duration and (tariff.machines or tariff.demand_charge_per_kw)
        )
        return self._mean_price(tariff) if priced else None

    def _mean_price(self, price: Price) -> float:
        spans = np.diff([*price.clock, price.clock[0] + price.repeat])
        factors = self._network.patterns[price.pattern].factors if price.pattern else [1.0]
        return float(np.average(price.price_per_kwh, weights=spans) * np.mean(factors))

    def paths(self, name: str) -> list[str]:
        """The results that a named figure is made from."""
        timed, economics = self._duration is not None, self._economics
        capital = [PEAK if timed else GROSS] if economics.cost_per_kw else []
        energy = [COST if timed and economics.price_per_kwh is None else DRAWN]
        return {
            "capital_cost": capital,
            "power": [POWER],
            "energy_cost": energy,
            "energy_per_dry_mass": [POWER, *self._solids],
            "water_used": [WATER],
            "throughput": self._solids or [WATER],
            "life_cycle_cost": [
                *capital,
                *energy,
                *[DEMAND_CHARGE] * (COST in energy),
                *([WATER] if economics.price_per_m3 else []),
            ],
        }[name]

    def value(self, objective: Objective, cases: Sequence[Seen], capital: Array) -> Array:
        if gauge := objective.gauge:
            values = [gauge.read(each).mean(axis=1)[:, 0] for each in cases]
            if gauge.path.endswith(".flood_time"):  # a sump that never floods lasts the whole run
                values = [np.where(np.isnan(each), self._duration or 0.0, each) for each in values]
            return self._mean(values)
        return self.figure(objective.name, cases, capital)

    def _mean(self, by_case: Sequence[Array]) -> Array:
        return np.sum(
            [share * each for share, each in zip(self._shares, by_case, strict=True) if share],
            axis=0,
        )

    def figure(self, name: str, cases: Sequence[Seen], capital: Array) -> Array:
        """An energy cost is that of the run, or else of a year."""
        economics, paths = self._economics, self.paths(name)

        def total(*named: str) -> Array:
            return self._mean(
                [np.sum([each.values[path][:, 0, 0] for path in named], axis=0) for each in cases]
            )

        if name == "capital_cost":
            peak = (
                np.max([each.values[paths[0]][:, 0, 0] for each in cases], axis=0) if paths else 0.0
            )
            return capital + economics.cost_per_kw * peak / 1000
        if name == "energy_cost":
            span = self._duration or economics.running_time
            return (
                total(COST)
                if COST in paths
                else total(DRAWN) * span * (self._price or 0.0) / KILOWATT_HOUR
            )
        if name == "energy_per_dry_mass":
            return ratio(total(POWER), total(*self._solids), np.nan)
        if name != "life_cycle_cost":
            return total(*paths)
        built, running = self.figure("capital_cost", cases, capital), economics.running_time
        charge = total(DEMAND_CHARGE) if DEMAND_CHARGE in paths else 0.0  # not paid for each run
        energy = self.figure("energy_cost", cases, capital) - charge
        yearly = energy * running / (self._duration or running) + economics.demand_charges * charge
        yearly += economics.price_per_m3 * total(WATER) * running if economics.price_per_m3 else 0.0
        return built + self._annuity * (yearly + economics.maintenance * built)

    @property
    def _annuity(self) -> float:
        """What one a year is worth now, paid at the end of each year."""
        rate, years = self._economics.discount_rate, self._economics.years or 0.0
        return (1 - (1 + rate) ** -years) / rate if rate else years
