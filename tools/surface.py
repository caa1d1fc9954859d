"""Lists the public interface, and finds what it lacks of a release's.

`python -m tools.surface` prints today's listing. A release keeps its own under `tests/released/`.
"""

import argparse
import ast
import dataclasses
import inspect
import re
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from pydantic.fields import FieldInfo

import netsolve
from netsolve import calc, plugin, testing
from netsolve.cli import COMMANDS, parser_for
from netsolve.model.fields import fields_of
from netsolve.model.outputs import outputs_of
from netsolve.model.parsing import LISTED, NAMED, SETTINGS
from netsolve.optimizer.study import Study
from netsolve.plugin.solids import Solid, Solids
from tools import formulas

# The core's modules use these between themselves.
_INTERNAL = {
    "Network": {"check", "edited", "edited_targets", "file_units", "from_file_data", "labelled"}
    | {"source"},
    "Solution": {"value", "outcome"},
    "Problem": {"within"},
    "PluginError": {"raised_by"},
    "Columns": {"read_all", "replaced", "row_type", "taken"},
    "Registry": {"finding_codes", "code_digest", "displaced"},
}
_BUILT_BY_USERS = ("Solver", "Registry", "Check")
_WORD = re.compile(r"([^\s(]+)(\((?:[^()]|\([^()]*\))*\))?")  # a name, with any arguments
_ARGUMENT = re.compile(r"(?:[^,(\s]|\([^()]*\))+")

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


def _instance_attributes(cls: type) -> set[str]:
    """Those that the class's own methods assign."""
    return {
        node.attr
        for node in ast.walk(ast.parse(inspect.getsource(cls)))
        if isinstance(node, ast.Attribute)
        and isinstance(node.ctx, ast.Store)
        and ast.unparse(node.value) == "self"
    }


def _members(cls: type) -> Iterator[str]:
    own = [base for base in cls.__mro__ if base.__module__.startswith("netsolve")]
    names = {
        name
        for base in own
        for name in (*vars(base), *inspect.get_annotations(base), *_instance_attributes(base))
    }
    names -= _INTERNAL.get(cls.__name__, set())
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
    yield "netsolve.plugin.Load.solids", _members(Solids)
    for module in formulas.modules():
        items = formulas.public(module).items()
        yield module.__name__, (k + (_signature(v) if callable(v) else "") for k, v in items)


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
    yield "finding codes", sorted(registry.finding_codes())


def lines() -> list[str]:
    entries = (*_python(), *_commands(parser_for(list(COMMANDS))), *_files())
    return [f"{owner}: {' '.join(words)}".removesuffix(": ") for owner, words in entries]


def _signatures(listing: Iterable[str]) -> dict[tuple[str, str], str]:
    """The arguments, if any, of each owner and of each of its members."""
    found = {}
    for line in listing:
        head, _, members = line.partition(": ")
        owner, bracket, arguments = head.partition("(")
        found[owner, ""] = bracket + arguments
        found |= {(owner, name): own for name, own in _WORD.findall(members)}
    return found


def _takes_every_call(old: str, new: str) -> bool:
    """Old arguments keep their places and defaults, and each new one is optional."""

    def parts(signature: str) -> tuple[list[str], set[str]]:
        arguments = _ARGUMENT.findall(signature[1:-1])
        star = arguments.index("*") if "*" in arguments else len(arguments)
        return arguments[:star], set(arguments[star + 1 :])

    (placed, named), (now_placed, now_named) = parts(old), parts(new)
    added = {*now_placed[len(placed) :], *now_named} - named
    return (
        bool(old) == bool(new)
        and now_placed[: len(placed)] == placed
        and named <= {*now_placed, *now_named}
        and all("=" in each or each.startswith("*") for each in added)
    )


def lost(released: Iterable[str], present: Iterable[str]) -> list[str]:
    """What one listing has that a later one lacks, or has changed."""
    now = _signatures(present)
    return [
        " ".join(filter(None, key)) + arguments
        for key, arguments in _signatures(released).items()
        if key not in now or not _takes_every_call(arguments, now[key])
    ]


if __name__ == "__main__":
    print("\n".join(lines()))
