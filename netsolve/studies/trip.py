"""What happens when machines lose power: run-back, restart and surge."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from netsolve.model.findings import Finding, findings_of, plain, worst_first
from netsolve.model.network import Network
from netsolve.model.solution import Result, Solution
from netsolve.physics.arrays import Array
from netsolve.plugin.reporting import Check
from netsolve.solver import Solver
from netsolve.solver.equations import draining
from netsolve.solver.layout import Layout
from netsolve.solver.outcome import SteadyOutcome
from netsolve.solver.plant import Plant
from netsolve.studies.machines import machines, rise_across

_FIRST_MOVEMENT = 1e-8  # of the plant's flow
_UNCHANGED = 1e-6  # m/s
_ROUND_OFF = 1e-9  # of the largest flow


@dataclass(frozen=True)
class Trip:
    """`after` is the first moment after the trip: every line is still full of what it carried."""

    tripped: list[str]
    before: Solution
    after: Solution
    pipes: dict[str, Result]
    machines: dict[str, Result]
    findings: list[Finding]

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
            "findings": [finding.to_dict() for finding in self.findings],
        }


def trip(network: Network, names: Iterable[str] | None = None) -> Trip:
    """Cut the power to the named machines, or to all."""
    tripped = machines(network, [names] if isinstance(names, str) else names)
    before = Solver(network).solve()
    if not before.converged:
        return Trip(tripped, before, before, {}, {}, [])
    study = _Study(before, tripped)
    if not study.after.converged:
        return Trip(tripped, before, study.after, {}, {}, study.after.findings)
    pipes, restarts = study.pipe_columns(), study.restart_columns()
    boiling = [each for each in study.after.findings if each.code == "below_vapour_pressure"]
    findings = worst_first(
        [*study.pipe_findings(pipes), *study.restart_findings(restarts), *boiling]
    )
    return Trip(
        tripped, before, study.after, _rows(before.pipes, pipes), _rows(tripped, restarts), findings
    )


def _rows(names: Iterable[str], columns: dict[str, Any]) -> dict[str, Result]:
    return {
        name: Result({key: plain(each[row]) for key, each in columns.items()})
        for row, name in enumerate(names)
    }


class _Study:
    def __init__(self, before: Solution, tripped: list[str]) -> None:
        assert isinstance(before.outcome, SteadyOutcome)
        self.before, self.tripped, self.running = before, tripped, before.outcome
        self.network, self.filling = before.network, before.outcome.steady.filling
        self.after = self._drain(self._without(tripped))

    def _without(self, names: Iterable[str]) -> Network:
        nodes, types = self.network.nodes, self.network.registry.elements
        return self.network.with_values(
            {
                f"nodes.{name}.{key}": value
                for name in names
                for key, value in types[nodes[name].type].on_trip.items()
            }
        )

    def _drain(self, network: Network) -> Solution:
        plant = Plant(Layout(network))
        outcome = SteadyOutcome(plant, plant.solve_frozen(self.filling, build=draining), ())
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

    def pipe_columns(self) -> dict[str, Any]:
        if not self.before.pipes:
            return {}
        running, after = self.before.pipes.array, self.after.pipes.array
        flow, moving = running("flow"), self._at_rest().pipes.array("flow")
        moving[np.abs(moving) < _ROUND_OFF * np.abs(flow).max()] = 0.0
        # A line that stops or turns round loses all of its speed; one that carries on, only a part.
        onward = np.where(flow * after("flow") > 0, after("velocity"), 0.0)
        change = np.abs(running("velocity") - onward)
        surge = (
            running("density") * running("wave_speed") * np.where(change > _UNCHANGED, change, 0)
        )
        cases = {"runs_back": (moving != 0) & (moving * flow <= 0), "flows_on": moving != 0}
        return {
            "state": np.select(list(cases.values()), list(cases), "holds"),
            "flow": after("flow"),
            "velocity": after("velocity"),
            "restart_pressure": running("restart_pressure"),
            "wave_speed": running("wave_speed"),
            "surge": surge,
            "peak_pressure": np.fmax(running("max_pressure"), after("max_pressure")) + surge,
            "lowest_pressure": running("min_pressure") - surge,
            "rating": np.array(
                [getattr(pipe, "rating", None) for pipe in self.network.pipes.values()], dtype=float
            ),
        }

    def pipe_findings(self, pipes: dict[str, Any]) -> Iterator[Finding]:
        if not pipes:
            return
        boiling = (
            self.running.plant.medium.liquid.vapour_pressure
            - self.network.site.atmospheric_pressure
        )
        checks = (
            Check(
                "runs_back",
                "warning",
                pipes["state"] == "runs_back",
                "It runs back, at first at {flow:flow} ({speed:velocity}).",
                "Fit a check valve, or provide for what drains out.",
                flow=np.abs(pipes["flow"]),
                speed=np.abs(pipes["velocity"]),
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

    def restart_columns(self) -> dict[str, Array]:
        needed, available = np.array([self._restart(name) for name in self.tripped]).T
        return {"restart_pressure": needed, "shutoff_pressure": available}

    def _restart(self, name: str) -> tuple[float, float]:
        """What a machine must give to get its line moving, and the most that it can.

        It may be started first, with the others still off, or last: the easier counts.
        """
        group, row, branch = self.running.plant.locate(name)
        member = next(each for each in self.running.equations.members if each.group is group)
        with group.blame():
            available = np.broadcast_to(member.element.shutoff_pressure(), len(group.names))[row]
        balance, others = self.running.balance, [each for each in self.tripped if each != name]
        direction = np.sign(balance.point.flow[branch]) or 1.0
        scale = max(balance.flow_scale, self.running.equations.typical[branch])
        plants = [self.running.plant, *([Plant(Layout(self._without(others)))] if others else [])]
        pinned = branch, direction * _FIRST_MOVEMENT * scale
        needs = [
            direction * rise_across(plant.solve_frozen(self.filling, pinned), branch)
            for plant in plants
        ]
        return np.fmin.reduce(needs) if not np.isnan(available) else np.nan, available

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
        return findings_of(check, self.tripped, "nodes", self.network.file_units)
