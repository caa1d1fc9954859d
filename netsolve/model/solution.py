"""The solution of a network. Its tables and findings are worked out when first read."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from copy import copy
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol

import numpy as np

from netsolve.errors import InputError, Problem, suggest
from netsolve.model import paths
from netsolve.model.findings import Finding, plain, worst_first
from netsolve.model.network import Network
from netsolve.physics.arrays import Array, ratio
from netsolve.physics.grading import CLASS_EDGES, CLASS_SIZES
from netsolve.plugin.element import Survey
from netsolve.plugin.reporting import Output

if TYPE_CHECKING:
    import pandas

RESULT_FORMAT = 1


class Block(NamedTuple):
    """The results of a group of like elements."""

    section: str
    type: str
    names: Sequence[str]
    outputs: Mapping[str, Output]
    columns: Mapping[str, Any]


def drawn_power(columns: Mapping[str, Any]) -> Array:
    """What machines draw [W]: their `electrical_power` where they give it, else `shaft_power`."""
    shaft, electrical = columns["shaft_power"], columns.get("electrical_power", np.nan)
    return np.where(np.isnan(electrical), shaft, electrical)


def loop_measures(network: Network, name: str) -> dict[str, str]:
    """The measures of what a loop has `measured` and `adjusted`."""
    loop = network.loops[name]
    return {
        "measured": str(paths.resolve_results(network, loop.measure)[0].measure(network)),
        "adjusted": str(paths.resolve(network, loop.adjust)[0].measure(network)),
    }


class Outcome(Protocol):
    """What the solver hands over."""

    @property
    def blocks(self) -> list[Block]: ...

    def findings(self) -> list[Finding]: ...

    def totals(self) -> dict[str, Any]: ...

    def pipe_losses(self, flows: Mapping[str, float]) -> dict[str, float]: ...

    def size_classes(self, section: str, name: str) -> Array: ...

    def surveys(self) -> Mapping[str, Survey]: ...

    def margins(self) -> Mapping[tuple[str, str | None, str | None], float]: ...


class Result(dict[str, Any]):
    """One element's results in SI, as attributes or keys. None means undetermined."""

    def __getattr__(self, name: str) -> Any:
        if name not in self:
            raise AttributeError(f'there is no result "{name}". {suggest(name, self)}')
        return self[name]


def _row(columns: Mapping[str, Any], row: int) -> dict[str, Any]:
    return {
        key: Result(_row(column, row)) if isinstance(column, Mapping) else plain(column[row])
        for key, column in columns.items()
    }


def nested(values: Mapping[str, Any]) -> Result:
    return Result({k: nested(v) if isinstance(v, Mapping) else plain(v) for k, v in values.items()})


class Results(Mapping[str, Result]):
    """The results of all nodes or all pipes, by id, in file order."""

    def __init__(self, names: Sequence[str], blocks: Sequence[Block]) -> None:
        self._names, self.blocks = names, blocks

    @cached_property
    def _places(self) -> dict[str, tuple[Block, int]]:
        return {name: (each, row) for each in self.blocks for row, name in enumerate(each.names)}

    def __getitem__(self, name: str) -> Result:
        block, row = self._places[name]
        return Result(type=block.type, **_row(block.columns, row))

    def __iter__(self) -> Iterator[str]:
        return iter(self._names)

    def __len__(self) -> int:
        return len(self._names)

    def array(self, result: str) -> Array:
        """One numeric result of every element, with NaN where there is none."""
        having = [block for block in self.blocks if result in block.columns]
        if self.blocks and not having:
            known = {key for block in self.blocks for key in block.columns}
            raise KeyError(f'there is no result "{result}". {suggest(result, known)}')
        position = {name: row for row, name in enumerate(self._names)}
        values = np.full(len(self), np.nan)
        for block in having:
            values[[position[name] for name in block.names]] = block.columns[result]
        return values

    def to_frame(self) -> "pandas.DataFrame":
        """A pandas table in SI, indexed by id. Needs pandas, the `tables` extra."""
        import pandas

        return pandas.json_normalize(list(self.values())).set_axis(
            pandas.Index(self._names, name="id")
        )


class Solution:
    """Flows, pressures and findings. Unless `converged`, every value is None."""

    def __init__(self, network: Network, converged: bool, iterations: int, outcome: Outcome):
        self.network = network
        self.converged = converged
        self.iterations = iterations
        self.outcome = outcome

    def _results(self, section: str) -> Results:
        return Results(
            list(getattr(self.network, section)),
            [b for b in self.outcome.blocks if b.section == section],
        )

    @cached_property
    def nodes(self) -> Results:
        return self._results("nodes")

    @cached_property
    def pipes(self) -> Results:
        return self._results("pipes")

    @cached_property
    def findings(self) -> list[Finding]:
        """Errors first, then warnings, then information."""
        return worst_first(self.outcome.findings())

    def with_findings(self, further: Iterable[Finding]) -> "Solution":
        """A copy that lists these too, such as those of a study of it."""
        joined = copy(self)
        joined.findings = worst_first([*self.findings, *further])
        return joined

    @cached_property
    def _totals(self) -> Result:
        return nested(
            self.outcome.totals() if self.converged else {"balance": None, "energy": None}
        )

    @property
    def balance(self) -> Any:
        """Of `water` [m3/s] and each of the `solids` [kg/s]: `entering`, `leaving` and `stored`."""
        return self._totals.balance

    @property
    def energy(self) -> Any:
        """The plant's `power`, and that `per_volume`, `per_dry_mass` and `per_rock_lifted`."""
        return self._totals.energy

    @cached_property
    def loops(self) -> Result:
        """By name: each loop's `measured` value, and the value that it has `adjusted` to."""
        found = Result()
        for name, loop in self.network.loops.items():
            values = [
                self.value(each) for each in paths.resolve_results(self.network, loop.measure)
            ]
            adjusted = paths.resolve(self.network, loop.adjust)
            setting = min(adjusted, key=lambda each: str(each) in loop.leaves).value(self.network)
            found[name] = Result(
                measured=None if None in values or not self.converged else sum(values),
                adjusted=setting if self.converged else None,
            )
        return found

    @cached_property
    def profiles(self) -> Result:
        """By pipe with a profile: the `distance`, `elevation`, `pressure` and `rating` along it."""
        surveys = self.outcome.surveys() if self.converged else {}
        return Result(
            (
                name,
                Result(
                    (k, list(map(plain, np.broadcast_to(v, len(each.distance)))))
                    for k, v in each._asdict().items()
                ),
            )
            for name, each in surveys.items()
        )

    def get(self, path: str) -> Any:
        """The result, or else the parameter, at a path; a list if the path has a `*`."""
        total = path.partition(".")[0] in paths.TOTALS
        resolve = paths.resolve_results if total else partial(paths.resolve, results=True)
        values = [self.value(each) for each in resolve(self.network, path)]
        return values if "*" in path else values[0]

    def grading(self, element: str) -> Result:
        """The size classes of what an element, such as "pipes.line", holds or delivers.

        `size` [m] is the upper edge of each class. `composition` has each sized solid's fraction by
        volume in each, and `passing` the share of them all that passes each size, by mass.
        """
        target, *others = paths.resolve_results(self.network, f"{element}.composition")
        if others:
            raise InputError(Problem(f'"{element}" names several elements.', "Name one."))
        classes = self.outcome.size_classes(target.section, str(target.name))
        solids = self.network.solids
        composition = Result(
            (name, each if self.converged else np.nan * each)
            for name, each in zip(solids, classes, strict=True)
            if solids[name].median is not None
        )
        masses = (each * solids[name].density for name, each in composition.items())
        finer = np.cumsum(sum(masses, 0 * CLASS_SIZES))
        passing = ratio(finer, finer[-1], np.nan)
        return Result(size=CLASS_EDGES[1:].copy(), passing=passing, composition=composition)

    def value(self, target: paths.Target) -> Any:
        value = getattr(self, target.section, None) or {}
        value = value if target.section in paths.TOTALS else value.get(target.name, {})
        for key in target.keys:
            if not isinstance(value, Mapping) or key not in value:
                return target.value(self.network)
            value = value[key]
        return value

    def to_dict(self) -> dict[str, Any]:
        """What `netsolve solve --json` prints."""
        return {
            "format": RESULT_FORMAT,
            "converged": self.converged,
            "iterations": self.iterations,
            "nodes": {name: dict(result) for name, result in self.nodes.items()},
            "pipes": {name: dict(result) for name, result in self.pipes.items()},
            "findings": [finding.to_dict() for finding in self.findings],
            **self._totals,
            **({"loops": self.loops} if self.loops else {}),
            **({"profiles": self.profiles} if self.profiles else {}),
        }

    def _repr_html_(self) -> str:
        from netsolve.report.page.parts import notebook_html

        return notebook_html(self)

    def __repr__(self) -> str:
        verdict = "converged" if self.converged else "no solution"
        return f"<Solution: {verdict}, {self.iterations} iterations, {len(self.findings)} findings>"
