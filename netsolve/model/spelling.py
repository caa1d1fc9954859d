"""Keywords may be typed in any case, with spaces or hyphens for underscores. Ids may not."""

from collections.abc import Iterable, Mapping
from typing import Any

from netsolve.errors import respelt
from netsolve.model.fields import choices_of, kind_of, nested_model
from netsolve.plugin.friction import FrictionParameters
from netsolve.plugin.parameters import Parameters


def respelt_keys(data: Any, known: Iterable[str]) -> Any:
    """A key that would then appear twice is left as typed, to be reported as unknown."""
    if not isinstance(data, Mapping):
        return data
    names, found = list(known), dict[Any, Any]()
    for key, value in data.items():
        word = respelt(key, names)
        found[key if word in found or word in data else word] = value
    return found


def respelt_fields(model: type[Parameters], data: Any, laws: Mapping[str, Any]) -> Any:
    """With the names of a model's fields, and its choices of words, spelt as it has them."""
    if model is FrictionParameters:
        data = respelt_keys(data, ["law"]) if isinstance(data, Mapping) else respelt(data, laws)
        if (
            isinstance(data, Mapping)
            and isinstance(law := respelt(data.get("law"), laws), str)
            and law in laws
        ):
            data, model = {**data, "law": law}, laws[law].Parameters
    if not isinstance(data, Mapping):
        return data
    fields = {info.alias or name: info.annotation for name, info in model.model_fields.items()}
    data = respelt_keys(data, fields)
    for key, value in data.items():
        if key not in fields:
            continue
        if not (nested := nested_model(fields[key])):
            data[key] = respelt(value, choices_of(fields[key]))
        elif isinstance(value, list):
            data[key] = [respelt_fields(nested, each, laws) for each in value]
        elif kind_of(fields[key]) == "mapping" and isinstance(value, Mapping):
            data[key] = {name: respelt_fields(nested, each, laws) for name, each in value.items()}
        else:
            data[key] = respelt_fields(nested, value, laws)
    return data
