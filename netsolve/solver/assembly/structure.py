"""The numbering of the branches, which holds for a layout whatever its parameters become.

A *branch* is one path of one element. Branches with a loss law come first, then the coupled ones.
"""

import numpy as np

from netsolve.plugin.element import OUTSIDE, is_machine
from netsolve.solver.assembly.coupled_laws import CoupledLaws
from netsolve.solver.assembly.groups import ElementGroup, Law
from netsolve.solver.assembly.incidence import Incidence
from netsolve.solver.assembly.layout import Layout


class Structure:
    """Which nodes each branch joins, and what kind of branch it is. It never changes."""

    def __init__(self, layout: Layout, groups: list[ElementGroup]) -> None:
        self.branches: list[dict[str, slice]] = [{} for _ in groups]  # by group, then by path
        self._order: list[tuple[int, int, slice]] = []
        self.count = self.loss_count = 0
        paths = [(n, i, path) for n, each in enumerate(groups) for i, path in enumerate(each.paths)]
        for number, index, path in sorted(paths, key=lambda each: each[2].loss is None):
            rows = slice(self.count, self.count + len(groups[number].names))
            self.branches[number][path.name], self.count = rows, rows.stop
            self.loss_count = rows.stop if path.loss else self.loss_count
            self._order.append((number, index, rows))
        source, target = np.empty((2, self.count), dtype=np.intp)
        # Masks: the main paths of machines; pipes; paths to OUTSIDE that supply if they reverse.
        self.machines, self.pipes, self.may_supply = np.zeros((3, self.count), dtype=bool)
        for group, path, rows in (laws := self.laws_of(groups)):
            source[rows] = group.nodes.get(path.source, layout.outside)
            target[rows] = group.nodes.get(path.target, layout.outside)
            self.machines[rows] = path.name == group.main_path and is_machine(group.cls)
            self.pipes[rows] = group.section == "pipes"
            self.may_supply[rows] = path.target == OUTSIDE and path.supplies
        self.incidence, self.outside = Incidence(layout, source, target), layout.outside
        coupled = [law for law in laws if not law.path.loss]
        self.coupled_laws = CoupledLaws(coupled, self.loss_count, self.count - self.loss_count)

    def laws_of(self, groups: list[ElementGroup]) -> list[Law]:
        """Tells these groups their rows, and returns their laws in the order of the branches."""
        for group, branches in zip(groups, self.branches, strict=True):
            group.branches = branches
        return [Law(groups[n], groups[n].paths[index], rows) for n, index, rows in self._order]
