"""Which files a command may write. Every check raises `InputError`."""

import os
import stat
import tempfile
from pathlib import Path

from netsolve.errors import InputError, Problem
from netsolve.files.provenance import is_unedited_result
from netsolve.files.replacing import destination, explained

_WRITABLE = stat.S_IWUSR | stat.S_IWGRP | stat.S_IWOTH


def check_file(path: Path, force: bool, is_result: bool, is_input: bool) -> None:
    """Without `force`, only a result may replace a file, and only an unedited result."""
    with explained(path):
        target = destination(path)
        if path.is_dir():
            raise InputError(Problem("it is a folder.", "Name a file.", file=str(path)))
        if path.is_file() or not path.exists():
            _try_writing_in(target.parent)
        if force or not path.exists():
            return
        if is_input:
            raise _refusal(path, "it is an input of this command.")
        if _is_protected(target):
            raise _refusal(path, "it is write-protected.")
        if _is_protected(target.parent):
            raise _refusal(path, "its folder is write-protected.")
        if not is_result:
            raise _refusal(path, "it exists.")
        if not (path.is_file() and is_unedited_result(path)):
            raise _refusal(path, "it exists, and is not an earlier output, or has been edited.")


def check_folder(path: Path, force: bool) -> None:
    """For a folder that exists, and is to hold a network's tables."""
    with explained(path):
        _try_writing_in(path)
        if not force and any(each.suffix.lower() == ".csv" for each in path.iterdir()):
            raise _refusal(
                path, "it holds CSV files already, and any named like a table would be lost."
            )


def check_apart(first: Path, second: Path) -> None:
    """Two outputs in one place would lose one of them, so no force allows it."""
    with explained(second):
        one, other = destination(first), destination(second)
        if one == other or (one.is_file() and other.is_file() and one.samefile(other)):
            message = f'it is the same file as the output "{first}".'
            raise InputError(Problem(message, "Give each its own name.", file=str(second)))
        for folder, file in ((one, other), (other, one)):
            if file.parent == folder and file.suffix.lower() == ".csv":
                message = "it would lie among the tables of the saved network."
                raise InputError(Problem(message, "Choose another folder.", file=str(file)))


def _is_protected(path: Path) -> bool:
    """By its mode too, since root has access to anything."""
    return not (path.stat().st_mode & _WRITABLE and os.access(path, os.W_OK))


def _try_writing_in(folder: Path) -> None:
    """Permissions do not tell of a disk that is mounted read-only."""
    tempfile.TemporaryFile(dir=folder).close()


def _refusal(path: Path, message: str) -> InputError:
    return InputError(Problem(message, "Choose another name, or add --force.", file=str(path)))
