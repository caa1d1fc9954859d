"""What the charts share: their look, their units, and text that stays text."""

import html
from typing import Any

import numpy as np
import plotly.graph_objects as go

from netsolve.units import Units

INK, BLUE, RED, AMBER, GREEN, GREY = (
    "#1d2935",
    "#1f63b5",
    "#c0392b",
    "#c77c02",
    "#1e8449",
    "#8894a0",
)
COLOURS = (BLUE, "#d95f02", GREEN, "#7b52ab", RED, "#0f8b99", "#8c6d31", "#c2478f", INK, GREY)
SEVERITY_COLOURS = {"error": RED, "warning": AMBER, "info": GREY}
_AXIS = {
    "gridcolor": "#e6eaee",
    "linecolor": GREY,
    "zerolinecolor": "#c9d0d6",
    "automargin": True,
    "showline": True,
}


def text(words: Any) -> str:
    """plotly reads some HTML in its labels."""
    return html.escape(str(words), quote=False)


def axis_title(name: str, measure: str, units: Units) -> str:
    unit = "" if measure == "text" else units.shown_unit(measure)
    return text(f"{name} [{unit}]" if unit else name)


def shown(values: Any, measure: str, units: Units) -> list[Any]:
    """In the user's units, and rounded to keep the page small."""
    if measure == "text":
        return [text(each or "none") for each in values]
    numbers = units.from_si(np.asarray(values, dtype=float), measure).tolist()
    return [float(f"{each:.7g}") if each == each else None for each in numbers]


def chart(x_title: str, y_title: str, height: int = 360) -> Any:
    return go.Figure(
        layout={
            "template": "none",
            "colorway": COLOURS,
            "font": {"family": "system-ui, sans-serif", "size": 12, "color": INK},
            "height": height,
            "margin": {"l": 60, "r": 20, "t": 30, "b": 45},
            "legend": {"orientation": "h", "x": 0, "y": 1.02, "yanchor": "bottom"},
            "xaxis": {"title": {"text": x_title, "standoff": 8}, **_AXIS},
            "yaxis": {"title": {"text": y_title, "standoff": 8}, **_AXIS},
        }
    )


def bars(labels: list[str], values: list[Any], title: str, colours: Any = BLUE) -> Any:
    """Lying down, the first on top. Labels that are alike still get a bar each."""
    figure = chart(title, "", 90 + 22 * len(labels))
    figure.add_bar(
        x=values,
        y=list(range(len(labels))),
        orientation="h",
        marker_color=colours,
        hovertext=list(map(text, labels)),
        hoverinfo="x+text",
        showlegend=False,
    )
    return named_rows(figure, labels)


def named_rows(figure: Any, labels: list[str]) -> Any:
    ticks = [text(each if len(each) <= 48 else f"{each[:47]}…") + " " for each in labels]
    return figure.update_yaxes(
        tickvals=list(range(len(labels))),
        ticktext=ticks,
        range=[len(labels) - 0.4, -0.6],
        showgrid=False,
        zeroline=False,
    )
