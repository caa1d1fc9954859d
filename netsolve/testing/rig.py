"""One element between reservoirs, in scenes that drive it forwards, backwards and not at all."""

from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any, NamedTuple

from netsolve.errors import InputError
from netsolve.model.network import Network
from netsolve.model.solution import Solution
from netsolve.plugin.element import is_machine
from netsolve.plugin.parameters import EdgeParameters
from netsolve.plugin.registry import Registry
from netsolve.solver import ElementGroup, SolvedState, solve

ELEMENT = "element"
FACTORS = (1.0, 1.04, 0.95)
_SANDS = {"fine": {"density": 2650, "d50": 3e-5}, "coarse": {"density": 3100, "d50": 4e-4}}
_BY_VOLUME = 0.02  # of each solid
_LINE = {"length": 30, "diameter": 0.15}


class Scene(NamedTuple):
    """Heads [m] above the element."""

    name: str
    upstream: float
    downstream: float
    dirty: bool = True


SCENES = (
    Scene("downhill", 20, -10),
    Scene("downhill on clear liquid", 20, -10, dirty=False),
    Scene("with a slight fall", 0.5, -0.5),
    Scene("uphill", 3, 6),
    Scene("against a high head", -2, 300),
    Scene("between equal heads", 5, 5),
)


class Copy(NamedTuple):
    """A rig within a network. Its ids begin with `prefix`."""

    scene: Scene
    changes: Mapping[str, Any] = {}
    prefix: str = ""


class Rig:
    def __init__(
        self, name: str, parameters: Mapping[str, Any], registry: Registry, sections: Any
    ) -> None:
        self.name, self.cls, self.registry = name, registry.elements[name], registry
        self.section = "pipes" if issubclass(self.cls.Parameters, EdgeParameters) else "nodes"
        self._fields, self._sections = parameters, {"solids": _SANDS, **sections}
        self._solutions: dict[Scene, Solution] = {}
        self.parameters = getattr(self.network([Copy(SCENES[0])]), self.section)[ELEMENT]

    def network(self, copies: Sequence[Copy]) -> Network:
        data: dict[str, Any] = {**self._sections, "nodes": {}, "pipes": {}}
        for copy in copies:
            for section, name, fields in self._parts(copy):
                data[section][copy.prefix + name] = fields
        return Network.from_dict(data, self.registry)

    def _parts(self, copy: Copy) -> Iterator[tuple[str, str, dict[str, Any]]]:
        scene, changes, prefix = copy
        own = {"type": self.name, **self._fields, **changes}
        contents = dict.fromkeys(self._sections["solids"], _BY_VOLUME * scene.dirty)
        for port in self.cls.ports():
            feeds = port in self.cls.inlets
            head = scene.upstream if feeds else scene.downstream
            # Level lines keep the weight of their contents out of the balance.
            level = {"elevation": min(head, 0), "level": max(head, 0)}
            yield "nodes", port, {"type": "reservoir", **level, "solids_by_volume": contents}
            near, far = ("to", "from") if feeds else ("from", "to")
            if self.section == "pipes":
                own[far] = prefix + port
            else:
                ends = {near: prefix + ELEMENT, f"{near}_port": port, far: prefix + port}
                yield "pipes", f"{port} line", _LINE | ends
        yield self.section, ELEMENT, own if self.section == "pipes" else {"elevation": 0, **own}

    def solution(self, scene: Scene) -> Solution:
        if scene not in self._solutions:
            self._solutions[scene] = solve(self.network([Copy(scene)]))
        return self._solutions[scene]

    @property
    def solutions(self) -> dict[Scene, Solution]:
        return {scene: self.solution(scene) for scene in SCENES}

    @property
    def solved(self) -> dict[Scene, Solution]:
        return {scene: each for scene, each in self.solutions.items() if each.converged}

    @property
    def is_machine(self) -> bool:
        return is_machine(self.cls)

    @cached_property
    def variants(self) -> list[dict[str, float]]:
        """Its numbers, times each of the `FACTORS` where that leaves it valid."""
        return list(map(self._scaled, FACTORS))

    def _scaled(self, factor: float) -> dict[str, float]:
        scaled: dict[str, float] = {}
        for key, value in self.parameters:
            if type(value) is float and key != "elevation" and value:
                try:
                    self.network([Copy(SCENES[0], scaled | {key: factor * value})])
                except InputError:
                    scaled |= {key: value} if key in self.parameters.model_fields_set else {}
                else:
                    scaled[key] = factor * value
        return scaled


def outcome_of(solution: Solution) -> SolvedState:
    assert isinstance(solution.outcome, SolvedState)
    return solution.outcome


def member_of(solution: Solution) -> ElementGroup:
    return next(m for m in outcome_of(solution).groups if ELEMENT in m.names)
