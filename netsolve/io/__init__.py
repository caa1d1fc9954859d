"""Network files in and out."""

import gc
import json
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from netsolve.errors import InputError, Problem
from netsolve.io import yaml_file
from netsolve.io.epanet import read_epanet
from netsolve.io.series_file import with_series_read
from netsolve.io.text import read_text, write_text
from netsolve.model.network import Network
from netsolve.plugin.registry import Registry


def load(path: str | os.PathLike[str], registry: Registry | None = None) -> Network:
    """Read a YAML, JSON or EPANET file. Raises `InputError`, which lists every fault in it."""
    with _collection_paused():
        return _load(Path(path), registry)


@contextmanager
def _collection_paused() -> Iterator[None]:
    """Reading makes millions of objects and no cycles, so looking for garbage only slows it."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


def _load(path: Path, registry: Registry | None) -> Network:
    text, source = read_text(path)
    if path.suffix.lower() == ".inp":
        data, source = read_epanet(text, source)
    else:
        data, source = yaml_file.read(text, source)
        data = with_series_read(data, source, path.parent)
    return Network.from_dict(data, registry, source)


def save(network: Network, path: str | os.PathLike[str]) -> None:
    """Write a YAML or JSON file, by its extension. An old file is replaced whole or not at all."""
    path = Path(path)
    check_savable(path)
    if path.suffix.lower() == ".json":
        write_text(path, json.dumps(network.to_dict(), indent=1, ensure_ascii=False) + "\n")
    else:
        write_text(path, yaml_file.dumps(network.to_dict()))


def check_savable(path: Path) -> None:
    if path.suffix.lower() not in (".json", ".yaml", ".yml"):
        remedy = "End the name in .yaml or .json."
        raise InputError(Problem("this kind of file cannot be written.", remedy, file=str(path)))
