"""The liquid, pipes and readers that the tests of these plugins share."""

import html
import math
import re

import netsolve
from netsolve.plugin import Registry

from . import accumulator, casson, filter_press, jet_pump, turbine

REGISTRY = Registry([accumulator, casson, filter_press, jet_pump, turbine])
GRAVITY, AIR, DENSITY, VISCOSITY = 9.81, 101325.0, 1000.0, 1e-3
WEIGHT = DENSITY * GRAVITY
LIQUID = {"model": "newtonian", "density": DENSITY, "viscosity": VISCOSITY}
MANNING_N = 0.012


def plant(fluid=LIQUID, **sections):
    return netsolve.Network(REGISTRY, fluid=fluid, **sections)


def rough_pipe(length, diameter):
    """The fields of a pipe whose loss goes with the square of the flow."""
    friction = {"law": "manning", "n": MANNING_N}
    return {"length": length, "diameter": diameter, "friction": friction}


def pipe_resistance(length, diameter):
    """Its head loss per flow squared, by Manning's formula."""
    area = math.pi * diameter**2 / 4
    return MANNING_N**2 * length / (area**2 * (diameter / 4) ** (4 / 3))


def solved(network):
    solution = netsolve.solve(network)
    assert solution.converged, solution.findings
    return solution


def simulated(network, **options):
    run = netsolve.simulate(network, **options)
    assert run.converged, run.stopped
    return run


def codes(outcome):
    return {finding.code for finding in outcome.findings}


def page(outcome, folder):
    """The report on an outcome, without its scripts and styles."""
    netsolve.write_report(outcome, folder / "report.html")
    text = (folder / "report.html").read_text(encoding="utf-8")
    return re.sub(r"(?s)<(script|style).*?</\1>", "", text)


def shown(text, element, heading):
    """The figure in an element's row of a page, under a heading such as "flow m3/h"."""
    for table in re.findall(r"(?s)<table.*?</table>", text):
        headings, *rows = (_cells(row) for row in re.findall(r"(?s)<tr.*?</tr>", table))
        for row in rows:
            if row[0] == element and heading in headings:
                return float(row[headings.index(heading)].replace(",", ""))
    raise AssertionError(f"The page has no {heading} for {element}.")


def _cells(row):
    cells = re.findall(r"(?s)<t[hd]\b[^>]*>(.*?)</t[hd]>", row)
    return [" ".join(html.unescape(re.sub(r"<[^>]*>", " ", cell)).split()) for cell in cells]
