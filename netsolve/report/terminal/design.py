"""The outcome of a study, as text for the terminal."""

from collections.abc import Iterable
from typing import Any

from tabulate import tabulate

from netsolve.optimizer.result import Chosen, Constraint, Design
from netsolve.report.terminal.solution import count, printable, render_findings, wrapped
from netsolve.units import Units

_MOST_CHOICES, _MOST_CONSTRAINTS = 60, 10
_ENDINGS = {
    "time": "The time ran out, so the same seed may not give the same design again.",
    "evaluations": "The budget of designs ran out.",
    "interrupted": "It was INTERRUPTED.",
}


def render_design(design: Design) -> str:
    headers = ["", "before", "after"]
    rows = choice_rows(design)
    more = (
        f"\nand {len(rows) - _MOST_CHOICES} more; --json lists all"
        if len(rows) > _MOST_CHOICES
        else ""
    )
    parts = [
        design.name,
        f"Choices\n{_table(rows[:_MOST_CHOICES], headers)}{more}",
        f"Figures\n{_table(figure_rows(design), headers)}",
    ]
    if design.front:
        parts.append(
            f"Trade-off\n{_table(front_rows(design), list(map(title, design.objectives)))}"
        )
    for heading, listed in (
        ("Binding limits", design.binding),
        ("Limits that it breaks", design.violations),
    ):
        if listed:
            lines = [wrapped(constraint_text(each, design)) for each in listed[:_MOST_CONSTRAINTS]]
            lines += [f"  and {len(listed) - len(lines)} more"] if len(listed) > len(lines) else []
            parts.append("\n".join([heading, *lines]))
    for case, findings in design.after.findings.items():
        if shown := [each for each in findings if each.severity != "info"]:
            parts.append(
                render_findings(
                    shown, f"Findings, {case}" if len(design.after.findings) > 1 else "Findings"
                )
            )
    return printable("\n\n".join(filter(None, [*parts, wrapped(verdict(design), "")])))


def verdict(design: Design) -> str:
    tried, ending = count(design.evaluations, "design"), _ENDINGS.get(design.stopped or "", "")
    if not design.feasible:
        found = f"NO FEASIBLE DESIGN among {'all ' * design.proven}{tried}. This is the nearest."
    elif design.proven:
        found = f"This is the best of all {tried}, verified by an ordinary solve."
    else:
        found = f"This is the best of {tried} tried, verified by an ordinary solve."
        found += " A better one may exist."
    return f"{found} {ending}".strip()


def _table(rows: Iterable[list[str]], headers: list[str]) -> str:
    return tabulate(rows, headers, disable_numparse=True)


def title(name: str) -> str:
    return name if "." in name else name.replace("_", " ")


def shown(value: Any, measure: str | None, units: Units) -> str:
    if isinstance(value, bool) or value is None:
        return "-" if value is None else str(value).lower()
    if isinstance(value, str) or measure is None:
        return str(value)
    return (
        f"{value:,.0f}" if measure == "number" and abs(value) >= 1e4 else units.show(value, measure)
    )


def choice_rows(design: Design) -> list[list[str]]:
    units = design.network.file_units
    return [
        [
            each.name,
            shown(each.before, each.measure, units),
            _schedule(each, units) if each.step else shown(each.after, each.measure, units),
        ]
        for each in design.choices
    ]


def _schedule(chosen: Chosen, units: Units) -> str:
    """Spans of hours from the start of the run."""
    step, spans = (chosen.step or 0) / 3600, list[list[Any]]()
    for number, value in enumerate(chosen.after):
        if not spans or spans[-1][0] != value:
            spans.append([value, number, number])
        spans[-1][2] = number + 1
    if chosen.name.endswith(".closed"):
        running = [f"{start * step:g}-{end * step:g}" for closed, start, end in spans if not closed]
        return f"on for hours {', '.join(running)}" if running else "always off"
    return ", ".join(
        f"{shown(value, chosen.measure, units)} from {start * step:g} h"
        for value, start, _ in spans
    )


def figure_rows(design: Design) -> list[list[str]]:
    units, both = design.network.file_units, (design.before, design.after)
    rows = [
        [
            title(name) + (f" ({design.objectives[name]}d)" if name in design.objectives else ""),
            *(shown(each.figures[name], design.measures[name], units) for each in both),
        ]
        for name in design.after.figures
        if name in design.objectives or any(each.figures[name] for each in both)
    ]
    return [*rows, ["within the limits", *("yes" if each.feasible else "no" for each in both)]]


def front_rows(design: Design) -> list[list[str]]:
    units = design.network.file_units
    measures = [design.measures[each] for each in design.objectives]
    return [
        [
            shown(value, measure, units)
            for value, measure in zip(point.objectives, measures, strict=True)
        ]
        for point in design.front
    ]


def constraint_text(constraint: Constraint, design: Design) -> str:
    units, name = design.network.file_units, constraint.name
    case = f" [{constraint.case}]" if len(design.after.outcomes) > 1 else ""
    if constraint.side is None:
        return f"{name}{case}: {constraint.message or 'a change for the better would raise it.'}"
    value = (
        "undetermined"
        if constraint.value is None
        else shown(constraint.value, constraint.measure, units)
    )
    relation = "least" if constraint.side == "min" else "most"
    limit = shown(constraint.limit, constraint.measure, units)
    return f"{name}{case} is {value}, and must be at {relation} {limit}."
