"""A compiled network, ready to be solved again and again with other values."""

from collections.abc import Mapping
from functools import cached_property

import numpy as np

from netsolve.model.medium import Medium
from netsolve.physics.arrays import Array
from netsolve.physics.compiled import using_kernels
from netsolve.plugin.columns import Changes
from netsolve.plugin.element import Element
from netsolve.plugin.fluid import Mixture
from netsolve.solver.assembly.equations import (
    Builder,
    Equations,
    Hold,
    MixtureSource,
    choking,
    running,
)
from netsolve.solver.assembly.layout import Group, Layout
from netsolve.solver.batch.loop_flows import Loops
from netsolve.solver.linear.schur import NodalMatrix
from netsolve.solver.newton.iteration import Newton
from netsolve.solver.newton.residuals import Point
from netsolve.solver.slack.iteration import Slack
from netsolve.solver.solids.coupling import SolidsIteration
from netsolve.solver.solids.transport import Transport
from netsolve.solver.steady import Filling, Pin, Steady, attempt_from, balance_flows


class Plant:
    def __init__(self, layout: Layout) -> None:
        self.layout, self.lanes = layout, layout.lanes
        self.medium = self._medium()
        self._clear_at = self._clear_mixtures()
        self._latest = Equations(layout, self._clear_at)
        self._branches = {each.group: each.branches for each in self._latest.members}

    def _medium(self, varied: Changes | None = None) -> Medium:
        network, types = self.layout.network, (each.cls for each in self.layout.groups)
        by_size = any(each.split_by_size is not Element.split_by_size for each in types)
        return Medium(network.fluid, network.solids, network.registry, varied, by_size)

    def _clear_mixtures(self) -> MixtureSource:
        clear = {
            group: self.medium.mixture(np.zeros((self.medium.component_count, len(group.names))))
            for group in self.layout.groups
        }
        return lambda group, name: clear[group]

    def change(self, changes: Mapping[Group, Changes], medium: Changes | None = None) -> None:
        """Set other values: whole columns for groups, and one per lane for the fluid or solids."""
        self.layout.change(changes)
        if medium:
            self.medium = self._medium(medium)
            self._clear_at = self._clear_mixtures()
        vars(self).pop("clear", None)
        if len(self.medium.solids):
            vars(self).pop("transport", None)

    @cached_property
    def _matrix(self) -> NodalMatrix:
        return NodalMatrix(self._latest)

    @cached_property
    def clear(self) -> Newton:
        """Without any solids."""
        return self.newton(self._build(self._clear_at, running))

    @cached_property
    def transport(self) -> Transport:
        equations = self.clear.equations if len(self.medium.solids) else self._latest
        return Transport(equations, self.medium)

    @property
    def nothing(self) -> Filling:
        sizes = self.transport.cell_count, self._latest.count
        return Filling(*(np.zeros((self.medium.component_count, size)) for size in sizes))

    def newton(self, equations: Equations) -> Newton:
        return Newton(equations, self._matrix)

    @cached_property
    def _loops(self) -> Loops:
        return Loops(self._latest)

    def _build(self, mixture_at: MixtureSource, build: Builder) -> Equations:
        with using_kernels(self.layout.compiled):
            self._latest = Equations(self.layout, mixture_at, build, self._latest)
        return self._latest

    def equations(
        self, filling: Filling, pinned: Pin | None = None, build: Builder = running
    ) -> Equations:
        mixtures: dict[tuple[Group, str], Mixture] = {}
        medium = self.medium

        def mixture_at(group: Group, name: str) -> Mixture:
            if (group, name) not in mixtures:
                if name in group.hubs:
                    fractions = filling.cells[:, group.hubs[name]]
                else:
                    fractions = filling.branches[:, self._branches[group][name]]
                mixtures[group, name] = medium.mixture(fractions)
            return mixtures[group, name]

        equations = self._build(mixture_at if len(medium.solids) else self._clear_at, build)
        if pinned:
            equations.pin(*pinned)
        return equations

    def locate(self, node: str) -> tuple[Group, int, int]:
        """A node's group, its row there, and the branch of its main path."""
        number, row = self.layout.places["nodes", node]
        member = self._latest.members[number]
        if not member.main_path:
            raise member.group.failure(ValueError("it has no path, and so no duty to study"))
        return member.group, row, member.main_rows.start + row

    def solve_frozen(
        self,
        filling: Filling,
        pinned: Pin | None = None,
        build: Builder = running,
        start: Point | None = None,
        hold: Hold | None = None,
        allowance: Array | None = None,
        levels: Array | None = None,
    ) -> Steady:
        """With the contents as given, as in the first moments after a change.

        `levels` are the pressures of an earlier state, at which all free surfaces stay.
        """
        equations = self.equations(filling, pinned, build)
        if levels is not None:
            equations.keep_levels(levels)
        if starving := not pinned or levels is not None:
            equations.starve()
        slack = Slack(self.newton(equations), balance_flows, allowance, starving)
        return Steady(*slack.settle(start, np.True_, hold), filling, frozen=True)

    def solve(
        self, start: Steady | None = None, pinned: Pin | None = None, patient: bool = True
    ) -> Steady:
        """Unless `patient`, a batch does not wait for its last few lanes."""
        nothing, point, hold = self.nothing, None, None
        if start and all(a.shape == b.shape for a, b in zip(start.filling, nothing, strict=True)):
            point, hold = start.attempt.balance.point, start.hold
        if len(self.medium.solids):
            return self._with_solids(start if point else None, pinned)
        newton = self.newton(self.equations(nothing, pinned)) if pinned else self.clear
        thorough = patient or self.lanes.count == 1 or newton.equations.empty.any()
        quick = None if thorough else newton.run_round(self._loops)
        wanted, slack = self.lanes.full(True) if patient else np.True_, Slack(newton, attempt_from)
        found = slack.resume(quick) if quick else slack.settle(point, wanted, hold)
        return Steady(*found, nothing, pinned=pinned)

    def _with_solids(self, near: Steady | None, pinned: Pin | None) -> Steady:
        steady = SolidsIteration(self, pinned).solve(near)
        if self.lanes.count > 1 or steady.attempt.converged or steady.unsettled is not None:
            return steady
        if pinned or not any(each.cls.may_choke for each in self.layout.groups):
            return steady
        choked = SolidsIteration(self, None, choking).solve(None)
        return choked if choked.attempt.converged else steady
