"""The outcome of a study."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import Any

from netsolve.model.findings import Finding, plain
from netsolve.model.network import Network
from netsolve.model.solution import RESULT_FORMAT, Solution
from netsolve.plugin.parameters import Parameters
from netsolve.simulation import Simulation
from netsolve.units import Units


@dataclass(frozen=True)
class Constraint:
    """A bound, or a finding to avoid, which has no `side`. Broken, its `margin` is negative."""

    case: str
    name: str
    side: str | None
    limit: float | None
    value: float | None
    measure: str
    margin: float
    message: str = ""


@dataclass(frozen=True)
class Appraisal:
    """One network, judged by ordinary solves. `figures` hold every objective that it has, in SI."""

    network: Network
    outcomes: Mapping[str, Solution | Simulation]  # by load case
    figures: Mapping[str, float | None]
    violations: Sequence[Constraint]
    findings: Mapping[str, Sequence[Finding]]

    @property
    def feasible(self) -> bool:
        return not self.violations

    def to_dict(self) -> dict[str, Any]:
        violations = [asdict(each) for each in self.violations]
        return {"feasible": self.feasible, "figures": dict(self.figures), "violations": violations}


@dataclass(frozen=True)
class Chosen:
    """What one variable came to: a number in SI or a name, or a list of them for a schedule."""

    name: str
    measure: str | None
    before: Any
    after: Any
    step: float | None = None  # of a schedule


@dataclass(frozen=True)
class FrontPoint:
    objectives: tuple[float, ...]
    values: Mapping[str, Any]
    network: Network


@dataclass(frozen=True, repr=False)
class Design:
    """The best design that was found, or else the nearest to feasible.

    Only if `proven` was every combination tried. With two objectives it is the end of the `front`
    that is best in the first.
    """

    name: str
    objectives: Mapping[str, str]  # "minimize" or "maximize", by name
    measures: Mapping[str, str]
    values: Mapping[str, Any]
    choices: Sequence[Chosen]
    before: Appraisal
    after: Appraisal
    binding: Sequence[Constraint]
    front: Sequence[FrontPoint]
    method: str
    proven: bool
    evaluations: int
    stopped: str | None  # "time", "evaluations" or "interrupted", if it did not end by itself
    seed: int
    history: Sequence[tuple[int, float]]

    @property
    def feasible(self) -> bool:
        return self.after.feasible

    @property
    def objective(self) -> float | None:
        return self.figures[next(iter(self.objectives))]

    @property
    def figures(self) -> Mapping[str, float | None]:
        return self.after.figures

    @property
    def network(self) -> Network:
        return self.after.network

    @property
    def violations(self) -> Sequence[Constraint]:
        return self.after.violations

    @property
    def findings(self) -> list[Finding]:
        """Those of the design, in every load case."""
        return [each for own in self.after.findings.values() for each in own]

    def to_dict(self) -> dict[str, Any]:
        """What `netsolve optimize --json` prints."""
        return {
            "format": RESULT_FORMAT,
            **self.after.to_dict(),
            "objective": self.objective,
            "objectives": dict(self.objectives),
            "values": _plain(self.values),
            "choices": {each.name: _plain(each.after) for each in self.choices},
            "before": self.before.to_dict(),
            "binding": [asdict(each) for each in self.binding],
            "findings": [
                each.to_dict() | {"case": case}
                for case, own in self.after.findings.items()
                for each in own
            ],
            "front": [
                {"objectives": each.objectives, "values": _plain(each.values)}
                for each in self.front
            ],
            **{
                key: getattr(self, key)
                for key in ("method", "proven", "evaluations", "stopped", "seed")
            },
        }

    def __repr__(self) -> str:
        return f"<Design: {'' if self.feasible else 'not '}feasible, objective {self.objective}>"


def _plain(value: Any) -> Any:
    if isinstance(value, Parameters):
        return value.to_dict(Units())
    if isinstance(value, Mapping):
        return {key: _plain(each) for key, each in value.items()}
    return [_plain(each) for each in value] if isinstance(value, list | tuple) else plain(value)
