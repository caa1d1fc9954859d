"""Changes to our parameters, as the one status or setting that EPANET keeps for a link.

Closing a link makes EPANET forget its setting, and any setting opens it. So a change that leaves
one of them alone can be written only if that has a single value throughout.
"""

from collections.abc import Iterator, Mapping
from typing import Any

from netsolve.io.epanet.export.draft import Draft, NoPlaceError
from netsolve.model.machines import ParameterValues
from netsolve.model.paths import Target

Action = str | float
_SETTINGS = ("speed", "head_setting", "pressure_setting", "flow_setting", "opening", "minor_loss")
_FLAGS = ("closed", "fully_open", "epanet_fixed", "epanet_active", "epanet_open")


def setting_field(model: Any) -> str | None:
    fields = _SETTINGS if model.type == "throttle_valve" else _SETTINGS[:-1]
    return next((each for each in fields if getattr(model, each, None) is not None), None)


def setting_of(draft: Draft, field: str, value: float) -> float:
    """In the file's unit."""
    if field in ("head_setting", "pressure_setting"):
        return draft.pressure(value / (draft.weight if field == "pressure_setting" else 1))
    return value / {"flow_setting": draft.flow, "opening": 0.01}.get(field, 1.0)


def by_link(draft: Draft, values: ParameterValues) -> dict[Target, dict[str, Any]]:
    found: dict[Target, dict[str, Any]] = {}
    for target, value in values.items():
        settable = (*_FLAGS, setting_field(target.model(draft.network)))
        if target[:2] not in draft.links or target.keys[0] not in settable:
            raise NoPlaceError(f"a change to {target}")
        found.setdefault(target._replace(keys=()), {})[target.keys[0]] = value
    return found


def actions(draft: Draft, values: Mapping[str, Any]) -> Iterator[tuple[Target, Action]]:
    for link, changes in by_link(draft, draft.operation.setting(values)).items():
        yield link, action(draft, link, changes)


def action(draft: Draft, link: Target, changes: Mapping[str, Any]) -> Action:
    model = link.model(draft.network)

    def after(field: str) -> Any:
        if field in changes or not hasattr(model, field):
            return changes.get(field)
        if len(found := draft.values_of(link._replace(keys=(field,)))) > 1:
            remedy = f"Set {field} as well, since EPANET does not keep the two apart."
            raise NoPlaceError(f"a change to {link} that does not set {field}", remedy)
        return getattr(model, field) if found else None

    if after("closed"):
        return "CLOSED"
    if changes.get("epanet_fixed") or after("fully_open") or not (field := setting_field(model)):
        return "OPEN"
    return setting_of(draft, field, after(field))
