"""What happens when machines lose power: run-back, restart and surge."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

from netsolve.errors import InputError, Problem
from netsolve.model import machines
from netsolve.model.findings import Finding, findings_of, plain, worst_first
from netsolve.model.network import Network
from netsolve.model.solution import Result, Solution
from netsolve.physics.arrays import Array, bore_area
from netsolve.plugin.reporting import Check
from netsolve.solver import (
    Layout,
    Plant,
    SolvedState,
    Solver,
    drain,
    draining_legs,
    from_vessels,
    leg_finding,
    restart_pressures,
)
from netsolve.studies.surge import felt_surge

_DRAINING = "Provide for what comes out, and for refilling the line; or fit a valve that shuts."
_ROUND_OFF = 1e-9  # of the largest flow
_UNCHANGED = 1e-6  # m/s


@dataclass(frozen=True)
class Trip:
    """`after` is the first moment after the trip: every line is still full of what it carried."""

    tripped: list[str]
    before: Solution
    after: Solution
    pipes: dict[str, Result]
    machines: dict[str, Result]
    findings: list[Finding]
    legs: list[Result] = field(default_factory=list)
    """Those that empty: their `pipes`, `direction` (back or onward), `volume` and first `flow`;
    the `fed_flow` that goes on entering, the vessels that they drain `into`, and `unprimed` pumps.
    """

    @property
    def converged(self) -> bool:
        return self.before.converged and self.after.converged

    def to_dict(self) -> dict[str, Any]:
        return {
            "tripped": self.tripped,
            "converged": self.converged,
            "surge_method": "Joukowsky, a screening estimate",
            "pipes": self.pipes,
            "machines": self.machines,
            "legs": self.legs,
            "findings": [finding.to_dict() for finding in self.findings],
        }


def trip(network: Network, names: Iterable[str] | None = None) -> Trip:
    """Cut the power to the named machines, or to all."""
    types, known = network.registry.elements, machines.machines(network)
    able = [name for name in known if types[network.nodes[name].type].on_trip]
    if not known:
        raise InputError(Problem("the plant has no pump or other machine.", "Add one."))
    chosen = (able or known) if names is None else [names] if isinstance(names, str) else names
    tripped = list(dict.fromkeys(chosen))
    stopping = {str(k): v for name in tripped for k, v in machines.tripped(network, name).items()}
    before = Solver(network).solve()
    if not before.converged:
        return Trip(tripped, before, before, {}, {}, [])
    study = _Study(before, tripped, stopping)
    if not study.after.converged:
        return Trip(tripped, before, study.after, {}, {}, study.after.findings)
    with np.errstate(all="ignore"):
        pipes, restarts, emptying = study.pipe_columns(), study.restart_columns(), study.legs()
    findings = [
        *study.kept_findings(pipes, emptying),
        *study.pipe_findings(pipes),
        *study.restart_findings(restarts),
        *study.siphon_findings(),
        *(_left_running(name) for name in known if names is None and name not in able),
        *(leg_finding(each, network.file_units, _DRAINING) for each in emptying),
    ]
    rows = _rows(before.pipes, pipes), _rows(tripped, restarts)
    return Trip(tripped, before, study.after, *rows, worst_first(findings), emptying)


def _left_running(name: str) -> Finding:
    message = "Its type does not say what a loss of power does, so it is left running."
    return Finding("not_checked", "warning", name, message, "Ask its author for on_trip.", "nodes")


def _rows(names: Iterable[str], columns: dict[str, Any]) -> dict[str, Result]:
    return {
        name: Result({key: plain(each[row]) for key, each in columns.items()})
        for row, name in enumerate(names)
    }


def _extreme(solution: Solution, key: str, of_ends: np.ufunc) -> Array:
    """Each pipe's greatest or least pressure; for a type that gives none, that of its ends."""
    own = _reported(solution, key)
    ends = of_ends(*(_reported(solution, f"{port}_pressure") for port in ("inlet", "outlet")))
    return np.where(np.isnan(own), ends, own)


def _reported(solution: Solution, result: str) -> Array:
    """A result of every pipe; NaN for a kind of pipe that does not report it."""
    known = any(result in block.columns for block in solution.pipes.blocks)
    return solution.pipes.array(result) if known else np.full(len(solution.pipes), np.nan)


class _Study:
    def __init__(self, before: Solution, tripped: list[str], stopping: dict[str, Any]) -> None:
        assert isinstance(before.outcome, SolvedState)
        self.before, self.tripped, self.running = before, tripped, before.outcome
        self.network = before.network
        self.after = self._drain(self.network.with_values(stopping))
        self._resting = self._at_rest() if self.after.converged else self.after

    def _drain(self, network: Network) -> Solution:
        plant, running = Plant(Layout(network)), self.running
        stopped = np.zeros(running.equations.count, dtype=bool)
        stopped[[running.plant.locate(name)[2] for name in self.tripped]] = True
        outcome = drain(running, plant, stopped, running.steady.concentrations)
        return Solution(network, outcome.converged, outcome.steady.attempt.iterations, outcome)

    def _at_rest(self) -> Solution:
        """Local losses vanish at rest, so holding is judged without any loss_factor."""
        raised = [
            name for name, pipe in self.network.pipes.items() if getattr(pipe, "loss_factor", 1) > 1
        ]
        if not raised:
            return self.after
        static = self._drain(
            self.after.network.with_values({f"pipes.{name}.loss_factor": 1 for name in raised})
        )
        return static if static.converged else self.after

    def _end_flows(self, solution: Solution) -> Array:
        """At the inlet and at the outlet of each pipe. They differ where a column has parted."""
        assert isinstance(solution.outcome, SolvedState)
        return self._at_ends(solution.outcome.flow)

    def _at_ends(self, by_branch: Any) -> Any:
        eq = self.running.equations
        found = {
            name: own
            for group in eq.groups[len(eq.layout.node_groups) :]
            for name, own in zip(
                group.names, np.transpose([by_branch[rows] for rows in group.end_rows]), strict=True
            )
        }
        return np.array([found[name] for name in self.network.pipes]).T

    def _stated(self, field: str) -> Array:
        return np.array([getattr(each, field, None) for each in self.network.pipes.values()], float)

    def legs(self) -> list[Result]:
        assert isinstance(self._resting.outcome, SolvedState)
        return draining_legs(self.running, self._resting.outcome)

    def pipe_columns(self) -> dict[str, Any]:
        if not self.before.pipes:
            return {}
        running, after = partial(_reported, self.before), partial(_reported, self.after)
        flow, ends, moving = running("flow"), *map(self._end_flows, (self.after, self._resting))
        moving[np.abs(moving) < _ROUND_OFF * np.abs(flow).max()] = 0.0
        back = (moving != 0) & (moving * flow <= 0)
        shown = np.where(back.any(axis=0), back * np.abs(moving), np.abs(ends)).argmax(axis=0)
        area = bore_area(self._stated("diameter"))
        speeds = np.where(ends == after("flow"), after("velocity"), ends / area)
        # A line that stops or turns round loses all of its speed; one that carries on, only a part.
        onward = np.where(flow * ends > 0, speeds, 0.0)
        onward = np.where(flow < 0, onward[1], onward[0])
        change = np.abs(running("velocity") - onward)
        change[change <= _UNCHANGED] = 0.0
        surge = running("density") * running("wave_speed") * change
        rows = self._at_ends(np.arange(self.running.equations.count))
        felt = felt_surge(self.running, rows, surge, np.nan_to_num(change * area))
        surge = np.where(np.isnan(surge), np.nan, felt)
        by_stretch = running("governing_rating")
        highest = (_extreme(each, "max_pressure", np.fmax) for each in (self.before, self.after))
        cases = {"runs_back": back.any(axis=0), "flows_on": moving.any(axis=0)}
        return {
            "state": np.select(list(cases.values()), list(cases), "holds"),
            "flow": np.choose(shown, ends),
            "velocity": np.choose(shown, speeds),
            "restart_pressure": running("restart_pressure"),
            "wave_speed": running("wave_speed"),
            "surge": surge,
            "peak_pressure": np.fmax(*highest) + surge,
            "lowest_pressure": _extreme(self.before, "min_pressure", np.fmin) - surge,
            "rating": np.where(np.isnan(by_stretch), self._stated("rating"), by_stretch),
        }

    def kept_findings(self, pipes: dict[str, Any], emptying: list[Result]) -> Iterator[Finding]:
        """Every error of the tripped state, and its warnings on whatever goes on working."""
        states = zip(self.network.pipes, pipes.get("state", ()), strict=True)
        passing = {("pipes", name) for name, state in states if state != "flows_on"}
        passing |= {("pipes", name) for leg in emptying for name in leg.pipes}
        for each in self.after.findings:
            lasts = (each.section, each.element) not in passing and each.code != "cut_off"
            if each.severity == "error" or (
                each.severity == "warning" and (lasts or each.code == "not_checked")
            ):
                yield each

    def pipe_findings(self, pipes: dict[str, Any]) -> Iterator[Finding]:
        if not pipes:
            return
        boiling = (
            self.running.plant.medium.liquid.vapour_pressure
            - self.network.site.atmospheric_pressure
        )
        assert isinstance(self._resting.outcome, SolvedState)
        fed = self._at_ends(from_vessels(self.running, self._resting.outcome)).any(axis=0)
        checks = (
            Check(
                "runs_back",
                "warning",
                pipes["state"] == "runs_back",
                "It runs back, at first at {flow:flow} ({speed:velocity}){lasts}.",
                "Fit a check valve, or provide for what drains out.",
                flow=np.abs(pipes["flow"]),
                speed=np.abs(pipes["velocity"]),
                lasts=np.where(fed, ", and goes on for as long as its supply lasts", ""),
            ),
            Check(
                "not_checked",
                "warning",
                (pipes["state"] == "holds") & (self._settling_speeds() > 0),
                "Its solids settle while it stands, and its restart pressure leaves out the bed.",
                "Flush it on stopping, or test what a restart takes.",
            ),
            Check(
                "not_checked",
                "warning",
                np.isnan(pipes["surge"]),
                "Its surge is not estimated: it does not report a velocity and a wave speed.",
            ),
            Check(
                "not_checked",
                "warning",
                np.isnan(pipes["peak_pressure"]) & (pipes["surge"] * pipes["rating"] > 0),
                "Its pressure is undetermined, so its surge is not checked against its rating.",
            ),
            Check(
                "surge_exceeds_rating",
                "warning",
                pipes["peak_pressure"] > pipes["rating"],
                "A sudden stop could take it to {peak:pressure}, above its {rating:pressure} "
                "rating (a screening estimate).",
                "Have its transients analysed; slow the stop, or fit surge protection.",
                1 - pipes["peak_pressure"] / pipes["rating"],
                peak=pipes["peak_pressure"],
                rating=pipes["rating"],
            ),
            Check(
                "surge_parts_column",
                "info",
                (pipes["surge"] > 0) & (pipes["lowest_pressure"] < boiling),
                "A sudden stop could part its column, and the surge on rejoining can exceed this "
                "screening estimate.",
            ),
        )
        for check in checks:
            yield from findings_of(
                check, list(self.network.pipes), "pipes", self.network.file_units
            )

    def _settling_speeds(self) -> Array:
        found = (each.get("deposition_velocity") for each in self.before.pipes.values())
        return np.array(list(found), float) * (_reported(self.before, "solids_by_volume") > 0)

    def siphon_findings(self) -> Iterator[Finding]:
        assert isinstance(self._resting.outcome, SolvedState)
        rows = [self.running.plant.locate(name)[2] for name in self.tripped]
        flow = self._resting.outcome.flow[rows]
        every = len(machines.machines(self.network))
        check = Check(
            "pump_would_siphon",
            "warning",
            flow > _ROUND_OFF * self.running.residuals.flow_scale,
            "The line {goes} on through it, at first at {flow:flow}, for as long as its supply "
            "lasts. That comes on top of any volume that drains.",
            "Fit a valve that shuts when the power fails, or break the siphon.",
            flow=flow,
            goes="siphons" if len(self.tripped) == every else "siphons or is pumped",
        )
        return findings_of(check, self.tripped, "nodes", self.network.file_units)

    def restart_columns(self) -> dict[str, Array]:
        needed, available = restart_pressures(self.running, self.tripped)
        return {"restart_pressure": needed, "shutoff_pressure": available}

    def restart_findings(self, restarts: dict[str, Array]) -> Iterator[Finding]:
        needed, available = restarts["restart_pressure"], restarts["shutoff_pressure"]
        with np.errstate(all="ignore"):
            margin = available / needed - 1
        check = Check(
            "cannot_restart",
            "error",
            needed > available,
            "Restarting its line takes {needed:pressure}, and it "
            "gives {available:pressure} at most.",
            "Flush the line on stopping, or fit a stronger pump.",
            margin,
            needed=needed,
            available=available,
        )
        unknown = Check(
            "not_checked",
            "info",
            np.isnan(needed),
            "Whether it can restart is not checked: its line is shut or dry, or it does not say "
            "what it can give.",
        )
        for each in (check, unknown):
            yield from findings_of(each, self.tripped, "nodes", self.network.file_units)
