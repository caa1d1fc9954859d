"""A comparison of two solutions, as a text table."""

from typing import Any

from tabulate import tabulate

from netsolve.report.terminal.solution import printable
from netsolve.units import Units

_LABELS = {
    "power": ("power", "power"),
    "electrical_power": ("electrical power", "power"),
    "per_volume": ("energy per volume delivered", "energy_per_volume"),
    "per_dry_mass": ("energy per dry mass delivered", "energy_per_mass"),
    "per_rock_lifted": ("energy per rock and depth", "energy_per_lift"),
    "energy_per_volume": ("energy per volume pumped", "energy_per_volume"),
    "loss_at_equal_flow": ("friction at the baseline's flow", "pressure"),
    "density": ("density, and so pressure to lift", "density"),
}


def render_comparison(comparison: dict[str, Any], baseline: str, units: Units) -> str:
    rows = []
    subjects = [
        ("plant", comparison["plant"]),
        *comparison["machines"].items(),
        *comparison["pipes"].items(),
    ]
    for subject, changes in subjects:
        for key, change in changes.items():
            label, measure = _LABELS[key]
            if abs(change["saving"] or 0) >= 5e-4:
                figures = (units.show(change[side], measure) for side in ("baseline", "design"))
                rows.append([subject, label, *figures, f"{100 * change['saving']:.1f} %"])
    if not rows:
        return printable(f"Nothing is saved or lost against {baseline}.")
    headers, sides = ["", "", "baseline", "this plant", "saving"], ["left"] * 2 + ["right"] * 3
    table = tabulate(rows, headers, colalign=sides, disable_numparse=True)
    return printable(f"Like for like, against {baseline}\n{table}")
