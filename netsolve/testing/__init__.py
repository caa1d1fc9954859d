"""Checks that an element type keeps the plugin contract. See docs/plugins.md."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from netsolve.errors import InputError, PluginError, Problem, suggest
from netsolve.plugin.registry import Registry, installed
from netsolve.testing import behaviour, declarations, laws, states
from netsolve.testing.rig import Rig

__all__ = ["ConformanceError", "check_element"]

# Solving says little of an element whose laws are at fault, so those come first.
_STAGES = (
    (
        ("names", declarations.hooks),
        ("units", declarations.parameters),
        ("units", declarations.saving),
        ("derivatives", laws.derivatives),
        ("zero and reverse flow", laws.zero_and_reverse),
    ),
    (
        ("units", declarations.outputs),
        ("zero and reverse flow", behaviour.every_scene),
        ("conservation", behaviour.conservation),
        ("batch against single", behaviour.in_a_group),
        ("batch against single", behaviour.in_a_batch),
        ("names", declarations.finding_codes),
    ),
    (
        ("through time", states.through_time),
        ("tripped and shut", states.tripped),
        ("tripped and shut", states.shut),
        ("batch against single", states.swept),
    ),
)
_MOST_SHOWN = 3


class ConformanceError(AssertionError):
    """`failures` lists what is wrong, by the name of the check."""

    def __init__(self, name: str, failures: Mapping[str, list[str]]) -> None:
        lines = (f"{key}: {each}" for key, own in failures.items() for each in own[:_MOST_SHOWN])
        super().__init__("\n  ".join([f'The element type "{name}" fails:', *lines]))
        self.failures = failures


def check_element(
    name: str, parameters: Mapping[str, Any], registry: Registry | None = None, **sections: Any
) -> None:
    """Try an element of this type between reservoirs. Raises `ConformanceError` if it misbehaves.

    `parameters` are its fields as in a file. `sections` may replace the `fluid` or the `solids`,
    which are water and two sands.
    """
    __tracebackhide__ = True  # for pytest
    registry = registry or installed()
    if name not in registry.elements:
        raise InputError(Problem(f'there is no type "{name}".', suggest(name, registry.elements)))
    rig, failures = Rig(name, parameters, registry, sections), dict[str, list[str]]()
    for stage in _STAGES:
        for title, check in stage:
            try:
                with np.errstate(all="ignore"):
                    found = list(dict.fromkeys(check(rig)))
            except PluginError as error:
                found = [str(error)]
            if found:
                failures.setdefault(title, []).extend(found)
        if failures:
            raise ConformanceError(name, failures)
