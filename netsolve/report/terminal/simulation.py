"""A run through time, as a summary for the terminal and as CSV."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from netsolve.report.terminal.solution import count, printable, render_findings
from netsolve.report.terminal.tables import balance_table, measured_as, table
from netsolve.simulation import Simulation
from netsolve.units import Units

MACHINES = {
    "run_time": "time",
    "starts": "text",
    "volume": "volume",
    "energy": "energy",
    "cost": "number",
}
SUMPS = dict.fromkeys(("lowest_level", "highest_level", "last_level"), "length") | {
    "flood_time": "time",
    "spilled": "volume",
}


class SummaryTable(NamedTuple):
    """Part of a run's summary. `name` is that of its sheet, and `measures` are by column."""

    name: str
    title: str
    rows: Mapping[str, Mapping[str, Any]]
    measures: dict[str, str]


def summary_tables(run: Simulation) -> Iterator[SummaryTable]:
    """The tables that have rows: machines, sumps, and other stores by their measure."""
    summary = run.summary
    if summary.machines:
        yield SummaryTable("machines", "Machines", summary.machines, MACHINES)
    if summary.sumps:
        yield SummaryTable("sumps", "Sumps and tanks", summary.sumps, SUMPS)
    measures = dict.fromkeys(each.measure for each in summary.stores.values())
    for number, measure in enumerate(measures, 1):
        rows = {path: each for path, each in summary.stores.items() if each.measure == measure}
        columns = dict.fromkeys(("lowest", "highest", "last"), measure)
        columns |= {"full_time": "time", "spilled": "volume"}
        yield SummaryTable("stores" if number == 1 else f"stores {number}", "Stores", rows, columns)


def units_of(run: Simulation) -> Units:
    return Units({**run.network.file_units.declared, "time": "h"})


def render_simulation(run: Simulation) -> str:
    network, summary = run.network, run.summary
    units = units_of(run)
    parts = [network.name] if network.name else []
    for kind, title, rows, measures in summary_tables(run) if run.steps else ():
        if kind == "machines":
            free = {} if summary.cost else {"cost": None}
            rows = {k: {**each, "starts": str(each["starts"]), **free} for k, each in rows.items()}
        parts.append(table(title, rows, measured_as(**measures), units))
    if summary.time_below_deposition:
        rows = {name: {"time": each} for name, each in summary.time_below_deposition.items()}
        parts.append(table("Below deposition velocity", rows, measured_as(time="time"), units))
    if run.steps:
        parts += [_balance(run, units), energy_text(summary, units)]
    if run.findings:
        parts.append(render_findings(run.findings))
    return printable("\n\n".join([*filter(None, parts), verdict(run)]))


def verdict(run: Simulation) -> str:
    show = units_of(run).show
    if run.stopped:
        return (
            f"STOPPED at {show(run.stopped.time, 'time')}: {run.stopped.reason.replace('_', ' ')}."
        )
    return f"Ran {show(run.network.time.duration, 'time')} in {count(run.steps, 'step')}."


def _balance(run: Simulation, units: Units) -> str:
    headers = ["entering", "leaving", "stored", "of that leaving, spilled"]
    return f"Balance\n{balance_table(run.balance, ('volume', 'mass'), headers, units)}"


def energy_text(summary: Any, units: Units) -> str:
    if not summary.machines:
        return ""
    peak = f"{units.show(summary.peak_power, 'power')} at {units.show(summary.peak_time, 'time')}"
    text = f"Energy: {units.show(summary.energy, 'energy')}, with a peak of {peak}."
    if summary.cost:
        text += f"\nCost: {summary.cost:.2f} {summary.currency}".rstrip()
        text += (
            f", of which {summary.demand_charge:.2f} for the peak."
            if summary.demand_charge
            else "."
        )
    return text
