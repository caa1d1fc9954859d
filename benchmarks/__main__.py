"""Run `python -m benchmarks [--write] [NAME ...]`. It fails if a target is missed.

`--write` puts the table of a whole run into docs/performance.md.
"""

import os

for _name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):  # one core, before numpy starts
    os.environ[_name] = "1"

import re
import sys

from tabulate import tabulate

from benchmarks import (
    batches,
    first_release,
    python_peers,
    runs,
    scale,
    single,
    start_up,
    trips,
    whole_jobs,
)
from benchmarks.timing import DisagreementError, Row
from netsolve.files.text import write_text
from validation import data

PAGE = data.ROOT / "docs/performance.md"
CASES = {
    "files": whole_jobs.from_files,
    "small-run": runs.small_run,
    "many-runs": runs.many_runs,
    "first-release": first_release.against_first_release,
    "epanet": single.against_epanet,
    "wntr": python_peers.against_wntr,
    "pandapipes": python_peers.against_pandapipes,
    "scale": scale.grids,
    "batches": batches.designs,
    "run": runs.against_epanet,
    "long-run": runs.long_run,
    "paste": single.paste,
    "trip": trips.growth,
    "command": start_up.command,
    "reading": start_up.reading,
}


def _time(seconds: float) -> str:
    factor, unit = (1, "s") if seconds >= 1 else (1e3, "ms") if seconds >= 1e-3 else (1e6, "µs")
    return f"{float(f'{seconds * factor:.3g}'):g} {unit}"


def _cells(row: Row) -> list[str]:
    target = "" if row.target is None else f"{row.target:.2g}{', **missed**' if row.missed else ''}"
    return [
        row.case,
        _time(row.ours),
        row.peer,
        _time(row.theirs),
        f"{row.ratio:.3g}",
        target,
        row.note,
    ]


def main(arguments: list[str]) -> int:
    names = [each for each in arguments if each != "--write"]
    if not data.has_data():
        sys.exit(data.MISSING)
    if not CASES.keys() >= set(names) or (names and "--write" in arguments):
        sys.exit(f"Give --write, or some of: {', '.join(CASES)}.")
    rows = []
    for name in names or CASES:
        try:
            for row in CASES[name]():
                rows.append(row)
                print(*_cells(row), sep=" | ", file=sys.stderr)
        except (DisagreementError, ImportError) as error:
            sys.exit(f"{name}: {error}")
    headers = ["Case", "netsolve", "Peer", "Its time", "Ratio", "Target", "Note"]
    table = re.sub(
        r" {2,}|(?<=-)-{3,}",
        lambda gap: gap[0][0] * (1 + (gap[0][0] == "-")),
        tabulate(map(_cells, rows), headers, "github", disable_numparse=True),
    )
    print(table)
    if "--write" in arguments:
        write_text(
            PAGE,
            re.sub(r"(?m)^\| Case .*\n(\|.*\n)*", lambda _: f"{table}\n", PAGE.read_text("utf-8")),
        )
    return int(any(row.missed or row.too_heavy for row in rows))


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
