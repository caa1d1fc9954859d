"""Turns a finished solve into the results and findings of each element."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from netsolve.model.findings import Finding, findings_of
from netsolve.model.outputs import outputs_of
from netsolve.model.solution import Block
from netsolve.physics.arrays import Array
from netsolve.plugin.element import State
from netsolve.plugin.link import THROUGH
from netsolve.solver import diagnosis
from netsolve.solver.failure import Failure
from netsolve.solver.members import Member
from netsolve.solver.newton import Attempt, Newton
from netsolve.solver.other_points import other_operating_points
from netsolve.solver.zones import determined_pressure


class SteadyOutcome:
    def __init__(
        self,
        newton: Newton,
        attempt: Attempt,
        notes: Sequence[Finding],
        cause: Finding | None = None,
    ) -> None:
        self.newton, self.equations, self.attempt = newton, newton.equations, attempt
        self.notes, self._cause = notes, cause

    @cached_property
    def _pressure(self) -> Array:
        with np.errstate(all="ignore"):
            return determined_pressure(self.newton, self.attempt.balance)

    @cached_property
    def _states(self) -> dict[Member, State]:
        flow = self.attempt.balance.point.flow
        surplus, supplied = self.equations.surplus(flow), self.equations.supplied
        states = {}
        for member in self.equations.members:
            hubs = member.group.hubs
            taken = {port: surplus[hubs[port]] for port in member.element.surfaces()}
            for port, demand in member.element.demands().items():
                taken[port] = taken.get(port, 0.0) + np.where(supplied[hubs[port]], demand, 0.0)
            states[member] = replace(member.state(flow, self._pressure), taken=taken)
        return states

    def blocks(self) -> list[Block]:
        blocks = []
        for member in self.equations.members:
            group, outputs = member.group, outputs_of(member.group.cls)
            with group.blame(), np.errstate(all="ignore"):
                values = self._values(member) if self.attempt.converged else {}
                if undeclared := values.keys() - outputs.keys():
                    raise ValueError(f'its result "{undeclared.pop()}" is not listed in `outputs`')
                columns = {
                    name: np.broadcast_to(values.get(name, np.nan), len(group.names))
                    for name in outputs
                }
            blocks.append(Block(group.section, group.p.type, group.names, outputs, columns))
        return blocks

    def _values(self, member: Member) -> dict[str, Any]:
        state, group = self._states[member], member.group
        common: dict[str, Any] = {"flow": state.flow.get(THROUGH)}
        for port, hubs in group.hubs.items():
            depth = state.pressure[port] / self.equations.specific_weight[hubs]
            at_port = {
                "pressure": state.pressure[port],
                "pressure_head": depth,
                "head": self.equations.layout.elevation[hubs] + depth,
            }
            common |= {f"{port}_{name}": values for name, values in at_port.items()}
            if port == (group.cls.outlets or group.cls.inlets)[0]:
                common |= at_port
        outputs = outputs_of(group.cls)
        wanted = {
            name: each for name, each in common.items() if name in outputs and each is not None
        }
        return wanted | dict(member.element.results(state))

    def findings(self) -> list[Finding]:
        with np.errstate(all="ignore"):
            if self.attempt.converged:
                found = list(self._checks())
            else:
                found = (
                    [self._cause]
                    if self._cause
                    else list(Failure(self.newton, self.attempt).findings())
                )
            return [*found, *diagnosis.cut_off_zones(self.equations), *self.notes]

    def _checks(self) -> Iterator[Finding]:
        layout = self.equations.layout
        vapour = np.zeros(layout.hub_count)
        for member, state in self._states.items():
            group = member.group
            with group.blame():
                for port, hubs in group.hubs.items():
                    vapour[hubs] = member.element.mixture_at(port).vapour_pressure
                for check in member.element.checks(state):
                    yield from findings_of(
                        check, group.names, group.section, layout.network.file_units
                    )
        yield from diagnosis.vapour_pressure(self.equations, self._pressure, vapour)
        yield from other_operating_points(self.newton, self.attempt.balance)
