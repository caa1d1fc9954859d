"""Coupled laws: those given as a residual of several flows and pressures, instead of as a loss."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from netsolve.physics.arrays import Array, Index
from netsolve.plugin.slopes import with_derivatives
from netsolve.solver.assembly.groups import Law


class Coupling(NamedTuple):
    """The coupled laws' residuals [Pa] at a point, and the entries of their two Jacobians."""

    residual: Array
    by_flow: Array  # at the places of CoupledLaws.flows
    by_pressure: Array  # at the places of CoupledLaws.pressures


class Sparsity:
    """The places of a sparse matrix's entries, handed out a block at a time."""

    def __init__(self) -> None:
        self.rows: Index = np.empty(0, np.intp)
        self.columns: Index = np.empty(0, np.intp)

    def add(self, rows: Index, columns: Index) -> slice:
        self.rows, self.columns = np.append(self.rows, rows), np.append(self.columns, columns)
        return slice(len(self.rows) - len(rows), len(self.rows))


class CoupledLaws:
    """The sparsity of the coupled laws. Rows, and the columns of `flows`, count from `first`."""

    def __init__(self, laws: Sequence[Law], first: int, count: int) -> None:
        self.first, self.count, self.flows, self.pressures = first, count, Sparsity(), Sparsity()
        self._slots = []
        for group, _, rows in laws:
            own = np.arange(rows.start, rows.stop) - first
            by_flow = {
                name: self.flows.add(own, np.arange(each.start, each.stop) - first)
                for name, each in group.branches.items()
                if each.start >= first
            }
            by_pressure = {port: self.pressures.add(own, at) for port, at in group.nodes.items()}
            self._slots.append((slice(own[0], own[-1] + 1), by_flow, by_pressure))

    def evaluate(self, laws: list[Law], typical: Array, flow: Array, pressure: Array) -> Coupling:
        """The coupled `laws` at a point. The `typical` flows scale any finite differences."""
        found = Coupling(
            np.empty(self.count), np.zeros(len(self.flows.rows)), np.zeros(len(self.pressures.rows))
        )
        for (group, path, rows), (own, by_flow, by_pressure) in zip(laws, self._slots, strict=True):
            assert path.residual is not None
            try:
                law = with_derivatives(path.residual, group.state(flow, pressure), typical[rows])
                found.residual[own] = law.value
                for name, slope in law.by_flow.items():
                    if name in by_flow:
                        found.by_flow[by_flow[name]] = slope
                for port, slope in law.by_pressure.items():
                    found.by_pressure[by_pressure[port]] = slope
            except Exception as error:
                raise group.layout.failure(error) from error
        return found
