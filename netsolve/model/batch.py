"""The results of many scenarios of one network."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from netsolve.model import paths
from netsolve.model.findings import Finding, plain, worst_first
from netsolve.model.network import Network
from netsolve.physics.arrays import Array, Index, Mask


@dataclass(frozen=True, eq=False)
class BatchFinding(Finding):
    """A finding as worded for one scenario, with all those in which it holds and their margins."""

    scenarios: Index = field(default_factory=lambda: np.empty(0, np.intp))
    margins: Array = field(default_factory=lambda: np.empty(0))

    def to_dict(self) -> dict[str, Any]:
        listed = {"scenarios": self.scenarios.tolist(), "margins": list(map(plain, self.margins))}
        return super().to_dict() | listed


class Tally:
    """Merges the occurrences of each kind of finding on each element."""

    def __init__(self) -> None:
        self._found: dict[tuple[Any, ...], tuple[Finding, list[Index], list[Array]]] = {}

    def example(
        self, code: str, severity: str, section: str | None, element: str | None
    ) -> Finding | None:
        found = self._found.get((code, severity, section, element))
        return found[0] if found else None

    def add(self, finding: Finding, scenarios: Index, margins: Array | None = None) -> None:
        if margins is None:
            margins = np.full(len(scenarios), np.nan if finding.margin is None else finding.margin)
        if len(scenarios):
            key = finding.code, finding.severity, finding.section, finding.element
            _, where, known = self._found.setdefault(key, (finding, [], []))
            where.append(scenarios)
            known.append(margins)

    def findings(self) -> list[BatchFinding]:
        found = []
        for example, where, margins in self._found.values():
            scenarios, which = np.unique(np.concatenate(where), return_inverse=True)
            least = np.full(len(scenarios), np.nan)
            np.fmin.at(least, which, np.concatenate(margins))
            found.append(BatchFinding(**vars(example), scenarios=scenarios, margins=least))
        return worst_first(sorted(found, key=lambda each: -len(each.scenarios)))


class Batch:
    """Whatever was not asked for at first is found, when read, by solving again."""

    def __init__(
        self,
        network: Network,
        converged: Mask,
        tables: Mapping[str, tuple[list[paths.Target], Array]],
        findings: list[BatchFinding] | None,
        values: Callable[[int], dict[str, Any]],
        again: Callable[[Iterable[str], bool], "Batch"],
    ) -> None:
        self.network, self.converged = network, converged
        self._tables, self._findings = dict(tables), findings
        self._values, self._again = values, again

    def __len__(self) -> int:
        return len(self.converged)

    def get(self, path: str) -> Array:
        """A result in SI, with NaN where there is none.

        Its shape is (scenarios,), or (scenarios, elements) in file order if the path has a `*`.
        """
        if path not in self._tables:
            self._tables[path] = self._find(path)
        return self._tables[path][1][:, slice(None) if "*" in path else 0]

    def _find(self, path: str) -> tuple[list[paths.Target], Array]:
        wanted = paths.resolve_results(self.network, path)
        for targets, table in self._tables.values():
            columns = {target: column for column, target in enumerate(targets)}
            if columns.keys() >= set(wanted):
                return wanted, table[:, [columns[each] for each in wanted]]
        return self._again([path], False)._tables[path]

    @property
    def findings(self) -> list[BatchFinding]:
        """Errors first, and among equals the most frequent. They include why a scenario failed."""
        if self._findings is None:
            self._findings = self._again([], True).findings
        return self._findings

    def scenario(self, number: int) -> Network:
        """The network of one scenario, to solve in full or to save."""
        return self.network.with_values(self._values(number))

    def __repr__(self) -> str:
        return f"<Batch: {self.converged.sum()} of {len(self)} scenarios converged>"
