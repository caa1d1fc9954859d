"""Times, patterns, prices, controls and rules, as EPANET has them."""

from collections.abc import Iterator, Mapping
from typing import Any

from netsolve.errors import Location
from netsolve.io.epanet.export.draft import Draft
from netsolve.io.epanet.export.links import valve_setting
from netsolve.io.epanet.rules import TOLERANCE
from netsolve.model.controls import Condition, Control
from netsolve.model.operation import Test
from netsolve.physics.constants import DAY

_SETTABLE = {
    "closed",
    "fully_open",
    "speed",
    "head_setting",
    "pressure_setting",
    "flow_setting",
    "opening",
}
_OPEN_STATES = {
    "running": "OPEN",
    "flowing": "OPEN",
    "open": "OPEN",
    "closed": "CLOSED",
    "active": "ACTIVE",
}


class _NoPlaceError(Exception):
    """Its argument says for what."""


def write_operations(draft: Draft) -> None:
    network = draft.network
    _times(draft)
    _prices(draft)
    for number, control in enumerate(network.controls):
        _attempt(draft, ("controls", number), _control, control)
    for number, rule in enumerate(network.rules):
        _attempt(draft, ("rules", number), _rule, rule, number)
    for name in network.stations:
        draft.refuse("a pump station", ("stations", name), "Write it as controls.")
    for number in range(len(network.events)):
        draft.refuse("an event", ("events", number), "Write it as controls.")
    for target in draft.drives:
        draft.refuse(
            f"a series for {target}", ("series",), "It has patterns on demands, heads and speeds."
        )


def _attempt(draft: Draft, location: Location, write: Any, *arguments: Any) -> None:
    try:
        write(draft, *arguments)
    except _NoPlaceError as error:
        draft.refuse(str(error), location)


def _clock(seconds: float) -> str:
    minutes, rest = divmod(round(seconds), 60)
    return f"{minutes // 60}:{minutes % 60:02d}:{rest:02d}"


def _times(draft: Draft) -> None:
    time, patterns = draft.network.time, draft.network.patterns
    step, offset = next(
        ((each.step, each.offset) for each in patterns.values()), (max(time.step, 3600), 0)
    )
    for name, pattern in patterns.items():
        if (pattern.step, pattern.offset) != (step, offset):
            draft.refuse("patterns with different steps or offsets", ("patterns", name))
        for at in range(0, len(pattern.factors), 8):
            draft.add(
                "PATTERNS", draft.named(name, ("patterns", name)), *pattern.factors[at : at + 8]
            )
    draft.add(
        "OPTIONS",
        "Pattern",
        next(each for n in range(len(patterns) + 1) if (each := f"none{n or ''}") not in patterns),
    )
    times = {
        "Duration": time.duration,
        "Hydraulic Timestep": time.step,
        "Report Timestep": time.report_step or time.step,
        "Rule Timestep": time.rule_step,
        "Pattern Timestep": step,
        "Pattern Start": offset,
        "Start ClockTime": time.start,
    }
    for key, value in times.items():
        if value is not None:
            draft.add("TIMES", key, _clock(value))


def _prices(draft: Draft) -> None:
    tariff = draft.network.tariff
    owners = {"Global": tariff} | {
        f"Pump {draft.links.get(('nodes', name))}": each for name, each in tariff.machines.items()
    }
    for owner, price in owners.items():
        if len(price.clock) > 1:
            draft.refuse("prices by the clock", ("tariff",), "Give one price and a pattern.")
        for key, value in (("Price", price.price_per_kwh[0]), ("Pattern", price.pattern)):
            if value:
                draft.add("ENERGY", owner, key, value)
    if tariff.demand_charge_per_kw:
        draft.add("ENERGY", "Demand Charge", tariff.demand_charge_per_kw)


def _actions(draft: Draft, values: Mapping[str, Any]) -> Iterator[tuple[str, Any]]:
    """Each link's id, with its new status or setting."""
    by_link: dict[Any, dict[str, Any]] = {}
    for target, value in draft.operation.setting(values).items():
        is_throttle = (
            target.keys == ("minor_loss",) and target.model(draft.network).type == "throttle_valve"
        )
        if target[:2] not in draft.links or not (target.keys[0] in _SETTABLE or is_throttle):
            raise _NoPlaceError(f"a change to {target}")
        by_link.setdefault(target._replace(keys=()), {})[target.keys[0]] = value
    for owner, changes in by_link.items():
        stated = dict(owner.model(draft.network))
        if changes.get("closed") or changes.get("fully_open", stated.get("fully_open")):
            yield draft.links[owner[:2]], "CLOSED" if changes.get("closed") else "OPEN"
            continue
        if "closed" not in changes and stated["closed"]:
            raise _NoPlaceError(f"a setting of {owner} that leaves it closed")
        setting = valve_setting(draft, changes)
        setting = (
            valve_setting(draft, stated)
            if setting is None and owner.section == "nodes"
            else setting
        )
        yield (
            draft.links[owner[:2]],
            "OPEN" if setting is None or ("speed" in stated and setting == 1) else setting,
        )


def _watched(draft: Draft, test: Test) -> tuple[str, str, float]:
    """A node's id, what of it is watched, and the unit of that."""
    target = test.targets[0]
    units = {
        ("level", True): ("LEVEL", draft.length),
        ("pressure_head", False): ("PRESSURE", draft.pressure),
        ("pressure", False): ("PRESSURE", draft.pressure * draft.weight),
    }
    kind = target.section == "nodes" and target.model(draft.network).type
    key = target.keys[0], kind in ("tank", "sump")
    if len(test.targets) > 1 or key not in units or kind not in ("tank", "sump", "junction"):
        raise _NoPlaceError(f"a test of {test.when}")
    return str(target.name), *units[key]


def _control(draft: Draft, control: Control) -> None:
    if control.when:
        test = draft.operation.single(control.when, above=control.mark)
        name, _, unit = _watched(draft, test)
        condition = [
            "IF NODE",
            name,
            "BELOW" if control.above is None else "ABOVE",
            (test.above or 0) / unit,
        ]
    else:
        condition = (
            ["AT TIME", _clock(control.at)]
            if control.at is not None
            else ["AT CLOCKTIME", _clock((control.clock or 0) % DAY)]
        )
    for link, action in _actions(draft, control.set):
        draft.add("CONTROLS", "LINK", link, action, *condition)


def _rule(draft: Draft, rule: Any, number: int) -> None:
    lines: list[list[Any]] = [
        ["RULE", "_".join(rule.name.replace(";", "").split())[:31] or number + 1]
    ]
    for part in rule.if_.all or [rule.if_]:
        alternatives = [_premises(draft, each) for each in part.any or [part]]
        if len(alternatives) > 1 and any(len(each) > 1 for each in alternatives):
            raise _NoPlaceError("a range among alternatives")
        for place, premise in enumerate(each for own in alternatives for each in own):
            lines.append(
                ["IF" if len(lines) == 1 else "OR" if place and part.any else "AND", *premise]
            )
    for word, values in (("THEN", rule.then), ("ELSE", rule.else_)):
        for place, (link, action) in enumerate(_actions(draft, values)):
            lines.append(
                [
                    "AND" if place else word,
                    "LINK",
                    link,
                    "STATUS" if isinstance(action, str) else "SETTING",
                    "IS",
                    action,
                ]
            )
    for line in (*lines, ["PRIORITY", rule.priority]):
        draft.add("RULES", *line)


def _premises(draft: Draft, condition: Condition) -> list[list[Any]]:
    negated = condition.none is not None and len(condition.none) == 1
    condition = condition.none[0] if condition.none and negated else condition
    if not condition.when:
        raise _NoPlaceError("conditions nested like these")
    test = draft.operation.test(condition.when, **condition.marks)
    if test.equals is not None:
        relation = "NOT" if negated else "IS"
        if not test.targets:
            return [
                [
                    "SYSTEM",
                    "TIME" if test.when == "time" else "CLOCKTIME",
                    relation,
                    _clock(test.equals),
                ]
            ]
        if (
            test.targets[0].keys == ("state",)
            and test.equals in _OPEN_STATES
            and len(test.targets) == 1
        ):
            return [
                [
                    "LINK",
                    draft.links.get(test.targets[0][:2]),
                    "STATUS",
                    relation,
                    _OPEN_STATES[test.equals],
                ]
            ]
    overnight = not test.targets and (test.above or 0) > (test.below or DAY * 1e6)
    if negated or overnight or test.equals is not None:
        raise _NoPlaceError(f"this test of {test.when}")
    marks = [
        (side, mark) for side, mark in ((">", test.above), ("<", test.below)) if mark is not None
    ]
    if not test.targets:
        subject = "TIME" if test.when == "time" else "CLOCKTIME"
        return [
            [
                "SYSTEM",
                subject,
                {">": (">=", ">"), "<": ("<", "<=")}[side][mark % 1 > 0],
                _clock(mark // 1),
            ]
            for side, mark in marks
        ]
    name, what, unit = _watched(draft, test)
    return [
        ["NODE", name, what, side, mark / unit + (TOLERANCE if side == ">" else -TOLERANCE)]
        for side, mark in marks
    ]
