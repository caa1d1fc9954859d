"""The controls that act on a steady state: those at time zero, and those on a value."""

from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

from netsolve.model.findings import Finding
from netsolve.model.machines import ParameterValues
from netsolve.model.network import Network
from netsolve.model.operation import Operation, Test
from netsolve.model.paths import Target
from netsolve.physics.constants import DAY


class Watch(NamedTuple):
    """A control on a result, in SI."""

    test: Test
    setting: ParameterValues


def sort_controls(network: Network) -> tuple[ParameterValues, list[Watch]]:
    """What the controls set before any solve, and those that must wait for one."""
    operation, values, waiting = Operation(network), dict[Target, Any](), []
    for control in network.controls:
        if not (test := operation.trigger(control)).targets:
            acts = (
                test.equals == 0
                if test.when == "time"
                else (test.equals - network.time.start) % DAY == 0
            )
        elif (value := test.targets[0].value(network)) is not None:
            acts = test.met_by(value)
        else:
            waiting.append(Watch(test, operation.setting(control.set)))
            continue
        if acts:
            values |= operation.setting(control.set)
    return values, waiting


def called_for(watches: Iterable[Watch], read: Callable[[Target], Any]) -> ParameterValues:
    """What these controls set, given a way to read the results that they watch."""
    values: ParameterValues = {}
    for test, setting in watches:
        if (value := read(test.targets[0])) is not None and test.met_by(value):
            values |= setting
    return values


def switched(network: Network, values: ParameterValues) -> tuple[Network, list[Finding]]:
    """The network with these values, and a note for each that is a change."""
    changes = {target: value for target, value in values.items() if target.value(network) != value}
    if not changes:
        return network, []
    notes = []
    for target, value in changes.items():
        shown = str(value).lower() if isinstance(value, bool) else value
        if isinstance(value, float) and (measure := target.measure(network)):
            shown = network.file_units.show(value, measure)
        message = f"A control set {'.'.join(target.keys)} to {shown}."
        notes.append(Finding("control_acted", "info", target.name, message, "", target.section))
    changed = network.with_values({str(target): value for target, value in changes.items()})
    return changed.model_copy(update={"series": network.series}), notes
