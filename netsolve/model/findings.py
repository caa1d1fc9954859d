"""Findings: what an engineer should know about a solution, beyond its numbers."""

import math
import string
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, field
from typing import Any, NamedTuple, TypeVar

import numpy as np

from netsolve.errors import Doubt, PluginError
from netsolve.physics.arrays import Mask
from netsolve.plugin.misspellings import misspellings
from netsolve.plugin.registry import Registry
from netsolve.plugin.reporting import Check, Severity
from netsolve.units import Units

_ORDER = {"error": 0, "warning": 1, "info": 2}


@dataclass(frozen=True)
class Finding:
    code: str
    severity: Severity
    element: str | None
    message: str
    remedy: str = ""
    section: str | None = None  # "nodes", "pipes" or "solids", whose ids may coincide
    values: Mapping[str, Any] = field(default_factory=dict)  # the message's figures, in SI
    margin: float | None = None  # as a share of the limit; negative beyond it

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)

    def __str__(self) -> str:
        subject = f"{self.element}: " if self.element else ""
        margin = "" if self.margin is None else f"Margin {100 * self.margin:+.3g} %."
        return " ".join(
            filter(None, (f"{self.severity}: {subject}{self.message}", margin, self.remedy))
        )


class Raised(NamedTuple):
    """A check, with the elements that it was asked of."""

    check: Check
    names: Sequence[str | None]
    section: str | None

    def mask(self) -> Mask:
        return np.broadcast_to(np.asarray(self.check.where, dtype=bool), len(self.names))


def input_notes(notes: Iterable[str]) -> list[Finding]:
    """What a file's reader skipped, assumed or doubts."""
    return [
        Finding("input_note", "warning" if isinstance(note, Doubt) else "info", None, str(note))
        for note in notes
    ]


def plugin_notes(plugins: Mapping[str, type]) -> list[Finding]:
    """Warnings on plugin classes, given by name, that seem to misspell one of their hooks."""
    remedy = "Results ignore it until its author renames it, with a leading _ if it is a helper."
    return [
        Finding("misspelt_hook", "warning", None, f'In the plugin "{name}", {fault}', remedy)
        for name, cls in plugins.items()
        for fault in misspellings(cls)
    ]


def displacements(registry: Registry, used: Mapping[str, type]) -> Iterator[Finding]:
    """Notes on the types in use whose name another package offers too."""
    for name in (each for each in registry.displaced if each in used):
        owner, other = registry.owners[used[name]], registry.displaced[name]
        message = f'The type "{name}" is that of "{owner}", in place of the one from "{other}".'
        yield Finding("plugin_overrides", "info", None, message, "Rename it to use both.")


F = TypeVar("F", bound=Finding)


def worst_first(findings: Iterable[F]) -> list[F]:
    return sorted(findings, key=lambda finding: _ORDER[finding.severity])


def plain(value: Any) -> Any:
    """A numpy scalar as a Python one, with None for a number that is not finite."""
    value = value.item() if isinstance(value, np.generic) else value
    if isinstance(value, float):
        return value + 0.0 if math.isfinite(value) else None  # + 0.0 drops the sign of -0.0
    return value


class _InUnits(string.Formatter):
    def __init__(self, units: Units) -> None:
        self.units = units

    def format_field(self, value: Any, format_spec: str) -> str:
        if value is None:
            return "an unknown amount"
        return self.units.show(value, format_spec) if format_spec else str(value)


def findings_of(
    check: Check,
    names: Sequence[str | None],
    section: str | None,
    units: Units,
    rows: Iterable[int] = (),
) -> Iterator[Finding]:
    """A finding for each of the named elements that the check holds for, or for `rows`."""
    if not np.count_nonzero(check.where):
        return
    formatter = _InUnits(units)
    columns = {key: np.broadcast_to(value, len(names)) for key, value in check.values.items()}
    margins = np.broadcast_to(check.margin, len(names))
    for row in rows or np.flatnonzero(np.broadcast_to(check.where, len(names))).tolist():
        values = {key: plain(column[row]) for key, column in columns.items()}
        try:
            if check.severity not in _ORDER:
                raise ValueError(f'its severity, "{check.severity}", is not error, warning or info')
            message, remedy = (formatter.format(t, **values) for t in (check.message, check.remedy))
        except (LookupError, ValueError, TypeError) as error:
            fault = (
                f"its message has no value for {error}" if isinstance(error, KeyError) else error
            )
            subject = f'The plugin\'s check "{check.code}" on "{names[row]}"'
            raise PluginError(f"{subject} cannot be shown: {fault}. Tell its author.") from error
        yield Finding(
            check.code,
            check.severity,
            names[row],
            message,
            remedy,
            section,
            values,
            plain(margins[row]),
        )
