"""A plant in each of its named cases, and the case that governs each limit."""

from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Any

from netsolve.errors import InputError, Problem
from netsolve.model.findings import Finding
from netsolve.model.network import Network
from netsolve.model.solution import Solution
from netsolve.solver import solve


@dataclass(frozen=True)
class Limit:
    """One check of one element, in the case that comes nearest to it or goes furthest beyond."""

    code: str
    section: str | None
    element: str | None
    case: str | None  # None for the plant as it is stated
    margin: float | None  # as a share of the limit; None if the check has no scale
    broken: bool


class Cases(Mapping[str, Solution]):
    """Solutions by the name of their case. `stated` is that of the plant with no case applied."""

    def __init__(self, stated: Solution, solutions: Mapping[str, Solution]) -> None:
        self.stated, self._solutions = stated, dict(solutions)

    def __getitem__(self, name: str) -> Solution:
        return self._solutions[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._solutions)

    def __len__(self) -> int:
        return len(self._solutions)

    @cached_property
    def judged(self) -> dict[str | None, Solution]:
        """The cases, after the plant as stated unless one of them is that."""
        is_named = any(not each.set for each in self.stated.network.cases.values())
        return dict([*[(None, self.stated)] * (not is_named), *self._solutions.items()])

    @property
    def converged(self) -> bool:
        return all(each.converged for each in self.judged.values())

    @property
    def findings(self) -> list[Finding]:
        """Those of every case."""
        return [finding for each in self.judged.values() for finding in each.findings]

    @cached_property
    def governing(self) -> list[Limit]:
        """Broken limits first, and then by margin."""
        found: dict[tuple[str, str | None, str | None], Limit] = {}
        limits = (each for case in self.judged.items() for each in _limits(*case))
        for limit in sorted(limits, key=lambda each: (not each.broken, each.margin or 0.0)):
            found.setdefault((limit.code, limit.section, limit.element), limit)
        return list(found.values())

    def to_dict(self) -> dict[str, Any]:
        """What `netsolve solve --all-cases --json` prints."""
        return self.stated.to_dict() | {
            "cases": {name: each.to_dict() for name, each in self.items()},
            "governing": list(map(asdict, self.governing)),
        }

    def __repr__(self) -> str:
        return f"<Cases: {', '.join(self)}>"


def _limits(case: str | None, solution: Solution) -> Iterator[Limit]:
    raised = set()
    for each in solution.findings:
        if each.severity != "info":
            raised.add(key := (each.code, each.section, each.element))
            yield Limit(*key, case, each.margin, True)
    for key, margin in solution.outcome.margins().items():
        if key not in raised:
            yield Limit(*key, case, margin, False)


def side_by_side(solutions: Mapping[str | None, Solution]) -> Solution | Cases:
    """`Cases`, or if there is only the plant as stated, under None, its solution."""
    named = {name: each for name, each in solutions.items() if name is not None}
    return Cases(solutions[None], named) if named else solutions[None]


def case_names(network: Network) -> list[str]:
    """Raises `InputError` if it has none."""
    if not network.cases:
        remedy = "Name some, as in cases: {flush: {set: {nodes.feed.solids_by_mass: 0 %}}}."
        raise InputError(Problem("the network has no cases.", remedy, file=network.source.file))
    return list(network.cases)


def solve_cases(network: Network) -> Cases:
    """Solve a network as it is stated, and in each of its `cases`."""
    plants = {name: network.case(name) for name in case_names(network)}
    return Cases(solve(network), {name: solve(each) for name, each in plants.items()})
