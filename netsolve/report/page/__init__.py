"""Reports as one HTML page that needs no network, and their figures for Python."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from plotly.offline import get_plotlyjs

from netsolve.errors import InputError, Problem
from netsolve.files.text import write_text
from netsolve.report.page.contents import page_of
from netsolve.report.templates import render

_MOST_OPEN = 150  # rows; a longer table starts folded, and prints only if it has been opened


def write_report(
    result: Any, path: str | os.PathLike[str], paths: Sequence[Sequence[str]] = ()
) -> None:
    """Write a solution, a run, a sweep or a design as an HTML page.

    Each of `paths` lists the nodes by which a grade line goes; by default the main lines are drawn.
    """
    check_name(Path(path))
    page = page_of(result, paths)
    plotly = get_plotlyjs() if any(each.charts for each in page.sections) else ""
    text = render("page.html", page=page, plotly=plotly, most_open=_MOST_OPEN)
    write_text(Path(path), text, is_result=True)


def figures(result: Any, paths: Sequence[Sequence[str]] = ()) -> dict[str, Any]:
    """A report's figures by title: plotly figures, and a "Flowsheet" that has `to_svg()`."""
    found: dict[str, Any] = {}
    for section in page_of(result, paths).sections:
        found |= {section.title: section.sheet} if section.sheet else dict(section.charts)
    return found


def check_name(path: Path) -> None:
    if path.suffix.lower() not in (".html", ".htm"):
        raise InputError(
            Problem("a report cannot be written to it.", "End its name in .html.", file=str(path))
        )
