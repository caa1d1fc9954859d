"""Where the outside data lies. None of it is part of this repository."""

import csv
import json
import os
import re
from fnmatch import fnmatch
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent.parent
DATA = Path(os.environ.get("NETSOLVE_DATA", ROOT.parent / "shared"))
MISSING = "the reference data is missing: set NETSOLVE_DATA to its folder"


def has_data() -> bool:
    return (DATA / "measured").is_dir()


def epanet_networks() -> list[Path]:
    return sorted((DATA / "networks" / "epanet").glob("*.inp"))


def epanet_network(name: str) -> Path:
    return DATA / "networks" / "epanet" / f"{name}.inp"


def measured(name: str) -> list[dict[str, str]]:
    with open(DATA / "measured" / name, encoding="utf-8") as file:
        return list(csv.DictReader(file))


def all_cases(name: str) -> list[dict[str, Any]]:
    return json.loads((DATA / name).read_text(encoding="utf-8")) if has_data() else []


def cases(name: str, prefix: str) -> list[dict[str, Any]]:
    """The cases of a JSON list whose id is `prefix` and a number. `prefix` may hold wildcards."""
    return [case for case in all_cases(name) if fnmatch(re.sub(r"-\d+$", "", case["id"]), prefix)]
