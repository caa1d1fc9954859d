"""Why a solve failed, in the user's terms."""

from collections.abc import Iterator

import numpy as np

from netsolve.errors import quote_names
from netsolve.model.findings import Finding, findings_of
from netsolve.physics.arrays import Index
from netsolve.solver.assembly.graphs import split_by_label
from netsolve.solver.assembly.groups import Owner
from netsolve.solver.newton.convergence import RUNAWAY_PRESSURE
from netsolve.solver.newton.iteration import Attempt, Newton
from netsolve.solver.newton.residuals import TOLERANCE
from netsolve.solver.slack.zones import pressure_zones

_MOST_NAMED = 4


class Failure:
    """The diagnosis of an attempt that did not converge."""

    def __init__(self, newton: Newton, attempt: Attempt) -> None:
        self.equations, self.evaluator, self.residuals = (
            newton.equations,
            newton.evaluator,
            attempt.residuals,
        )
        self.iterations, self.layout = attempt.iterations, newton.equations.layout
        self.flow, self.pressure = attempt.residuals.point
        self.show = self.layout.units.show
        self.error = np.nan_to_num(np.abs(self.residuals.error), nan=np.inf, posinf=np.inf)
        self.error[self.error <= self.evaluator.allowance(self.pressure)] = 0.0
        # Inside a zone whose pressure has run away, differences of pressure mean nothing.
        lost = np.abs(self.pressure) >= RUNAWAY_PRESSURE
        self.error[lost[self.equations.source] & lost[self.equations.target]] = 0.0

    def findings(self) -> Iterator[Finding]:
        """The likely cause first, then where the balance is worst."""
        if not self.equations.supply.sources.any():
            remedy = "Add a reservoir, a sump that is not empty, or an inflow."
            yield Finding("no_source", "error", None, "Nothing supplies the network.", remedy)
            return
        causes = list(self._contradictions())
        yield from causes
        yield self._worst_residuals(explained=bool(causes))

    def _contradictions(self) -> Iterator[Finding]:
        """Zones whose every flow in and out is dictated, and does not add up."""
        eq = self.equations
        zone, known = pressure_zones(eq, self.residuals)
        surplus = np.bincount(zone, eq.surplus(self.flow), len(zone))
        strained = np.abs(surplus) > 1e-8 * self.residuals.flow_scale
        unmet = eq.loss_count + np.flatnonzero(self.error[eq.loss_count :])
        strained[zone[eq.source[unmet]]] = strained[zone[eq.target[unmet]]] = True
        for nodes in split_by_label(zone, strained[zone] & (zone != known)):
            edge = eq.boundary(nodes)
            forced = np.isin(edge, unmet)
            short = self.pressure[nodes].mean() < 0 if forced.any() else surplus[zone[nodes[0]]] < 0
            culprits = edge[forced | (self.flow[edge] != 0)]
            yield self._contradiction(nodes, culprits, np.setdiff1d(edge, culprits), short)

    def _contradiction(self, nodes: Index, culprits: Index, shut: Index, short: bool) -> Finding:
        demand = self.equations.demand[nodes]
        names = list(dict.fromkeys(self.layout.node_name[nodes[np.argsort(-np.abs(demand))]]))
        edge = np.r_[culprits, shut][:_MOST_NAMED]
        owners = self.equations.owners(edge)
        facts = [f'"{each.name}" {self._restriction(each)}' for each in owners]
        if net := demand.sum():
            kind = "demand" if net > 0 else "inflow"
            facts.insert(0, f"the net {kind} there is fixed at {self.show(abs(net), 'flow')}")
        if not owners:
            facts.append("no reservoir or outfall makes up the difference")
        must, can = ("leave", "enter") if short else ("enter", "leave")
        element, section = (
            (owners[0].name, owners[0].section) if len(culprits) else (names[0], "nodes")
        )
        return Finding(
            "contradictory_flows",
            "error",
            element,
            f"More must {must} {quote_names(names)} than can {can}: {'; '.join(facts)}. "
            "These cannot all be met.",
            "Change one of them, or give the zone a reservoir, a sump or an outfall.",
            section,
            {"nodes": names},
        )

    def _restriction(self, owner: Owner) -> str:
        branch, group = owner.branch, owner.group
        flow = self.flow[branch]
        least = self.equations.least[branch]
        most = self.equations.most[branch]
        shown = self.show(flow, "flow")
        if least == most:
            return f"is fixed at {shown}" if flow else "is closed"
        if flow in (least, most):
            return f"is at its limit of {shown}" if flow else "is shut against this direction"
        with group.blame():
            if own := group.element.restriction(group.state(self.flow, self.pressure)):
                for phrase in findings_of(own, group.names, None, self.layout.units):
                    if phrase.element == owner.name:
                        return phrase.message
        return f"passes {shown} whatever the pressure"

    def _worst_residuals(self, explained: bool) -> Finding:
        branches = np.argsort(-self.error)[:_MOST_NAMED]
        branches = branches[self.error[branches] > 0]
        laws = [
            (
                each.name,
                each.section,
                self.show(error, "pressure") if error < np.inf else "no value",
            )
            for each, error in zip(
                self.equations.owners(branches), self.error[branches], strict=True
            )
        ]
        surplus = self.evaluator.imbalance(self.residuals)
        surplus[surplus <= TOLERANCE * self.residuals.flow_scale] = 0.0
        nodes = [
            (self.layout.node_name[node], "nodes", self.show(surplus[node], "flow"))
            for node in np.argsort(-surplus)[:_MOST_NAMED]
            if surplus[node] > 1e-3 * surplus.max()
        ]
        worst = (laws + nodes)[:_MOST_NAMED]
        message = f"No balance was found in {self.iterations} iterations."
        if worst:
            listed = dict.fromkeys(f'"{name}" ({amount})' for name, _, amount in worst)
            message += f" Furthest from it: {', '.join(listed)}."
        element, section, _ = worst[0] if worst else (None, None, None)
        remedy = "" if explained else self._likely_cause(branches)
        return Finding("no_solution", "error", element, message, remedy, section)

    def _likely_cause(self, branches: Index) -> str:
        """A remedy that suits the worst branches, naming only what the plant has."""
        if not len(branches) and self.residuals.pressure_scale < RUNAWAY_PRESSURE:
            return "Check the sizes there, and their units."
        if self.residuals.pressure_scale >= RUNAWAY_PRESSURE:
            return "The pressures are beyond all reason: check bores, demands and their units."
        worst = branches[0]
        if self.error[worst] == np.inf:
            return "Its law gives no number at this flow: check its parameters."
        if abs(self.flow[worst]) > 1e3 * self.equations.typical[worst]:
            return "Nothing limits its flow: give it or its line some loss."
        eq, causes = self.equations, []
        if eq.count - eq.loss_count > 1:
            causes.append("elements that each set a pressure or a flow and so fight each other")
        if eq.machines.any():
            causes.append("a machine's curve with a hump or a step")
        if len(eq.bounds.banded):
            causes.append("a line on the very point of moving")
        return f"Likely causes are {', or '.join(causes)}." if causes else "Check its sizes."
