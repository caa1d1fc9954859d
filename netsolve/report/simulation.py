"""A run through time, as a summary for the terminal and as CSV."""

import csv
import io
from typing import Any

import numpy as np

from netsolve.model.findings import plain
from netsolve.report.tables import balance_table, measured_as, table
from netsolve.report.terminal import count, printable, render_findings
from netsolve.timed import Simulation
from netsolve.units import Units, measure_named


def render_simulation(run: Simulation) -> str:
    network, summary = run.network, run.summary
    units = Units({**network.file_units.declared, "time": "h"})
    parts = [network.name] if network.name else []
    if summary.machines and run.steps:
        rows = {
            name: {**each, "starts": str(each.starts), "cost": each.cost if summary.cost else None}
            for name, each in summary.machines.items()
        }
        columns = measured_as(
            run_time="time", starts="text", volume="volume", energy="energy", cost="number"
        )
        parts.append(table("Machines", rows, columns, units))
    if summary.sumps and run.steps:
        levels = measured_as(lowest_level="length", highest_level="length", last_level="length")
        columns = levels | measured_as(flood_time="time", spilled="volume")
        parts.append(table("Sumps and tanks", summary.sumps, columns, units))
    if summary.time_below_deposition:
        rows = {name: {"time": each} for name, each in summary.time_below_deposition.items()}
        parts.append(table("Below deposition velocity", rows, measured_as(time="time"), units))
    if run.steps:
        parts += [_balance(run, units), _energy(summary, units)]
    if run.findings:
        parts.append(render_findings(run.findings))
    if run.stopped:
        reason = run.stopped.reason.replace("_", " ")
        ending = f"STOPPED at {units.show(run.stopped.time, 'time')}: {reason}."
    else:
        ending = f"Ran {units.show(network.time.duration, 'time')} in {count(run.steps, 'step')}."
    return printable("\n\n".join([*filter(None, parts), ending]))


def _balance(run: Simulation, units: Units) -> str:
    headers = ["entering", "leaving", "stored", "of that leaving, spilled"]
    return f"Balance\n{balance_table(run.balance, ('volume', 'mass'), headers, units)}"


def _energy(summary: Any, units: Units) -> str:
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


def to_csv(run: Simulation) -> str:
    """A row for each time and a column for each result that ever has a value, in SI."""
    headers, columns = ["time [s]"], [run.times.tolist()]
    for target, (measure, values) in run.series.items():
        if measure == "text":
            cells = [_as_text(each) for each in values]
        else:
            cells = [plain(each) for each in np.asarray(values).tolist()]
        if any(each is not None for each in cells):
            unit = "" if measure == "text" else measure_named(measure).si
            headers.append(f"{target} [{unit}]" if unit else str(target))
            columns.append(cells)
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows([headers, *zip(*columns, strict=True)])
    return text.getvalue()


def _as_text(word: Any) -> Any:
    """A spreadsheet must not take it for a formula."""
    return f"'{word}" if isinstance(word, str) and word.lstrip().startswith(tuple("=+-@")) else word
