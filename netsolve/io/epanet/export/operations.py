"""Prices and controls, as EPANET has them; and what it has no place for."""

from collections.abc import Callable
from typing import Any

from netsolve.errors import Location
from netsolve.io.epanet.export.actions import action, actions, by_link
from netsolve.io.epanet.export.draft import Draft, NoPlaceError
from netsolve.io.epanet.export.rules import watched, write_rule
from netsolve.io.epanet.export.times import moment, write_times
from netsolve.io.epanet.operations import HEAD_TOLERANCE
from netsolve.model.controls import Control
from netsolve.physics.constants import DAY, FOOT
from netsolve.simulation.api import first_moment


def write_operations(draft: Draft) -> None:
    network = draft.network
    _attempt(draft, ("time",), write_times)
    _attempt(draft, ("tariff",), _prices)
    for number, control in enumerate(network.controls):
        _attempt(draft, ("controls", number), _control, control)
    for number, rule in enumerate(network.rules):
        _attempt(draft, ("rules", number), write_rule, rule, number)
    for name in network.loops:
        draft.refuse("a control loop", ("loops", name))
    if network.cases:
        draft.notes.append("Its cases are left out. Export each with --case.")
    for name in network.stations:
        draft.refuse("a pump station", ("stations", name), "Write it as controls.")
    for number in range(len(network.events)):
        draft.refuse("an event", ("events", number), "Write it as controls.")
    for target in draft.drives:
        draft.refuse(
            f"a series for {target}", ("series",), "It has patterns on demands, heads and speeds."
        )
    if network.rules and network.time.rule_step is None and not draft.problems:
        _attempt(draft, ("rules",), _first_rulings)


def _attempt(draft: Draft, location: Location, write: Callable[..., None], *arguments: Any) -> None:
    try:
        write(draft, *arguments)
    except NoPlaceError as error:
        draft.refuse(error.args[0], location, *error.args[1:])


def _prices(draft: Draft) -> None:
    """A pump's own price is stated in full, since EPANET fills any gap from the global one."""
    tariff, nodes = draft.network.tariff, draft.network.nodes
    pumps = (name for name, node in nodes.items() if node.type == "centrifugal_pump")
    owners = {f"Pump {draft.links['nodes', n]}": tariff.machines.get(n, tariff) for n in pumps}
    for owner, price in (owners if tariff.machines else {"Global": tariff}).items():
        if len(price.clock) > 1:
            raise NoPlaceError("prices by the clock", "Give one price and a pattern.")
        if price.price_per_kwh[0] < 0:
            raise NoPlaceError("a negative price")
        for key, value in (("Price", price.price_per_kwh[0]), ("Pattern", price.pattern)):
            if value:
                draft.add("ENERGY", owner, key, value)
    if tariff.demand_charge_per_kw:
        draft.add("ENERGY", "Demand Charge", tariff.demand_charge_per_kw)


def _control(draft: Draft, control: Control) -> None:
    what, condition = "", list[Any]()
    if control.when:
        side = "BELOW" if control.above is None else "ABOVE"
        test = draft.operation.single(control.when, above=control.threshold)
        name, what, threshold = watched(draft, test, test.above or 0)
        if what == "PRESSURE":
            threshold += draft.pressure(HEAD_TOLERANCE * FOOT) * (-1 if side == "BELOW" else 1)
        condition = ["IF NODE", name, side, threshold]
    elif control.at is None:
        condition = ["AT CLOCKTIME", moment((control.clock or 0) % DAY)]
    else:
        condition = ["AT TIME", moment(control.at)]
    for link, own in actions(draft, control.set):
        if control.when and link in draft.ruled and draft.network.time.rule_step is None:
            remedy = "Write both as rules, since EPANET lets the control win."
            raise NoPlaceError(f"a control and a rule that both set {link}", remedy)
        kind = link.model(draft.network).type if what == "PRESSURE" else None
        if kind == "curve_valve" or (kind == "positional_valve" and not isinstance(own, str)):
            raise NoPlaceError(f"a control on a pressure that sets {link}", "Write it as a rule.")
        draft.add("CONTROLS", "LINK", draft.links[link[:2]], own, *condition)


def _first_rulings(draft: Draft) -> None:
    """EPANET tests no rule at time zero, so controls do what ours do then."""
    targets = [target for target in draft.changed if target._replace(keys=()) in draft.ruled]
    _, value_of = first_moment(draft.network)
    for link, state in by_link(draft, {each: value_of(each) for each in targets}).items():
        draft.add(
            "CONTROLS", "LINK", draft.links[link[:2]], action(draft, link, state), "AT TIME 0"
        )
    draft.notes.append(
        "EPANET tests rules between its steps, so one on a pressure, a flow or a state acts a few "
        "seconds late. Set time.rule_step to run them that way here."
    )
