"""A solution as plain text tables, in the units of the network's file."""

import re
import textwrap
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence

from netsolve.model.findings import Finding
from netsolve.model.outputs import CONTENTS
from netsolve.model.solution import Block, Results, Solution, loop_measures
from netsolve.plugin.reporting import Output
from netsolve.report.grouping import grouped
from netsolve.report.terminal.tables import balance_table, table
from netsolve.units import Units

LOOP_HEADINGS = "loop", "holds", "at", "by", "at"
_WIDTH = 100
_CONTROL_CHARACTER = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]")


def printable(text: str) -> str:
    """Text from a file, with nothing that could steer the terminal."""
    return _CONTROL_CHARACTER.sub(lambda match: repr(match[0])[1:-1], text)


def count(number: int, noun: str) -> str:
    return f"{number} {noun}{'' if number == 1 else 's'}"


def render(solution: Solution) -> str:
    network = solution.network
    parts = [network.name] if network.name else []
    if solution.converged:
        parts += [*_tables(solution), _totals(solution)]
    if solution.findings:
        parts.append(render_findings(solution.findings))
    return printable("\n\n".join([*parts, verdict(solution)]))


def verdict(solution: Solution) -> str:
    if not solution.converged:
        return "NO SOLUTION."
    return f"Solved in {count(solution.iterations, 'iteration')}, {tally(solution.findings)}."


def tally(findings: Iterable[Finding]) -> str:
    counts = Counter(finding.severity for finding in findings)
    listed = [count(counts[each], each) for each in ("error", "warning") if counts[each]]
    return f"with {' and '.join(listed)}" if listed else "with no warnings"


def wrapped(text: str, indent: str = "  ") -> str:
    return textwrap.fill(
        text, _WIDTH, initial_indent=indent, subsequent_indent=3 * indent, break_on_hyphens=False
    )


def render_findings(findings: Iterable[Finding], title: str = "Findings") -> str:
    lines, (groups, left_out) = [title], grouped(findings)
    for each in groups:
        lines.append(wrapped(str(each.worst)))
        if each.others:
            lines.append(textwrap.indent(textwrap.fill(each.likewise, _WIDTH - 6), 6 * " "))
    if left_out:
        lines.append(f"  and {left_out} more like these; --json lists all")
    return "\n".join(lines)


def loop_rows(solution: Solution) -> list[list[str]]:
    """For each of `LOOP_HEADINGS`, a cell as text."""
    network, rows = solution.network, []
    for name, own in solution.loops.items():
        loop = network.loops[name]
        rows.append([name])
        measures = loop_measures(network, name).items()
        for path, (key, measure) in zip((loop.measure, loop.adjust), measures, strict=True):
            rows[-1] += path, "" if own[key] is None else network.file_units.show(own[key], measure)
    return rows


def _totals(solution: Solution) -> str:
    units, balance = solution.network.file_units, solution.balance
    listed = balance_table(balance, ("flow", "mass_flow"), list(balance.water), units)
    return f"Plant balance\n{listed}\n\n{power_line(solution)}".rstrip()


def power_line(solution: Solution) -> str:
    units, energy = solution.network.file_units, solution.energy
    rates = {
        "{}": (energy.power, "power"),
        "{} from the mains": (
            energy.electrical_power != energy.power and energy.electrical_power,
            "power",
        ),
        "{} delivered": (energy.per_volume, "energy_per_volume"),
        "{} of dry solids": (energy.per_dry_mass, "energy_per_mass"),
        "{} of rock": (energy.per_rock_lifted, "energy_per_lift"),
    }
    said = ", ".join(text.format(units.show(*rate)) for text, rate in rates.items() if rate[0])
    return said and f"Power: {said}"


def _tables(solution: Solution) -> Iterator[str]:
    network = solution.network
    points: list[Block] = []
    by_type: dict[tuple[str, str], list[Block]] = {}
    for block in (*solution.nodes.blocks, *solution.pipes.blocks):
        if not network.solids:
            outputs = {key: each for key, each in block.outputs.items() if key not in CONTENTS}
            block = block._replace(outputs=outputs)
        if len(network.registry.elements[block.type].ports()) == 1 and "flow" not in block.outputs:
            points.append(block)
        else:
            by_type.setdefault((block.section, block.type), []).append(block)
    if points:
        yield _table(
            "Nodes", solution.nodes, points, network.file_units, {"type": Output("text", "")}
        )
    for (section, name), blocks in sorted(by_type.items(), key=lambda each: each[0][0] == "nodes"):
        title = f"{name.replace('_', ' ').capitalize()}s"
        yield _table(title, getattr(solution, section), blocks, network.file_units, {})


def _table(
    title: str, results: Results, blocks: Sequence[Block], units: Units, lead: Mapping[str, Output]
) -> str:
    members = {name for block in blocks for name in block.names}
    outputs = {**lead, **{key: each for block in blocks for key, each in block.outputs.items()}}
    return table(
        title, {name: results[name] for name in results if name in members}, outputs, units
    )
