"""An element whose path holds unlike mixtures, one behind another."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from netsolve.physics.arrays import Array, Sloped, Values, ratio
from netsolve.plugin.element import Element, Path, State
from netsolve.plugin.reporting import Check
from netsolve.plugin.slopes import with_slope


class Layered:
    """Stands in for the element. Each part adds its share of the loss that it would have if full.

    Friction is far from linear in concentration, so the mean mixture serves only for the rest.
    """

    def __init__(self, mean: Element, name: str, parts: Sequence[tuple[Array, Element]]) -> None:
        self._mean, self._name = mean, name
        self._shares, self._parts = [share for share, _ in parts], [part for _, part in parts]

    def __getattr__(self, name: str) -> Any:
        return getattr(self._mean, name)

    def _weighed(self, values: Iterable[Any]) -> Any:
        pairs = zip(self._shares, values, strict=True)
        return sum(np.where(share > 0, share * value, 0.0) for share, value in pairs)

    def paths(self) -> Iterable[Path]:
        if self._mean.crests():  # it follows the layers itself, since their places matter
            yield from self._mean.paths()
            return
        own = [next(p for p in part.paths() if p.name == self._name) for part in self._parts]
        for path in self._mean.paths():
            if path.name == self._name and path.loss:
                bands = zip(*(each.dead_band or (0.0, 0.0) for each in own), strict=True)
                backward, forward = map(self._weighed, bands)
                path = replace(path, loss=partial(self._loss, own), dead_band=(backward, forward))
            yield path

    def _loss(self, paths: Sequence[Path], flow: Array) -> Sloped:
        sloped = [with_slope(each.loss, flow, each.typical_flow) for each in paths if each.loss]
        loss, slope = map(self._weighed, zip(*sloped, strict=True))
        return loss, slope

    def results(self, state: State) -> Mapping[str, Values]:
        """Numbers are means along it. Words are those of its thickest part."""
        found, results = [part.results(state) for part in self._parts], {}
        for key in found[0]:
            values = [np.asarray(each[key]) for each in found]
            if values[0].dtype.kind == "f":
                known = self._weighed(~np.isnan(each) for each in values)
                results[key] = ratio(self._weighed(map(np.nan_to_num, values)), known, np.nan)
            else:
                results[key] = np.select(
                    [each > 0 for each in self._shares[::-1]], values[::-1], values[0]
                )
        return results

    def checks(self, state: State) -> Iterable[Check]:
        for share, part in zip(self._shares, self._parts, strict=True):
            yield from (check.only(share > 1e-6) for check in part.checks(state))
