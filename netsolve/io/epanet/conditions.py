"""EPANET's comparisons, as conditions of our rules."""

from collections.abc import Callable
from typing import Any

Condition = dict[str, Any]
TOLERANCE = 1e-3  # of every comparison, in the file's units


def constant(holds: bool) -> Condition:
    return {"all": []} if holds else {"any": []}


def unless(opposite: bool, condition: Condition) -> Condition:
    return {"none": [condition]} if opposite else condition


def status_is(path: str, status: str, opposite: bool = False) -> Condition:
    """`path` is that of a link, such as pipes.12."""
    return unless(opposite, {"when": f"{path}.epanet_status", "equals": status.lower()})


def _marks(relation: str, value: float, tolerance: float) -> dict[str, float]:
    """The tolerance widens < and >, and narrows <= and >=."""
    low, high = value - tolerance, value + tolerance
    thresholds = {
        "<": {"below": high},
        "<=": {"below": low},
        ">": {"above": low},
        ">=": {"above": high},
    }
    return thresholds.get(relation, {"above": low, "below": high})


def compare(
    path: str,
    relation: str,
    value: float,
    convert: Callable[[float], Any] = float,
    tolerance: float = TOLERANCE,
) -> Condition:
    thresholds = {
        side: convert(threshold) for side, threshold in _marks(relation, value, tolerance).items()
    }
    return unless(relation == "NOT", {"when": path, **thresholds})


def holds(found: float, relation: str, value: float, tolerance: float = TOLERANCE) -> bool:
    """The same comparison, of something that never changes."""
    thresholds = _marks(relation, value, tolerance)
    return (thresholds.get("above", found) <= found <= thresholds.get("below", found)) != (
        relation == "NOT"
    )
