"""Makes the equations of a layout for any concentration of solids, reusing what it can."""

from collections.abc import Callable, Mapping
from functools import cache, cached_property

import numpy as np

from netsolve.kernels.compiled import using_kernels
from netsolve.model.medium import Medium
from netsolve.plugin.columns import Changes
from netsolve.plugin.element import Element
from netsolve.plugin.fluid import Mixture
from netsolve.solver.assembly.coefficients import Builder, Coefficients, ElementInputs, Mode
from netsolve.solver.assembly.equations import Equations
from netsolve.solver.assembly.layout import Layout
from netsolve.solver.linear.schur import NodalMatrix
from netsolve.solver.newton.iteration import Newton
from netsolve.solver.steady import Concentrations, Pin


class Hydraulics:
    """A layout with its fluid and solids. It keeps the ordered matrix and the last coefficients."""

    def __init__(self, layout: Layout) -> None:
        self.layout, self.scenarios = layout, layout.scenarios
        self._take_medium(None)
        self._latest = Coefficients(layout, ElementInputs(self._clear_at))
        self.structure = self._latest.structure
        self._clear: Newton | None = None

    def _take_medium(self, varied: Changes | None) -> None:
        network, groups = self.layout.network, self.layout.groups
        by_size = any(each.cls.split_by_size is not Element.split_by_size for each in groups)
        self.medium = medium = Medium(
            network.fluid, network.solids, network.registry, varied, by_size
        )
        self._mixed: tuple[Concentrations, Callable[[int, str], Mixture]] | None = None
        clear = [medium.mixture(np.zeros((medium.component_count, len(g.names)))) for g in groups]
        self._clear_at: Callable[[int, str], Mixture] = lambda number, name: clear[number]

    def change(self, changes: Mapping[int, Changes], medium: Changes | None = None) -> None:
        """Sets columns by group number, and one value per scenario for the fluid or solids."""
        self.layout.change({self.layout.groups[number]: own for number, own in changes.items()})
        self._clear = None
        if medium:
            self._take_medium(medium)

    @cached_property
    def _matrix(self) -> NodalMatrix:
        return NodalMatrix(Equations(self._latest))

    def newton(self, equations: Equations) -> Newton:
        return Newton(equations, self._matrix)

    @property
    def clear(self) -> Newton:
        """The iteration for the plant without any solids."""
        self._clear = self._clear or self.newton(self.equations(None))
        return self._clear

    def equations(
        self,
        solids: Concentrations | None,
        pinned: Pin | None = None,
        mode: Mode = "running",
        build: Builder | None = None,
    ) -> Equations:
        """The equations with these solids in the plant, or with none."""
        mixture_at = (
            self._mixtures(solids) if solids and len(self.medium.solids) else self._clear_at
        )
        with using_kernels(self.layout.compiled):
            self._latest = Coefficients(
                self.layout, ElementInputs(mixture_at, mode, build), self._latest
            )
        equations = Equations(self._latest)
        return equations.pinned(*pinned) if pinned else equations

    def _mixtures(self, solids: Concentrations) -> Callable[[int, str], Mixture]:
        """By group and by port or path. The same solids give the same, so elements can be kept."""
        if self._mixed and self._mixed[0] is solids:
            return self._mixed[1]
        groups, branches = self.layout.groups, self.structure.branches
        mixtures, first = self.medium.mixtures(np.hstack(solids)), solids.cells.shape[1]

        @cache
        def mixture_at(number: int, name: str) -> Mixture:
            if name in groups[number].nodes:
                return mixtures(groups[number].nodes[name])
            rows = branches[number][name]
            return mixtures(slice(first + rows.start, first + rows.stop))

        self._mixed = solids, mixture_at
        return mixture_at

    def locate(self, name: str) -> tuple[int, int, int]:
        """A node element's group number, its row there, and the branch of its main path."""
        number, row = self.layout.places["nodes", name]
        if not (group := self._latest.groups[number]).main_path:
            raise group.layout.failure(ValueError("it has no path, and so no duty to study"))
        return number, row, group.main_rows.start + row
