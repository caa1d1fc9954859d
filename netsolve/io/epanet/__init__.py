"""Reads EPANET input files. Parameters are stated as they stand at time zero."""

from dataclasses import replace
from typing import Any

from netsolve.errors import Location, Source
from netsolve.io.epanet.links import Links
from netsolve.io.epanet.nodes import Nodes
from netsolve.io.epanet.operations import Operations
from netsolve.io.epanet.options import Options
from netsolve.io.epanet.prices import read_tariff
from netsolve.io.epanet.rules import Rules
from netsolve.io.epanet.sections import InputFile
from netsolve.io.epanet.tables import Tables


def read_epanet(text: str, source: Source) -> tuple[dict[str, Any], Source]:
    """The data of a network file, and a source that knows its lines and what was skipped."""
    file = InputFile(text)
    options = Options(file)
    tables = Tables(file, options)
    nodes = Nodes(file, options, tables)
    links = Links(file, options, tables, nodes)
    operations = Operations(file, options, links)
    rules = Rules(file, options, links, operations.changes)
    tariff = read_tariff(file, tables, links)
    title = [line.text for line in file.sections["TITLE"]]
    data = {
        "name": title[0] if title else "",
        "description": "\n".join(title[1:]),
        **options.sections(),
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
