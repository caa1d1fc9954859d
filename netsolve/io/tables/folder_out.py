"""Puts a network's tables into a folder, in place of any that are there."""

import os
import shutil
from collections.abc import Mapping
from contextlib import ExitStack
from pathlib import Path

from netsolve.errors import InputError, folded
from netsolve.files.csv_file import read_csv
from netsolve.files.replacing import destination, draft_in, explained, uninterrupted, write_new
from netsolve.files.text import encoded, was_read
from netsolve.io.tables.layout import REMARKS, SECTIONS, SETTINGS_TABLE, is_header
from netsolve.plugin.registry import Registry

_SKIPPED = "#"  # the reader passes over a table whose name starts so


def write_folder(path: Path, texts: Mapping[str, str], registry: Registry) -> list[str]:
    """All the files change or none. Returns a note on each that was removed or renamed."""
    with explained(path):
        folder = destination(path)
        exists = folder.is_dir()
        draft = draft_in(folder if exists else folder.parent)
        try:
            draft.mkdir()
            for name, text in texts.items():
                write_new(draft / name, encoded(text), like=folder / name)
            if not exists:
                draft.rename(folder)
                return []
            moves, notes = _clearing(folder, draft / "old", texts, registry)
            (draft / "old").mkdir()
            _move_all([*moves, *((draft / name, folder / name) for name in texts)])
            return notes
        finally:
            with uninterrupted():
                shutil.rmtree(draft, ignore_errors=True)


def _clearing(
    folder: Path, waste: Path, texts: Mapping[str, str], registry: Registry
) -> tuple[list[tuple[Path, Path]], list[str]]:
    """The moves that leave nothing for the reader. What may be no old table is only renamed."""
    moves, notes = [], []
    for file in sorted(folder.iterdir()):
        if not is_taken(file, registry):
            continue
        is_series = was_read(file) and not _has_header(file)
        if _names_a_table(file.stem, registry) and not (file.is_dir() or is_series):
            moves.append((file, waste / file.name))
            if file.name not in texts:
                notes.append(f'Removed "{file.name}", an old table.')
        else:
            aside = file
            while os.path.lexists(aside) or any(aside == taken for _, taken in moves):
                aside = aside.with_name(_SKIPPED + aside.name)
            moves.append((file, aside))
            notes.append(f'Renamed "{file.name}" to "{aside.name}", so that it is no table.')
    return moves, notes


def _move_all(moves: list[tuple[Path, Path]]) -> None:
    with uninterrupted(), ExitStack() as undo:
        for old, new in moves:
            old.rename(new)
            undo.callback(new.rename, old)
        undo.pop_all()


def is_taken(file: Path, registry: Registry) -> bool:
    """Whether the reader of its folder would use a file, or refuse the folder because of it."""
    if file.suffix.lower() != ".csv" or file.name[0] in ".~":
        return False
    if _names_a_table(file.stem, registry):
        return True
    return not REMARKS.fullmatch(file.stem) and _has_header(file) is not False


def _names_a_table(name: str, registry: Registry) -> bool:
    known = map(folded, (SETTINGS_TABLE, *SECTIONS, "nodes", "pipes", *registry.elements))
    spellings = {folded(name), folded(name).removesuffix("s"), f"{folded(name)}s"}
    return any({each, each[:31]} & spellings for each in known)


def _has_header(file: Path) -> bool | None:
    """None if it cannot be read."""
    try:
        return read_csv(file, is_header)[0] is not None if file.is_file() else None
    except InputError:
        return None
