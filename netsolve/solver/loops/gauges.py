"""What a control loop reads from a solved state, and what it says when it cannot hold that."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from netsolve.model.findings import Finding
from netsolve.model.network import Network
from netsolve.model.operation import Operation, Regulation
from netsolve.model.paths import Target
from netsolve.physics.arrays import Array
from netsolve.solver.results.state import SolvedState

# What a value is judged against if its setpoint is nearer zero, by measure.
_STEADY = 1e-3  # of the largest flow
_SCALES = {
    "flow": 1e-3,
    "pressure": 1e4,
    "head": 1.0,
    "length": 1.0,
    "velocity": 0.1,
    "fraction": 0.01,
}


def reading(state: SolvedState, targets: Iterable[Target]) -> Array:
    """For each scenario, the sum of these results."""
    total = np.zeros(count := state.equations.scenarios.count)
    for target in targets:
        place = state.plant.layout.places[target[:2]]
        column: Any = state.block(state.groups[place.group]).columns
        for key in target.keys:
            column = column[key]
        total += np.reshape(column, (-1, count))[place.row]
    return total


def gain_of_store(state: SolvedState, target: Target) -> Array | None:
    """For each scenario, how fast a stored amount grows; None if the target is not one."""
    place = state.plant.layout.places[target[:2]]
    group, count = state.groups[place.group], state.equations.scenarios.count
    if (store := group.stores.get(target.keys[0])) is None:
        return None
    if store.port and not state.equations.unheld.fixed[group.nodes[store.port][place.row * count]]:
        return None  # a surface that finds its own level
    with group.blame():
        own = state.state(group)
        if store.port or store.path:
            rate = own.taken[store.port] if store.port else own.flow[str(store.path)]
        else:
            rate = group.element.rates(own)[target.keys[0]]
    return np.broadcast_to(rate, len(group.names)).reshape(-1, count)[place.row]


def steady_error(state: SolvedState, loop: Regulation) -> Array:
    """What a loop must bring to zero: the gain of a store at its setpoint, or else its offset."""
    gain = gain_of_store(state, loop.measured[0]) if len(loop.measured) == 1 else None
    return reading(state, loop.measured) - loop.setpoint if gain is None else gain


def scale_of(loop: Regulation, network: Network) -> float:
    """The size [SI] against which a loop's error is judged."""
    return max(abs(loop.setpoint), _SCALES.get(str(loop.measured[0].measure(network)), 1e-9))


def loop_finding(
    loop: Regulation, network: Network, setting: float, fault: str, margin: float | None = None
) -> Finding:
    """A note on what a loop has set; or with a `fault`, the warning that it is at a limit."""
    show, (held, target) = network.file_units.show, (loop.measured[0], loop.adjusted[0])
    names = network.loops[loop.name].measure, network.loops[loop.name].adjust
    wanted = show(loop.setpoint, str(held.measure(network)))
    shown = show(setting, str(target.measure(network)))
    values = {"loop": loop.name, "setpoint": loop.setpoint, "adjusted": setting}
    if not fault:
        message = (
            f'The loop "{loop.name}" holds {names[0]} at {wanted}, with {names[1]} at {shown}.'
        )
        return Finding("loop_acted", "info", target.name, message, "", target.section, values)
    message = (
        f'The loop "{loop.name}" cannot hold {names[0]} at {wanted}: {names[1]} is at its limit of '
        f"{shown}, and {fault}."
    )
    remedy = "Widen its limits, or change the plant."
    return Finding(
        "loop_saturated", "warning", target.name, message, remedy, target.section, values, margin
    )


def standing_aside(network: Network) -> list[Finding]:
    """Notes on the parameters that loops leave as stated."""
    return [
        Finding("loop_acted", "info", None, f'The loop "{name}" leaves {path} as it was set.')
        for name, loop in network.loops.items()
        for path in loop.leaves
        if loop.enabled
    ]


def unheld_levels(state: SolvedState) -> Iterator[Finding]:
    """Warnings on stores that fill or empty, because their loops are off or adjust nothing."""
    network = state.plant.layout.network
    for name, stated in network.loops.items() if state.converged else ():
        loop = Operation(network).regulation(name, stated)
        if (loop.adjusted and stated.enabled) or len(loop.measured) > 1:
            continue
        gain, held = gain_of_store(state, loop.measured[0]), loop.measured[0]
        if gain is not None and abs(share := gain[0] / state.residuals.flow_scale) > _STEADY:
            rate = network.file_units.show(abs(gain[0]), "flow")
            idle = "has nothing left to adjust" if stated.enabled else "is off"
            message = (
                f'The loop "{name}" {idle}, and it '
                f"{'gains' if share > 0 else 'loses'} {rate}, so this state does not last."
            )
            yield Finding("level_not_held", "warning", held.name, message, "", held.section)
