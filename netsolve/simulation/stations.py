"""Pump stations: how many stages call for a pump, and which pumps answer."""

from collections.abc import Iterator, Mapping

import numpy as np

from netsolve.model.controls import Station
from netsolve.model.operation import Operation, Test
from netsolve.model.paths import Target
from netsolve.physics.arrays import Mask
from netsolve.simulation.scenarios import Settings, merged, settings
from netsolve.simulation.triggers import Watcher


class Pumps:
    """One station. Arrays have a row for each stage or pump, and a column for each run."""

    def __init__(self, station: Station, operation: Operation, count: int) -> None:
        self._switches, self._stages = operation.switches(station), operation.stages(station)
        self.targets: list[Target] = [target for each in self._switches for target in each.off]
        running = sum(not each.is_off(operation.network) for each in self._switches)
        self._calling = np.tile(np.arange(len(self._stages))[:, None] < running, count)
        self._turn = np.tile(np.arange(len(self._switches))[:, None], count)  # place in the queue
        self._rotate = station.rotate

    def tests(self) -> Iterator[tuple[Test, Mask]]:
        """What would change each stage, and the runs in which it would."""
        for (start, stop), calling in zip(self._stages, self._calling, strict=True):
            yield from (each for each in ((start, ~calling), (stop, calling)) if each[1].any())

    def decide(self, watcher: Watcher, failed: Mapping[str | None, Mask], where: Mask) -> Settings:
        was_running = self._calling.any(axis=0)
        for (start, stop), calling in zip(self._stages, self._calling, strict=True):
            calling ^= where & np.where(calling, watcher.holds(stop), watcher.holds(start))
        wanted = self._calling.sum(axis=0)
        if self._rotate:
            moved = was_running & (wanted == 0) & (watcher.time > 0)
            self._turn = (self._turn - moved) % len(self._switches)
        able = np.array([where & ~failed.get(each.element.name, ~where) for each in self._switches])
        ahead = (able & (self._turn < self._turn[:, None])).sum(axis=1)
        return merged(
            layer
            for each, chosen in zip(self._switches, able & (ahead < wanted), strict=True)
            for layer in (settings(each.off, where & ~chosen), settings(each.on, chosen))
        )
