"""The efficiencies and energy prices of an EPANET file."""

from typing import Any

from netsolve.io.epanet.curves import from_zero
from netsolve.io.epanet.links import Links, share
from netsolve.io.epanet.sections import InputFile, Line, LineFault
from netsolve.io.epanet.tables import InpTables


class Energy:
    """Writes efficiencies into the pumps' data, and keeps the prices."""

    def __init__(self, file: InputFile, tables: InpTables, links: Links) -> None:
        self._file, self._tables, self._links = file, tables, links
        self._prices: dict[str | None, dict[str, Any]] = {None: {}}
        self._charge = 0.0
        file.each("ENERGY", self._read)

    def _read(self, line: Line) -> None:
        """The last two fields say what is set, and to what."""
        scope = line.choice(0, "keyword", ("GLOBal", "PUMP", "DEMANd"))
        line.word(3 if scope == "PUMP" else 2, "value")
        if scope == "DEMAN":
            self._charge = line.size(2, "charge")
            return
        pump = self._links.named(line, 1) if scope == "PUMP" else None
        if scope == "PUMP" and pump is None:
            return
        if pump and pump.kind != "PUMP":
            raise LineFault(f'"{line.tokens[1]}" is not a pump.', "Name one.")
        what = line.choice(line.last - 1, "keyword", ("PRICE", "PATTern", "EFFIciency"))
        price = self._prices.setdefault(pump.path.partition(".")[2] if pump else None, {})
        if what == "PRICE":
            price["price_per_kwh"] = line.size(line.last, "price")
        elif what == "PATT":
            price["pattern"] = self._tables.pattern(line, line.last)
        elif pump:
            flow, percent = from_zero(self._file, line, self._tables.curve(line, line.last))
            pump.data["efficiency_curve"] = {"flow": flow, "efficiency": list(map(share, percent))}
        else:
            self._set_efficiency(line, line.size(line.last, "efficiency", zero=False))

    def _set_efficiency(self, line: Line, percent: float) -> None:
        if not 1 < percent <= 100:
            message = f"{percent:g} is read as {min(max(percent, 1), 100):g} %, as in EPANET."
            self._file.doubt(line, message, "Give it in per cent, as in 75.")
        for link in self._links.by_id.values():
            if link and link.kind == "PUMP":
                link.data["efficiency"] = max(share(percent), 0.01)

    def tariff(self) -> dict[str, Any]:
        """A pump with no price of its own, or a price of 0, takes the global one."""
        given = {
            name: {key: value for key, value in price.items() if value}
            for name, price in self._prices.items()
        }
        shared = given.pop(None)
        machines = {name: shared | price for name, price in given.items() if price}
        extra = {"demand_charge_per_kw": self._charge, "machines": machines}
        return shared | {key: value for key, value in extra.items() if value}
