"""Rewrites docs/reference.md from the parameter models. Run `python -m tools.reference`."""

import inspect
import typing
from collections.abc import Collection, Iterator
from typing import Any

from netsolve.io.text import write_text
from netsolve.model.controls import Control, Event, Rule, Station
from netsolve.model.timing import Pattern, Series, Tariff, Timing
from netsolve.plugin import EdgeParameters, FrictionParameters, NodeParameters, Parameters, Registry
from netsolve.plugin.parameters import Site
from netsolve.plugin.solids import Solid
from netsolve.units import measure_named
from validation.data import ROOT

PAGE = ROOT / "docs" / "reference.md"
_OPENING = """# Reference

Every field of a network file. `python -m tools.reference` writes this page from the code. Units and
defaults are SI; any unit of the same kind may be written instead. [Results](commands.md#results)
lists what all elements report besides their own results. A node names its element by `type`; a pipe
needs that only if a plugin supplies it.
"""


def _within(annotation: Any) -> Iterator[Any]:
    yield annotation
    for each in typing.get_args(annotation):
        yield from _within(each)


def _default(field: Any) -> str:
    if field.is_required():
        return "required"
    default = getattr(field.default, "law", field.default)
    default = default[0] if isinstance(default, tuple) and default else default
    if isinstance(default, float):
        return f"{default:g}"
    return "" if default in (None, (), {}) else str(default).lower()


def _rows(model: type[Parameters], skip: Collection[str], prefix: str = "") -> Iterator[str]:
    for name, field in model.model_fields.items():
        if name in skip:
            continue
        parts, key = list(_within(field.annotation)), prefix + (field.alias or name)
        unit = measure_named(model.measures[name]).si if name in model.measures else ""
        choices = ", ".join(f"`{each}`" for each in parts if isinstance(each, str))
        meaning = f"{field.description}: {choices}" if choices else field.description
        yield f"| `{key}` | {unit and f'`{unit}`'} | {_default(field)} | {meaning} |"
        for part in parts:
            nested = inspect.isclass(part) and not typing.get_args(part)
            if nested and issubclass(part, Parameters) and part not in (FrictionParameters, model):
                yield from _rows(part, (), f"{key}.")


def _table(model: type[Parameters], skip: Collection[str] = ()) -> list[str]:
    rows = "\n".join(_rows(model, skip))
    return [f"| Field | Unit | Default | Meaning |\n|---|---|---|---|\n{rows}"] if rows else []


def _blocks() -> Iterator[str]:
    registry = Registry()
    shared: dict[str, Any] = {
        "Site": Site,
        "Solids": Solid,
        "Time": Timing,
        "Patterns": Pattern,
        "Series": Series,
        "Controls": Control,
        "Rules": Rule,
        "Stations": Station,
        "Events": Event,
        "Tariff": Tariff,
        "Every node": NodeParameters,
        "Every pipe": EdgeParameters,
    }
    for title, model in shared.items():
        yield from (f"## {title}", *_table(model, ["type"]))
    common = {*NodeParameters.model_fields, *EdgeParameters.model_fields}
    kinds: tuple[tuple[str, dict[str, Any], Collection[str]], ...] = (
        ("Elements", registry.elements, common),
        ("Fluid models", registry.fluids, ["model"]),
        ("Friction laws", registry.friction_laws, ["law"]),
    )
    for title, offers, skip in kinds:
        yield f"## {title}"
        for cls in dict.fromkeys(offers.values()):
            yield "### " + ", ".join(f"`{name}`" for name, each in offers.items() if each is cls)
            yield from (
                inspect.cleandoc(cls.__doc__).replace("*", r"\*"),
                *_table(cls.Parameters, skip),
            )
            if title == "Elements":
                ports = ", ".join(f"`{port}`" for port in cls.ports())
                results = "; ".join(f"`{k}` ({v.description})" for k, v in cls.outputs.items())
                yield f"Ports: {ports}." + (results and f" Results: {results}.")


def page() -> str:
    return "\n".join([_OPENING, "\n\n".join(_blocks()), ""])


if __name__ == "__main__":
    write_text(PAGE, page())
