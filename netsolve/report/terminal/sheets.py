"""Worked sheets and rheology fits, as text."""

from typing import Any

from tabulate import tabulate

from netsolve.calc.rheology_fit import Fits
from netsolve.calc.sheet import Sheet
from netsolve.plugin.parameters import Parameters
from netsolve.report.terminal.solution import printable, render_findings
from netsolve.units import Units, plain_number

_FLUID_UNITS = {
    "density": " kg/m3",
    "yield_stress": " Pa",
    "plastic_viscosity": " Pa*s",
    "consistency": " Pa*s^n",
}


def _shown(value: Any, measure: str, units: Units) -> str:
    if value is None:
        return "no value"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, tuple):
        return " ".join(
            [
                *(plain_number(units.from_si(each, measure), 3) for each in value),
                units.shown_unit(measure),
            ]
        )
    return units.show(value, measure)


def _indented(rows: list[list[str]], headers: list[str]) -> str:
    lines = tabulate(rows, headers, "plain", disable_numparse=True).splitlines()
    return "\n".join(f"  {line}".rstrip() for line in lines)


def render_sheet(
    title: str, inputs: Parameters, sheet: Sheet, units: Units, as_printed: bool
) -> str:
    given = [
        [
            name.replace("_", " "),
            _shown(value, inputs.measures.get(name, ""), units),
            "" if name in inputs.model_fields_set else "(default)",
        ]
        for name, value in inputs
        if value is not None
    ]
    printed, rows = sheet.as_printed if as_printed else {}, []
    for name, line in sheet.lines().items():
        if (value := getattr(sheet, name)) is not None:
            theirs = _shown(printed[name], line["measure"], units) if name in printed else ""
            rows.append([line["label"], _shown(value, line["measure"], units), theirs])
    parts = [
        title,
        f"Given\n{_indented(given, [])}",
        f"Found\n{_indented(rows, ['', 'ours', 'as printed'] if printed else [])}",
    ]
    if as_printed:
        parts.append(
            "docs/models/errata.md says why they differ."
            if printed
            else "No printed formula here can be evaluated."
        )
    if sheet.findings:
        parts.append(render_findings(sheet.findings))
    return "\n\n".join(parts)


def render_fits(name: str, fits: Fits, density: float | None) -> str:
    models = fits.bingham, fits.power_law, fits.herschel_bulkley
    rows = [
        [
            fit.model,
            *map(plain_number, (fit.yield_stress, fit.consistency, fit.flow_index)),
            f"{100 * fit.rms_error:.2f}",
            f"{100 * max(fit.residuals, key=abs):+.2f}",
        ]
        for fit in models
    ]
    headers = ["", "yield Pa", "K Pa*s^n", "n", "rms error %", "worst %"]
    fluid = [
        f"  {key}: "
        f"{value if isinstance(value, str) else plain_number(value, 5)}{_FLUID_UNITS.get(key, '')}"
        if value is not None
        else f"  {key}:  # add the measured density"
        for key, value in fits.best.fluid(density).items()
    ]
    least, most = map(plain_number, fits.shear_rates)
    parts = [
        f"{f'Series {name}: ' if name else ''}{len(fits.best.residuals)} points from "
        f"{least} to {most} 1/s\n{_indented(rows, headers)}",
        f"Residuals of {fits.best.model}, %: "
        + " ".join(f"{100 * each:+.1f}" for each in fits.best.residuals),
        "\n".join(["fluid:", *fluid]),
    ]
    return printable(
        "\n\n".join([*parts, *([render_findings(fits.findings)] if fits.findings else [])])
    )
