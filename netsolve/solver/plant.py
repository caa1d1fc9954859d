"""A compiled network, ready to be solved again and again with other values."""

from collections.abc import Mapping

import numpy as np

from netsolve.physics.arrays import Array, Values
from netsolve.plugin.columns import Changes
from netsolve.solver.assembly.coefficients import Builder, Mode
from netsolve.solver.assembly.equations import Equations
from netsolve.solver.hydraulics import Hydraulics
from netsolve.solver.newton.iteration import Attempt
from netsolve.solver.slack.iteration import Slack
from netsolve.solver.solids.coupling import SolidsIteration
from netsolve.solver.solids.transport import Transport
from netsolve.solver.steady import Concentrations, Pin, Steady


class Plant(Hydraulics):
    """Nests the three iterations: solids around slack flow, and that around Newton's method."""

    _transport: Transport | None = None

    def change(self, changes: Mapping[int, Changes], medium: Changes | None = None) -> None:
        super().change(changes, medium)
        if len(self.medium.solids):
            self._transport = None

    @property
    def transport(self) -> Transport:
        """What carries the solids. Without any, only its numbering of the cells matters."""
        if self._transport is None:
            equations = self.clear.equations if len(self.medium.solids) else Equations(self._latest)
            self._transport = Transport(equations, self.medium)
        return self._transport

    @property
    def no_solids(self) -> Concentrations:
        sizes = self.transport.cell_count, self.structure.count
        return Concentrations(*(np.zeros((self.medium.component_count, size)) for size in sizes))

    def solve(
        self,
        start: Steady | None = None,
        pinned: Pin | None = None,
        patient: bool = True,
        guess: Attempt | None = None,
        transport: Transport | None = None,
    ) -> Steady:
        """The steady state, from a nearby one if given, with any `pinned` flows.

        Unless `patient`, a batch does not wait for its last few scenarios. `guess` is a balance of
        clear liquid in full lines, found some other way. `transport` replaces the plant's own.
        """
        nothing = self.no_solids
        if start and any(
            a.shape != b.shape for a, b in zip(start.concentrations, nothing, strict=True)
        ):
            start = None
        if len(self.medium.solids):
            return self._with_solids(transport or self.transport, start, pinned)
        slack = Slack(self.newton(self.equations(None, pinned)) if pinned else self.clear)
        wanted = self.scenarios.full(True) if patient else np.True_
        point, hold = (start.point, start.hold) if start else (None, None)
        found = slack.resume(guess) if guess else slack.settle(point, wanted, hold)
        return Steady(*found, nothing, pinned=pinned)

    def _with_solids(self, transport: Transport, near: Steady | None, pinned: Pin | None) -> Steady:
        steady = SolidsIteration(self, transport, pinned).solve(near)
        if self.scenarios.count > 1 or steady.attempt.converged or steady.unsettled is not None:
            return steady
        if pinned or not any(each.cls.may_choke for each in self.layout.groups):
            return steady
        choked = SolidsIteration(self, transport, None, "choking").solve(None)
        return choked if choked.attempt.converged else steady

    def solve_frozen(
        self,
        solids: Concentrations,
        mode: Mode,
        *,
        pinned: Pin | None = None,
        build: Builder | None = None,
        start: Steady | None = None,
        allowance: Array | None = None,
        levels: Array | None = None,
        wanted: Values = np.True_,
    ) -> Steady:
        """The flows with the solids where they are, as in the first moments after a change.

        `levels` are the pressures [Pa] of an earlier state, at which all free surfaces stay.
        See `Slack` for `allowance`, and `Newton.run` for the `wanted` scenarios.
        """
        equations = self.equations(solids, pinned, mode, build)
        equations = equations if levels is None else equations.with_levels(levels)
        slack = Slack(self.newton(equations.starved()), allowance, starving=True)
        point, hold = (start.point, start.hold) if start else (None, None)
        return Steady(*slack.settle(point, wanted, hold), solids, frozen=True)
