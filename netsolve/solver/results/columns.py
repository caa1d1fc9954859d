"""The results of one group of elements, each worked out when it is first read."""

from collections.abc import Callable, Iterator, Mapping
from functools import cached_property
from typing import Any

import numpy as np

from netsolve.model.outputs import CONTENTS, GRADING, outputs_of
from netsolve.physics.arrays import Values, ratio
from netsolve.plugin.element import State
from netsolve.plugin.fluid import Mixture
from netsolve.solver.assembly.groups import ElementGroup
from netsolve.solver.steady import Steady


class ResultColumns(Mapping[str, Any]):
    """Arrays by result name, in SI. `state` gives the group's solved state; None if there is none.

    A type's own results come from its plugin. Those that all types share are listed in
    `model/outputs.py`, and worked out in `_values`.
    """

    def __init__(
        self, group: ElementGroup, steady: Steady, state: Callable[[], State] | None
    ) -> None:
        self._group, self._steady, self._state = group, steady, state
        self.outputs = outputs_of(group.cls)
        self._outlet = (group.cls.outlets or group.cls.inlets)[0]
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
                values = self._values(name) if self._state else None
                self._columns[name] = _column(values, len(self._group.names))
        return self._columns[name]

    @cached_property
    def _solved(self) -> State:
        assert self._state is not None
        return self._state()

    @cached_property
    def _own(self) -> Mapping[str, Values]:
        return self._declared(self._group.element.results(self._solved))

    @cached_property
    def _overall(self) -> Mapping[str, Values]:
        return self._declared(self._group.element.overall_results(self._solved))

    def _declared(self, own: Mapping[str, Values]) -> Mapping[str, Values]:
        if undeclared := own.keys() - self._group.cls.outputs.keys():
            raise ValueError(f'its result "{undeclared.pop()}" is not listed in `outputs`')
        return own

    def _values(self, name: str) -> Values:
        """One result: those in `CONTENTS` first, then the plugin's, then other shared ones."""
        usual = name in GRADING or name.startswith("energy_per_")
        if name in CONTENTS or (usual and name not in self._group.cls.outputs):
            return self._of_contents(name)
        if name in self._group.cls.outputs and name in self._own:
            return self._own[name]
        if name in self._group.cls.outputs and name in self._overall:
            return self._overall[name]
        if name == "flow":
            flow = self._steady.point.flow
            return flow[self._group.main_rows] if self._group.main_path else None
        port, _, kind = name.rpartition("_")
        if name in ("pressure", "pressure_head", "head"):
            port, kind = self._outlet, name
        if port not in self._group.nodes or kind not in ("pressure", "pressure_head", "head"):
            return None
        nodes, equations = self._group.nodes[port], self._steady.equations
        pressure = self._solved.pressure[port]
        if kind == "pressure":
            return pressure
        depth = pressure / equations.specific_weight.take(nodes)
        return depth + equations.elevation.take(nodes) if kind == "head" else depth

    @property
    def mixture(self) -> Mixture:
        """What the elements hold or deliver."""
        element = self._group.element
        if element.main_path:
            return element.mixture_at(element.main_path)
        return element.mixture if "flow" in self.outputs else element.mixture_at(self._outlet)

    def _of_contents(self, name: str) -> Values:
        """A result that follows from the mixture, such as its density or its solids flow."""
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
        passing = self[{"energy_per_volume": "flow", "energy_per_dry_mass": "solids_flow"}[name]]
        return ratio(self["shaft_power"], np.abs(passing), np.nan)


def _column(values: Any, count: int) -> Any:
    if isinstance(values, Mapping):
        return {name: _column(each, count) for name, each in values.items()}
    if isinstance(values, np.ndarray) and values.shape == (count,):
        return values
    return np.broadcast_to(np.nan if values is None else values, count)
