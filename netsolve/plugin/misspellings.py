"""Finds members of a plugin's class that were meant to override a hook, and so never run."""

import sys
from collections.abc import Iterator
from difflib import SequenceMatcher
from functools import cache, cached_property
from types import CodeType, FunctionType
from typing import Any

from netsolve.plugin.element import Element
from netsolve.plugin.fluid import Fluid
from netsolve.plugin.friction import FrictionLaw
from netsolve.plugin.link import Link

_CONTRACT = (Link, Element, Fluid, FrictionLaw)
_ALIKE = 0.8  # by difflib's ratio


def misspellings(cls: Any) -> list[str]:
    """A sentence on each public member that its module never uses and that resembles a hook."""
    return _misspellings(cls)


@cache
def _misspellings(cls: type) -> list[str]:
    bases = [each for each in _CONTRACT if issubclass(cls, each)]
    own = [each for each in cls.__mro__ if each not in bases[0].__mro__]
    defined = {name for each in own for name in vars(each) if not name.startswith("_")}
    unused = defined.difference(dir(bases[0]))
    for module in dict.fromkeys(each.__module__ for each in own):
        members = vars(sys.modules[module]).values() if module in sys.modules else ()
        if unused:
            local = [each for each in members if getattr(each, "__module__", None) == module]
            unused -= {name for each in (*own, *local) for name in _names_used(each)}
    hooks = sorted({name for each in bases for name in vars(each) if name[0] != "_"} - defined)
    found = []
    for name in sorted(unused):
        if bases[0] is Element and name in vars(Link):
            found.append(f"`{name}` is never called: only a Link has it. State it in `paths`.")
        elif alike := [each for each in hooks if _likeness(name, each) >= _ALIKE]:
            hook = max(alike, key=lambda each: _likeness(name, each))
            found.append(f"`{name}` is never used. Was `{hook}` meant?")
    return found


def _likeness(name: str, hook: str) -> float:
    if hook.endswith(f"_{name}") and name.endswith("s"):  # as `limits` for `flow_limits`
        return 1.0
    return SequenceMatcher(None, name, hook).ratio()


def _names_used(item: Any, nested: bool = False) -> Iterator[str]:
    """The attributes and globals that a function, or the methods of a class, refer to."""
    parts: list[Any]
    if isinstance(item, CodeType):
        yield from item.co_names
        parts = [each for each in item.co_consts if isinstance(each, CodeType)]
    elif isinstance(item, type):
        parts = [] if nested else list(vars(item).values())
    elif isinstance(item, FunctionType):
        parts = [item.__code__, getattr(item, "__wrapped__", None)]
    elif isinstance(item, property):
        parts = [item.fget]
    elif isinstance(item, cached_property):
        parts = [item.func]
    else:
        parts = [item.__func__] if isinstance(item, classmethod | staticmethod) else []
    for part in parts:
        yield from _names_used(part, nested=True)
