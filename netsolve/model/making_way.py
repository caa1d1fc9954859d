"""How series and loops make way for values that a user sets."""

from collections.abc import Collection, Mapping
from typing import Any

from netsolve.model import paths
from netsolve.model.controls import Loop
from netsolve.model.paths import Described, Target
from netsolve.model.timing import Series


def series_after(series: Mapping[str, Series], changed: Collection[str]) -> dict[str, Series]:
    """Those that do not undo new values at these paths."""
    own = {path: _scalable(each) if path in changed else each for path, each in series.items()}
    return {path: each for path, each in own.items() if each}


def _scalable(series: Series) -> Series | None:
    """A series of one pattern, which then multiplies the stated value; None for any other."""
    if series.terms and len(series.terms) == 1 and series.terms[0].pattern:
        return Series(pattern=series.terms[0].pattern)
    return series if series.pattern else None


def loops_after(network: Described, targets: Collection[Target]) -> dict[str, Loop]:
    """Its loops, each leaving these parameters as stated unless its own fields are among them."""
    named = set(map(str, targets))
    return {name: _leaving(network, name, named) for name in network.loops}


def _leaving(network: Described, name: str, named: set[str]) -> Loop:
    loop, update = network.loops[name], dict[str, Any]()
    if f"loops.{name}.enabled" in named:
        update |= {"leaves": ()} if loop.leaves else {}
    elif left := named.intersection(map(str, paths.resolve(network, loop.adjust))):
        update["leaves"] = tuple(sorted({*loop.leaves, *left}))
    if f"loops.{name}.setpoint" in named:
        update |= {"at_stated_level": False} if loop.at_stated_level else {}
    elif named.intersection(map(str, paths.resolve_results(network, loop.measure))):
        update["at_stated_level"] = True
    return loop.model_copy(update=update) if update else loop
