"""Findings that come from carrying solids through the plant."""

from collections.abc import Iterator

import numpy as np

from netsolve.errors import quote_names
from netsolve.model.findings import Finding
from netsolve.physics.arrays import Index
from netsolve.plugin.solids import Load
from netsolve.solver.plant import Plant, Steady

_CONSERVATION = 1e-8  # of the largest flow


def _names(plant: Plant, steady: Steady, cells: Index) -> list[str]:
    """A hub goes by its node, and any other cell by the element that it belongs to."""
    transport, names = plant.transport, []
    for cell in cells:
        if cell < plant.layout.outside:
            names.append(plant.layout.hub_node[cell])
        else:
            touching = np.flatnonzero((transport.source == cell) | (transport.target == cell))
            names += [each.name for each in steady.newton.equations.owners(touching[:1])]
    return names


def unsettled(plant: Plant, steady: Steady) -> Finding:
    assert steady.unsettled is not None
    worst = np.argsort(-steady.unsettled, kind="stable")[:4]
    names = _names(plant, steady, worst[steady.unsettled[worst] >= steady.unsettled.max() / 10])
    return Finding(
        "solids_unsettled",
        "error",
        names[0],
        f"The flows balance, but the solids find no steady state: they "
        f"keep changing at {quote_names(names)}.",
        "Look for a recycle that gives solids no way out, or a line whose flow its own contents "
        "stop or reverse.",
        "nodes",
    )


def impossible(plant: Plant, steady: Steady) -> Iterator[Finding]:
    """What rules out a state although its equations hold."""
    show = plant.layout.network.file_units.show
    load = Load(plant.medium.solids, steady.filling.cells)
    if len(packed := np.flatnonzero(load.crowding > 1 + 1e-9)):
        worst = packed[np.argsort(-load.crowding[packed].round(6), kind="stable")]
        names, fraction = _names(plant, steady, worst[:6]), load.by_volume[worst[0]]
        message = (
            f"Solids would reach {show(fraction, 'fraction')} by volume at {quote_names(names)}, "
            f"but the grains pack solid at {show(fraction / load.crowding[worst[0]], 'fraction')}."
        )
        remedy = "Dilute it, or raise the solid's packing."
        yield Finding("above_packing", "error", names[0], message, remedy, "nodes")
    transport, balance = plant.transport, steady.attempt.balance
    rows = np.flatnonzero(transport.inside >= 0)
    if transport.has_insides:
        carried = (
            np.vstack([np.ones(len(transport.source)), steady.filling.branches])
            * balance.point.flow
        )
        gain = np.zeros((transport.cell_count, len(carried)))
        np.add.at(gain, transport.target, carried.T)
        np.subtract.at(gain, transport.inside[rows], carried.T[rows])
        insides = np.unique(transport.inside[rows])
        leaky = insides[(np.abs(gain[insides]) > _CONSERVATION * balance.flow_scale).any(axis=1)]
        for name in _names(plant, steady, leaky):
            message = "What leaves it does not match what enters it."
            remedy = "This is a fault in its element type: report it to the plugin's author."
            yield Finding("not_conserved", "error", name, message, remedy, "nodes")


def interfaces(steady: Steady) -> Iterator[Finding]:
    if steady.interfaces is not None:
        for owner in steady.newton.equations.owners(np.flatnonzero(steady.interfaces)):
            message = (
                "It is at rest with two mixtures meeting inside it: the pressure can drive neither "
                "end's through. Its contents are given as their mean."
            )
            yield Finding("interface", "warning", owner.name, message, "", owner.section)
