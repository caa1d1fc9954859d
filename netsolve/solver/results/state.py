"""Turns a finished solve into the results and findings of each element."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cached_property, partial
from typing import Any

import numpy as np

from netsolve.model.findings import Finding, Raised, findings_of
from netsolve.model.operation import Regulation
from netsolve.model.outputs import outputs_of
from netsolve.model.solution import Block
from netsolve.physics.arrays import Array, Index, Values, ratio
from netsolve.plugin.element import Element, Range, State, Survey
from netsolve.solver.assembly.groups import ElementGroup
from netsolve.solver.findings import cut_off, slack, solids, vents
from netsolve.solver.findings.failure import Failure
from netsolve.solver.findings.fallbacks import fallback_checks
from netsolve.solver.findings.other_points import other_operating_points
from netsolve.solver.findings.priming import priming_checks
from netsolve.solver.plant import Plant
from netsolve.solver.results.columns import ResultColumns
from netsolve.solver.results.totals import totals
from netsolve.solver.slack.free_fall import FreeFall
from netsolve.solver.slack.rest import Pressures
from netsolve.solver.solids.material_balance import Movement
from netsolve.solver.solids.transport import Transport
from netsolve.solver.steady import Steady


class SolvedState:
    """A solve as its readers see it: `flow` [m3/s] by branch, `pressure` [Pa] by node, and results.

    `solved` says for each scenario whether it is a solution. `notes` are added to its findings, and
    `faults` are what rules it out besides a failure to balance.
    """

    def __init__(
        self,
        plant: Plant,
        steady: Steady,
        notes: Sequence[Finding] = (),
        faults: Sequence[Finding] = (),
    ) -> None:
        self.plant, self.steady, self.notes = plant, steady, notes
        self.equations, self.residuals = steady.equations, steady.attempt.residuals
        self.groups, self.flow = self.equations.groups, steady.point.flow
        self.loops: list[Regulation] = []  # those that hold their setpoints in it
        self._medium = plant.medium
        self._blocks: dict[ElementGroup, Block] = {}
        self._states: dict[ElementGroup, State] = {}
        self._faults, self.solved = list(faults), steady.attempt.balanced & (not faults)
        if self.solved.any():
            with np.errstate(all="ignore"):
                self._find_faults()
        self.converged = bool(self.solved.all())

    def _find_faults(self) -> None:
        raised, scenarios = list[Raised](), self.equations.scenarios
        for group in self.groups:
            if group.cls.faults is not Element.faults:
                with group.blame():
                    checks = group.element.faults(group.state(*self.residuals.point))
                    raised += map(group.raised, checks)
        for each in raised:
            self.solved = self.solved & ~scenarios.any(each.mask())
        impossible = None
        carries = len(self._medium.solids) or self.plant.transport.has_insides
        if carries and not self.steady.frozen:
            impossible = solids.Impossible(self.plant, self.steady)
            self.solved = self.solved & ~impossible.scenarios()
        if scenarios.count == 1:
            self._faults += [*self._worded(raised), *(impossible.findings() if impossible else ())]

    def _worded(self, raised: Iterable[Raised]) -> Iterator[Finding]:
        units = self.plant.layout.units
        return (finding for each in raised for finding in findings_of(*each, units))

    @cached_property
    def fall(self) -> FreeFall:
        return FreeFall(self.equations, self.residuals)

    @cached_property
    def pressures(self) -> Pressures:
        """The range of pressure at each node, where no flow decides it."""
        with np.errstate(all="ignore"):
            return Pressures(self.steady.newton, self.residuals, self.fall.pressure)

    @cached_property
    def pressure(self) -> Array:
        """Pressures [Pa] by node, with NaN where it is not unique."""
        with np.errstate(all="ignore"):
            return self.pressures.reported

    @cached_property
    def _surplus(self) -> Array:
        return self.equations.surplus(self.flow)

    def movement(self) -> Movement:
        """Which way the contents of each branch move."""
        if len(self._medium.solids):
            return Movement(Transport(self.equations, self._medium), self.steady)
        return Movement(self.plant.transport, self.steady)

    def state(self, group: ElementGroup) -> State:
        """What a group's plugin is told of this state."""
        if group not in self._states:
            nodes, taken = group.nodes, self.taken(group)
            state = group.state(self.flow, self.pressure)
            spilled = self.fall.any and np.any([self.fall.from_spills[nodes[p]] for p in nodes], 0)
            ranges = _Ranges(self.pressures, nodes)
            self._states[group] = State(state.flow, state.pressure, taken, ranges, spilled)
        return self._states[group]

    def taken(self, group: ElementGroup) -> dict[str, Array]:
        """By port, the net flow [m3/s] into a free surface, or the demand that is served."""
        taken = {port: self._surplus[group.nodes[port]] for port in group.surfaces}
        for port, demand in group.demands.items():
            taken[port] = taken.get(port, 0.0) + demand * self._served(group.nodes[port])
        return taken

    def _served(self, nodes: Index) -> Values:
        """The share of a demand that is met."""
        eq = self.equations
        if not eq.held.any():
            return eq.supply.supplied.take(nodes)
        asked = eq.unheld.demand[nodes]
        return eq.supply.supplied[nodes] * np.where(asked > 0, ratio(eq.demand[nodes], asked), 1.0)

    @cached_property
    def blocks(self) -> list[Block]:
        return [self.block(group) for group in self.groups]

    def block(self, group: ElementGroup) -> Block:
        """A group's results, each worked out when it is first read."""
        if group not in self._blocks:
            columns = ResultColumns(
                group, self.steady, partial(self.state, group) if self.solved.any() else None
            )
            self._blocks[group] = Block(
                group.section, group.p.type, group.names, columns.outputs, columns
            )
        return self._blocks[group]

    def size_classes(self, section: str, name: str) -> Array:
        """One element's solids by volume, of shape (solids, classes)."""
        place = self.plant.layout.places[section, name]
        mixture = ResultColumns(self.groups[place.group], self.steady, None).mixture
        return mixture.solids.classes[..., place.row]

    def surveys(self) -> dict[str, Survey]:
        """By id, the points along each pipe that has high points of its own."""
        found = {}
        for group in self.groups[len(self.plant.layout.node_groups) :]:
            with group.blame(), np.errstate(all="ignore"):
                for row, name in enumerate(group.names if group.element.crests() else ()):
                    if survey := group.element.survey(self.state(group), row):
                        found[name] = survey
        return found

    def pipe_losses(self, flows: Mapping[str, float]) -> dict[str, float]:
        """What the named pipes would lose [Pa] at other flows, with their present contents."""
        eq, flow = self.equations, self.flow.copy()
        places = [
            (name, branch)
            for group, path, rows in eq.loss_laws
            if group.section == "pipes"
            for branch, name in enumerate(group.names, rows.start)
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
        """The plant's material balance and energy."""
        with np.errstate(all="ignore"):
            return totals(self.plant, self.steady, self.blocks)

    def margins(self) -> dict[tuple[str, str | None, str | None], float]:
        """By code, section and element: the least share by which each limit is kept or broken."""
        found: dict[tuple[str, str | None, str | None], float] = {}
        with np.errstate(all="ignore"):
            for raised in self.checks() if self.converged else ():
                check, names, section = raised
                margin = np.broadcast_to(check.margin, len(names))
                counts = (
                    np.isfinite(margin)
                    & (raised.mask() | (margin > 0))
                    & (check.severity != "info")
                )
                for row in np.flatnonzero(counts).tolist():
                    key = check.code, section, names[row]
                    found[key] = min(found.get(key, np.inf), float(margin[row]))
        return found

    def findings(self) -> list[Finding]:
        """All findings of a single scenario: its checks, or else why it failed."""
        with np.errstate(all="ignore"):
            if self.converged:
                found = list(self._worded(self.checks()))
            elif self.steady.unsettled is not None:
                found = [solids.unsettled(self.plant, self.steady)]
            else:
                found = self._faults or list(
                    Failure(self.steady.newton, self.steady.attempt).findings()
                )
            zones = (finding for _, finding in cut_off.cut_off_zones(self.equations))
            return [*found, *zones, *self.notes]

    def checks(self) -> Iterator[Raised]:
        """Everything that is asked of a solved state, whether or not it holds anywhere."""
        equations, flow = self.equations, self.flow
        for group in equations.groups:
            element, state = group.element, self.state(group)
            with group.blame():
                checks = [*element.checks(state), *element.overall_checks(state)]
                checks += group.store_checks()
                checks += fallback_checks(group, state, self.steady, [each.code for each in checks])
            carries = group.section == "pipes" or "flow" in outputs_of(group.cls)
            if carries and (own := self._medium.checks(element.mixture)):
                flowing = sum(map(np.abs, state.flow.values())) > 0
                checks += [check.only(flowing) for check in own]
            yield from map(group.raised, checks)
        newton, residuals, pressures = self.steady.newton, self.residuals, self.pressures
        yield from cut_off.vapour_pressure(equations, flow, pressures.unavoidable)
        yield from vents.vent_checks(equations, flow, residuals.point.pressure + 0 * self.pressure)
        yield from slack.held_nodes(equations, residuals, pressures.shortfall)
        yield from slack.air_drawn_in(equations, self.pressure)
        yield from slack.starved_machines(newton, residuals, self.fall)
        yield from priming_checks(newton, self.steady.attempt)
        yield from slack.unknown_pressures(equations, flow, self.pressure)
        yield from solids.interfaces(self.steady)
        yield from solids.assumed_gradings(self._medium, self.steady)
        yield from solids.contradicted_fluid(self._medium, self.steady)
        if not self.steady.frozen:
            yield from other_operating_points(self.plant, self.steady)


class _Ranges(Mapping[str, Range]):
    """The range of pressure at each port, worked out only if an element asks."""

    def __init__(self, pressures: Pressures, nodes: Mapping[str, Index]) -> None:
        self._pressures, self._nodes = pressures, nodes

    def __iter__(self) -> Iterator[str]:
        return iter(self._nodes)

    def __len__(self) -> int:
        return len(self._nodes)

    def __getitem__(self, port: str) -> Range:
        own = self._pressures
        columns = own.least, own.greatest, own.floor, own.sealed, own.hanging, own.aired, own.full
        return Range._make(each.take(self._nodes[port]) for each in columns)
