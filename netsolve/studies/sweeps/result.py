"""The results of a sweep."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from netsolve.model.batch import BatchFinding
from netsolve.model.findings import plain
from netsolve.model.network import Network
from netsolve.model.solution import RESULT_FORMAT
from netsolve.physics.arrays import Array, Mask

if TYPE_CHECKING:
    import pandas

PERCENTILES = (0, 5, 50, 95, 100)
OUTAGE = "outage"


@dataclass(frozen=True, repr=False)
class Sweep:
    """`inputs` and `results` hold, by label, an array in SI with an entry for each scenario.

    After an interrupt, only the scenarios that are `finished` have results.
    """

    network: Network
    inputs: Mapping[str, Array]
    results: Mapping[str, Array]
    measures: Mapping[str, str]
    finished: Mask
    converged: Mask
    findings: list[BatchFinding]
    resumed: int = 0  # scenarios that were read from a checkpoint
    checkpoint: Path | None = field(default=None, compare=False)

    def __len__(self) -> int:
        return len(self.finished)

    @property
    def complete(self) -> bool:
        return bool(self.finished.all())

    def chance(self, finding: BatchFinding) -> float:
        """The share of the finished scenarios in which it holds."""
        return len(finding.scenarios) / int(self.finished.sum())

    @property
    def percentiles(self) -> dict[str, dict[int, float | None]]:
        """Of each numeric result, over the scenarios in which it has a value."""
        found = {}
        for label, values in self.results.items():
            if self.measures[label] != "text":
                known = values[~np.isnan(values)]
                marks = (
                    np.percentile(known, PERCENTILES) if len(known) else [None] * len(PERCENTILES)
                )
                found[label] = dict(zip(PERCENTILES, map(plain, marks), strict=True))
        return found

    def columns(self) -> dict[str, Any]:
        """The table of finished scenarios. `findings` lists each one's warnings and errors."""
        codes: list[dict[str, None]] = [{} for _ in self.finished]
        for finding in (each for each in self.findings if each.severity != "info"):
            for scenario in finding.scenarios.tolist():
                codes[scenario][finding.code] = None
        listed = np.array([" ".join(each) for each in codes], dtype=object)
        columns = {"scenario": np.arange(len(self)), **self.inputs, "converged": self.converged}
        return {
            key: each[self.finished]
            for key, each in {**columns, **self.results, "findings": listed}.items()
        }

    def to_frame(self) -> "pandas.DataFrame":
        import pandas

        return pandas.DataFrame(self.columns()).set_index("scenario")

    def to_dict(self) -> dict[str, Any]:
        """What `netsolve sweep --json` prints."""
        return {
            "format": RESULT_FORMAT,
            "scenarios": len(self),
            "complete": self.complete,
            "finished": self.finished.tolist(),
            "converged": self.converged.tolist(),
            "inputs": {key: list(map(plain, each)) for key, each in self.inputs.items()},
            "results": {key: list(map(plain, each)) for key, each in self.results.items()},
            "percentiles": {
                k: {str(p): v for p, v in each.items()} for k, each in self.percentiles.items()
            },
            "findings": [each.to_dict() | {"chance": self.chance(each)} for each in self.findings],
        }

    def __repr__(self) -> str:
        return f"<Sweep: {self.converged.sum()} of {len(self)} scenarios converged>"
