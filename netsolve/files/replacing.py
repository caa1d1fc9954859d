"""Replaces files whole, so that a failure or an interrupt leaves what was there."""

import os
import secrets
import shutil
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from errno import EDQUOT, EFBIG, ENOSPC
from pathlib import Path

from netsolve.errors import InputError, Problem
from netsolve.files.provenance import remember


def write_bytes(path: Path, content: bytes, is_result: bool = False) -> None:
    """Follows links. A result is remembered, so that a command may replace it without --force."""
    with explained(path):
        if path.exists() and not path.is_file():  # a device or a pipe must stay one
            path.write_bytes(content)
            return
        target = destination(path)
        draft = draft_in(target.parent)
        try:
            write_new(draft, content, like=target)
            with uninterrupted():
                draft.replace(target)
                if is_result:
                    remember(target, content)
        finally:
            with suppress(OSError):
                draft.unlink()
        _flush_folder(target.parent)


def destination(path: Path) -> Path:
    """Where links lead, be there a file or not. Raises `OSError` if they go round in a circle."""
    with suppress(FileNotFoundError):
        path.stat()
    return Path(os.path.realpath(path))


def draft_in(folder: Path) -> Path:
    return folder / f".netsolve-{secrets.token_hex(8)}.part"


def write_new(path: Path, content: bytes, like: Path) -> None:
    """With the permissions of the file `like`, if there is one."""
    with open(path, "xb") as file:
        if like.is_file():
            shutil.copymode(like, path)
        file.write(content)
        file.flush()
        os.fsync(file.fileno())  # some disks admit only now that they are full


def _flush_folder(folder: Path) -> None:
    with suppress(OSError):  # not every system can
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


@contextmanager
def uninterrupted() -> Iterator[None]:
    """Ctrl-C takes effect once the block is done."""
    usual, pressed = signal.getsignal(signal.SIGINT), []
    if not callable(usual) or threading.current_thread() is not threading.main_thread():
        yield
        return
    signal.signal(signal.SIGINT, lambda *_: pressed.append(True))
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, usual)
    if pressed:
        usual(signal.SIGINT, None)


@contextmanager
def explained(path: Path) -> Iterator[None]:
    """Turns the system's refusal to write `path` into an `InputError`."""
    try:
        yield
    except OSError as error:
        full = error.errno in (ENOSPC, EDQUOT, EFBIG)
        remedy = "Free some space, or choose another disk." if full else "Check its folder."
        message = f"it cannot be written: {error.strerror or error}."
        raise InputError(Problem(message, remedy, file=str(path))) from None
