"""Rules, as EPANET has them."""

from collections.abc import Iterator, Mapping
from typing import Any

from netsolve.io.epanet.conditions import TOLERANCE, constant, status_is
from netsolve.io.epanet.export.actions import Action, actions, setting_field
from netsolve.io.epanet.export.draft import Draft, NoPlaceError
from netsolve.io.epanet.export.times import moment
from netsolve.model.controls import Condition, Rule
from netsolve.model.operation import Test
from netsolve.model.paths import Target
from netsolve.physics.constants import DAY

Words = list[Any]
_TRICKLE = 3e-6  # m3/s; EPANET's closed links leak less
_OWN_STATUS = ("pressure_reducing_valve", "pressure_sustaining_valve", "flow_control_valve")


def write_rule(draft: Draft, rule: Rule, number: int) -> None:
    name = "_".join("".join(c for c in rule.name if c.isprintable() and c not in ';"').split())
    lines: list[Words] = [["RULE", name.encode()[:31].decode(errors="ignore") or number + 1]]
    for part in _conjuncts(rule.if_):
        alternatives = [_premises(draft, each, rule) for each in part.any or [part]]
        if len(alternatives) > 1 and any(len(each) > 1 for each in alternatives):
            raise NoPlaceError("a range among alternatives")
        for place, premise in enumerate(each for own in alternatives for each in own):
            joint = "OR" if place and len(alternatives) > 1 else "AND"
            lines.append(["IF" if len(lines) == 1 else joint, *premise])
    if not (rule.then or rule.only_if):
        raise NoPlaceError("a rule that sets nothing while it holds")
    branches = ("THEN", rule.then, rule.only_if), ("ELSE", rule.else_, rule.else_only_if)
    for word, values, guards in branches:
        for place, (link, action) in enumerate(_actions(draft, values, guards)):
            what = "STATUS" if isinstance(action, str) else "SETTING"
            subject = "LINK", draft.links[link[:2]], what, "IS", action
            lines.append(["AND" if place else word, *subject])
    for line in (*lines, ["PRIORITY", rule.priority]):
        draft.add("RULES", *line)


def _conjuncts(condition: Condition) -> list[Condition]:
    return (
        [own for each in condition.all for own in _conjuncts(each)]
        if condition.all
        else [condition]
    )


def _actions(
    draft: Draft, values: Mapping[str, Any], guards: Mapping[str, Condition]
) -> Iterator[tuple[Target, Action]]:
    found = dict(actions(draft, values))
    for path, guard in guards.items():
        link = draft.operation.element(path)
        yield link, _guarded(draft, link, found.pop(link, None), guard)
    for link, action in found.items():
        yield link, _regardless(draft, link, action)


def _regardless(draft: Draft, link: Target, action: Action) -> Action:
    """EPANET opens only a link that is shut, and closes only one that has not shut itself."""
    model = link.model(draft.network)
    if action == "CLOSED" and hasattr(model, "speed"):
        return 0.0
    if action == "OPEN" and setting_field(model):
        raise NoPlaceError(f"a rule that holds {link} fully open", "Write it as a control.")
    if action == "CLOSED" and model.type in _OWN_STATUS[:2]:
        draft.notes.append(f'EPANET\'s rules cannot close "{link.name}" while it has shut itself.')
    return action


def _guarded(draft: Draft, link: Target, action: Action | None, guard: Condition) -> Action:
    """Only the guards that EPANET itself applies can be written."""
    path, model = str(link), link.model(draft.network)
    if action is None and guard == Condition(**constant(False)) and link[:2] in draft.links:
        return "ACTIVE"
    for status in ("OPEN", "CLOSED"):
        usual = action == status or (status == "OPEN" and hasattr(model, "speed") and action == 1)
        if usual and guard == Condition(**status_is(path, "CLOSED", status == "CLOSED")):
            return status
    own = {f"{path}.{key}" for key in ("closed", "fully_open", "epanet_fixed")}
    tests = [each for each in guard.tests() if each.when not in own]
    on_setting = [each.when for each in tests] == [f"{path}.{setting_field(model)}"]
    if isinstance(action, float) and guard.none and on_setting and len(tests[0].thresholds) == 2:
        return action
    raise NoPlaceError(f"this only_if for {path}")


def watched(draft: Draft, test: Test, threshold: float) -> tuple[str, str, float]:
    """A node's id, what of it is watched, and the threshold in the file's unit."""
    target, node = test.targets[0], test.targets[0].model(draft.network)
    if len(test.targets) == 1 and target.section == "nodes":
        if target.keys == ("level",) and (vars(node).get("area") or vars(node).get("volume_curve")):
            return str(target.name), "LEVEL", threshold / draft.length
        if node.type == "junction" and target.keys[0] in ("pressure", "pressure_head"):
            head = threshold / (draft.weight if target.keys[0] == "pressure" else 1)
            return str(target.name), "PRESSURE", draft.pressure(head)
    raise NoPlaceError(f"a test of {test.when}")


def _premises(draft: Draft, condition: Condition, rule: Rule) -> list[Words]:
    """All of them must hold."""
    negated = condition.none is not None and len(condition.none) == 1
    condition = condition.none[0] if condition.none and negated else condition
    if not condition.when:
        raise NoPlaceError("conditions nested like these")
    test = draft.operation.test(condition.when, **condition.thresholds)
    if not test.targets:
        return _on_time(draft, test, negated, rule)
    if test.equals is not None:
        return [_on_state(draft, test, negated)]
    if negated:
        raise NoPlaceError(f"this test of {test.when}")
    premises: list[Words] = []
    for side, threshold, sign in ((">", test.above, 1), ("<", test.below, -1)):
        if threshold is not None:
            name, what, value = watched(draft, test, threshold)
            premises.append(["NODE", name, what, side, value + sign * TOLERANCE])
    return premises


def _on_time(draft: Draft, test: Test, negated: bool, rule: Rule) -> list[Words]:
    subject = "SYSTEM", "TIME" if test.when == "time" else "CLOCKTIME"
    lasting = negated or rule.else_  # what follows the moment would depend on the steps
    if test.equals is not None and not (lasting and draft.network.time.rule_step is None):
        at = test.equals % DAY if test.when == "clock" else test.equals
        return [[*subject, "NOT" if negated else "IS", moment(at)]]
    overnight = test.when == "clock" and (test.above or 0) > (test.below or DAY)
    if negated or overnight or test.equals is not None:
        raise NoPlaceError(f"this test of {test.when}")
    return [
        [*subject, relations[threshold % 1 > 0], moment(threshold // 1)]
        for threshold, relations in ((test.above, (">=", ">")), (test.below, ("<", "<=")))
        if threshold is not None
    ]


def _on_state(draft: Draft, test: Test, negated: bool) -> Words:
    target, word = test.targets[0], test.equals
    if len(test.targets) == 1 and target[:2] in draft.links:
        subject, kind = ("LINK", draft.links[target[:2]]), target.model(draft.network).type
        state = word if target.keys == ("state",) else None
        if state == "open" and kind not in (*_OWN_STATUS, "pressure_breaker_valve"):
            word, state, negated = "closed", "closed", not negated
        if state in ("running", "flowing"):
            return [*subject, "FLOW", "<" if negated else ">=", _TRICKLE / draft.flow]
        if state == "stopped":
            return [*subject, "SETTING", ">=" if negated else "<", 0]
        if (
            target.keys == ("epanet_status",)
            or state == "closed"
            or (state and kind in _OWN_STATUS)
        ):
            return [*subject, "STATUS", "NOT" if negated else "IS", word.upper()]
    raise NoPlaceError(f"this test of {test.when}")
