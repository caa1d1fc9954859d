"""Lays out a sweep's scenarios, hands them to workers in blocks, and joins the answers."""

import hashlib
import json
import os
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import replace
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np

from netsolve.errors import InputError, Problem
from netsolve.model import paths
from netsolve.model.batch import Tally
from netsolve.model.findings import Finding
from netsolve.model.machines import Switch, can_switch, machines, switch, switches
from netsolve.model.network import Network
from netsolve.model.outputs import outputs_of
from netsolve.simulation import check_runnable, goes_side_by_side
from netsolve.studies.result_expressions import Figure
from netsolve.studies.run_results import RunFigure, sumps
from netsolve.studies.sweeps.blocks import NO_OUTAGE, Recipe, ScenarioBlock
from netsolve.studies.sweeps.checkpoint import Checkpoint, discard
from netsolve.studies.sweeps.factors import (
    METHODS,
    check_count,
    draw,
    event_time,
    read_factor,
    read_time,
)
from netsolve.studies.sweeps.result import OUTAGE, Sweep
from netsolve.studies.sweeps.timed_blocks import TimedRecipe
from netsolve.studies.workers import workers
from netsolve.units import Units

# Blocks depend on the study alone, so that its numbers do not depend on who works them out.
_FEWEST_BLOCKS, _SMALLEST_BLOCK, _LARGEST_BLOCK, _ELEMENTS_PER_BLOCK = 16, 8, 1000, 256_000
_SMALLEST_TIMED_BLOCK = 250  # runs side by side cost little more than one
_MOST_MACHINES_SHOWN = 6
_USUAL_EXTREMES = (
    "min(junction.*.pressure_head)",
    "max(pipes.*.max_pressure)",
    "max(abs(pipes.*.velocity))",
)


def sweep(
    network: Network,
    vary: Mapping[str, Any] | None = None,
    *,
    scale: Mapping[str, Any] | None = None,
    outages: str | Iterable[str] = (),
    samples: int | None = None,
    method: str = METHODS[0],
    seed: int = 0,
    results: Iterable[str] | None = None,
    jobs: int = 1,
    scheduler: str | None = None,
    resume_in: str | os.PathLike[str] | None = None,
    progress: Callable[[int, int], object] | None = None,
    file_units: bool = False,
    keep_checkpoint: bool = False,
    duration: float | str | None = None,
) -> Sweep:
    """Solve a network over a grid of values, or over `samples` of them, and over `outages`.

    With a `duration`, each scenario is a run through time of that length.
    Finished scenarios are kept in the folder `resume_in` until the sweep is whole. With
    `keep_checkpoint` they stay, and the caller deletes `checkpoint` once the results are stored.
    `progress` is called with the number finished and the total. An interrupt raises nothing: see
    `complete`.
    """
    if timed := duration is not None:
        try:
            seconds = read_time(Units(), duration)
        except ValueError as error:
            raise InputError(Problem(f"duration: {error}")) from None
        check_runnable(network := network.with_values({"time.duration": seconds}))
    out = _outages(network, [outages] if isinstance(outages, str) else outages)
    check_count(samples or 1, len(out))  # before the factors, whose distributions are slow to load
    factors = [
        read_factor(network, path, given, is_scale, file_units)
        for is_scale, each in ((False, vary), (True, scale))
        for path, given in (each or {}).items()
    ]
    if not (factors or out):
        raise InputError(
            Problem("nothing varies.", "Vary or scale a parameter, or ask for outages.")
        )
    switched = [str(target) for each in out.values() for target in each.off]
    parameters = [each.path for each in factors if not event_time(network, each.path)]
    if len(parameters) < len(factors) and not timed:
        raise InputError(Problem("events act only through time.", "Give a duration."))
    _check_apart(network, parameters + switched)
    columns = draw(factors, samples, method, seed, len(out))
    points = len(columns[0]) if columns else 1
    whole = ScenarioBlock(
        [np.tile(each, 1 + len(out)) for each in columns],
        np.arange(NO_OUTAGE, len(out)).repeat(points),
    )
    usual = _usual_totals if timed else _usual_results
    wanted = [results] if isinstance(results, str) else list(results or usual(network))
    figures = [RunFigure(network, each) if timed else Figure(network, each) for each in wanted]
    parts = [(each.path, each.is_scale) for each in factors], list(out), wanted
    recipe = TimedRecipe(*parts) if timed else Recipe(*parts, len(whole.outages))
    run = _Run(network, recipe, whole, None if resume_in is None else Path(resume_in))
    run.finish(jobs, scheduler, progress or (lambda *_: None))
    inputs = {each.label: column for each, column in zip(factors, whole.columns, strict=True)}
    measures = {each.label: each.measure for each in factors}
    if out:
        inputs[OUTAGE], measures[OUTAGE] = np.array([*out, ""], dtype=object)[whole.outages], "text"
    found = run.joined(inputs, measures, figures)
    if keep_checkpoint or not found.complete:
        return found
    discard(found.checkpoint)
    return replace(found, checkpoint=None)


def _outages(network: Network, kinds: Iterable[str]) -> dict[str, Switch]:
    """The elements that go out, one at a time, by their paths."""
    found: list[Switch] = []
    for kind in kinds:
        if kind == "pumps":
            pumps = (paths.Target("nodes", name, ()) for name in machines(network))
            found += (own := [switch(network, each) for each in pumps if can_switch(network, each)])
            if not own:
                raise InputError(Problem("the network has no pumps.", "Ask for other outages."))
        else:
            found += switches(network, kind if "." in kind else f"{kind}.*")
    return {str(each.element): each for each in found}


def _check_apart(network: Network, varied: list[str]) -> None:
    seen: dict[paths.Target, int] = {}
    for number, path in enumerate(varied):
        for target in paths.resolve(network, path):
            if seen.setdefault(target, number) != number:
                raise InputError(Problem(f"{target} is varied twice.", "Keep only one."))


def _usual_results(network: Network) -> list[str]:
    names, types = machines(network), network.registry.elements
    shown = names if len(names) <= _MOST_MACHINES_SHOWN else []
    results = [
        f"nodes.{name}.flow"
        for name in shown
        if "flow" in outputs_of(types[network.nodes[name].type])
    ]
    for text in ("energy.power", *_USUAL_EXTREMES)[0 if names else 1 :]:
        with suppress(InputError):  # the network has no such elements
            Figure(network, text)
            results.append(text)
    return results


def _usual_totals(network: Network) -> list[str]:
    results = ["summary.spilled", *["summary.energy", "summary.cost"] * bool(machines(network))]
    if 0 < len(sumps(network)) <= _MOST_MACHINES_SHOWN:
        results += ["summary.sumps.*.highest_level", "summary.sumps.*.flood_time"]
    return results


class _Run:
    def __init__(
        self,
        network: Network,
        recipe: Recipe | TimedRecipe,
        whole: ScenarioBlock,
        folder: Path | None,
    ) -> None:
        self._network, self._recipe, self._whole = network, recipe, whole
        self._count, elements = len(whole.outages), len(network.nodes) + len(network.pipes)
        size = max(-(-self._count // _FEWEST_BLOCKS), _SMALLEST_BLOCK)
        if isinstance(recipe, TimedRecipe) and goes_side_by_side(network):
            size = max(size, _SMALLEST_TIMED_BLOCK)
        size = max(min(size, _LARGEST_BLOCK, _ELEMENTS_PER_BLOCK // elements), 1)
        self._rows = [slice(at, min(at + size, self._count)) for at in range(0, self._count, size)]
        self._checkpoint = None if folder is None else Checkpoint(folder, self._fingerprint())
        self._answers = self._checkpoint.read() if self._checkpoint else {}
        self._resumed = self._finished()

    def _fingerprint(self) -> str:
        study = [
            version("netsolve"),
            self._network.to_dict(),
            vars(self._recipe),
            self._network.registry.fingerprint,
            self._network.registry.code_digest(),
        ]
        digest = hashlib.sha256(json.dumps(study).encode())
        for column in self._whole.columns:
            digest.update(
                repr(column.tolist()).encode() if column.dtype == object else column.tobytes()
            )
        return digest.hexdigest()

    def _finished(self) -> int:
        return sum(self._rows[each].stop - self._rows[each].start for each in self._answers)

    def finish(
        self, jobs: int, scheduler: str | None, progress: Callable[[int, int], object]
    ) -> None:
        left = [number for number in range(len(self._rows)) if number not in self._answers]
        columns, outages = self._whole
        blocks = (
            ScenarioBlock([each[self._rows[n]] for each in columns], outages[self._rows[n]])
            for n in left
        )
        try:
            progress(done := self._resumed, self._count)
            with workers(self._network, self._recipe, jobs, scheduler) as pool:
                for position, answer in pool.run(blocks):
                    if self._checkpoint:
                        self._checkpoint.add(left[position], answer)
                    self._answers[left[position]] = answer
                    progress(done := done + len(answer["converged"]), self._count)
        except KeyboardInterrupt:
            pass

    def joined(
        self, inputs: dict[str, Any], measures: dict[str, str], figures: list[Figure | RunFigure]
    ) -> Sweep:
        labels = [(label, each.measure) for each in figures for label in each.labels]
        columns = [
            np.full(self._count, None if measure == "text" else np.nan) for _, measure in labels
        ]
        finished, converged = np.zeros((2, self._count), dtype=bool)
        tally = Tally()
        for number, answer in sorted(self._answers.items()):
            rows = self._rows[number]
            finished[rows], converged[rows] = True, answer["converged"]
            for column, values in zip(columns, answer["results"], strict=True):
                column[rows] = values
            for each in map(dict, answer["findings"]):
                scenarios = np.array(each.pop("scenarios"))
                margins = np.array(each.pop("margins"), float)
                tally.add(Finding(**each), rows.start + scenarios, margins)
        return Sweep(
            self._network,
            inputs,
            {label: column for (label, _), column in zip(labels, columns, strict=True)},
            measures | dict(labels),
            finished,
            converged,
            tally.findings(),
            self._resumed,
            self._checkpoint.path if self._checkpoint and self._checkpoint.exists else None,
        )
