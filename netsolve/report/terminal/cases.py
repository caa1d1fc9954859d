"""Named cases side by side, as text."""

from collections import Counter
from collections.abc import Iterator
from itertools import islice
from typing import Any, NamedTuple

from tabulate import tabulate

from netsolve.model.solution import loop_measures
from netsolve.report.terminal.solution import count, printable, render_findings, tally
from netsolve.report.terminal.tables import figures
from netsolve.studies.cases import Cases, Limit

LIMIT_HEADINGS = "limit", "element", "governing case", "margin", ""
_MOST_ROWS, _MOST_OF_A_LIMIT = 80, 3
_FAR = 0.9  # as a margin
_BESIDES_HEADLINES = ("max_pressure", "min_pressure", "npsh_available")


class Row(NamedTuple):
    """One result, with its value [SI] in each case."""

    element: str
    result: str
    measure: str
    values: list[Any]


def label(case: str | None) -> str:
    return "as stated" if case is None else case


def rows(cases: Cases, everything: bool = False) -> Iterator[Row]:
    """The plant's figures, then those of elements with a flow, then the rest."""
    solutions, network = list(cases.judged.values()), cases.stated.network
    for key in ("power", "electrical_power"):
        yield Row("plant", key, "power", [each.energy and each.energy[key] for each in solutions])
    for name in network.loops:
        for key, measure in loop_measures(network, name).items():
            yield Row(name, key, measure, [each.loops[name][key] for each in solutions])
    listed = {
        (block.section, name): block.outputs
        for each in solutions
        for block in each.outcome.blocks
        for name in block.names
    }
    members = [(each, name) for each in ("nodes", "pipes") for name in getattr(network, each)]
    for section, name in sorted(members, key=lambda each: "flow" not in listed[each]):
        results = [getattr(each, section)[name] for each in solutions]
        for key, output in listed[section, name].items():
            values = [each.get(key) for each in results]
            wanted = everything or output.headline or key in _BESIDES_HEADLINES
            given = [each for each in values if each is not None]
            if wanted and given and not isinstance(given[0], dict):
                yield Row(name, key, output.measure, values)


def shown_rows(cases: Cases, most: int) -> list[list[str]]:
    """Those that differ between the cases, in the file's units."""
    units = cases.stated.network.file_units

    def shown() -> Iterator[list[str]]:
        before: list[str] = []
        for element, key, measure, values in rows(cases):
            if measure == "text" or all(each is None for each in values):
                unit, cells = "", [str(each or "-") for each in values]
            else:
                unit, cells = units.shown_unit(measure), figures(values, measure, units)
            repeats = key == "electrical_power" and cells == before
            if len(set(before := cells)) > 1 and not repeats:
                yield [element, key.replace("_", " "), unit, *cells]

    return list(islice(shown(), most))


def limit_row(limit: Limit) -> list[str]:
    margin = "" if limit.margin is None else f"{100 * limit.margin:+.1f} %"
    return [limit.code, limit.element or "", label(limit.case), margin, "broken" * limit.broken]


def nearest_limits(cases: Cases) -> list[Limit]:
    """For each kind of limit that is anywhere near, the few elements with the least margin."""
    seen, found = Counter[str](), []
    for each in (x for x in cases.governing if x.broken or (x.margin or 0.0) < _FAR):
        seen[each.code] += 1
        found += [each] * (seen[each.code] <= _MOST_OF_A_LIMIT)
    return found


def verdict(cases: Cases) -> str:
    if failed := [label(name) for name, each in cases.judged.items() if not each.converged]:
        return f"NO SOLUTION in: {', '.join(failed)}."
    return f"Solved {count(len(cases.judged), 'case')}, {tally(cases.findings)}."


def render_cases(cases: Cases, studies: dict[str | None, list[str]]) -> str:
    """`studies` are further texts, by case."""
    names, listed = list(map(label, cases.judged)), shown_rows(cases, _MOST_ROWS + 1)
    parts = [cases.stated.network.name]
    if listed:
        sides = ["left"] * 3 + ["right"] * len(names)
        headers = ["id", "result", "", *names]
        body = tabulate(listed[:_MOST_ROWS], headers, colalign=sides, disable_numparse=True)
        more = "\nand more; -o FILE.xlsx lists all" * (len(listed) > _MOST_ROWS)
        parts.append(f"Results that differ\n{body}{more}")
    if limits := list(map(limit_row, nearest_limits(cases))):
        parts.append(f"Limits\n{tabulate(limits, LIMIT_HEADINGS, disable_numparse=True)}")
    for name, each in cases.judged.items():
        if each.findings:
            parts.append(render_findings(each.findings, f"Findings: {label(name)}"))
        parts += (f"[{label(name)}] {text}" for text in studies.get(name, ()))
    return printable("\n\n".join([*filter(None, parts), verdict(cases)]))
