"""A plant's fluid model and solids together: the mixture at any concentration."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np

from netsolve.errors import PluginError
from netsolve.physics.arrays import Array, Values
from netsolve.physics.grading import CLASS_SIZES
from netsolve.plugin.columns import with_value
from netsolve.plugin.fluid import FluidParameters, Mixture
from netsolve.plugin.registry import Registry
from netsolve.plugin.reporting import Check
from netsolve.plugin.solids import Load, Regraded, Solid, Solids

_KEPT = ("clear", "suspending", "fixed_density", "friction_law", "extra")
_PROBE = 1e-3  # of each solid by volume


class Medium:
    """`varied` holds a value for each scenario of a batch, by keys such as ("fluid", "density").

    The solver conserves *components*: each solid, or if `by_size`, each size class of each.
    """

    def __init__(
        self,
        fluid: FluidParameters,
        solids: Mapping[str, Solid],
        registry: Registry,
        varied: Mapping[tuple[str, ...], Array] | None = None,
        by_size: bool = False,
    ) -> None:
        cls = registry.fluids[fluid.model]
        self._stated: dict[str, Any] = {"fluid": fluid, "solids": solids, "registry": registry}
        self._name, self._package, self._varied = fluid.model, registry.owners[cls], varied
        self._sized: dict[int, Medium] = {}
        self.solids = Solids(solids)
        self.by_size = by_size and self.solids.sized
        self.component_count = len(solids) * (len(CLASS_SIZES) if self.by_size else 1)
        with self._blame():
            self._model = cls(fluid)
            if (law := cls.friction_law) is not None and law not in registry.friction_laws:
                raise ValueError(f'its friction_law, "{law}", is not registered')
            self.liquid = replace(self._model.liquid(), friction_law=law)
            if solids and self._keeps_density():
                self.liquid = replace(self.liquid, fixed_density=True)

    def _keeps_density(self) -> bool:
        mixed = self._mixed(Load(self.solids, np.full_like(self.solids.density, _PROBE)))
        kept = self._model.with_solids(mixed).density == self.liquid.density
        return bool(np.all(kept) and np.any(mixed.density != self.liquid.density))

    def _mixed(self, load: Load) -> Mixture:
        density = self.liquid.density * (1 - load.by_volume) + load.mass
        return replace(self.liquid, density=density, solids=load, clear=self.liquid)

    @contextmanager
    def _blame(self) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            raise PluginError.raised_by(
                f'fluid model "{self._name}"', self._package, error
            ) from error

    def sized(self, count: int) -> "Medium":
        """With whatever varies by scenario as arrays of this length."""
        if self._varied and count not in self._sized:
            stated = self._stated
            for keys, values in self._varied.items():
                stated = with_value(stated, keys, np.resize(values, count))
            self._sized[count] = Medium(**stated, by_size=self.by_size)
        return self._sized.get(count, self)

    def by_solid(self, components: Array) -> Array:
        """Amounts by component, along the first axis, summed for each solid."""
        if not self.by_size:
            return components
        return components.reshape(len(self.solids), -1, *components.shape[1:]).sum(axis=1)

    def as_declared(self, fractions: Values, count: int) -> Values:
        """The components of solids that have their declared gradings, for so many elements."""
        if not self.by_size:
            return fractions
        fractions = np.broadcast_to(fractions, (len(self.solids), count))
        return (fractions[:, None] * self.sized(count).solids.class_shares).reshape(-1, count)

    def share_by_component(self, by_class: Values, count: int) -> Array:
        """A separator's split, from a shape that broadcasts to (solids, classes, elements)."""
        declared = self.sized(count).solids.class_shares
        by_class = np.broadcast_to(by_class, (*declared.shape[:2], count))
        return by_class.reshape(-1, count) if self.by_size else (declared * by_class).sum(axis=1)

    def load(self, components: Array, packed: bool = False) -> Load:
        """If `packed`, any beyond packing are as when packed."""
        solids, fractions = self.sized(components.shape[1]).solids, self.by_solid(components)
        if self.by_size:
            solids = Regraded(solids, components.reshape(len(solids), -1, components.shape[1]))
        load = Load(solids, fractions)
        if packed and len(self.solids) and np.count_nonzero(load.crowding > 1):
            return Load(solids, fractions / np.maximum(load.crowding, 1))
        return load

    def mixture(self, components: Array) -> Mixture:
        """Beyond packing, which only a trial can reach, it is as when packed."""
        if self._varied:
            return self.sized(components.shape[1]).mixture(components)
        load = self.load(components, packed=True)
        if not len(self.solids):
            return replace(self.liquid, solids=load)
        with self._blame():
            mixture = self._model.with_solids(mixed := self._mixed(load))
        # A model may have built its mixture afresh, without what the solver had put in it.
        lost = {key: getattr(mixed, key) for key in _KEPT if not getattr(mixture, key)}
        lost = {key: each for key, each in lost.items() if each}
        return (
            replace(mixture, solids=load, **lost) if lost or mixture.solids is not load else mixture
        )

    def mixtures(self, components: Array) -> Callable[[Any], Mixture]:
        """Gives the mixture of any of these columns. The fluid model is asked only once."""
        if self._varied:
            return lambda columns: self.mixture(components[:, columns])
        whole = self.mixture(components)
        return lambda columns: _part(whole, columns, self.load(components[:, columns], True))

    def checks(self, mixture: Mixture) -> list[Check]:
        with self._blame():
            return list(self.sized(mixture.solids.fractions.shape[1])._model.checks(mixture))


def _part(whole: Mixture, columns: Any, load: Load) -> Mixture:
    """Some of a mixture's entries, which hold this load."""

    def taken(value: Any) -> Any:
        if isinstance(value, np.ndarray) and value.ndim:
            return value[..., columns] if value.shape[-1] > 1 else value
        if isinstance(value, Mixture):
            own = load if value.solids is whole.solids else value.solids
            return (
                value
                if not np.ndim(value.density + value.consistency)
                else _part(value, columns, own)
            )
        return (
            {key: taken(each) for key, each in value.items()} if isinstance(value, dict) else value
        )

    fields: dict[str, Any] = {key: taken(each) for key, each in vars(whole).items()}
    fields["solids"] = load
    return type(whole)(**fields)
