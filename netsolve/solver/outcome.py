"""Turns a finished solve into the results and findings of each element."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from netsolve.model.findings import Finding, findings_of
from netsolve.model.outputs import outputs_of
from netsolve.model.solution import Block
from netsolve.physics.arrays import Array, ratio
from netsolve.plugin.element import State
from netsolve.plugin.link import THROUGH
from netsolve.plugin.reporting import Check
from netsolve.solver import diagnosis, solids_findings, vents
from netsolve.solver.failure import Failure
from netsolve.solver.members import Member
from netsolve.solver.other_points import other_operating_points
from netsolve.solver.plant import Plant, Steady
from netsolve.solver.totals import totals
from netsolve.solver.zones import determined_pressure


class SteadyOutcome:
    """`faults` are what rules the state out, besides a failure to balance."""

    def __init__(
        self, plant: Plant, steady: Steady, notes: Sequence[Finding], faults: Sequence[Finding] = ()
    ) -> None:
        self.plant, self.steady, self._notes = plant, steady, notes
        self.equations, self.balance = steady.newton.equations, steady.attempt.balance
        self._blocks: dict[Member, Block] = {}
        with np.errstate(all="ignore"):
            self._faults = [*faults, *(self._find_faults() if steady.attempt.converged else ())]
        self.converged = steady.attempt.converged and not self._faults

    def _find_faults(self) -> Iterator[Finding]:
        for member in self.equations.members:
            with member.group.blame():
                for check in member.element.faults(member.state(*self.balance.point)):
                    yield from self._findings_of(check, member)
        carries = len(self.plant.medium.solids) or self.plant.transport.has_insides
        if carries and not self.steady.frozen:
            yield from solids_findings.impossible(self.plant, self.steady)

    def _findings_of(self, check: Check, member: Member) -> Iterator[Finding]:
        units = self.plant.layout.network.file_units
        return findings_of(check, member.group.names, member.group.section, units)

    @cached_property
    def _pressure(self) -> Array:
        with np.errstate(all="ignore"):
            return determined_pressure(self.steady.newton, self.balance)

    @cached_property
    def states(self) -> dict[Member, State]:
        flow = self.balance.point.flow
        surplus, supplied = self.equations.surplus(flow), self.equations.supplied
        states = {}
        for member in self.equations.members:
            hubs = member.group.hubs
            taken = {port: surplus[hubs[port]] for port in member.element.surfaces()}
            for port, demand in member.element.demands().items():
                taken[port] = taken.get(port, 0.0) + np.where(supplied[hubs[port]], demand, 0.0)
            states[member] = replace(member.state(flow, self._pressure), taken=taken)
        return states

    @cached_property
    def blocks(self) -> list[Block]:
        return [self.block(member) for member in self.equations.members]

    def block(self, member: Member) -> Block:
        if member not in self._blocks:
            group, outputs = member.group, outputs_of(member.group.cls)
            with group.blame(), np.errstate(all="ignore"):
                values = self._values(member) if self.converged else {}
                columns = {name: _column(values.get(name), len(group.names)) for name in outputs}
            self._blocks[member] = Block(group.section, group.p.type, group.names, outputs, columns)
        return self._blocks[member]

    def _values(self, member: Member) -> dict[str, Any]:
        state, group = self.states[member], member.group
        own = member.element.results(state)
        if undeclared := own.keys() - group.cls.outputs.keys():
            raise ValueError(f'its result "{undeclared.pop()}" is not listed in `outputs`')
        outlet = (group.cls.outlets or group.cls.inlets)[0]
        values: dict[str, Any] = {"flow": state.flow.get(THROUGH, np.nan)}
        for port, hubs in group.hubs.items():
            depth = state.pressure[port] / self.equations.specific_weight[hubs]
            head = self.plant.layout.elevation[hubs] + depth
            values |= {f"{port}_pressure": state.pressure[port], f"{port}_head": head}
            if port == outlet:
                values |= {"pressure": state.pressure[port], "pressure_head": depth, "head": head}
        values |= own
        mixture = (
            member.element.mixture
            if "flow" in outputs_of(group.cls)
            else member.element.mixture_at(outlet)
        )
        load, power = mixture.solids, own.get("shaft_power", np.nan)
        return values | {
            "solids_by_volume": load.by_volume,
            "solids_by_mass": load.mass / mixture.density,
            "composition": dict(zip(load.solids.names, load.fractions, strict=True)),
            "density": mixture.density,
            "solids_flow": load.mass * values["flow"],
            "energy_per_volume": ratio(power, np.abs(values["flow"]), np.nan),
            "energy_per_dry_mass": ratio(power, np.abs(load.mass * values["flow"]), np.nan),
        }

    def pipe_losses(self, flows: Mapping[str, float]) -> dict[str, float]:
        """What the named pipes would lose [Pa] at other flows, with their present contents."""
        eq, flow = self.equations, self.balance.point.flow.copy()
        branches = {
            name: branch
            for member, path, rows in eq.laws
            if member.group.section == "pipes" and path.loss
            for branch, name in enumerate(member.group.names, rows.start)
            if name in flows
        }
        flow[list(branches.values())] = [flows[name] for name in branches]
        loss = np.abs(
            eq.losses(flow)[0] + np.where(flow > 0, eq.forward, eq.backward)[: eq.loss_count]
        )
        return {name: float(loss[branch]) for name, branch in branches.items()}

    def totals(self) -> dict[str, Any]:
        return totals(self.plant, self.steady, self.blocks)

    def findings(self) -> list[Finding]:
        with np.errstate(all="ignore"):
            if self.converged:
                found = list(self._checks())
            elif self.steady.unsettled is not None:
                found = [solids_findings.unsettled(self.plant, self.steady)]
            else:
                found = self._faults or list(
                    Failure(self.steady.newton, self.steady.attempt).findings()
                )
            return [*found, *diagnosis.cut_off_zones(self.equations), *self._notes]

    def _checks(self) -> Iterator[Finding]:
        equations, flow = self.equations, self.balance.point.flow
        vapour = np.zeros(self.plant.layout.hub_count)
        for member, state in self.states.items():
            element = member.element
            with member.group.blame():
                for port, hubs in member.group.hubs.items():
                    vapour[hubs] = element.mixture_at(port).vapour_pressure
                for check in element.checks(state):
                    yield from self._findings_of(check, member)
            if member.group.section == "pipes":
                flowing = sum(map(np.abs, state.flow.values())) > 0
                for check in self.plant.medium.checks(element.mixture):
                    yield from self._findings_of(check.only(flowing), member)
        vapour[vents.vented_hubs(equations)] = vapour[self.plant.layout.first_inner :] = -np.inf
        yield from diagnosis.vapour_pressure(equations, self._pressure, vapour)
        yield from vents.vent_findings(equations, flow, self._pressure)
        yield from solids_findings.interfaces(self.steady)
        if not self.steady.frozen:
            yield from other_operating_points(self.steady.newton, self.balance)


def _column(values: Any, count: int) -> Any:
    if isinstance(values, Mapping):
        return {name: _column(each, count) for name, each in values.items()}
    return np.broadcast_to(np.nan if values is None else values, count)
