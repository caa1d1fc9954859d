"""Derivatives of results by parameters."""

from collections.abc import Iterable

import numpy as np

from netsolve.errors import InputError, Problem
from netsolve.model import paths
from netsolve.model.solution import Solution
from netsolve.solver import ResultReader, Sensitivities, SolvedState


def sensitivities(
    solution: Solution, results: str | Iterable[str], parameters: str | Iterable[str]
) -> dict[str, dict[str, float]]:
    """d(result)/d(parameter) in SI, by the path of each result and then of each parameter.

    They hold while nothing switches: a shut valve stays shut. One is NaN if its result is
    undetermined.
    """
    network, outcome = solution.network, solution.outcome
    if not solution.converged or not isinstance(outcome, SolvedState):
        raise InputError(Problem("there is no solution to differentiate.", "See its findings."))
    readers = [ResultReader(network, each) for each in _listed(results)]
    if words := [each.targets[0] for each in readers if each.is_text]:
        raise InputError(Problem(f"{words[0]} is not a number.", "Name a result that is."))
    targets = list(
        dict.fromkeys(t for each in _listed(parameters) for t in paths.resolve(network, each))
    )
    if not (readers and targets):
        raise InputError(
            Problem("there is nothing to differentiate.", "Name results and parameters.")
        )
    slopes = Sensitivities(outcome, targets).of(
        lambda each: np.vstack([r.read(each) for r in readers])
    )
    names, labels = list(map(str, targets)), (str(t) for each in readers for t in each.targets)
    return {
        label: dict(zip(names, row, strict=True))
        for label, row in zip(labels, slopes.tolist(), strict=True)
    }


def _listed(given: str | Iterable[str]) -> Iterable[str]:
    return [given] if isinstance(given, str) else given
