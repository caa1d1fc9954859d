"""The controls that act on a steady state: those at time zero, and those on a value."""

from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

from netsolve.model.controls import Control
from netsolve.model.findings import Finding
from netsolve.model.machines import Values
from netsolve.model.network import Network
from netsolve.model.operation import Operation
from netsolve.model.paths import Target
from netsolve.physics.constants import DAY


class Watch(NamedTuple):
    """A control on a result, in SI."""

    control: Control
    target: Target
    mark: float
    setting: Values


def watched(network: Network, control: Control) -> tuple[Target, float]:
    test = Operation(network).single(str(control.when), above=control.mark)
    return test.targets[0], float(test.above or 0)


def sort_controls(network: Network) -> tuple[Values, list[Watch]]:
    """What is set before any solve, and the controls that must wait for one."""
    operation, values, waiting = Operation(network), dict[Target, Any](), []
    for control in network.controls:
        acts = control.at == 0
        if control.clock is not None:
            acts = (control.clock - network.time.start) % DAY == 0
        if control.when:
            target, mark = watched(network, control)
            if (value := target.value(network)) is None:
                waiting.append(Watch(control, target, mark, operation.setting(control.set)))
            acts = value is not None and control.is_met(value, mark)
        if acts:
            values |= operation.setting(control.set)
    return values, waiting


def called_for(watches: Iterable[Watch], read: Callable[[Target], Any]) -> Values:
    values: Values = {}
    for control, target, mark, setting in watches:
        if (value := read(target)) is not None and control.is_met(value, mark):
            values |= setting
    return values


def switched(network: Network, values: Values) -> tuple[Network, list[Finding]]:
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
