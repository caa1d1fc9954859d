"""Findings that come from carrying solids through the plant."""

from collections.abc import Iterator

import numpy as np

from netsolve.errors import quote_names
from netsolve.model.findings import Finding, Raised
from netsolve.model.medium import Medium
from netsolve.physics import assumed
from netsolve.physics.arrays import Index, Values
from netsolve.plugin.fluid import WATER
from netsolve.plugin.reporting import Check
from netsolve.solver.plant import Plant
from netsolve.solver.steady import Steady

_CONSERVATION = 1e-8  # of the largest flow


def _names(plant: Plant, steady: Steady, cells: Index) -> list[str]:
    """The id of the element at each cell, or of the one that the cell lies inside."""
    transport, names = plant.transport, []
    for cell in cells:
        if cell < plant.layout.outside:
            names.append(plant.layout.node_name[cell])
        else:
            touching = np.flatnonzero((transport.source == cell) | (transport.target == cell))
            names += [each.name for each in steady.equations.owners(touching[:1])]
    return names


def unsettled(plant: Plant, steady: Steady) -> Finding:
    """The error for solids that found no steady state, naming the worst cells."""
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


class Impossible:
    """What rules out a state although its equations hold."""

    def __init__(self, plant: Plant, steady: Steady) -> None:
        self._plant, self._steady = plant, steady
        self._load = plant.medium.load(steady.concentrations.cells)
        self._packed = self._load.crowding > 1 + 1e-9
        transport, residuals = plant.transport, steady.attempt.residuals
        self._leaky = np.zeros(transport.cell_count, dtype=bool)
        if transport.has_insides:
            rows, flow = np.flatnonzero(transport.inside >= 0), residuals.point.flow
            carried = np.vstack([flow, steady.concentrations.branches * flow])
            gain = np.zeros((transport.cell_count, len(carried)))
            np.add.at(gain, transport.target, carried.T)
            np.subtract.at(gain, transport.inside[rows], carried.T[rows])
            insides = np.unique(transport.inside[rows])
            allowed = _CONSERVATION * plant.scenarios.at(residuals.flow_scale, insides)
            self._leaky[insides] = np.abs(gain[insides]).max(axis=1) > allowed

    def scenarios(self) -> Values:
        """For each scenario, whether solids pack or an element fails to conserve them."""
        return self._plant.scenarios.any(self._packed | self._leaky)

    def findings(self) -> Iterator[Finding]:
        plant, load, show = self._plant, self._load, self._plant.layout.units.show
        if len(packed := np.flatnonzero(self._packed)):
            worst = packed[np.argsort(-load.crowding[packed].round(6), kind="stable")]
            names, fraction = _names(plant, self._steady, worst[:6]), load.by_volume[worst[0]]
            message = (
                f"Solids would reach {show(fraction, 'fraction')} by volume at "
                f"{quote_names(names)}, but the grains pack solid at "
                f"{show(fraction / load.crowding[worst[0]], 'fraction')}."
            )
            remedy = "Dilute it, or raise the solid's packing."
            yield Finding("above_packing", "error", names[0], message, remedy, "nodes")
        for name in _names(plant, self._steady, np.flatnonzero(self._leaky)):
            message = "What leaves it does not match what enters it."
            remedy = "This is a fault in its element type: report it to the plugin's author."
            yield Finding("not_conserved", "error", name, message, remedy, "nodes")


def interfaces(steady: Steady) -> Iterator[Raised]:
    """Checks for branches that are at rest between two mixtures."""
    message = (
        "It is at rest with two mixtures meeting inside it: the pressure can drive neither end's "
        "through. Its contents are given as their mean."
    )
    if steady.interfaces is not None:
        for group, _, rows in steady.equations.laws:
            check = Check("interface", "warning", steady.interfaces[rows], message)
            yield group.raised(check)


def assumed_gradings(medium: Medium, steady: Steady) -> Iterator[Raised]:
    """A note on each solid in the plant whose d85 is not as the file gives it."""
    scenarios, fractions = (
        steady.equations.scenarios,
        medium.by_solid(steady.concentrations.cells),
    )
    solids = medium.sized(scenarios.count).solids
    for row, (name, solid) in enumerate(zip(solids.names, solids.stated, strict=True)):
        if solid.d50 is not None:
            used = solids.size_at(0.85)[row]
            check = Check(
                "grading_assumed",
                "info",
                scenarios.any(fractions[row] > 0)
                & (solid.d85 is None or used > 1.0001 * solid.d85),
                "Its d85 is taken as {d85:grain}, {times:number} times its d50.",
                "Give its d85 or a sieve analysis." if solid.d85 is None else "",
                d85=used,
                times=used / solid.d50,
            )
            yield Raised(check, [name] * scenarios.count, "solids")
        if solid.sieve and (passing := max(solid.sieve.passing)) < 1:
            check = Check(
                "grading_assumed",
                "warning" if passing < 0.85 else "info",
                scenarios.any(fractions[row] > 0),
                "{coarser:fraction} of it is coarser than its top sieve, and is taken as finer "
                "than {size:grain}.",
                "Give the sieve that all of it passes.",
                coarser=1 - passing,
                size=assumed.SIEVE_TAILS[1] * max(solid.sieve.size),
            )
            yield Raised(check, [name] * scenarios.count, "solids")


def contradicted_fluid(medium: Medium, steady: Steady) -> Iterator[Raised]:
    """A fluid of fixed density is one slurry. This finds the streams that cannot be it.

    Their solids leave a liquid of an implausible density, or another than in the other streams.
    """
    equations, (lightest, heaviest) = steady.equations, assumed.LIQUID_DENSITIES
    if not medium.liquid.fixed_density:
        return
    stated = any(each.element.contents() is not None for each in equations.groups)
    if not (stated or steady.concentrations.cells.any()):
        return
    scenarios, mixture = equations.scenarios, medium.mixture(steady.concentrations.branches)
    moving, implied = steady.point.flow != 0, mixture.liquid_density
    stray = np.abs(implied / WATER.density - 1)
    closest = scenarios.over(scenarios.least(np.where(moving, stray, np.inf), np.inf), len(stray))
    wrong = (implied < lightest) | (implied > heaviest) | (stray > closest + assumed.SAME_LIQUID)
    for group, path, rows in equations.laws:
        # Paths to and from an inner port are one stream, which the first of them stands for.
        if path is group.paths[0] or not group.layout.inner:
            check = Check(
                "solids_contradict_fluid",
                "warning",
                (moving & wrong)[rows],
                "Its {fraction:fraction} of solids by volume would leave a liquid of "
                "{liquid:density} in a fluid of {density:density}. It is solved as that fluid "
                "all the same, so its weight, friction and tonnage cannot all be right.",
                "If its concentration varies, use the fluid model table. Otherwise declare all "
                "of its solids, fines too, or give the fluid describes: carrier.",
                fraction=mixture.solids.by_volume[rows],
                liquid=implied[rows],
                density=np.broadcast_to(mixture.density, len(implied))[rows],
            )
            yield group.raised(check)
