"""Finds plugins and keeps what they register. Hooks only register; objects compute."""

import hashlib
import inspect
import sys
from collections.abc import Iterable, Mapping
from functools import cache
from importlib.metadata import EntryPoint, entry_points
from importlib.util import module_from_spec, spec_from_file_location
from os import PathLike
from pathlib import Path
from typing import Annotated, Any

import pluggy
from pydantic import BeforeValidator, ValidationInfo

from netsolve.errors import PluginError, suggest
from netsolve.plugin.element import Element
from netsolve.plugin.finding_codes import codes_of
from netsolve.plugin.fluid import Fluid, FluidParameters
from netsolve.plugin.friction import FrictionLaw, FrictionParameters
from netsolve.plugin.link import Link
from netsolve.plugin.parameters import EdgeParameters, NodeParameters, Reading
from netsolve.plugin.sources import digest_of_code

ENTRY_POINT_GROUP = "netsolve"
hookimpl = pluggy.HookimplMarker("netsolve")
_hookspec = pluggy.HookspecMarker("netsolve")


class Hooks:
    """Each returns a mapping from the name used in files to a class."""

    @_hookspec
    def netsolve_elements(self) -> Mapping[str, type[Element]] | None:
        """Element types."""

    @_hookspec
    def netsolve_fluids(self) -> Mapping[str, type[Fluid]] | None:
        """Fluid models."""

    @_hookspec
    def netsolve_friction_laws(self) -> Mapping[str, type[FrictionLaw]] | None:
        """Pipe friction laws."""


class Registry:
    """The element types, fluid models and friction laws on offer.

    It holds those of every installed package, and of `plugins`: modules or objects with hooks, or
    the paths of Python files, which are run.
    """

    def __init__(self, plugins: Iterable[object] = ()) -> None:
        self.elements: dict[str, type[Element]] = {}
        self.fluids: dict[str, type[Fluid]] = {}
        self.friction_laws: dict[str, type[FrictionLaw]] = {}
        self.owners: dict[type, str] = {}
        self.displaced: dict[str, str] = {}  # by name: the package whose type gave way
        self.fingerprint: list[str] = []  # each package's version, and each file's digest
        self._entries: list[EntryPoint] = []
        for entry in entry_points(group=ENTRY_POINT_GROUP):
            package = entry.dist.name if entry.dist else entry.module
            try:
                plugin = entry.load()
            except Exception as error:
                raise _broken(package, f"importing {entry.value} raised {error!r}") from error
            self._add(plugin, package)
            self._entries.append(entry)
            self.fingerprint.append(f"{package} {entry.dist and entry.dist.version}")
        self.plugins = [
            Path(each).absolute() if isinstance(each, str | PathLike) else each for each in plugins
        ]
        for plugin in self.plugins:
            if isinstance(plugin, Path):
                self._add(_run_file(plugin), plugin.name)
                self.fingerprint.append(hashlib.sha256(plugin.read_bytes()).hexdigest())
            else:
                self._add(plugin, getattr(plugin, "__name__", type(plugin).__name__))

    def finding_codes(self) -> set[str]:
        """The codes of all findings that the core and these plugins can raise."""
        return codes_of(self.owners)

    def code_digest(self) -> str:
        """It changes when any module of a plugin does, which its version need not."""
        modules = {base.__module__ for cls in self.owners for base in cls.__mro__}
        for entry in self._entries:
            files = (entry.dist and entry.dist.files) or ()
            tops = (each.parts[0].removesuffix(".py") for each in files if each.suffix == ".py")
            modules |= {entry.module, *filter(str.isidentifier, tops)}
        for plugin in self.plugins:
            if not isinstance(plugin, Path):
                key = "__name__" if inspect.ismodule(plugin) else "__module__"
                modules.add(getattr(plugin, key, "builtins"))
        return digest_of_code(modules, [each for each in self.plugins if isinstance(each, Path)])

    def _add(self, plugin: object, package: str) -> None:
        # A manager each, so that every result and every fault has a known owner.
        manager = pluggy.PluginManager("netsolve")
        manager.add_hookspecs(Hooks)
        try:
            manager.register(plugin, name=package)
            manager.check_pending()
            elements = manager.hook.netsolve_elements()
            fluids = manager.hook.netsolve_fluids()
            laws = manager.hook.netsolve_friction_laws()
        except Exception as error:
            raise _broken(package, f"{type(error).__name__}: {error}") from error
        if not (elements or fluids or laws):
            raise _broken(package, "it registers nothing; mark its hooks with @hookimpl")
        self._take(elements, self.elements, Element, (NodeParameters, EdgeParameters), package)
        self._take(fluids, self.fluids, Fluid, (FluidParameters,), package)
        self._take(laws, self.friction_laws, FrictionLaw, (FrictionParameters,), package)

    def _take(
        self,
        offers: list[Any],
        known: dict[str, Any],
        base: type,
        parameter_bases: tuple[type, ...],
        package: str,
    ) -> None:
        for offer in offers:
            if not isinstance(offer, Mapping):
                raise _broken(package, f"a hook returned {offer!r}, not a dict of name: class")
            for name, cls in offer.items():
                if fault := _fault(cls, base, parameter_bases):
                    raise _broken(package, f'"{name}" {fault}')
                if name in known and (_gives_way(cls) or _gives_way(known[name])):
                    kept = known[name] if _gives_way(cls) else cls
                    self.displaced[name] = package if _gives_way(cls) else self.owners[known[name]]
                    known[name] = kept
                    self.owners.setdefault(kept, package)
                    continue
                if name in known:
                    raise PluginError(
                        f'The packages "{self.owners[known[name]]}" and "{package}" both register '
                        f'the name "{name}". Uninstall one, or have its author rename it.'
                    )
                known[name] = cls
                self.owners[cls] = package


def _gives_way(cls: type) -> bool:
    """A subclass that takes its base's name does not inherit this."""
    return vars(cls).get("gives_way") is True


def _run_file(path: Path) -> object:
    name = f"netsolve_plugin_{path.stem}"
    spec = spec_from_file_location(name, path)
    if spec is None or spec.loader is None or not path.is_file():
        raise PluginError(f'There is no Python file "{path}". Check its name.')
    sys.modules[name] = module = module_from_spec(spec)
    try:
        spec.loader.exec_module(module)
    except Exception as error:
        raise PluginError.raised_by("file", path.name, error) from error
    return module


def _fault(cls: Any, base: type, parameter_bases: tuple[type, ...]) -> str | None:
    plugin: Any = cls
    if not (isinstance(cls, type) and issubclass(cls, base)):
        return f"is not a subclass of {base.__name__}"
    if inspect.isabstract(cls):
        return f"lacks {', '.join(sorted(plugin.__abstractmethods__))}"
    if not issubclass(plugin.Parameters, parameter_bases):
        bases = " or ".join(each.__name__ for each in parameter_bases)
        return f"has Parameters that do not derive from {bases}"
    laws = ("head_loss", "pressure_loss", "residual", "paths")
    if issubclass(cls, Link) and all(getattr(cls, law) is getattr(Link, law) for law in laws):
        return "defines none of head_loss, pressure_loss and residual"
    return None


def _broken(package: str, reason: str) -> PluginError:
    return PluginError(f'The plugin package "{package}" is broken: {reason}. Mend or uninstall it.')


@cache
def installed() -> Registry:
    """The registry of the installed packages."""
    return Registry()


def _read_friction(value: Any, info: ValidationInfo) -> Any:
    if isinstance(value, FrictionParameters):
        return value
    reading = info.context if isinstance(info.context, Reading) else Reading()
    laws = (reading.registry or installed()).friction_laws
    given = value if isinstance(value, dict) else {"law": value}
    name = given.get("law")
    if not isinstance(name, str) or name not in laws:
        fault = "the law is not named" if name is None else f'there is no friction law "{name}"'
        raise ValueError(f"{fault}. {suggest(name, laws)}")
    model = laws[name].Parameters
    needed = [key for key, each in model.model_fields.items() if each.is_required()]
    if given is not value and needed != ["law"]:
        example = ", ".join(f"{key}: {name if key == 'law' else '...'}" for key in needed)
        raise ValueError(f"{name} needs parameters. Write friction: {{{example}}}.")
    if (key := repr(given)) not in reading.frictions:
        reading.frictions[key] = model.model_validate(given, context=reading)
    return reading.frictions[key]


Friction = Annotated[FrictionParameters, BeforeValidator(_read_friction)]
"""A parameter that names a friction law, as `name` or `{law: name, ...its parameters}`."""
