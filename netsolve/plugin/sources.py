"""A digest of the code that plugins are made of, the modules that they import included."""

import hashlib
import re
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from importlib.machinery import all_suffixes
from importlib.util import find_spec
from pathlib import Path

# The text is searched, since an import within a function may not have run yet.
_IMPORT = re.compile(
    r"""\bfrom[ \t]+(\w+)[\w.]*[ \t]+import\b|(?:^|[:;])[ \t]*import[ \t]+([\w., \t]+)"""
    r"""|(?:import_module|__import__)\(\s*["'](\w+)|\b(\w+)\.py["']""",
    re.MULTILINE,
)
_CORE = __name__.partition(".")[0]


def digest_of_code(modules: Iterable[str], files: Sequence[Path]) -> str:
    """Of `files`, of the whole package of each of `modules`, and of all that these import.

    An installed library counts only by its first file and that file's date.
    """
    own = {each.partition(".")[0] for each in modules}
    parts: set[tuple[str, str]] = set()
    waiting, seen = set(own), set[str]()

    def take(label: str, file: Path, follow: bool) -> None:
        with suppress(OSError):
            content = file.read_bytes()
            parts.add((label, hashlib.sha256(content).hexdigest()))
            if follow and file.suffix == ".py":
                waiting.update(_imported(content.decode("utf-8", "replace")))

    for file in files:
        take(file.name, file, follow=True)
    while waiting := waiting - seen - sys.stdlib_module_names:
        seen.add(name := waiting.pop())
        # A file may put its own folder on the path only when it needs a helper.
        beside = (file.with_name(name + end) for file in files for end in ("", ".py"))
        for place in {*_places(name), *beside}:
            if name not in own and name != _CORE and _is_installed(place):
                with suppress(OSError):
                    first = place / "__init__.py" if place.is_dir() else place
                    take(f"{name} {first.stat().st_mtime_ns}", first, follow=False)
            else:
                for file in _modules_in(place):
                    take(str(file.relative_to(place.parent)), file, follow=name != _CORE)
    return hashlib.sha256(repr(sorted(parts)).encode()).hexdigest()


def _imported(text: str) -> Iterator[str]:
    for match in _IMPORT.finditer(text):
        yield from re.findall(r"(?:^|,)\s*(\w+)", "".join(match.groups("")))


def _places(name: str) -> list[Path]:
    """The folders of a package, or the file of a module. Nothing is imported."""
    if (module := sys.modules.get(name)) is not None:
        folders, file = vars(module).get("__path__"), vars(module).get("__file__")
    elif spec := find_spec(name):
        folders, file = spec.submodule_search_locations, spec.origin
    else:
        return []
    return [Path(each) for each in folders or [file] if each]


def _modules_in(place: Path) -> list[Path]:
    if not place.is_dir():
        return [place]
    endings = tuple(all_suffixes())
    return [
        each
        for each in place.rglob("*")
        if each.name.endswith(endings) and each.parent.name != "__pycache__"
    ]


def _is_installed(place: Path) -> bool:
    return place.parent.name in ("site-packages", "dist-packages")
