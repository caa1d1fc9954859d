"""Keeps a sweep's finished blocks on disk, one line each, until its results are safe."""

import json
import logging
import os
import stat
import zlib
from contextlib import suppress
from pathlib import Path
from typing import Any

from netsolve.errors import InputError, Problem

_HEADER = b"netsolve sweep checkpoint "
_log = logging.getLogger(__name__)


class Checkpoint:
    """Its name holds the study's fingerprint, so that no other study ever resumes from it.

    A sweep can do without one, so a fault is logged, and then no more blocks are kept.
    """

    def __init__(self, folder: Path, fingerprint: str) -> None:
        self.path = folder / f"netsolve-sweep-{fingerprint[:16]}.resume"
        self._failed = False
        if not folder.is_dir():
            message = "the sweep's progress cannot be kept here: there is no such folder."
            raise InputError(Problem(message, "Choose another folder.", file=str(self.path)))

    @property
    def exists(self) -> bool:
        return _is_checkpoint(self.path)

    def read(self) -> dict[int, Any]:
        """A line that was cut short or damaged is passed over."""
        blocks = {}
        if self.exists:
            with suppress(OSError), open(self.path, "rb") as file:
                for line in file:
                    checksum, _, entry = line.rstrip().partition(b" ")
                    if entry and checksum == _checksum(entry):
                        number, answer = json.loads(entry)
                        blocks[number] = answer
        return blocks

    def add(self, number: int, answer: Any) -> None:
        if self._failed:
            return None
        entry = json.dumps([number, answer]).encode()
        try:
            if not os.path.lexists(self.path):
                self._start()
            if not self.exists:
                return self._give_up("another file has its name")
            if _is_protected(self.path):
                return self._give_up("it is write-protected")
            with open(self.path, "ab") as file:
                file.write(b"\n" + _checksum(entry) + b" " + entry)
                file.flush()
                os.fsync(file.fileno())
        except OSError as error:
            self._give_up(str(error.strerror))

    def _start(self) -> None:
        with open(self.path, "xb", buffering=0) as file:
            try:
                file.write(_header(self.path))
            finally:
                if not self.exists:  # it would pass for someone else's file from now on
                    self.path.unlink()

    def _give_up(self, reason: str) -> None:
        self._failed = True
        _log.warning(
            "The sweep's progress cannot be kept in %s: %s. It carries on without.",
            self.path,
            reason,
        )


def discard(path: Path | None) -> None:
    """Delete a checkpoint, and nothing else that has its name."""
    with suppress(OSError):
        if path and _is_checkpoint(path) and not _is_protected(path):
            path.unlink()


def _header(path: Path) -> bytes:
    return _HEADER + path.stem.rpartition("-")[2].encode() + b"\n"


def _checksum(entry: bytes) -> bytes:
    return b"%08x" % zlib.crc32(entry)


def _is_checkpoint(path: Path) -> bool:
    with suppress(OSError):
        if stat.S_ISREG(path.lstat().st_mode):
            with open(path, "rb") as file:
                return file.read(len(_header(path))) == _header(path)
    return False


def _is_protected(path: Path) -> bool:
    return not path.stat().st_mode & stat.S_IWUSR
