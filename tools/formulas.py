"""Lists the public formulas of `netsolve.physics`, for docs/formulas.md and for the interface."""

import ast
import inspect
import pkgutil
from collections.abc import Iterator
from importlib import import_module
from types import ModuleType
from typing import Any

from netsolve import physics
from validation.data import ROOT

PAGE = ROOT / "docs" / "formulas.md"
_OPENING = """# Formulas

The formulas that the built-in elements use, which any [plugin](plugins.md) may rely on. Import a
module as in `from netsolve.physics import darcy`. All are in SI, and most take any arrays that
broadcast. A law that the solver iterates on returns its value and its slope, as a pair.
`help()` gives more on each. `python -m tools.reference` writes this page."""


def modules() -> Iterator[ModuleType]:
    for each in pkgutil.iter_modules(physics.__path__):
        yield import_module(f"{physics.__name__}.{each.name}")


def public(module: ModuleType) -> dict[str, Any]:
    """The functions, classes and constants that a module defines, by name."""
    names = []
    for node in ast.parse(inspect.getsource(module)).body:
        if isinstance(node, ast.FunctionDef | ast.ClassDef):
            names.append(node.name)
        elif isinstance(node, ast.Assign):
            found = (each for each in ast.walk(node.targets[0]) if isinstance(each, ast.Name))
            names += (each.id for each in found if each.id.isupper() and len(each.id) > 1)
    return {name: getattr(module, name) for name in names if name[0] != "_"}


def _summary(item: Any) -> str:
    return " ".join((inspect.getdoc(item) or "").split("\n\n")[0].split())


def _blocks(module: ModuleType) -> Iterator[str]:
    yield from (f"## `{module.__name__.rpartition('.')[2]}`", _summary(module))
    items = public(module)
    if calls := {name: each for name, each in items.items() if callable(each)}:
        yield "\n".join(
            f"- `{name}({', '.join(inspect.signature(each).parameters)})`: {_summary(each)}"
            for name, each in calls.items()
        )
    if constants := [f"`{name}`" for name in items if name not in calls]:
        yield f"Constants: {', '.join(constants)}."


def page() -> str:
    blocks = (block for module in modules() for block in _blocks(module))
    return "\n\n".join([_OPENING, *blocks]) + "\n"
