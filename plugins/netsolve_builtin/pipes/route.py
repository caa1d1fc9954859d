"""A pipe's way over the ground: its high points, and the pressure along it.

A pipe with a profile is two paths, which meet at an inner port. The pressure there is the least by
which any point of a full pipe would be above its floor: the atmosphere at an air valve, and the
vapour pressure elsewhere. The solver keeps that from going below zero, as it does at a junction.
Arrays have the shape (points, pipes).
"""

from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property, partial
from typing import TYPE_CHECKING

import numpy as np

from netsolve.physics import assumed
from netsolve.physics.arrays import ratio
from netsolve.plugin import THROUGH, Array, Drained, Path, Range, Sloped, State, Values, shut_limits
from netsolve_builtin.pipes.backwater import (
    NOTICEABLE,
    Along,
    backwater,
    emptied,
    flowing,
    gain_while_falling,
    reached,
    turned,
)
from netsolve_builtin.pipes.profile import Points, Surveyor, with_points

if TYPE_CHECKING:
    from netsolve_builtin.pipes.pipe import Pipe

CREST, BEYOND = "crest", "beyond"
_MOST_SLOPES = 6
_PORTS = "inlet", "outlet"


class Route:
    def __init__(self, pipe: "Pipe") -> None:
        self._pipe, length = pipe, pipe.p.length
        self._surveyed: tuple[State, Along] | None = None
        ends = np.array([pipe.elevation[port] for port in _PORTS])
        if pipe.p.profile:
            points = pipe.p.derived(Surveyor).points(ends)
        else:
            points = Points(np.outer([0, 1], length), ends, np.zeros(ends.shape))
        self._ground, self._parts = points, pipe.layers.parts if pipe.layers else [pipe]
        if layers := pipe.layers:
            fronts = layers.share.cumsum(axis=0)
            points = (
                with_points(points, np.minimum(fronts, 1) * length) if pipe.p.profile else points
            )
            before = (points.distance / length)[:, None] - (fronts - layers.share)
            plugs = np.clip(before, 0, layers.share)
            self._shares = [(plugs * (layers.part == n)).sum(1) for n in range(len(self._parts))]
            mass = np.diff((plugs * layers.density).sum(axis=1), axis=0)
            density = ratio(mass, np.diff(points.distance / length, axis=0))
            rises = pipe.site.gravity * density * np.diff(points.elevation, axis=0)
            self.lift = np.vstack([0 * length, rises.cumsum(axis=0)])
            if not pipe.p.profile:
                self.lift[-1] = pipe.specific_weight * pipe.rise  # as the solver weighs it
        else:
            self._shares = [points.distance / length]
            self.lift = pipe.specific_weight * (points.elevation - ends[0])
        self.distance, self.elevation = points[:2]
        self._inside = (self.distance > 0) & (self.distance < length)
        self.boiling = pipe.mixture.vapour_pressure - pipe.site.atmospheric_pressure
        self.floor = np.where(self._inside, np.where(points.air > 0, 0.0, self.boiling), -np.inf)
        """Of the points between its ends, whose own floors are the solver's concern."""

    def inclines(self, direction: Values) -> tuple[Array, Array]:
        """Sines of a slope that stands for the whole pipe in its results, and of the worst ones.

        The deposition velocity is greatest on the level, on the steepest stretch, or on those
        nearest to the angle at which a bed starts to slide.
        """
        runs, rises = (np.diff(each, axis=0) for each in self._ground[:2])
        sines = np.clip(direction * ratio(rises, runs), -1, 1)
        level = (runs * np.sqrt(1 - sines**2)).sum(axis=0) / self.distance[-1]
        mean = np.copysign(np.sqrt(np.maximum(1 - level**2, 0)), direction * self._pipe.rise)
        sliding = np.sin(assumed.STEEP_ANGLES[0])
        distances = np.abs(sines), 1 - sines, (sliding - sines) % 4, (sines - sliding) % 4
        nearest = np.where(runs > 0, distances, np.inf).argmin(axis=1)
        return mean, np.take_along_axis(sines, nearest, axis=0)

    def slopes(self) -> Iterable[tuple[Array, Array]]:
        """For each slope: the share of its length that has it, up to each point; and its sine.

        A long profile's spans are sorted by slope into a few classes.
        """
        runs, rises = (np.diff(each, axis=0) for each in self._ground[:2])
        sines = np.clip(ratio(rises, runs), -1, 1)
        rank = np.where(runs > 0, sines, np.inf).argsort(axis=0).argsort(axis=0)
        count = (runs > 0).sum(axis=0)
        classes = rank * np.minimum(count, _MOST_SLOPES) // count
        for number in range(min(len(runs), _MOST_SLOPES)):
            own = runs * (classes == number)
            share = np.vstack([0 * count, own.cumsum(axis=0)]) / self.distance[-1]
            yield share, ratio((own * sines).sum(axis=0), own.sum(axis=0))

    def _summed(self, values: Iterable[Values]) -> Array:
        """From the inlet to each point, given what each mixture has over the whole length."""
        return np.sum([a * b for a, b in zip(self._shares, values, strict=True)], axis=0)

    @cached_property
    def holding(self) -> Array:
        return self._summed(part.holding for part in self._parts)

    def _excess(self, flow: Array) -> Sloped:
        if not self._pipe.layers and self._pipe.spans:
            found = [
                share * np.array(each.pressure_loss(flow))[:, None]
                for share, each in self._pipe.spans
            ]
            loss, slope = np.sum(found, axis=0)
            return loss, slope
        losses, slopes = zip(*(part.pressure_loss(flow) for part in self._parts), strict=True)
        return self._summed(losses), self._summed(slopes)

    def _lost(self, flow: Array, direction: Values) -> Array:
        """From the inlet. At no flow, it is on the point of moving in that direction."""
        return direction * self.holding + (self._excess(flow)[0] if flow.any() else 0)

    def _gain(self, flow: Array, direction: Values) -> Array:
        return -self.lift - self._lost(flow, direction)

    @cached_property
    def _needs(self) -> tuple[Array, Array, Array]:
        """The inlet pressure that keeps it full: about to run back, at rest, about to run on."""
        back, rest, on = ((self.floor + self.lift + n * self.holding).max(0) for n in (-1, 0, 1))
        return back, rest, on

    @property
    def vented(self) -> tuple[Array, Array]:
        lift = np.where(self._inside, self.lift, -np.inf)
        back, on = ((lift + n * self.holding).max(axis=0) - self._needs[1 + n] for n in (-1, 1))
        return back, on

    def paths(self, full: Path) -> Iterable[Path]:
        p, (back, rest, on), held = self._pipe.p, self._needs, self.holding[-1]
        offset, late = rest - self._pipe.specific_weight * self._pipe.rise, p.shut_at == "to"
        for name, ends, rest_loss, band, checked in (
            (THROUGH, ("inlet", CREST), offset, (back - rest, on - rest), not late),
            (
                BEYOND,
                (CREST, "outlet"),
                self.lift[-1] - rest,
                (rest - back - held, rest - on + held),
                late,
            ),
        ):
            yield replace(
                full,
                name=name,
                source=ends[0],
                target=ends[1],
                loss=partial(self._loss, name == BEYOND, rest_loss),
                dead_band=(np.minimum(band[0], 0), np.maximum(band[1], 0)) if held.any() else None,
                limits=shut_limits(p.closed, p.non_return & checked),
                rest_loss=rest_loss,
            )

    def _loss(self, beyond: bool, rest_loss: Array, flow: Array) -> Sloped:
        """Before or beyond the point that is nearest to its floor at this flow."""
        (excess, slope), back = self._excess(flow), flow < 0
        start = self.floor + self.lift + np.where(back, -self.holding, self.holding)
        lack = start - np.where(back, self._needs[0], self._needs[2]) + excess
        worst = lack.argmax(axis=0), np.arange(len(flow))
        if beyond:
            return rest_loss + (excess[-1] - lack[worst]), slope[-1] - slope[worst]
        return rest_loss + lack[worst], slope[worst]

    def free_fall(self, flow: Array) -> tuple[Array, Array]:
        falling = gain_while_falling(turned(self._gain(flow, np.sign(flow)), flow < 0))
        return -falling[-1], falling[-1] + (turned(self.floor, flow < 0) - falling).max(axis=0)

    def restart_pressure(self, direction: Array) -> Array:
        """The drop that starts it: to its far end, or over a crest if that is harder."""
        needed = turned(self.lift + np.where(direction < 0, -1, 1) * self.holding, direction < 0)
        needed = needed - needed[0]
        return np.maximum((needed + turned(self.floor, direction < 0)).max(axis=0), needed[-1])

    def ranges(self, state: State) -> tuple[Range, Range]:
        return state.range("inlet"), state.range("outlet")

    def parted(self, state: State, drop: Array) -> Values:
        """At rest: whether the column has parted, so that no valve need hold the drop."""
        first, last = self.ranges(state)
        room = np.where(drop > 0, first.least - first.floor, last.least - last.floor)
        if self._pipe.p.profile:
            room = np.fmin(room, state.range(CREST).least)
        return room < NOTICEABLE

    def along(self, state: State) -> Along:
        if self._surveyed is None or self._surveyed[0] is not state:
            self._surveyed = state, self._along(state)
        return self._surveyed[1]

    def _along(self, state: State) -> Along:
        flow, ends = state.flow[THROUGH], np.array([state.pressure[port] for port in _PORTS])
        onward, back = state.flow.get(BEYOND, flow), flow < 0
        first, last = turned(ends, back)
        loss = self._lost(flow, np.sign(flow))
        gain, floor = turned(-self.lift - loss, back), turned(self.floor, back)
        if self._pipe.p.profile:  # where the solver could not keep to the floor, it is an error
            floor = np.where(state.pressure[CREST] < -NOTICEABLE, -np.inf, floor)
        pressure, slack = flowing(gain, floor, first, last)
        pressure = np.where(self.distance > 0, turned(pressure, back), ends[0])
        least = greatest = np.where(self.distance < self.distance[-1], pressure, ends[1])
        steady = (flow != 0) & ~np.isnan(first + last)
        if self._pipe.draining:
            steady &= np.isclose(flow, onward, rtol=1e-6, atol=0)
        peaks, places = greatest, self.distance
        if not steady.all():
            bounds, (peak, share) = self._bounds(state, flow, onward)
            least, greatest = np.where(steady, least, bounds)
            peaks = np.vstack([greatest, np.where(steady, -np.inf, peak)])
            places = np.vstack([places, places[:-1] + share * np.diff(places, axis=0)])
        highest = np.nan_to_num(peaks, nan=-np.inf).argmax(axis=0), np.arange(len(flow))
        slack = np.where(steady, turned(slack, back), 0.0)
        friction = (np.abs(np.diff(loss, axis=0)) * (1 - slack)).sum(axis=0)
        return Along(
            self.distance,
            self.elevation,
            least,
            greatest,
            slack,
            back,
            friction,
            peaks[highest],
            places[highest],
        )

    def _bounds(self, state: State, flow: Array, onward: Array) -> tuple[Array, Array]:
        """The least and greatest pressures, where they are not those of one steady flow."""
        p, (first, last) = self._pipe.p, self.ranges(state)
        # Where nothing could flow out, its pressure is not one that a yield stress has to hold in.
        back = self._gain(np.minimum(flow, 0), -1.0 * ~np.asarray(first.sealed))
        on = self._gain(np.maximum(onward, 0), 1.0 * ~np.asarray(last.sealed))
        aired = state.range(CREST).aired if p.profile else False
        floors = [
            np.where(self._inside & (aired | (p.closed & each.aired)), 0.0, self.floor)
            for each in (first, last)
        ]
        # As each end allows: at most what would spill out there, and at least what would come in.
        # Air that comes along a paste from one end relieves any suction at the other.
        pasty = (self.holding[-1] > 0) & ~p.closed
        tops = [
            np.where(other.aired & pasty, np.maximum(own.greatest, 0.0), own.greatest)
            for own, other in ((first, last), (last, first))
        ]
        most = (
            backwater(back[::-1], floors[0][::-1], tops[0])[::-1],
            backwater(on, floors[1], tops[1]),
        )
        least = (
            np.maximum(first.least + on, np.maximum(floors[0], first.floor)),
            np.maximum(last.least + back - back[-1], np.maximum(floors[1], last.floor)),
        )
        sides = {"from": [1], "to": [0], None: [0, 1]}[p.shut_at]
        shut = p.non_return & (flow == 0) & (p.shut_at != "to")
        stops = shut | first.full, last.full  # the ends by which nothing can leave
        cases = [stops[0] & stops[1], *stops], [np.maximum(*most), most[1], most[0]]
        greatest = np.select(*cases, np.minimum(*most))
        greatest = np.where(p.closed, np.max([most[n] for n in sides], axis=0), greatest)
        shut = p.non_return & (flow == 0) & (p.shut_at != "from")
        lowest = np.where(shut, least[0], np.maximum(*least))
        lowest = np.where(p.closed, np.min([least[n] for n in sides], axis=0), lowest)
        lowest = np.minimum(lowest, greatest)
        for end, own in ((self.distance == 0, first), (self.distance == self.distance[-1], last)):
            lowest = np.where(
                end, np.where(p.closed, np.minimum(lowest, own.least), own.least), lowest
            )
            greatest = np.where(end, np.maximum(greatest, own.greatest), greatest)
        # Between two points, the greatest may lie where the bounds from the two ends cross.
        rising, falling = np.diff(back, axis=0), np.diff(on, axis=0)
        share = ratio(most[1][1:] - falling - most[0][:-1], rising - falling, -1.0)
        free = ~(p.closed | stops[0] | stops[1])
        crossed = free & (share > 0) & (share < 1)
        peak = np.where(crossed, most[0][:-1] + share * rising, -np.inf)
        return np.array([lowest, greatest]), np.array([peak, share])

    def drained(self, state: State, back: bool) -> Drained:
        """What leaves by one end: all that falls, and all that a siphon draws ahead of the air."""
        flow, lengths = state.flow[THROUGH], np.diff(self.distance, axis=0)
        onward, (start, end) = state.flow.get(BEYOND, flow), _PORTS[:: -1 if back else 1]
        parts = (flow <= 0) & (onward >= 0) & (self._pipe.p.profile is not None)
        summit = np.where(self._inside, self.lift, -np.inf).argmax(axis=0)
        before = np.arange(len(lengths))[:, None] < summit
        own = (before == back) | ~parts  # each side of a summit that parts goes its own way
        gain, floor = (
            turned(self._gain(0 * flow, -1 if back else 1), back),
            turned(self.floor, back),
        )
        standing = backwater(gain, 0 * gain, state.pressure[end])
        hanging = backwater(gain, floor, state.range(end).hanging)
        inlets = floor == 0
        inlets[0] = state.range(start).aired & ~parts
        aired = reached(inlets, hanging < NOTICEABLE)
        share = np.maximum(
            emptied(gain, standing, (standing < NOTICEABLE)[:-1] & (np.diff(gain, axis=0) >= 0)),
            emptied(gain, hanging, aired[:-1]),
        )
        moving = flow < 0 if back else onward > 0
        length = (turned(share, back) * lengths * own).sum(axis=0)
        return Drained(moving * length * self._pipe.area, moving & aired[-1])
