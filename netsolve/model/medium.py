"""A plant's fluid model and solids together: the mixture at any concentration."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from netsolve.errors import PluginError
from netsolve.physics.arrays import Array
from netsolve.plugin.fluid import FluidParameters, Mixture
from netsolve.plugin.registry import Registry
from netsolve.plugin.reporting import Check
from netsolve.plugin.solids import Load, Solid, Solids


class Medium:
    def __init__(
        self, fluid: FluidParameters, solids: Mapping[str, Solid], registry: Registry
    ) -> None:
        cls = registry.fluids[fluid.model]
        self._name, self._package = fluid.model, registry.owners[cls]
        self.solids = Solids(solids)
        with self._blame():
            self._model = cls(fluid)
            self.liquid = self._model.liquid()

    @contextmanager
    def _blame(self) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            raise PluginError.raised_by(
                f'fluid model "{self._name}"', self._package, error
            ) from error

    def mixture(self, fractions: Array) -> Mixture:
        """Beyond packing, which only a trial can reach, it is as when packed."""
        load = Load(self.solids, fractions)
        if not len(self.solids):
            return replace(self.liquid, solids=load)
        if (load.crowding > 1).any():
            load = Load(self.solids, fractions / np.maximum(load.crowding, 1))
        density = self.liquid.density * (1 - load.by_volume) + load.mass
        with self._blame():
            mixed = replace(self.liquid, density=density, solids=load, clear=self.liquid)
            return self._model.with_solids(mixed)

    def checks(self, mixture: Mixture) -> list[Check]:
        with self._blame():
            return list(self._model.checks(mixture))
