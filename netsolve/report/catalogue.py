"""What is installed: element types, fluid models and friction laws, with their parameters."""

import inspect
from collections.abc import Collection, Iterator
from typing import Any

from tabulate import tabulate

from netsolve.model.fields import fields_of
from netsolve.model.outputs import outputs_of
from netsolve.plugin.parameters import EdgeParameters, NodeParameters, Parameters
from netsolve.plugin.registry import Registry
from netsolve.report.terminal.solution import printable, wrapped
from netsolve.units import measure_named

KINDS = {"elements": "Element types", "fluids": "Fluid models", "friction_laws": "Friction laws"}
PLACEMENT = {each.key for model in (NodeParameters, EdgeParameters) for each in fields_of(model)}
NAMING = {"type", "model", "law"}


def parameters_of(model: type[Parameters], skip: Collection[str] = NAMING) -> list[dict[str, Any]]:
    return [
        {
            "name": each.key,
            "kind": each.kind,
            "unit": measure_named(each.measure).si if each.measure else "",
            "default": each.default,
            "description": each.description,
            "choices": list(each.choices),
        }
        for each in fields_of(model)
        if each.key not in skip
    ]


def described(registry: Registry, kind: str, name: str) -> dict[str, Any]:
    cls = getattr(registry, kind)[name]
    found = {
        "description": " ".join(inspect.cleandoc(cls.__doc__ or "").split()),
        "package": registry.owners[cls],
        "parameters": sorted(
            parameters_of(cls.Parameters), key=lambda each: each["name"] in PLACEMENT
        ),
    }
    if kind != "elements":
        return found
    results = [
        {
            "name": key,
            "unit": "" if each.measure == "text" else measure_named(each.measure).si,
            "description": each.description,
        }
        for key, each in outputs_of(cls).items()
    ]
    return found | {"ports": list(cls.ports()), "results": results}


def meaning(parameter: dict[str, Any], quote: str = "") -> str:
    choices = ", ".join(f"{quote}{each}{quote}" for each in parameter["choices"])
    return f"{parameter['description']}: {choices}" if choices else parameter["description"]


def render_list(listing: dict[str, dict[str, Any]]) -> str:
    parts = [
        line
        for kind, entries in listing.items()
        for line in ("", KINDS[kind], *_summaries(entries))
    ]
    return printable(
        "\n".join([*parts[1:], "", "Run netsolve elements NAME for the meaning of each."])
    )


def _summaries(entries: dict[str, Any]) -> Iterator[str]:
    for name, entry in entries.items():
        own = (
            each
            for each in entry["parameters"]
            if each["name"] not in PLACEMENT and "." not in each["name"]
        )
        fields = ", ".join(
            each["name"] + (f"\0[{each['unit']}]" if each["unit"] else "") for each in own
        )
        package = "" if entry["package"] == "netsolve" else f" (from {entry['package']})"
        yield wrapped(f"{name}{package}: {fields or 'no parameters'}").replace("\0", " ")


def render_entry(name: str, entry: dict[str, Any]) -> str:
    parts = [f"{name}, from {entry['package']}", wrapped(entry["description"], "")]
    if rows := [
        [each["name"], each["unit"], each["default"], meaning(each)] for each in entry["parameters"]
    ]:
        parts.append(
            tabulate(
                rows,
                ["parameter", "unit", "default", "meaning"],
                maxcolwidths=[None, None, None, 50],
                disable_numparse=True,
            )
        )
    if "ports" in entry:
        results = [list(each.values()) for each in entry["results"]]
        parts += [
            f"Ports: {', '.join(entry['ports'])}",
            tabulate(
                results,
                ["result", "unit", "meaning"],
                maxcolwidths=[None, None, 60],
                disable_numparse=True,
            ),
        ]
    return printable("\n\n".join(filter(None, parts)))
