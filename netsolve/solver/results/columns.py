"""The results of one group of elements, each worked out when it is first read."""

from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from netsolve.model.outputs import CONTENTS, GRADING, outputs_of
from netsolve.physics.arrays import Values, ratio
from netsolve.plugin.fluid import Mixture
from netsolve.solver.assembly.groups import Member

if TYPE_CHECKING:
    from netsolve.solver.results.state import SteadyOutcome


class ResultColumns(Mapping[str, Any]):
    def __init__(self, outcome: "SteadyOutcome", member: Member) -> None:
        self._outcome, self._member, self._group = outcome, member, member.group
        self.outputs = outputs_of(member.group.cls)
        self._outlet = (member.group.cls.outlets or member.group.cls.inlets)[0]
        self._columns: dict[str, Any] = {}

    def __iter__(self) -> Iterator[str]:
        return iter(self.outputs)

    def __len__(self) -> int:
        return len(self.outputs)

    def __contains__(self, name: object) -> bool:
        return name in self.outputs

    def __getitem__(self, name: str) -> Any:
        if name not in self._columns:
            if name not in self.outputs:
                raise KeyError(name)
            with self._group.blame(), np.errstate(all="ignore"):
                values = self._values(name) if self._outcome.solved.any() else None
                self._columns[name] = _column(values, len(self._group.names))
        return self._columns[name]

    @cached_property
    def _own(self) -> Mapping[str, Values]:
        return self._declared(self._member.element.results(self._outcome.state(self._member)))

    @cached_property
    def _overall(self) -> Mapping[str, Values]:
        element = self._member.element
        return self._declared(element.overall_results(self._outcome.state(self._member)))

    def _declared(self, own: Mapping[str, Values]) -> Mapping[str, Values]:
        if undeclared := own.keys() - self._group.cls.outputs.keys():
            raise ValueError(f'its result "{undeclared.pop()}" is not listed in `outputs`')
        return own

    def _values(self, name: str) -> Values:
        usual = name in GRADING or name.startswith("energy_per_")
        if name in CONTENTS or (usual and name not in self._group.cls.outputs):
            return self._of_contents(name)
        if name in self._group.cls.outputs and name in self._own:
            return self._own[name]
        if name in self._group.cls.outputs and name in self._overall:
            return self._overall[name]
        if name == "flow":
            flow = self._outcome.balance.point.flow
            return flow[self._member.main_rows] if self._member.main_path else None
        port, _, kind = name.rpartition("_")
        if name in ("pressure", "pressure_head", "head"):
            port, kind = self._outlet, name
        if port not in self._group.hubs or kind not in ("pressure", "pressure_head", "head"):
            return None
        hubs, equations = self._group.hubs[port], self._outcome.equations
        pressure = self._outcome.pressure.take(hubs)
        if kind == "pressure":
            return pressure
        depth = pressure / equations.specific_weight.take(hubs)
        return depth + equations.elevation.take(hubs) if kind == "head" else depth

    @property
    def mixture(self) -> Mixture:
        """What the elements hold or deliver."""
        element = self._member.element
        if element.main_path:
            return element.mixture_at(element.main_path)
        return element.mixture if "flow" in self.outputs else element.mixture_at(self._outlet)

    def _of_contents(self, name: str) -> Values:
        mixture = self.mixture
        load = mixture.solids
        match name:
            case "solids_by_volume":
                return load.by_volume
            case "solids_by_mass":
                return load.mass / mixture.density
            case "composition":
                return dict(zip(load.solids.names, load.fractions, strict=True))
            case "d50":
                return load.size_passing(0.5)
            case "d85":
                return load.size_passing(0.85)
            case "density":
                return mixture.density
            case "solids_flow":
                return load.mass * self["flow"]
        passing = self["flow" if name == "energy_per_volume" else "solids_flow"]
        return ratio(self["shaft_power"], np.abs(passing), np.nan)


def _column(values: Any, count: int) -> Any:
    if isinstance(values, Mapping):
        return {name: _column(each, count) for name, each in values.items()}
    if isinstance(values, np.ndarray) and values.shape == (count,):
        return values
    return np.broadcast_to(np.nan if values is None else values, count)
