"""A study bound to its network: it scores designs. Each worker builds its own."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from netsolve.errors import InputError, Location, Problem, suggest
from netsolve.model import paths
from netsolve.model.findings import Finding
from netsolve.model.network import Network
from netsolve.model.scaling import scaled
from netsolve.model.solution import Solution
from netsolve.model.step_limit import check_step_count
from netsolve.model.without_controls import without_controls
from netsolve.optimizer import measurements
from netsolve.optimizer.bare_numbers import StudyUnits
from netsolve.optimizer.limits import (
    ALIASES,
    RESTART,
    UNPRICED,
    Limit,
    LimitRow,
    Limits,
    read_limits,
)
from netsolve.optimizer.measurements import Seen
from netsolve.optimizer.objectives import Accounts, Objective
from netsolve.optimizer.space import Space
from netsolve.optimizer.study import Case, Study
from netsolve.optimizer.variables import WITH_THRESHOLDS, Variable, VariableReader
from netsolve.physics.arrays import Array
from netsolve.physics.constants import DAY
from netsolve.simulation import Scenarios, Simulation, simulate, simulate_many
from netsolve.solver import SolvedState, Solver, solve
from netsolve.studies.run_results import recorded, sumps
from netsolve.studies.trip import trip

NORMAL = "normal"


class Scores(NamedTuple):
    """A row for each design. Less is better, so what is maximised is negated.

    A design with no solution has infinite objectives. `margins` may then have no columns.
    """

    objectives: Array
    margins: Array


class LoadCase(NamedTuple):
    name: str
    values: dict[str, Any]
    scale: dict[str, float]
    limits: Limits

    def of(self, network: Network) -> Network:
        factors = {
            target: factor
            for path, factor in self.scale.items()
            for target in paths.resolve(network, path)
        }
        changed = scaled(network, factors).with_values(self.values)
        return without_controls(
            changed, (t for path in self.values for t in paths.resolve(network, path))
        )


class Task:
    def __init__(self, study: Study, network: Network) -> None:
        self.study, self.units, self._problems = study, StudyUnits(study.units), list[Problem]()
        self.notes: list[Finding] = []
        named = [path for key, each in study.vary.items() for path in (key, *each.paths)]
        timed = any(each.schedule for each in study.vary.values()) or any(
            each.partition(".")[0] in WITH_THRESHOLDS for each in named
        )
        self.duration = study.duration or ((network.time.duration or DAY) if timed else None)
        self.network = network.with_values(
            {"time.duration": self.duration} if self.duration else {}
        )
        if self.timed:
            check_step_count(self.network)
        elif network.time.duration and sumps(network):
            message = "Designs are judged at time zero only, so no sump fills or empties."
            remedy = "Give the study a duration, as its network has."
            self.notes.append(Finding("time_ignored", "warning", None, message, remedy))
        reader, variables = VariableReader(self.network, self.units, self.timed), list[Variable]()
        for key, choice in study.vary.items():
            with self._noting(("vary", key)):
                variables += reader.read(key, choice)
        self.notes += self._replaced_by_schedules() if not self._problems else ()
        shares = [each.share for each in study.cases.values()]
        self.accounts = Accounts(
            self.network, study.economics, [max(1 - sum(shares), 0), *shares], self.duration
        )
        self.objectives: list[Objective] = []
        for key, sign in (("minimize", 1.0), ("maximize", -1.0)):
            for text in getattr(study, key):
                with self._noting((key,)):
                    self.objectives.append(self.accounts.objective(text, sign))
        self.cases = [self._case(NORMAL, Case(), ())]
        self.cases += [
            self._case(name, each, ("cases", name)) for name, each in study.cases.items()
        ]
        if self._problems:
            raise InputError(*dict.fromkeys(self._problems))
        self.space = Space(self.network, variables)
        self._check_objectives()

    @property
    def timed(self) -> bool:
        return self.duration is not None

    def _replaced_by_schedules(self) -> Iterator[Finding]:
        """A rule may be a lockout or a cut-out, which a schedule would not keep to."""
        network = self.network
        for key, choice in (each for each in self.study.vary.items() if each[1].schedule):
            targets = [t for path in choice.paths or [key] for t in paths.resolve(network, path)]
            free = without_controls(network, targets)
            if lost := [
                x for x in ("rules", "stations") if getattr(free, x) != getattr(network, x)
            ]:
                message = f"The schedule of {key} takes it out of the {' and '.join(lost)}."
                remedy = "Restate any lockout as an event, and any cut-out as a limit of the study."
                yield Finding("input_note", "warning", None, message, remedy)

    @contextmanager
    def _noting(self, location: Location) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            self._problems += [each.within(location) for each in error.problems]

    def _case(self, name: str, case: Case, location: Location) -> LoadCase:
        bounds: list[Limit] = []
        for text, bound in {**self.study.require, **case.require}.items():
            with self._noting((*(location if text in case.require else ()), "require", text)):
                bounds += (
                    read_limits(self.network, text, bound, self.units, self.timed) if bound else []
                )
        avoid = self.study.avoid if case.avoid is None else case.avoid
        for key, codes in (("avoid", avoid), ("allow", self.study.allow)):
            for code in (each for each in codes if each not in self._codes):
                self._problems.append(
                    Problem(
                        f'no finding has the code "{code}".', suggest(code, self._codes), (key,)
                    )
                )
        values: dict[str, Any] = {}
        found = LoadCase(
            name, values, dict(case.scale), Limits(name, bounds, avoid, self.study.allow)
        )
        with self._noting(location):
            if named := self.network.cases.get(name):
                values |= {
                    str(t): self.network.labelled(t, value)
                    for path, value in named.set.items()
                    for t in paths.resolve(self.network, path)
                }
            elif location and not case.model_fields_set and self.network.cases:
                known = suggest(name, self.network.cases)
                raise InputError(
                    Problem("it changes nothing, and the network has no such case.", known)
                )
            for path, value in case.set.items():
                values |= {
                    str(t): self.network.labelled(t, value, self.units)
                    for t in paths.resolve(self.network, path)
                }
            changed = found.of(self.network)
            if self.timed:
                check_step_count(changed)
        return found

    @cached_property
    def _codes(self) -> set[str]:
        """A misspelt code would rule nothing out. A plugin may have no source to read them from."""
        outcome = solve(self.network).outcome
        with np.errstate(all="ignore"):
            asked = (
                list(outcome.checks())
                if isinstance(outcome, SolvedState) and outcome.converged
                else []
            )
        return {
            *ALIASES,
            *self.network.registry.finding_codes(),
            *(each.check.code for each in asked),
        }

    def _check_objectives(self) -> None:
        priced = self.space.costs.any() or any(each.cost_per_unit for each in self.space.variables)
        if any(each.name == "capital_cost" for each in self.objectives) and not (
            priced or self.study.economics.cost_per_kw
        ):
            raise InputError(
                Problem("nothing has a cost.", "Give cost or cost_per_metre.", ("minimize",))
            )

    @cached_property
    def paths(self) -> list[str]:
        """Every result that scoring reads."""
        found = [limit.gauge.path for case in self.cases for limit in case.limits.bounds]
        for each in self.objectives:
            found += [each.gauge.path] if each.gauge else self.accounts.paths(each.name)
        return list(dict.fromkeys(found))

    @cached_property
    def _solvers(self) -> list[Solver]:
        solvers = [Solver(case.of(self.network)) for case in self.cases]
        for each in solvers:
            each.expect(math.inf)
        return solvers

    def __call__(self, job: tuple[Array, bool]) -> Scores:
        """Scores designs. Unless the job is thorough, it skips restarts, and errors if it can."""
        designs, thorough = job
        if any(RESTART in each.limits.codes for each in self.cases) and (thorough or self.timed):
            return joined([self._one(each) for each in designs])
        if self.timed:
            return self._through_time(designs)
        columns, seen = self.space.columns(designs), []
        for case, solver in zip(self.cases, self._solvers, strict=True):
            findings = thorough or bool(case.limits.codes)
            batch = solver.solve_many(
                self._under(case, columns, len(designs)), self.paths, findings
            )
            seen.append(measurements.from_batch(batch, self.paths, findings))
        return self.score(seen, self.space.capital(designs))

    def _through_time(self, designs: Array) -> Scores:
        """Designs that differ only in plain values and schedules are run side by side."""
        networks: dict[int, Network] = {}
        for number, design in enumerate(designs):
            with suppress(InputError):
                networks[number] = self.space.applied(design)
        seen = [[measurements.NOTHING] * len(self.cases) for _ in designs]
        for column, case in enumerate(self.cases):
            for number, run in self._runs(case, networks).items():
                if isinstance(run, Simulation):
                    seen[number][column] = measurements.from_run(run, self.paths)
        capital = self.space.capital(designs)
        return joined([self.score(own, capital[[number]]) for number, own in enumerate(seen)])

    def _runs(
        self, case: LoadCase, networks: Mapping[int, Network]
    ) -> dict[int, Simulation | InputError]:
        plants: dict[int, Network] = {}
        for number, network in networks.items():
            with suppress(InputError):
                plants[number] = case.of(network)
        kept, metered = recorded(self.paths), case.limits.rules_out(UNPRICED, "warning")
        if plants and (scenarios := self.space.scenarios(list(plants.values()))):
            runs = simulate_many(next(iter(plants.values())), scenarios, kept, metered)
            return dict(zip(plants, runs, strict=True))
        return {k: simulate_many(each, Scenarios(), kept, metered)[0] for k, each in plants.items()}

    def _under(self, case: LoadCase, columns: dict[str, Array], count: int) -> dict[str, Any]:
        """What a case sets overrides a design, and what it scales is the design's value."""
        factors = {
            str(t): factor
            for path, factor in case.scale.items()
            for t in paths.resolve(self.network, path)
        }
        own = {
            path: column * factors[path] if path in factors else column
            for path, column in columns.items()
        }
        return own | {path: [value] * count for path, value in case.values.items() if path in own}

    def _one(self, design: Array) -> Scores:
        try:
            network = self.space.applied(design)
            seen = [self.examine(case.of(network), case, self.paths)[0] for case in self.cases]
        except InputError:
            seen = [measurements.NOTHING]
        return self.score(seen, self.space.capital(design[None]))

    def examine(
        self, network: Network, case: LoadCase, wanted: Sequence[str], whole: bool = False
    ) -> tuple[Seen, Solution | Simulation, list[Finding]]:
        """By an ordinary solve or run, and a trip if restarts matter. A `whole` run keeps all."""
        outcome: Solution | Simulation
        if self.timed:
            outcome = simulate(network, results=None if whole else recorded(wanted))
            if outcome.stopped and outcome.stopped.reason == "interrupted":
                raise KeyboardInterrupt
            seen = measurements.from_run(outcome, wanted)
        else:
            seen = measurements.from_solution(outcome := solve(network), wanted)
        findings: list[Finding] = list(outcome.findings)
        if RESTART in case.limits.codes and outcome.converged:
            after = trip(network)
            findings += [each for each in after.findings if each.code == RESTART]
            if not after.converged:
                findings.append(
                    Finding(RESTART, "error", None, "The state after a trip has no solution.")
                )
        return seen._replace(breaches=measurements.breaches_of(findings)), outcome, findings

    def score(self, seen: Sequence[Seen], capital: Array) -> Scores:
        solved = np.all([each.solved for each in seen], axis=0)
        if not solved.any():
            return Scores(
                np.full((len(solved), len(self.objectives)), np.inf), np.empty((len(solved), 0))
            )
        objectives = np.column_stack(
            [each.sign * self.accounts.value(each, seen, capital) for each in self.objectives]
        )
        objectives[~solved | np.isnan(objectives).any(axis=1)] = np.inf
        return Scores(
            objectives,
            np.hstack(
                [case.limits.margins(each) for case, each in zip(self.cases, seen, strict=True)]
            ),
        )

    def rows(self, seen: Sequence[Seen]) -> list[LimitRow]:
        """What each column of the margins is."""
        return [
            row
            for case, each in zip(self.cases, seen, strict=True)
            for row in case.limits.rows(
                {b.gauge.labels[0]: b.gauge.read(each).shape[1] for b in case.limits.bounds}
            )
        ]


def joined(parts: Sequence[Scores]) -> Scores:
    width = max(each.margins.shape[1] for each in parts)
    margins = [
        each.margins if each.margins.size else np.full((len(each.margins), width), -1.0)
        for each in parts
    ]
    return Scores(np.vstack([each.objectives for each in parts]), np.vstack(margins))


Evaluate = Callable[[Array, bool], Scores]
