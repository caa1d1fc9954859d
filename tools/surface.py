"""Lists what later releases must keep. Run `python -m tools.surface` after adding to it."""

import argparse
import dataclasses
import inspect
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from pydantic.fields import FieldInfo

import netsolve
from netsolve import calc, plugin, testing
from netsolve.cli import COMMANDS, parser_for
from netsolve.design.study import Study
from netsolve.io.text import write_text
from netsolve.model.fields import fields_of
from netsolve.model.outputs import outputs_of
from netsolve.model.parsing import LISTED, NAMED, SETTINGS
from netsolve.plugin.solids import Solid
from validation.data import ROOT

LISTING = ROOT / "tests/released/surface.txt"
# The core's modules use these between themselves.
_INTERNAL = {
    "Network": {"check", "edited", "edited_targets", "file_units", "from_file_data", "labelled"}
    | {"source"},
    "Solution": {"value"},
    "Problem": {"within"},
    "PluginError": {"raised_by"},
    "Columns": {"read_all", "replaced", "row_type", "taken"},
    "Registry": {"finding_codes"},
}
_BUILT_BY_USERS = ("Solver", "Registry", "Check")

Entries = Iterator[tuple[str, Iterable[str]]]


def _signature(function: Any) -> str:
    """Only plain defaults are spelt out."""

    def plain(parameter: inspect.Parameter) -> inspect.Parameter:
        default = parameter.default
        if isinstance(default, FieldInfo):
            default = parameter.empty if default.is_required() else default.default
        if not (
            default is parameter.empty or isinstance(default, float | int | str | tuple | None)
        ):
            default = ...
        return parameter.replace(annotation=parameter.empty, default=default)

    own = (v for k, v in inspect.signature(function).parameters.items() if k != "self")
    return str(inspect.Signature(list(map(plain, own)))).replace("Ellipsis", "...")


def _members(cls: type) -> Iterator[str]:
    names = {*vars(cls), *inspect.get_annotations(cls)} - _INTERNAL.get(cls.__name__, set())
    for name in sorted(each for each in names if not each.startswith(("_", "model_"))):
        member = getattr(cls, name, None)
        yield name + (_signature(member) if inspect.isroutine(member) and callable(member) else "")


def _python() -> Entries:
    for module in (netsolve, calc, plugin, testing):
        for name in sorted(module.__all__):
            item, label = getattr(module, name), f"{module.__name__}.{name}"
            if inspect.isclass(item) and item.__module__.startswith("netsolve"):
                is_record = dataclasses.is_dataclass(item) or issubclass(item, tuple)
                is_built = name in _BUILT_BY_USERS or (module is plugin and is_record)
                yield label + (_signature(item) if is_built else ""), _members(item)
            else:
                yield label + (_signature(item) if inspect.isfunction(item) else ""), ()


def _commands(parser: argparse.ArgumentParser) -> Entries:
    flags = (each.option_strings or [str(each.metavar)] for each in parser._actions)
    yield parser.prog, [flag for own in flags for flag in own if flag not in ("-h", "--help")]
    for action in parser._actions:
        for each in action.choices.values() if isinstance(action.choices, Mapping) else ():
            yield from _commands(each)


def _files() -> Entries:
    registry = plugin.Registry()
    models: dict[str, Any] = {**SETTINGS, **NAMED, **LISTED, "solids": Solid, "study": Study}
    for kind in ("elements", "fluids", "friction_laws"):
        for name, cls in getattr(registry, kind).items():
            if registry.owners[cls] == "netsolve":
                models[f"{kind}.{name}"] = cls.Parameters
                if kind == "elements":
                    yield f"results of {name}", outputs_of(cls)
    for name, model in models.items():
        yield f"fields of {name}", (each.key for each in fields_of(model))


def lines() -> list[str]:
    entries = (*_python(), *_commands(parser_for(list(COMMANDS))), *_files())
    return [f"{owner}: {' '.join(words)}".removesuffix(": ") for owner, words in entries]


if __name__ == "__main__":
    write_text(LISTING, "\n".join([*lines(), ""]))
