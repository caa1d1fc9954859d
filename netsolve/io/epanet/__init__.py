"""Reads EPANET input files. Parameters are stated as they stand at time zero."""

from dataclasses import replace
from typing import Any

from netsolve.errors import Doubt, Location, Source
from netsolve.io.epanet.energy import Energy
from netsolve.io.epanet.links import Links
from netsolve.io.epanet.nodes import Nodes
from netsolve.io.epanet.operations import Operations
from netsolve.io.epanet.options import Options
from netsolve.io.epanet.rules import Rules
from netsolve.io.epanet.sections import InputFile
from netsolve.io.epanet.tables import InpTables
from netsolve.io.epanet.times import Times


def read_epanet(text: str, source: Source) -> tuple[dict[str, Any], Source]:
    """The data of a network file, and a source that knows its lines and what was skipped."""
    data, found = _read(text, source)
    if found.problems and "\xa0" in text:
        note = Doubt("No-break spaces are read as blanks, which EPANET refuses. Replace them.")
        again = _read(text.replace("\xa0", " "), replace(source, notes=(*source.notes, note)))
        return (data, found) if again[1].problems else again
    return data, found


def _read(text: str, source: Source) -> tuple[dict[str, Any], Source]:
    file = InputFile(text)
    options, times = Options(file), Times(file)
    tables = InpTables(file, times)
    nodes = Nodes(file, options, tables)
    links = Links(file, options, tables, nodes)
    operations = Operations(file, options, links)
    rules = Rules(file, options, links)
    tariff = Energy(file, tables, links).tariff()
    title = [line.text for line in file.sections["TITLE"]]
    data = {
        "name": title[0] if title else "",
        "description": "\n".join(title[1:]),
        **options.sections(),
        "time": times.section(),
        "nodes": nodes.data | links.machines,
        "pipes": links.pipes,
        "patterns": tables.patterns_in_use(),
        "series": tables.series,
        "controls": operations.controls,
        "rules": rules.data,
        "tariff": tariff,
    }
    lines = file.lines_of

    def line_of(location: Location) -> int | None:
        return lines.get(location[:3]) or lines.get(location[:2])

    notes = (*source.notes, *file.notes)
    return data, replace(source, line_of=line_of, notes=notes, problems=tuple(file.problems))
