"""Evaluates the laws that are general residuals, with their derivatives."""

import copy
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from netsolve.physics.arrays import Array, Index
from netsolve.plugin.slopes import with_derivatives
from netsolve.solver.assembly.groups import Law


class Coupling(NamedTuple):
    residual: Array
    by_flow: Array  # at the places of CoupledLaws.flows
    by_pressure: Array  # at the places of CoupledLaws.pressures


class Pattern:
    """The places of a sparse matrix's entries, handed out a block at a time."""

    def __init__(self) -> None:
        self.rows: Index = np.empty(0, np.intp)
        self.columns: Index = np.empty(0, np.intp)

    def add(self, rows: Index, columns: Index) -> slice:
        self.rows, self.columns = np.append(self.rows, rows), np.append(self.columns, columns)
        return slice(len(self.rows) - len(rows), len(self.rows))


class CoupledLaws:
    """Rows, and the columns of `flows`, count from the first coupled branch."""

    def __init__(self, laws: Sequence[Law], typical: Array) -> None:
        self.first = laws[0].rows.start if laws else len(typical)
        self.count = len(typical) - self.first
        self.flows, self.pressures = Pattern(), Pattern()
        self._laws = []
        for law in laws:
            own, member = self._count_from_first(law.rows), law.member
            by_flow = {
                name: self.flows.add(own, self._count_from_first(rows))
                for name, rows in member.branches.items()
                if rows.start >= self.first
            }
            by_pressure = {
                port: self.pressures.add(own, hubs) for port, hubs in member.group.hubs.items()
            }
            self._laws.append(
                (law, slice(own[0], own[-1] + 1), by_flow, by_pressure, typical[law.rows])
            )

    def renewed(self, laws: Sequence[Law], typical: Array) -> "CoupledLaws":
        """The same pattern, for other instances of the same elements."""
        renewed = copy.copy(self)
        renewed._laws = [
            (law, own, by_flow, by_pressure, typical[law.rows])
            for law, (_, own, by_flow, by_pressure, _) in zip(laws, self._laws, strict=True)
        ]
        return renewed

    def _count_from_first(self, rows: slice) -> Index:
        return np.arange(rows.start - self.first, rows.stop - self.first)

    def evaluate(self, flow: Array, pressure: Array) -> Coupling:
        found = Coupling(
            np.empty(self.count), np.zeros(len(self.flows.rows)), np.zeros(len(self.pressures.rows))
        )
        for (member, path, _), own, by_flow, by_pressure, typical in self._laws:
            assert path.residual is not None
            try:
                law = with_derivatives(path.residual, member.state(flow, pressure), typical)
                found.residual[own] = law.value
                for name, slope in law.by_flow.items():
                    if name in by_flow:
                        found.by_flow[by_flow[name]] = slope
                for port, slope in law.by_pressure.items():
                    found.by_pressure[by_pressure[port]] = slope
            except Exception as error:
                raise member.group.failure(error) from error
        return found
