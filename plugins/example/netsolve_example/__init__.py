"""The module that pyproject.toml names. netsolve calls its hooks."""

from netsolve.plugin import Element, hookimpl
from netsolve_example.hydrocyclone import Hydrocyclone
from netsolve_example.strainer import Strainer


@hookimpl
def netsolve_elements() -> dict[str, type[Element]]:
    return {"hydrocyclone": Hydrocyclone, "strainer": Strainer}
