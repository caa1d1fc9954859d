"""Rewrites the table in docs/validation.md. Run `python -m validation.table`."""

import re
import sys
from collections.abc import Iterator
from itertools import product

import numpy as np

import netsolve
from netsolve import calc
from netsolve.files.text import write_text
from netsolve.plugin import Array
from validation import data, epanet_peer, measurements, peers, viscous_pumps

PAGE = data.ROOT / "docs" / "validation.md"
Row = tuple[str, str, str, str]
MEASURED, PROGRAM, EQUATIONS = "measurements", "another program", "own equations"
_HEADER = "Model", "Checked against", "Source", "Error"

# Reference cases, which the tests hold each model to.
_BY_REFERENCE = {
    "Bingham pipe, laminar and Churchill": ("pipe", "pipe-laminar*", "mine-pipe", "mine-saving"),
    "Linear paste law, sizing, backflow": ("paste-*",),
    "Pump derating by chi, critical speed": ("centrifugal", "pump-and-pipe", "impeller-speed"),
    "Piston and peristaltic pumps": ("piston", "peristaltic"),
    "Screw": ("screw",),
    "Airlift on paste": ("airlift*",),
    "Laminar channel": ("channel-*",),
    "Thickener balance and size": ("thickener-*",),
    "`mine_water`, drainage energy": ("mine-water", "mine-sizing", "mine-energy"),
    "Dredge suction and funnel": ("dredge-*",),
    "Plug and intact radius": ("structure", "dlvo-points", "velocity-profile"),
}
_BY_CLOSED_FORM = (
    "Wilson-Thomas and Dodge-Metzner with a yield stress",
    "Default law on graded solids, from water to paste",
    "Deposition in thick carriers, launders and risers",
    "Fittings and valves in laminar flow; a channel's inlet",
    "Durand friction; inclined and vertical settling flow",
    "Durand and Oroskar-Turian deposition; the allowance for slope",
    "Exponential, power and table fluids",
    "Pump derating for yield stress; NPSH",
    "Thickener recovery size by size; turbulent paste in channels",
    "Slack flow, run-back, restart and surge",
    "Plugs in pipes and mixing in sumps",
)


def _percent(share: float) -> str:
    return "under 0.001 %" if share < 1e-5 else f"{float(f'{100 * share:.2g}'):g} %"


def _spread(ratios: Array) -> str:
    error = np.abs(ratios - 1)
    return f"mean {_percent(error.mean())}, worst {_percent(error.max())} ({len(error)} points)"


def _bias(ratios: Array) -> str:
    mean, worst = ratios.mean() - 1, np.abs(ratios - 1).max()
    side = "high" if mean > 0 else "low"
    return f"mean {_percent(abs(mean))} {side}, worst {_percent(worst)} ({len(ratios)} points)"


def measured_rows() -> Iterator[Row]:
    reynolds, ratio = measurements.newtonian_friction()
    loop = np.r_[measurements.drilling_fluid("A")[:-3], measurements.drilling_fluid("B")]
    for model, source, ratios in (
        ("Colebrook, smooth pipe", "Stanton and Pannell", ratio[reynolds > 4000]),
        ("Laminar Newtonian flow", "Stanton and Pannell", ratio[reynolds < 2000]),
        ("Laminar Herschel-Bulkley flow", "Kutlu's flow loop (weakly documented)", loop),
        ("Settling of sand", "Ferguson and Church", measurements.sand_settling()),
        ("Settling of spheres", "Southard's compilation", measurements.sphere_settling()),
        (
            "Hindered settling at 30 %",
            "Richardson and Zaki's fitted lines",
            measurements.hindered_settling(),
        ),
        ("Pump derating for solids", "pump tests", 1 + measurements.pump_head_reduction()),
    ):
        yield model, MEASURED, source, _spread(ratios)
    between = ratio[(reynolds > 2100) & (reynolds < 4000)]
    for source, ratios in (
        ("Stanton and Pannell", between),
        ("the Oregon pipe", measurements.transitional_friction()),
    ):
        yield "Friction from Re 2100 to 4000", MEASURED, source, _bias(ratios)
    for model, (least, most) in product(("thomas", "krieger_dougherty"), ((40, 50), (50, 55))):
        ratios = measurements.suspension_viscosity(model, least / 100, most / 100)
        label = f"`{model}` viscosity, {least} to {most} % solids"
        yield label, MEASURED, "spheres of one size", _bias(ratios)
    numbers, heads = viscous_pumps.head_ratios()
    for least, most in ((0, 40), (0, 5), (5, 10), (10, 20), (20, 40)):
        label = f"Pump head derated for viscosity, `B` {least} to {most}"
        ratios = heads[(numbers >= least) & (numbers < most)]
        yield label, MEASURED, "six submersible pumps", _bias(ratios)
    too_fast = f"{_percent(measurements.batch_front() - 1)} too fast"
    yield "Hindered settling", MEASURED, "one batch test of beads at 49 %", too_fast
    for name in ("stenning_martin", "drift_flux", "homogeneous"):
        errors = measurements.airlift_errors(model=name).values()
        spread = f"{_percent(min(errors))} to {_percent(max(errors))} of peak flow, by series"
        yield f"Airlift on water, `{name}`", MEASURED, f"{len(errors)} series", spread
    yield "Herschel-Bulkley fit", MEASURED, "Open Source Drilling Community", _fit_errors()


def _fit_errors() -> str:
    curves: dict[str, list[tuple[float, float]]] = {}
    for row in data.measured("rheograms-mud.csv"):
        point = float(row["shear_rate_1_s"]), float(row["shear_stress_Pa"])
        curves.setdefault(row["series"], []).append(point)
    errors = [
        calc.fit_flow_curve(*zip(*points, strict=True)).herschel_bulkley.rms_error
        for points in curves.values()
    ]
    median, worst = _percent(float(np.median(errors))), _percent(max(errors))
    return f"rms: median {median}, worst {worst} ({len(errors)} curves)"


def epanet_rows() -> Iterator[Row]:
    gaps = {
        path.stem: epanet_peer.difference(
            netsolve.solve(netsolve.load(path)), epanet_peer.solve(path)
        )
        for path in data.epanet_networks()
    }
    close = [gap for gap in gaps.values() if gap.head < 0.01 and gap.flow < 1e-3]
    apart = {f"Water network {name}": [gap] for name, gap in gaps.items() if gap not in close}
    for name, group in ({f"Water networks, {len(close)} of {len(gaps)}": close} | apart).items():
        head, flow = max(gap.head for gap in group), max(gap.flow for gap in group)
        yield (
            name,
            PROGRAM,
            "EPANET 2.3",
            f"head {head:.3g} m, flow {_percent(flow)} of the largest",
        )


def peer_rows() -> Iterator[Row]:
    for check in peers.CHECKS:
        errors = [error for _, error in peers.errors(check)]
        yield check.model, PROGRAM, check.peer, f"worst {_percent(max(errors))}"


def equation_rows() -> Iterator[Row]:
    for model, prefixes in _BY_REFERENCE.items():
        cases = [c for each in prefixes for c in data.cases("models/reference-values.json", each)]
        bound = f"tested to {max(case['rtol'] for case in cases):.0e}; true error unknown"
        yield model, EQUATIONS, f"{len(cases)} reference cases", bound
    for model in _BY_CLOSED_FORM:
        yield model, EQUATIONS, "closed forms and limits", "true error unknown"


def page() -> str:
    rows = [_HEADER, ("---",) * 4, *measured_rows(), *epanet_rows(), *peer_rows(), *equation_rows()]
    table = "".join(f"| {' | '.join(row)} |\n" for row in rows)
    return re.sub(r"(?m)(^\|.*\n)+", lambda _: table, PAGE.read_text("utf-8"), count=1)


if __name__ == "__main__":
    if not data.has_data():
        sys.exit(data.MISSING)
    write_text(PAGE, page())
