"""A plant's fluid model and solids together: the mixture at any concentration."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np

from netsolve.errors import PluginError
from netsolve.physics.arrays import Array
from netsolve.plugin.columns import with_value
from netsolve.plugin.fluid import FluidParameters, Mixture
from netsolve.plugin.registry import Registry
from netsolve.plugin.reporting import Check
from netsolve.plugin.solids import Load, Solid, Solids


class Medium:
    """`varied` holds a value for each lane of a batch, by keys such as ("fluid", "density")."""

    def __init__(
        self,
        fluid: FluidParameters,
        solids: Mapping[str, Solid],
        registry: Registry,
        varied: Mapping[tuple[str, ...], Array] | None = None,
    ) -> None:
        cls = registry.fluids[fluid.model]
        self._stated: dict[str, Any] = {"fluid": fluid, "solids": solids, "registry": registry}
        self._name, self._package, self._varied = fluid.model, registry.owners[cls], varied
        self._sized: dict[int, Medium] = {}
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

    def sized(self, count: int) -> "Medium":
        """With whatever varies by lane as arrays of this length."""
        if self._varied and count not in self._sized:
            stated = self._stated
            for keys, values in self._varied.items():
                stated = with_value(stated, keys, np.resize(values, count))
            self._sized[count] = Medium(**stated)
        return self._sized.get(count, self)

    def load(self, fractions: Array) -> Load:
        return Load(self.sized(fractions.shape[1]).solids, fractions)

    def mixture(self, fractions: Array) -> Mixture:
        """Beyond packing, which only a trial can reach, it is as when packed."""
        if self._varied:
            return self.sized(fractions.shape[1]).mixture(fractions)
        load = self.load(fractions)
        if not len(self.solids):
            return replace(self.liquid, solids=load)
        if (load.crowding > 1).any():
            load = self.load(fractions / np.maximum(load.crowding, 1))
        density = self.liquid.density * (1 - load.by_volume) + load.mass
        with self._blame():
            mixed = replace(self.liquid, density=density, solids=load, clear=self.liquid)
            return self._model.with_solids(mixed)

    def checks(self, mixture: Mixture) -> list[Check]:
        with self._blame():
            return list(self.sized(mixture.solids.fractions.shape[1])._model.checks(mixture))
