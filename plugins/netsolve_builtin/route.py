"""A pipe's way over the ground: the pressure along it, and where it cannot run full.

A pipe that may run slack is solved as if full, down to an inner port at its foot. Between that and
its outlet a *free fall* takes up just enough pressure to keep every point of the line from falling
below its floor: the atmosphere at an air inlet, and the vapour pressure elsewhere.
"""

from collections.abc import Iterable, Mapping
from functools import partial

import numpy as np

from netsolve.physics import assumed
from netsolve.physics.arrays import ratio
from netsolve.plugin import (
    OUTSIDE,
    THROUGH,
    Array,
    Check,
    Link,
    Path,
    Residual,
    State,
    Survey,
    Values,
)
from netsolve_builtin.backwater import NOTICEABLE, Slack, backwater
from netsolve_builtin.profile import Points, Surveyor

FOOT = "foot"
_CRACK = 1e-4  # Pa; keeps the two directions of free fall from both being open
_BLOCK = 1e3  # Pa s/m; flow in either direction of free fall shuts the other
_CAVITY_LAG = 1e-2  # Pa; shuts the free fall before a cavity opens
_ROUND_OFF = 1e-12  # m3/s
_MISMATCH = 0.05  # m


class Route:
    def __init__(self, pipe: Link) -> None:
        self._pipe, self._weight = pipe, pipe.specific_weight
        self._surveyed: tuple[State, Array, list[list[Slack]]] | None = None
        self.may_slacken = FOOT in pipe.elevation
        ends = np.array([pipe.elevation["inlet"], pipe.elevation["outlet"]])
        if pipe.p.profile:
            points = pipe.p.derived(Surveyor).points(ends)
        else:
            points = Points(np.outer([0, 1], pipe.p.length), ends, np.zeros(ends.shape))
        self.distance, self.elevation = points[:2]
        self._share = self.distance / pipe.p.length
        air = (
            (points.air > 0)
            | ((self._share == 0) & ("inlet" in pipe.aired))
            | ((self._share == 1) & ("outlet" in pipe.aired))
        )
        self.floor = np.where(
            air, 0.0, pipe.mixture.vapour_pressure - pipe.site.atmospheric_pressure
        )
        self._lift = self._weight * (self.elevation - ends[0])  # from the inlet to each point

    def inclines(self, direction: Values) -> tuple[Array, Array]:
        """Sines of the slope that gives settling solids the same friction, and of the worst ones.

        The deposition velocity is greatest on the level, on the steepest stretch, or on those
        nearest to the angle at which a bed starts to slide.
        """
        runs = np.diff(self.distance, axis=0)
        sines = np.clip(direction * ratio(np.diff(self.elevation, axis=0), runs), -1, 1)
        level = (runs * np.sqrt(1 - sines**2)).sum(axis=0) / self.distance[-1]
        mean = np.copysign(np.sqrt(np.maximum(1 - level**2, 0)), direction * self._pipe.rise)
        sliding = np.sin(assumed.STEEP_ANGLES[0])
        distances = np.abs(sines), 1 - sines, (sliding - sines) % 4, (sines - sliding) % 4
        nearest = np.where(runs > 0, distances, np.inf).argmin(axis=1)
        return mean, np.take_along_axis(sines, nearest, axis=0)

    def free_fall_paths(self, typical_flow: Values) -> Iterable[Path]:
        for name, ends, direction in (
            ("falling", (FOOT, "outlet"), 1),
            ("falling_back", ("outlet", FOOT), -1),
        ):
            law = partial(self._free_fall, direction)
            yield Path(name, *ends, residual=law, limits=(0, np.inf), typical_flow=typical_flow)
        most = np.inf if self._pipe.draining else 0.0
        yield Path(
            "cavity",
            OUTSIDE,
            FOOT,
            residual=self._cavity,
            limits=(0, most),
            typical_flow=typical_flow,
        )

    def _full(self, state: State) -> Array:
        """The pressure at each point if the pipe is full from its inlet to there."""
        return state.pressure["inlet"] - self._lift - self._share * self._loss(state)

    def _cavity(self, state: State) -> Residual:
        """After a trip, a cavity opens at a crest and the leg before it drains back."""
        lack = np.where(self._share > 0, self.floor - _CAVITY_LAG - self._full(state), -np.inf)
        worst = lack.argmax(axis=0), np.arange(lack.shape[1])
        return Residual(
            lack[worst], {}, {"inlet": self._share[worst] - 1, FOOT: -self._share[worst]}
        )

    def restart_pressure(self, holding: Array, direction: Array) -> Array:
        """The drop that starts it: to its far end, or over a crest if that is harder."""
        lift = self._lift - (direction < 0) * self._lift[-1]
        needed = lift + np.where(direction < 0, 1 - self._share, self._share) * holding
        return np.maximum(
            (needed + self.floor)[1:-1].max(axis=0, initial=-np.inf),
            np.where(direction < 0, needed[0], needed[-1]),
        )

    def _loss(self, state: State) -> Array:
        """To friction, signed like the flow, and taken as spread evenly."""
        return (
            state.pressure["inlet"]
            - state.pressure[FOOT if self.may_slacken else "outlet"]
            - self._lift[-1]
        )

    def _free_fall(self, direction: int, state: State) -> Residual:
        fall = state.pressure[FOOT] - state.pressure["outlet"]
        room = self._full(state) - (direction < 0) * fall - self.floor  # from the upstream end
        lowest = room.argmin(axis=0), np.arange(room.shape[1])
        spare, share = direction * fall - _CRACK, self._share[lowest]
        slack, back = room[lowest] < spare, float(direction < 0)
        other = "falling_back" if direction > 0 else "falling"
        block = _BLOCK / self._pipe.p.diameter**2
        return Residual(
            np.where(slack, room[lowest], spare) - block * state.flow[other],
            {other: -block},
            {
                "inlet": np.where(slack, 1 - share, 0.0),
                FOOT: np.where(slack, share - back, direction),
                "outlet": np.where(slack, back, -direction),
            },
        )

    def broken(self, state: State) -> Values:
        """At rest, with the column parted."""
        if not self.may_slacken:
            return np.False_
        return (state.flow[THROUGH] == 0) & (
            np.abs(state.pressure[FOOT] - state.pressure["outlet"]) > NOTICEABLE
        )

    def _survey(self, state: State) -> tuple[Array, list[list[Slack]]]:
        """The pressure at each point, and the slack stretches of each pipe."""
        full, flow = self._full(state), state.flow[THROUGH]
        if not self.may_slacken:
            return full, []
        if self._pipe.draining:
            return np.fmax(full, self.floor), [[] for _ in flow]
        fall, stretches = state.pressure[FOOT] - state.pressure["outlet"], []
        for row in range(len(flow)):
            way = slice(None, None, -1 if (flow[row] or fall[row]) < 0 else 1)
            backed_up = full[:, row] - fall[row] * (way.step > 0)  # from the downstream end
            ground = (each[way, row] for each in (self.floor, self.distance, self.elevation))
            pressure, found = backwater(backed_up[way], *ground)
            moving = abs(flow[row]) > _ROUND_OFF
            full[:, row] = (
                pressure[way]
                if moving
                else np.fmax(np.fmax(full[:, row], backed_up), self.floor[:, row])
            )
            stretches.append(found if moving else [])
        return full, stretches

    def survey(self, state: State, row: int) -> Survey:
        """Its points, and those at which a free fall lands."""
        if self._surveyed is None or self._surveyed[0] is not state:
            self._surveyed = state, *self._survey(state)
        _, pressure, stretches = self._surveyed
        distance = self.distance[:, row]
        elevation = self.elevation[:, row]
        rating = self._pipe.p.rating
        landings = [
            (each.end, np.interp(each.end, distance, elevation), each.pressure)
            for each in (stretches[row] if stretches else ())
        ]
        points = sorted([*zip(distance, elevation, pressure[:, row], strict=True), *landings])
        return Survey(*np.array(points).T)._replace(
            rating=np.nan if rating is None else rating[row]
        )

    def results(self, state: State) -> Mapping[str, Values]:
        pressure, stretches = self._survey(state)
        results: dict[str, Values] = {
            "min_pressure": pressure.min(axis=0),
            "max_pressure": pressure.max(axis=0),
        }
        if self.may_slacken:
            results["slack_length"] = np.array(
                [sum(abs(s.end - s.start) for s in each) for each in stretches], float
            )
            results["free_fall_height"] = np.array(
                [sum(s.height for s in each) for each in stretches], float
            )
        return results

    def checks(self, state: State) -> Iterable[Check]:
        p = self._pipe.p
        if p.rating is None and not self.may_slacken:
            return
        pressure, stretches = self._survey(state)
        if p.rating is not None:
            highest = np.nan_to_num(pressure, nan=-np.inf).argmax(axis=0), np.arange(len(p))
            yield Check(
                "rating_exceeded",
                "error",
                pressure[highest] > p.rating,
                "It holds {pressure:pressure} at {distance:length} from its "
                "start, above its {rating:pressure} rating.",
                "Use a stronger pipe, a larger bore or a booster pump.",
                1 - pressure[highest] / p.rating,
                pressure=pressure[highest],
                distance=self.distance[highest],
                rating=p.rating,
            )
        if self.may_slacken:
            yield from self._slack_checks(state, stretches)
        if p.profile:
            yield Check(
                "profile_mismatch",
                "warning",
                p.derived(Surveyor).mismatch(self.elevation[[0, -1]]) > _MISMATCH,
                "Its profile does not meet the elevations of its "
                "nodes, which are used at its ends.",
                "Check both, and that the profile starts at its from end.",
            )

    def _slack_checks(self, state: State, stretches: list[list[Slack]]) -> Iterable[Check]:
        flow, nowhere = state.flow[THROUGH], Slack(np.nan, np.nan, np.nan, np.nan)
        for number in range(max(map(len, stretches))):
            start, end, height, cavity = np.array(
                [each[number] if number < len(each) else nowhere for each in stretches]
            ).T
            yield Check(
                "slack_flow",
                "warning",
                height > 0,
                "It runs slack from {start:length} to {end:length} along it, falling "
                "{height:length} freely under {gas}. Expect wear where the flow lands.",
                "To fill it, use a smaller bore, a choke downstream or more flow.",
                start=start,
                end=end,
                height=height,
                gas=np.where(cavity == 0, "air", "vapour"),
            )
            beyond = np.where(flow < 0, state.pressure["inlet"], state.pressure["outlet"])
            yield Check(
                "free_fall_past_end",
                "error",
                (end == np.where(flow < 0, 0, self.distance[-1])) & (beyond < cavity - 10.0),
                "Its free fall goes on past its end, so what follows is wrongly taken as full, or "
                "a pump there is starved.",
                "Make the whole falling line one pipe with a profile, or end it in a sump.",
            )
        crest = (self._lift + self.floor).argmax(axis=0), np.arange(len(flow))
        above = (
            self._lift[crest]
            + self.floor[crest]
            - np.fmax(state.pressure["inlet"], state.pressure["outlet"] + self._lift[-1])
        )
        yield Check(
            "cannot_pass_crest",
            "warning",
            (flow == 0) & ~self._pipe.p.closed & (above > NOTICEABLE),
            "Nothing passes its high point at {distance:length}, "
            "which needs {lack:head} more head.",
            "Lower the crest, or raise the pressure before it.",
            distance=self.distance[crest],
            lack=above / self._weight,
        )
