"""Ranks datasheets for the duty that a machine has in its plant."""

import math
import os
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from netsolve.errors import InputError, Problem, suggest
from netsolve.model.controls import Loop
from netsolve.model.findings import Finding, worst_first
from netsolve.model.linked_files import Datasheet, datasheets_for
from netsolve.model.network import Network
from netsolve.model.outputs import outputs_of
from netsolve.model.solution import RESULT_FORMAT, Solution
from netsolve.plugin.element import Selection
from netsolve.plugin.reporting import Output
from netsolve.solver import solve
from netsolve.studies.cases import solve_cases
from netsolve.units import Units

_LOOP = "duty"
_FIXED = ("type", "connect", "position")
_MISSED = ("loop_saturated", "loop_unsettled")


@dataclass(frozen=True)
class Candidate:
    """One datasheet in the plant. `results` are the machine's own, in the first case.

    `findings` are by case, with None for the plant as stated. `misses` names the cases in which it
    cannot give the duty.
    """

    name: str
    results: Mapping[str, Any]
    power: float | None  # W that the whole plant draws
    cost: Any
    misses: list[str | None]
    findings: Mapping[str | None, list[Finding]]
    network: Network | None = field(default=None, repr=False)

    def count(self, severity: str) -> int:
        """The kinds of finding of this severity, each counted once for an element."""
        found = (each for own in self.findings.values() for each in own)
        return len({(each.code, each.element) for each in found if each.severity == severity})

    @property
    def suits(self) -> bool:
        return not (self.misses or self.count("error"))

    @property
    def verdict(self) -> str:
        if self.misses:
            return "misses the duty"
        return "errors" if not self.suits else "warnings" if self.count("warning") else "suits"

    def to_dict(self) -> dict[str, Any]:
        findings = [
            each.to_dict() | {"case": case} for case, own in self.findings.items() for each in own
        ]
        own = {key: getattr(self, key) for key in ("name", "verdict", "power", "cost", "misses")}
        return own | {"results": dict(self.results), "findings": findings}


@dataclass(frozen=True)
class Ranking:
    """`candidates` are best first: by duty, errors, warnings and then power.

    `duties` has the machine's results in each case, as the plant states it.
    """

    network: Network
    machine: str
    duties: Mapping[str | None, Mapping[str, Any]]
    candidates: list[Candidate]
    outputs: Mapping[str, Output]

    def to_dict(self) -> dict[str, Any]:
        return {
            "format": RESULT_FORMAT,
            "machine": self.machine,
            "duties": [{"case": case, **each} for case, each in self.duties.items()],
            "candidates": [each.to_dict() for each in self.candidates],
        }


def select(
    network: Network, datasheets: str | os.PathLike[str], machine: str | None = None
) -> Ranking:
    """Try each datasheet of a folder or file as one machine, in every case of the network.

    It is adjusted, as a pump is by its speed, to give the duty that the machine has there.
    """
    machine = _chosen(network, machine)
    cls = network.registry.elements[kind := network.nodes[machine].type]
    assert cls.selection is not None
    sheets = datasheets_for(Path(datasheets), kind)
    solutions: Mapping[str | None, Solution]
    solutions = solve_cases(network).judged if network.cases else {None: solve(network)}
    trial = _Trial(machine, cls.selection, solutions)
    candidates = [trial.candidate(name, each) for name, each in sheets.items()]
    candidates.sort(
        key=lambda each: (
            len(each.misses),
            each.count("error"),
            each.count("warning"),
            math.inf if each.power is None else each.power,
        )
    )
    duties = {case: each.nodes[machine] for case, each in solutions.items()}
    outputs = {key: each for key, each in outputs_of(cls).items() if key != "composition"}
    measure = cls.Parameters.measures[cls.selection.adjust]
    outputs = {cls.selection.adjust: Output(measure, "What was adjusted"), **outputs}
    return Ranking(network, machine, duties, candidates, outputs)


def _chosen(network: Network, machine: str | None) -> str:
    ways = {k: network.registry.elements[each.type].selection for k, each in network.nodes.items()}
    able = {name: way for name, way in ways.items() if way}
    by_duty = [k for k, way in able.items() if getattr(network.nodes[k], way.duty, None)]
    if machine in able or (machine is None and len(by_duty or able) == 1):
        return machine or next(iter(by_duty or able))
    if not able:
        remedy = "Add a centrifugal_pump, with only its flow."
        raise InputError(Problem("the plant has no pump to select.", remedy))
    fault = f'"{machine}" is no pump to select.' if machine else "the plant has several pumps."
    raise InputError(Problem(fault, f"Name one. {suggest(machine or '', able)}"))


class _Trial:
    """Puts datasheets in the place of one machine, in each solved case of its plant."""

    def __init__(
        self, machine: str, way: Selection, solutions: Mapping[str | None, Solution]
    ) -> None:
        self._machine, self._way = machine, way
        self._duties = {
            case: each.nodes[machine][way.duty] or 0.0 for case, each in solutions.items()
        }
        if not (working := [case for case, each in self._duties.items() if each > 0]):
            remedy = f"Give it only its {way.duty}, and see that netsolve solve finds a solution."
            raise InputError(Problem("it has no duty.", remedy, ("nodes", machine)))
        self._solutions = {working[0]: solutions[working[0]], **solutions}

    def candidate(self, name: str, sheet: Datasheet) -> Candidate:
        findings: dict[str | None, list[Finding]] = {}
        misses: list[str | None] = []
        first: Solution | None = None
        for case, stated in self._solutions.items():
            try:
                solution = solve(self._fitted(stated.network, sheet, self._duties[case], first))
            except InputError as error:
                faults = [
                    Finding("input_note", "error", None, f"Its datasheet is refused: {each}")
                    for each in error.problems
                ]
                return Candidate(name, {}, None, None, list(self._solutions), {None: faults})
            first = first or solution
            own = [each for each in solution.findings if each.code != "loop_acted"]
            if self._duties[case] > 0 and (
                not solution.converged or any(each.code in _MISSED for each in own)
            ):
                misses.append(case)
            gaps = self._gaps(solution.network) if solution is first else ()
            findings[case] = worst_first([*map(self._reworded, own), *gaps, *self._unheld(case)])
        assert first is not None
        setting = {self._way.adjust: first.loops[_LOOP].adjusted}
        return Candidate(
            name,
            setting | first.nodes[self._machine],
            first.energy and first.energy.electrical_power,
            sheet.prices.get("cost"),
            misses,
            findings,
            first.network.model_copy(update={"loops": {}}),
        )

    def _fitted(
        self, network: Network, sheet: Datasheet, duty: float, first: Solution | None
    ) -> Network:
        """Other loops stay at the settings that they have reached."""
        way, old = self._way, network.nodes[self._machine]
        kept = {k: v for k, v in old.to_dict(Units()).items() if k not in way.product}
        if duty > 0:
            kept.pop(way.adjust, None)
        elif first and getattr(old, way.adjust):  # a shut line meets it at its usual setting
            kept[way.adjust] = getattr(first.network.nodes[self._machine], way.adjust)
        fields = (
            dict.fromkeys(old.model_fields_set) | sheet.fields(type(old), network.file_units) | kept
        )
        path = f"nodes.{self._machine}"
        fitted = network.model_copy(update={"loops": {}, "cases": {}}).with_values(
            {f"{path}.{key}": value for key, value in fields.items() if key not in _FIXED}
        )
        if duty <= 0:
            return fitted
        loop = Loop(
            measure=f"{path}.{way.duty}",
            setpoint=duty,
            adjust=f"{path}.{way.adjust}",
            min=way.least,
            max=getattr(fitted.nodes[self._machine], way.most[0]) or way.most[1],
        )
        return fitted.model_copy(update={"loops": {_LOOP: loop}})

    def _unheld(self, case: str | None) -> Iterator[Finding]:
        """Where the plant's own loops fall short, the duty that was found is not the one needed."""
        for each in self._solutions[case].findings if self._duties[case] > 0 else ():
            if each.code in _MISSED and each.element == self._machine:
                message = f"The duty is not the one that the plant needs. {each.message}"
                remedy = f"Give it only its {self._way.duty}, and let the loop adjust that freely."
                yield replace(each, severity="error", message=message, remedy=remedy)
            elif each.code in (*_MISSED, "level_not_held"):
                yield each

    def _reworded(self, finding: Finding) -> Finding:
        if finding.code in self._way.weighs and finding.element == self._machine:
            return replace(finding, severity="warning")
        if finding.code not in _MISSED:
            return finding
        message = finding.message.replace(f'The loop "{_LOOP}"', "It")
        return replace(finding, message=message, remedy="")

    def _gaps(self, network: Network) -> Iterator[Finding]:
        """A datasheet that says less should not rank higher for it."""
        for names in self._way.needs:
            if network.nodes[self._machine].model_fields_set.isdisjoint(names):
                message = f"Its datasheet gives no {' or '.join(names)}."
                remedy = "Ask its maker for one."
                yield Finding("not_checked", "warning", self._machine, message, remedy, "nodes")
