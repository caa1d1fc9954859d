"""The energy prices of an EPANET file."""

from typing import Any

from netsolve.io.epanet.links import Links
from netsolve.io.epanet.sections import InputFile, Line
from netsolve.io.epanet.tables import Tables


def read_tariff(file: InputFile, tables: Tables, links: Links) -> dict[str, Any]:
    shared: dict[str, Any] = {}
    machines: dict[str, dict[str, Any]] = {}
    charges: dict[str, Any] = {}

    def read(line: Line) -> None:
        index = 2 if line.keyword(0, ["PUMP"]) else 1
        what = line.keyword(index, ("PRIC", "PATT", "CHAR"))
        link = links.by_id.get(line.word(1)) if index == 2 else None
        if what is None or (index == 2 and not (link and link.kind == "PUMP")):
            return
        value = (
            tables.pattern(line, index + 1) if what == "PATT" else line.value(index + 1, "price")
        )
        if value and what == "CHAR":
            charges["demand_charge_per_kw"] = value
        elif value:
            price = machines.setdefault(link.path.partition(".")[2], {}) if link else shared
            price["pattern" if what == "PATT" else "price_per_kwh"] = value

    file.each("ENERGY", read)
    own = {"machines": {name: shared | price for name, price in machines.items()}}
    return shared | charges | (own if machines else {})
