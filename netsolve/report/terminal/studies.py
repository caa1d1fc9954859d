"""Trips, system curves and goal seeks, as text."""

from netsolve.model import paths
from netsolve.report.terminal.solution import printable, render_findings
from netsolve.report.terminal.tables import measured_as, table
from netsolve.studies.goal_seek import Sought
from netsolve.studies.system_curve import SystemCurve
from netsolve.studies.trip import Trip
from netsolve.units import Units


def render_trip(trip: Trip) -> str:
    units = trip.before.network.file_units
    parts = [
        f"Trip of {', '.join(trip.tripped)}: the first moment after, with the lines still full"
    ]
    if trip.converged:
        lines = measured_as(
            state="text", flow="flow", velocity="velocity", restart_pressure="pressure"
        )
        surges = measured_as(
            wave_speed="velocity", surge="pressure", peak_pressure="pressure", rating="pressure"
        )
        restarts = measured_as(restart_pressure="pressure", shutoff_pressure="pressure")
        parts += [
            table("Lines", trip.pipes, lines, units),
            table("Restart", trip.machines, restarts, units),
            table(
                "Surge of a sudden stop (Joukowsky: a screening estimate)",
                trip.pipes,
                surges,
                units,
            ),
        ]
    if trip.findings:
        parts.append(render_findings(trip.findings))
    if not trip.converged:
        parts.append("NO SOLUTION after the trip.")
    return printable("\n\n".join(parts))


def render_curve(curve: SystemCurve, units: Units) -> str:
    samples = list(zip(curve.flow, curve.system_head, curve.pump_head, strict=True))[::2]
    outputs = measured_as(flow="flow", system_head="head", pump_head="head")
    rows = {
        str(number): dict(zip(outputs, each, strict=True)) for number, each in enumerate(samples, 1)
    }
    points = [
        f"  {units.show(each.flow, 'flow')} at "
        f"{'an unknown head' if each.head is None else units.show(each.head, 'head')}: "
        + ("stable" if each.stable else "unstable")
        for each in curve.operating_points
    ]
    listed = "\n".join(["Operating points", *(points or ["  none at forward flow"])])
    return printable(f"{table(f'System curve of {curve.pump}', rows, outputs, units)}\n\n{listed}")


def render_sought(sought: Sought) -> str:
    network = sought.solution.network

    def show(value: float, path: str) -> str:
        return network.file_units.show(
            value, str(paths.resolve(network, path, True)[0].measure(network))
        )

    setting = f"{sought.vary} = {show(sought.value, sought.vary)}"
    target = show(sought.target, sought.result)
    if sought.found:
        return printable(f"{setting} gives {sought.result} = {target}.")
    nearest = "no result" if sought.reached is None else show(sought.reached, sought.result)
    return printable(
        f"TARGET NOT MET: no value tried gives {sought.result} = {target}. "
        f"The nearest, {setting}, gives {nearest}."
    )
