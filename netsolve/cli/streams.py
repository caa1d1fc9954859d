"""Standard output and error, either of which may be full or closed."""

import logging
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import TextIO


class OutputError(Exception):
    """Standard output takes no more. Its cause is the system's error."""


def prepare() -> None:
    for name in ("stdout", "stderr"):
        if (stream := getattr(sys, name)) is None:  # closed, as with >&-
            setattr(sys, name, stream := open(os.devnull, "w"))  # noqa: SIM115
        if hasattr(stream, "reconfigure"):  # a legacy code page must not lose the whole answer
            stream.reconfigure(errors="backslashreplace")


def show(text: str = "", end: str = "\n") -> None:
    """Once this returns, the text has left the process."""
    try:
        _write(sys.stdout, text, end)
    except OSError as error:
        raise OutputError(error.strerror) from error


def complain(text: str = "", end: str = "\n") -> None:
    with suppress(OSError):  # the exit status is then all that is left
        _write(sys.stderr, text, end)


def _write(stream: TextIO, *texts: str) -> None:
    try:
        stream.writelines(filter(None, texts))
        stream.flush()
    except OSError:
        # Python would try again at exit, and print a traceback.
        with suppress(OSError), open(os.devnull, "w") as nowhere:
            os.dup2(nowhere.fileno(), stream.fileno())
        raise


class _Notes(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        complain(f"note: {record.getMessage()}")


@contextmanager
def showing_notes() -> Iterator[None]:
    """The library logs a fault that it can carry on from."""
    logger, handler = logging.getLogger("netsolve"), _Notes()
    logger.addHandler(handler)
    try:
        yield
    finally:
        logger.removeHandler(handler)
