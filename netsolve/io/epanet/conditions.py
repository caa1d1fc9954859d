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
    marks = {"<": {"below": high}, "<=": {"below": low}, ">": {"above": low}, ">=": {"above": high}}
    return marks.get(relation, {"above": low, "below": high})


def compare(
    path: str,
    relation: str,
    value: float,
    convert: Callable[[float], Any] = float,
    tolerance: float = TOLERANCE,
) -> Condition:
    marks = {side: convert(mark) for side, mark in _marks(relation, value, tolerance).items()}
    return unless(relation == "NOT", {"when": path, **marks})


def holds(found: float, relation: str, value: float, tolerance: float = TOLERANCE) -> bool:
    """The same comparison, of something that never changes."""
    marks = _marks(relation, value, tolerance)
    return (marks.get("above", found) <= found <= marks.get("below", found)) != (relation == "NOT")
