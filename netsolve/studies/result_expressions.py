"""A result's path, perhaps inside functions, as in `max(abs(pipes.*.velocity))`."""

import re
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np

from netsolve.errors import InputError, Problem
from netsolve.model import paths
from netsolve.model.network import Network
from netsolve.physics.arrays import Array

_CALL = re.compile(r"(min|max|mean|sum|abs)\((.*)\)")
# An undetermined value has no rank, but makes a sum or a mean unknown.
_REDUCTIONS: dict[str, Callable[..., Any]] = {
    "min": np.nanmin,
    "max": np.nanmax,
    "mean": np.mean,
    "sum": np.sum,
}


class Figure:
    """`labels` name its columns: one for each element, unless a function makes them one."""

    def __init__(self, network: Network, text: str) -> None:
        self.path, self._functions = text.strip(), list[str]()
        while call := _CALL.fullmatch(self.path):
            self._functions.insert(0, call[1])
            self.path = call[2].strip()
        self.targets = paths.resolve_results(network, self.path)
        self.measure = str(self.targets[0].measure(network))
        if self._functions and self.measure == "text":
            raise InputError(Problem(f'"{self.path}" is not a number.', "Remove the function."))
        self.reduced = bool(_REDUCTIONS.keys() & self._functions)
        shape = "abs({})" if self._functions else "{}"
        self.labels = (
            [text.strip()] if self.reduced else [shape.format(each) for each in self.targets]
        )

    def of(self, values: Array) -> Array:
        """From the path's values, whose last axis is over its elements, to one over `labels`."""
        with warnings.catch_warnings(action="ignore", category=RuntimeWarning):  # all NaN
            for name in self._functions:
                values = (
                    np.abs(values)
                    if name == "abs"
                    else _REDUCTIONS[name](values, axis=-1, keepdims=True)
                )
        return values
