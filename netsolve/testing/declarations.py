"""What an element says of its parameters, hooks, results and findings."""

from collections.abc import Iterator

from netsolve.errors import InputError
from netsolve.model.fields import fields_of
from netsolve.model.network import Network
from netsolve.plugin.finding_codes import declared_codes
from netsolve.plugin.misspellings import misspellings
from netsolve.plugin.parameters import NodeParameters
from netsolve.testing.rig import SCENES, Copy, Rig, member_of, outcome_of
from netsolve.units import MEASURES, pint_conversion


def _measure_faults(subject: str, measure: str) -> Iterator[str]:
    if measure not in MEASURES:
        try:
            pint_conversion(measure, measure)
        except ValueError:
            yield f'{subject} has the measure "{measure}", which is neither a name nor a unit.'


def hooks(rig: Rig) -> Iterator[str]:
    yield from misspellings(rig.cls)


def finding_codes(rig: Rig) -> Iterator[str]:
    """A class that declares its codes must declare all that its checks can give."""
    if "finding_codes" not in vars(rig.cls):
        return
    for solution in rig.solved.values():
        element, state = (member := member_of(solution)).element, outcome_of(solution).state(member)
        with member.blame():
            given = [*element.checks(state), *element.overall_checks(state), *element.faults(state)]
        for code in sorted({each.code for each in given} - declared_codes(rig.cls)):
            yield f'It can raise "{code}". List that in finding_codes.'


def parameters(rig: Rig) -> Iterator[str]:
    for field in fields_of(rig.cls.Parameters):
        if field.key in NodeParameters.model_fields:
            continue
        if field.measure is not None:
            yield from _measure_faults(field.key, field.measure)
        elif field.numeric:
            yield f'{field.key} has no unit. Declare it with quantity(), as a "number" if plain.'
        if not field.description:
            yield f"{field.key} has no description."


def outputs(rig: Rig) -> Iterator[str]:
    for name, output in rig.cls.outputs.items():
        if output.measure != "text":
            yield from _measure_faults(f"The result {name}", output.measure)
    for solution in rig.solved.values():
        member = member_of(solution)
        with member.blame():
            given = set(member.element.results(outcome_of(solution).state(member)))
        for name in sorted(given - set(rig.cls.outputs)):
            yield f"The result {name} has no unit. List it in outputs."


def saving(rig: Rig) -> Iterator[str]:
    network = rig.network([Copy(SCENES[0])])
    try:
        if Network.from_dict(network.to_dict(), rig.registry) != network:
            yield "Its parameters change when they are saved and read again."
    except InputError as error:
        yield f"Its parameters cannot be read again once saved: {error}"
