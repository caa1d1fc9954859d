"""What an element says of its parameters and results."""

from collections.abc import Iterator

from netsolve.errors import InputError
from netsolve.model.fields import fields_of
from netsolve.model.network import Network
from netsolve.plugin.parameters import NodeParameters
from netsolve.testing.rig import SCENES, Copy, Rig, member_of, outcome_of
from netsolve.units import MEASURES, pint_conversion


def _measure_faults(subject: str, measure: str) -> Iterator[str]:
    if measure not in MEASURES:
        try:
            pint_conversion(measure, measure)
        except ValueError:
            yield f'{subject} has the measure "{measure}", which is neither a name nor a unit.'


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
        with member.group.blame():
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
