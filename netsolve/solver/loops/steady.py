"""The steady state in which every control loop holds its setpoint or stands at a limit."""

from collections.abc import Iterator

import numpy as np

from netsolve.errors import Problem
from netsolve.model.findings import Finding
from netsolve.model.network import Network
from netsolve.model.operation import Regulation
from netsolve.physics.arrays import Array
from netsolve.solver.assembly.layout import Layout
from netsolve.solver.loops.gauges import (
    gain_of_store,
    loop_finding,
    reading,
    scale_of,
    steady_error,
)
from netsolve.solver.loops.roots import LoopSolver, Settings
from netsolve.solver.plant import Plant
from netsolve.solver.results.state import SolvedState
from netsolve.solver.steady import Steady

_TOLERANCE = 1e-8  # of the setpoint; for a store, of the largest flow


class SteadyLoops:
    """A level that a loop holds is put at its setpoint, and its net inflow is brought to zero."""

    def __init__(self, network: Network, loops: list[Regulation], kernels: bool) -> None:
        self._loops, self._kernels, levels = list(loops), kernels, {}
        plant = Plant(Layout(network))
        for number, loop in enumerate(loops):
            _check_moves(plant, loop)
            if _is_stated_store(plant, loop):
                if network.loops[loop.name].at_stated_level:
                    self._loops[number] = loop._replace(setpoint=loop.measured[0].value(network))
                levels[str(loop.measured[0])] = self._loops[number].setpoint
        self._network = network.with_settings(levels)
        self._low, self._high = np.array([(each.least, each.most) for each in self._loops]).T
        self._near: Steady | None = None
        self._states: dict[bytes, SolvedState] = {}
        self._tolerances: Array | None = None
        self.iterations = 0

    def _state(self, shares: Array) -> SolvedState:
        if (key := shares.tobytes()) not in self._states:
            settings = zip(self._loops, self._settings(shares), strict=True)
            values = {str(t): v for loop, each in settings for t, v in loop.setting(each).items()}
            plant = Plant(Layout(self._network.with_settings(values), self._kernels))
            self._states[key] = state = SolvedState(plant, plant.solve(self._near))
            self.iterations += state.steady.attempt.iterations
            # A line that has stopped may keep other contents than a start from rest gives it.
            moving = state.converged and state.flow[state.equations.machines].all()
            self._near = state.steady if moving else None
        return self._states[key]

    def _settings(self, shares: Array) -> Array:
        return np.where(shares == 1, self._high, self._low + shares * (self._high - self._low))

    def _errors(self, shares: Array) -> Array:
        if not (state := self._state(shares)).converged:
            return np.full(len(shares), np.nan)
        if self._tolerances is None:
            flow = max(state.residuals.flow_scale, state.equations.typical.max(initial=0.0))
            self._tolerances = _TOLERANCE * np.array(
                [
                    flow if self._gain(state, each) is not None else scale_of(each, self._network)
                    for each in self._loops
                ]
            )
        return (
            np.concatenate([steady_error(state, each) for each in self._loops]) / self._tolerances
        )

    @staticmethod
    def _gain(state: SolvedState, loop: Regulation) -> Array | None:
        return gain_of_store(state, loop.measured[0]) if len(loop.measured) == 1 else None

    def solve(self, near: Steady | None, notes: list[Finding]) -> SolvedState:
        self._near = near
        stated = np.array([each.adjusted[0].value(self._network) for each in self._loops])
        with np.errstate(all="ignore"):
            found = LoopSolver().solve(
                self._errors, (stated - self._low) / (self._high - self._low)
            )
            state, settings = self._state(found.shares), self._settings(found.shares).tolist()
            if not state.converged:
                return SolvedState(state.plant, state.steady, notes)
            if not found.settled and (blind := self._blind()):
                return self._without(blind, notes)
            if not found.settled:
                return SolvedState(state.plant, state.steady, notes, list(self._unsettled(found)))
            acted = [
                self._finding(state, *each)
                for each in zip(self._loops, settings, found.saturated, strict=True)
            ]
        state.notes = [*notes, *acted]
        state.loops = [
            each for each, stuck in zip(self._loops, found.saturated, strict=True) if not stuck
        ]
        return state

    def _blind(self) -> list[Regulation]:
        """The loops whose value was undetermined at every setting, as beyond a stopped pump."""
        states = [each for each in self._states.values() if each.converged]
        return [
            loop
            for loop in self._loops
            if all(np.isnan(steady_error(each, loop)[0]) for each in states)
        ]

    def _without(self, blind: list[Regulation], notes: list[Finding]) -> SolvedState:
        warnings = [
            Finding(
                "loop_unsettled",
                "warning",
                each.adjusted[0].name,
                f'The loop "{each.name}" does nothing, since {each.measured[0]} is undetermined.',
                section=each.adjusted[0].section,
            )
            for each in blind
        ]
        if others := [each for each in self._loops if each not in blind]:
            return SteadyLoops(self._network, others, self._kernels).solve(None, notes + warnings)
        plant = Plant(Layout(self._network, self._kernels))
        return SolvedState(plant, plant.solve(), notes + warnings)

    def _finding(
        self, state: SolvedState, loop: Regulation, setting: float, saturated: bool
    ) -> Finding:
        network, fault, margin = self._network, "", None
        if saturated and (gain := self._gain(state, loop)) is not None:
            rate = network.file_units.show(abs(gain[0]), "flow")
            fault = f"it {'gains' if gain[0] > 0 else 'loses'} {rate}, so this state does not last"
            margin = -abs(gain[0]) / state.residuals.flow_scale
        elif saturated:
            value, measure = reading(state, loop.measured)[0], loop.measured[0].measure(network)
            fault = f"it is {network.file_units.show(value, str(measure))}"
            margin = -abs(value - loop.setpoint) / scale_of(loop, network)
        return loop_finding(loop, network, setting, fault, margin and float(margin))

    def _unsettled(self, found: Settings) -> Iterator[Finding]:
        for loop, error in zip(self._loops, found.errors, strict=True):
            if not abs(error) <= 1:
                yield Finding(
                    "loop_unsettled",
                    "error",
                    loop.adjusted[0].name,
                    f'The loop "{loop.name}" finds no setting that holds {loop.measured[0]}: that '
                    "has no value, jumps past its setpoint, or is upset by another loop.",
                    "Check that each loop's parameter moves what it measures.",
                    loop.adjusted[0].section,
                )


def _check_moves(plant: Plant, loop: Regulation) -> None:
    """What only follows a free surface would seem to be held while its vessel filled or emptied."""
    held, equations = loop.measured[0], plant.clear.equations
    group = equations.groups[(place := plant.layout.places[held[:2]]).group]
    port, _, kind = held.keys[0].replace("pressure_head", "pressure").rpartition("_")
    nodes = group.nodes.get(port or group.cls.ports()[-1])
    at_surface = nodes is not None and equations.fixed[nodes[place.row]]
    if at_surface and kind in ("head", "pressure", "volume") and held.keys[0] not in group.stores:
        problem = Problem(
            f"{held} only follows a free surface.",
            "Measure its level instead.",
            ("loops", loop.name),
        )
        raise plant.layout.network.source.error([problem])


def _is_stated_store(plant: Plant, loop: Regulation) -> bool:
    """Whether it holds a stored parameter, such as a level, and not a result."""
    if len(loop.measured) > 1 or not loop.measured[0].is_parameter(plant.layout.network):
        return False
    number, row = plant.layout.places[loop.measured[0][:2]]
    group = plant.clear.equations.groups[number]
    if (store := group.stores.get(loop.measured[0].keys[0])) is None:
        return False
    return not store.port or bool(plant.clear.equations.fixed[group.nodes[store.port][row]])
