"""netsolve calc"""

import argparse
from dataclasses import replace
from pathlib import Path
from typing import Any

from netsolve.calc import fit_flow_curve, fit_pipe_loop
from netsolve.calc.rheology_fit import Fits
from netsolve.calc.sheet import METHODS
from netsolve.cli.common import Status, add_output_options, print_json, status_of
from netsolve.cli.streams import show
from netsolve.errors import InputError, Problem, Source, suggest
from netsolve.io.tables.rheology_file import Series, read_measurements
from netsolve.report.terminal.sheets import render_fits, render_sheet
from netsolve.units import Units, measure_named

_LOOP_OPTIONS = {
    "diameter": "bore of a pipe loop",
    "length": "distance between its taps",
    "density": "density of the fluid",
}


def _flag(name: str) -> str:
    return f"--{name.replace('_', '-')}"


def configure(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "Values take units; bare numbers are SI."
    methods = parser.add_subparsers(title="methods", required=True, metavar="NAME", dest="method")
    for name, method in sorted(METHODS.items()):
        own = methods.add_parser(
            name, help=method.function.__doc__, description=method.function.__doc__
        )
        for argument, field in method.fields.items():
            if field.default is False:
                own.add_argument(
                    _flag(argument), action="store_true", default=None, help=field.description
                )
            else:
                own.add_argument(_flag(argument), metavar="VALUE", help=_help(field))
        own.add_argument(
            "--as-printed", action="store_true", help="show the paper's uncorrected values too"
        )
        add_output_options(own)
    fit = methods.add_parser(
        "fit-rheology", help="Fit Bingham, power-law and Herschel-Bulkley laws to measurements."
    )
    fit.add_argument(
        "file", metavar="FILE", help="CSV of shear rate and stress, or of flow and pressure drop"
    )
    fit.add_argument("--series", metavar="NAME", help="fit only this series of the file")
    for name, meaning in _LOOP_OPTIONS.items():
        fit.add_argument(_flag(name), metavar="VALUE", help=meaning)
    add_output_options(fit)
    fit.set_defaults(run=run_fit)


def _help(field: Any) -> str:
    unit = measure_named(field.json_schema_extra["measure"]).si
    default = (
        "required"
        if field.is_required()
        else ""
        if field.default is None
        else f"default {field.default:.4g}"
    )
    notes = "; ".join(filter(None, (unit, default)))
    return f"{field.description} ({notes})".replace("%", "%%") if notes else field.description


def run(options: argparse.Namespace) -> Status:
    method, units = METHODS[options.method], Units()
    given = {name: value for name in method.fields if (value := getattr(options, name)) is not None}
    try:
        inputs = method.read(given, units)
        sheet = method.run(inputs)
    except InputError as error:
        flagged = (
            replace(each, location=tuple(_flag(str(key)) for key in each.location[:1]))
            for each in error.problems
        )
        raise InputError(*flagged) from None
    if options.json:
        printed = {"as_printed": sheet.as_printed} if options.as_printed else {}
        found = {"findings": [finding.to_dict() for finding in sheet.findings]}
        print_json(
            {
                "format": 1,
                "method": options.method,
                **sheet.to_dict(),
                **printed,
                **found,
                "inputs": dict(inputs),
            }
        )
    else:
        show(render_sheet(str(method.function.__doc__), inputs, sheet, units, options.as_printed))
    return status_of(sheet.findings, options)


def run_fit(options: argparse.Namespace) -> Status:
    given = {
        name: _positive(name, value) for name in _LOOP_OPTIONS if (value := getattr(options, name))
    }
    series = read_measurements(Path(options.file))
    if options.series is not None:
        if options.series not in series:
            raise InputError(
                Problem(
                    f'there is no series "{options.series}".',
                    suggest(options.series, series),
                    file=options.file,
                )
            )
        series = {options.series: series[options.series]}
    fitted = {name: _fit(name, points, given, options.file) for name, points in series.items()}
    density = given.get("density")
    if options.json:
        listed = [
            {"name": name, **fits.to_dict(), "fluid": fits.best.fluid(density)}
            for name, fits in fitted.items()
        ]
        print_json({"format": 1, "method": "fit-rheology", "series": listed})
    else:
        show("\n\n".join(render_fits(name, fits, density) for name, fits in fitted.items()))
    return status_of([each for fits in fitted.values() for each in fits.findings], options)


def _positive(name: str, text: str) -> float:
    try:
        if (value := Units().read(text, name)) <= 0:
            raise ValueError(f"it is {text}. It must be greater than zero.")
    except ValueError as error:
        raise InputError(Problem(str(error), location=(_flag(name),))) from None
    return value


def _fit(name: str, points: Series, given: dict[str, float], file: str) -> Fits:
    try:
        if {"shear_rate", "shear_stress"} <= points.keys():
            return fit_flow_curve(points["shear_rate"], points["shear_stress"])
        sizes = [given.get(key, points.get(key)) for key in ("diameter", "length")]
        if None in sizes:
            raise InputError(
                Problem(
                    "the loop's size is missing.", "Give --diameter and --length, or such columns."
                )
            )
        return fit_pipe_loop(
            points["flow"], points["pressure_drop"], sizes[0], sizes[1], given.get("density")
        )
    except InputError as error:
        raise Source(file).error(
            replace(each, location=(f"series {name}",) if name else ()) for each in error.problems
        ) from None
