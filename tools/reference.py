"""Rewrites docs/reference.md and docs/formulas.md. Run `python -m tools.reference`."""

import inspect
from collections.abc import Collection, Iterator
from typing import Any

from netsolve.files.text import write_text
from netsolve.model.controls import Case, Control, Event, Loop, Rule, Station
from netsolve.model.timing import Pattern, Series, Tariff, Timing
from netsolve.optimizer.study import Study
from netsolve.plugin import EdgeParameters, NodeParameters, Parameters, Registry
from netsolve.plugin.parameters import Site
from netsolve.plugin.solids import Solid
from netsolve.report.catalogue import KINDS, NAMING, PLACEMENT, meaning, parameters_of
from tools import formulas
from validation.data import ROOT

PAGE = ROOT / "docs" / "reference.md"
_OPENING = """# Reference

Every field of a network file. `python -m tools.reference` writes this page from the code. Units and
defaults are SI; any unit of the same kind may be written instead. [Results](commands.md#results)
lists what all elements report besides their own results. A node names its element by `type`; a pipe
needs that only if a plugin supplies it.
"""


def _table(model: type[Parameters], skip: Collection[str]) -> list[str]:
    rows = "\n".join(
        f"| `{each['name']}` | {each['unit'] and '`' + each['unit'] + '`'} "
        f"| {each['default']} | {meaning(each, '`')} |"
        for each in parameters_of(model, skip)
    )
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
        "Loops": Loop,
        "Cases": Case,
        "Tariff": Tariff,
        "Every node": NodeParameters,
        "Every pipe": EdgeParameters,
    }
    for title, model in shared.items():
        yield from (f"## {title}", *_table(model, ["type"]))
    for kind, title in KINDS.items():
        offers, skip = getattr(registry, kind), PLACEMENT | NAMING
        yield f"## {title}"
        for cls in dict.fromkeys(
            each for each in offers.values() if registry.owners[each] == "netsolve"
        ):
            yield "### " + ", ".join(f"`{name}`" for name, each in offers.items() if each is cls)
            yield from (
                inspect.cleandoc(cls.__doc__).replace("*", r"\*"),
                *_table(cls.Parameters, skip),
            )
            if kind == "elements":
                ports = ", ".join(f"`{port}`" for port in cls.ports())
                results = "; ".join(f"`{k}` ({v.description})" for k, v in cls.outputs.items())
                yield f"Ports: {ports}." + (results and f" Results: {results}.")
    yield from ("## Studies", "The fields of a [study's file](optimize.md).", *_table(Study, ()))


def page() -> str:
    return "\n".join([_OPENING, "\n\n".join(_blocks()), ""])


if __name__ == "__main__":
    write_text(PAGE, page())
    write_text(formulas.PAGE, formulas.page())
