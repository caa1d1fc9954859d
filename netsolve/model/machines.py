"""A network's machines, and the parameters that stop and start its elements."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from netsolve.errors import InputError, PluginError, Problem, suggest
from netsolve.model import paths
from netsolve.model.paths import Described, Target
from netsolve.plugin.element import Element, is_machine

ParameterValues = dict[Target, Any]


class Switch(NamedTuple):
    """The values that take one element out of service, and those that put it back."""

    element: Target
    off: ParameterValues
    on: ParameterValues

    def is_off(self, network: Described) -> bool:
        return all(target.value(network) == value for target, value in self.off.items())


def _class_of(network: Described, element: Target) -> type[Element]:
    return network.registry.elements[element.model(network).type]


def machines(network: Described) -> list[str]:
    """The ids of the nodes that are machines."""
    types = network.registry.elements
    return [name for name, node in network.nodes.items() if is_machine(types[node.type])]


def check_machine(network: Described, name: str) -> None:
    if name not in (known := machines(network)):
        raise InputError(Problem(f'"{name}" is not a pump or other machine.', suggest(name, known)))


def tripped(network: Described, name: str) -> ParameterValues:
    """What a loss of power sets in a machine."""
    check_machine(network, name)
    element = Target("nodes", name, ())
    if not (values := _class_of(network, element).on_trip):
        message = f'the type of "{name}" does not say what a loss of power does.'
        raise InputError(Problem(message, "Set its parameters, or ask its author for on_trip."))
    return _targeted(element, values)


def _targeted(element: Target, values: Mapping[str, Any]) -> ParameterValues:
    if not isinstance(values, Mapping):
        fault = "on_trip and on_outage must be dicts of parameters, not methods"
        raise PluginError(f'The type of "{element.name}" is broken: {fault}. Tell its author.')
    return {element._replace(keys=tuple(key.split("."))): each for key, each in values.items()}


def can_switch(network: Described, element: Target) -> bool:
    return bool(_outage(network, element))


def _outage(network: Described, element: Target) -> ParameterValues:
    cls = _class_of(network, element)
    values = _targeted(element, cls.on_outage)
    if values and all(target.is_parameter(network) for target in values):
        return values
    return _targeted(element, cls.on_trip)


def switch(network: Described, element: Target) -> Switch:
    """A flag is put back by turning it round, and anything else by its stated value."""
    if not (off := _outage(network, element := element._replace(keys=()))):
        raise InputError(Problem(f"{element} cannot be taken out of service.", "Name another."))
    on = {
        target: not value if isinstance(value, bool) else target.value(network)
        for target, value in off.items()
    }
    return Switch(element, off, on)


def switches(network: Described, path: str) -> list[Switch]:
    """Of the elements that a path such as `pipes.*` names, leaving out any that have none."""
    elements = [each._replace(keys=()) for each in paths.resolve(network, f"{path}.type")]
    able = [each for each in elements if can_switch(network, each)]
    return [switch(network, each) for each in able or elements]
