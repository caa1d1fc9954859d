"""Network files in and out."""

import gc
import json
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from netsolve.errors import InputError, Problem, Source
from netsolve.files import yaml_file
from netsolve.files.replacing import explained, write_bytes
from netsolve.files.text import read_text, write_text
from netsolve.model.network import Network
from netsolve.model.spelling import respelt_keys
from netsolve.plugin.registry import Registry, installed

_WORKBOOKS = (".xlsx", ".xlsm")
_NOT_NETWORKS = {
    ".csv": ("one CSV file holds only part of a network.", "Name its folder."),
    ".xls": ("this kind of workbook cannot be read.", "Save it as .xlsx."),
    ".ods": ("this kind of workbook cannot be read.", "Save it as .xlsx."),
    ".net": ("this is EPANET's own binary form.", "Export it from EPANET as an .inp file."),
}


def load(path: str | os.PathLike[str], registry: Registry | None = None) -> Network:
    """Read a YAML, JSON or EPANET file, a workbook, or a folder of CSV files.

    Raises `InputError`, which lists every fault in it.
    """
    with _collection_paused():
        data, source = _read(Path(path), registry or installed())
        return Network.from_file_data(data, registry, source)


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


def _read(path: Path, registry: Registry) -> tuple[Any, Source]:
    suffix = path.suffix.lower()
    if path.is_dir() or suffix in _WORKBOOKS:
        from netsolve.io.tables.network_in import read_tables

        return read_tables(path, registry)
    if suffix in _NOT_NETWORKS and path.exists():
        raise InputError(Problem(*_NOT_NETWORKS[suffix], file=str(path)))
    if suffix == ".inp":
        from netsolve.io.epanet import read_epanet

        return read_epanet(*read_text(path))
    from netsolve.io.tables.series_file import with_series_read

    data, source = yaml_file.read(*read_text(path))
    return with_series_read(respelt_keys(data, ["series"]), source, path.parent), source


def save(network: Network, path: str | os.PathLike[str]) -> list[str]:
    """Write a network in the format that its name ends in, or else as a folder of CSV files.

    An old file is replaced whole or not at all. Raises `InputError`, which names whatever the
    format cannot hold. Returns notes on what it holds only nearly, and on the old
    tables that were cleared from a folder.
    """
    check_savable(path := Path(path))
    suffix, notes = "" if path.is_dir() else path.suffix.lower(), list[str]()
    if suffix == ".inp":
        from netsolve.io.epanet.export import epanet_text

        text, notes = epanet_text(network)
        write_text(path, text)
    elif suffix == ".json":
        write_text(path, json.dumps(network.to_dict(), indent=1, ensure_ascii=False) + "\n")
    elif suffix in (".yaml", ".yml"):
        write_text(path, yaml_file.dumps(network.to_dict()))
    else:
        notes = _save_tables(network, path, as_folder=not suffix)
    return notes


def _save_tables(network: Network, path: Path, as_folder: bool) -> list[str]:
    from netsolve.files.writing import csv_text, workbook_bytes
    from netsolve.io.tables.folder_out import write_folder
    from netsolve.io.tables.network_out import network_sheets

    sheets = list(network_sheets(network))
    if not as_folder:
        with explained(path):
            write_bytes(path, workbook_bytes(sheets, "netsolve network"))
        return []
    # Excel takes a CSV file for UTF-8 only if it starts with a byte-order mark.
    texts = {f"{each.name}.csv": csv_text(each) for each in sheets}
    return write_folder(
        path,
        {name: text if text.isascii() else f"\ufeff{text}" for name, text in texts.items()},
        network.registry,
    )


def check_savable(path: Path) -> None:
    if not path.is_dir() and path.suffix.lower() not in (
        "",
        ".json",
        ".yaml",
        ".yml",
        ".xlsx",
        ".inp",
    ):
        remedy = "End the name in .yaml, .json, .xlsx or .inp, or in nothing for CSV files."
        raise InputError(Problem("a network cannot be written to it.", remedy, file=str(path)))
