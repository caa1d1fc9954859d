"""Turns a finished solve into the results and findings of each element."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from netsolve.model.findings import Finding, Raised, findings_of
from netsolve.model.outputs import outputs_of
from netsolve.model.solution import Block
from netsolve.physics.arrays import Array, Index, Values, ratio
from netsolve.plugin.element import Element, Range, State
from netsolve.plugin.reporting import Check
from netsolve.solver.assembly.groups import Member
from netsolve.solver.findings import cut_off as diagnosis
from netsolve.solver.findings import slack as slack_findings
from netsolve.solver.findings import solids as solids_findings
from netsolve.solver.findings import vents
from netsolve.solver.findings.failure import Failure
from netsolve.solver.findings.other_points import other_operating_points
from netsolve.solver.findings.priming import priming_checks
from netsolve.solver.plant import Plant
from netsolve.solver.results.columns import ResultColumns
from netsolve.solver.results.totals import totals
from netsolve.solver.slack.free_fall import FreeFall
from netsolve.solver.slack.rest import Pressures
from netsolve.solver.steady import Steady


class SteadyOutcome:
    """`faults` are what rules the state out, besides a failure to balance."""

    def __init__(
        self, plant: Plant, steady: Steady, notes: Sequence[Finding], faults: Sequence[Finding] = ()
    ) -> None:
        self.plant, self.steady, self.notes = plant, steady, notes
        self.equations, self.balance = steady.newton.equations, steady.attempt.balance
        self._medium = plant.medium
        self._blocks: dict[Member, Block] = {}
        self._states: dict[Member, State] = {}
        self._faults, self.solved = list(faults), steady.attempt.balanced & (not faults)
        """Per lane."""
        if self.solved.any():
            with np.errstate(all="ignore"):
                self._find_faults()
        self.converged = bool(self.solved.all())

    def _find_faults(self) -> None:
        raised, lanes = [], self.equations.lanes
        for member in self.equations.members:
            if member.group.cls.faults is not Element.faults:
                with member.group.blame():
                    checks = member.element.faults(member.state(*self.balance.point))
                    raised += [_of(member, check) for check in checks]
        for each in raised:
            self.solved = self.solved & ~lanes.any(each.mask())
        impossible = None
        carries = len(self._medium.solids) or self.plant.transport.has_insides
        if carries and not self.steady.frozen:
            impossible = solids_findings.Impossible(self.plant, self.steady)
            self.solved = self.solved & ~impossible.lanes()
        if lanes.count == 1:
            self._faults += [*self._worded(raised), *(impossible.findings() if impossible else ())]

    def _worded(self, raised: Iterable[Raised]) -> Iterator[Finding]:
        units = self.plant.layout.units
        return (finding for each in raised for finding in findings_of(*each, units))

    @cached_property
    def fall(self) -> FreeFall:
        return FreeFall(self.equations, self.balance)

    @cached_property
    def pressures(self) -> Pressures:
        with np.errstate(all="ignore"):
            return Pressures(self.steady.newton, self.balance, self.fall.pressure)

    @cached_property
    def pressure(self) -> Array:
        """By hub, with NaN where it is not unique."""
        with np.errstate(all="ignore"):
            return self.pressures.reported

    @cached_property
    def _surplus(self) -> Array:
        return self.equations.surplus(self.balance.point.flow)

    def state(self, member: Member) -> State:
        if member not in self._states:
            hubs = member.group.hubs
            taken = {port: self._surplus[hubs[port]] for port in member.surfaces}
            for port, demand in member.demands.items():
                taken[port] = taken.get(port, 0.0) + demand * self._served(hubs[port])
            state = member.state(self.balance.point.flow, self.pressure)
            spilled = self.fall.any and np.any([self.fall.from_spills[hubs[p]] for p in hubs], 0)
            ranges = _Ranges(self.pressures, hubs)
            self._states[member] = State(state.flow, state.pressure, taken, ranges, spilled)
        return self._states[member]

    def _served(self, hubs: Index) -> Values:
        """The share of a demand that is met."""
        eq = self.equations
        if not eq.held.any():
            return eq.supplied.take(hubs)
        asked = eq.unheld.demand[hubs]
        return eq.supplied[hubs] * np.where(asked > 0, ratio(eq.demand[hubs], asked), 1.0)

    @cached_property
    def blocks(self) -> list[Block]:
        return [self.block(member) for member in self.equations.members]

    def block(self, member: Member) -> Block:
        if member not in self._blocks:
            group, columns = member.group, ResultColumns(self, member)
            self._blocks[member] = Block(
                group.section, group.p.type, group.names, columns.outputs, columns
            )
        return self._blocks[member]

    def size_classes(self, section: str, name: str) -> Array:
        """One element's solids by volume, of shape (solids, classes)."""
        place = self.plant.layout.places[section, name]
        mixture = ResultColumns(self, self.equations.members[place.group]).mixture
        return mixture.solids.classes[..., place.row]

    def pipe_losses(self, flows: Mapping[str, float]) -> dict[str, float]:
        """What the named pipes would lose [Pa] at other flows, with their present contents."""
        eq, flow = self.equations, self.balance.point.flow.copy()
        places = [
            (name, branch)
            for member, path, rows in eq.loss_laws
            if member.group.section == "pipes"
            for branch, name in enumerate(member.group.names, rows.start)
            if name in flows
        ]
        flow[[branch for _, branch in places]] = [flows[name] for name, _ in places]
        loss = np.abs(
            eq.losses(flow)[0] + np.where(flow > 0, eq.forward, eq.backward)[: eq.loss_count]
        )
        losses = dict.fromkeys((name for name, _ in places), 0.0)
        for name, branch in places:
            losses[name] += float(loss[branch])
        return losses

    def totals(self) -> dict[str, Any]:
        with np.errstate(all="ignore"):
            return totals(self.plant, self.steady, self.blocks)

    def findings(self) -> list[Finding]:
        with np.errstate(all="ignore"):
            if self.converged:
                found = list(self._worded(self.checks()))
            elif self.steady.unsettled is not None:
                found = [solids_findings.unsettled(self.plant, self.steady)]
            else:
                found = self._faults or list(
                    Failure(self.steady.newton, self.steady.attempt).findings()
                )
            zones = (finding for _, finding in diagnosis.cut_off_zones(self.equations))
            return [*found, *zones, *self.notes]

    def checks(self) -> Iterator[Raised]:
        """Everything that is asked of a solved state, whether or not it holds anywhere."""
        equations, flow = self.equations, self.balance.point.flow
        for member in equations.members:
            element, state = member.element, self.state(member)
            with member.group.blame():
                checks = [*element.checks(state), *element.overall_checks(state)]
                checks += member.store_checks()
            carries = member.group.section == "pipes" or "flow" in outputs_of(member.group.cls)
            if carries and (own := self._medium.checks(element.mixture)):
                flowing = sum(map(np.abs, state.flow.values())) > 0
                checks += [check.only(flowing) for check in own]
            yield from (_of(member, check) for check in checks)
        newton, balance, pressures = self.steady.newton, self.balance, self.pressures
        yield from diagnosis.vapour_pressure(equations, flow, pressures.unavoidable)
        yield from vents.vent_checks(equations, flow, balance.point.pressure + 0 * self.pressure)
        yield from slack_findings.held_hubs(equations, balance, pressures.shortfall)
        yield from slack_findings.air_drawn_in(equations, self.pressure)
        yield from slack_findings.starved_machines(newton, balance, self.fall)
        yield from priming_checks(newton, self.steady.attempt)
        yield from slack_findings.unknown_pressures(equations, flow, self.pressure)
        yield from solids_findings.interfaces(self.steady)
        yield from solids_findings.assumed_gradings(self._medium, self.steady)
        yield from solids_findings.contradicted_fluid(self._medium, self.steady)
        if not self.steady.frozen:
            yield from other_operating_points(self.plant, self.steady)


class _Ranges(Mapping[str, Range]):
    """Worked out only if an element asks."""

    def __init__(self, pressures: Pressures, hubs: Mapping[str, Index]) -> None:
        self._pressures, self._hubs = pressures, hubs

    def __iter__(self) -> Iterator[str]:
        return iter(self._hubs)

    def __len__(self) -> int:
        return len(self._hubs)

    def __getitem__(self, port: str) -> Range:
        own = self._pressures
        columns = own.least, own.greatest, own.floor, own.sealed, own.hanging, own.aired, own.full
        return Range._make(each.take(self._hubs[port]) for each in columns)


def _of(member: Member, check: Check) -> Raised:
    return Raised(check, member.group.names, member.group.section)
