"""The one way in and the one way out for text files."""

import codecs
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

from netsolve.errors import InputError, Problem, Source, suggest
from netsolve.files.replacing import write_bytes

LARGEST_FILE = 1_000_000_000  # bytes; a million pipes take about a sixth of this
_STRAY = re.compile("[\udc80-\udcff]")  # how Python keeps a byte that is not UTF-8
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_read: ContextVar[list[os.stat_result] | None] = ContextVar("files_read", default=None)


@contextmanager
def noting_reads() -> Iterator[None]:
    """Within it, `was_read` knows every file that any reader has opened."""
    token = _read.set([])
    try:
        yield
    finally:
        _read.reset(token)


def was_read(path: Path) -> bool:
    """Under this name or any other."""
    try:
        status = path.stat()
    except OSError:
        return False
    return any(os.path.samestat(status, each) for each in _read.get() or ())


def read_bytes(path: Path) -> bytes:
    name = str(path)
    try:
        with open(path, "rb") as file:
            status = os.fstat(file.fileno())
            if (read := _read.get()) is not None:
                read.append(status)
            size = status.st_size  # nothing, for a pipe or a device
            content = (
                b"" if size > LARGEST_FILE else file.read(size + 1 if size else LARGEST_FILE + 1)
            )
    except FileNotFoundError:
        siblings = os.listdir(path.parent) if os.access(path.parent, os.R_OK) else []
        remedy = suggest(path.name, siblings, most_listed=0)
        raise InputError(Problem("there is no such file.", remedy, file=name)) from None
    except (OSError, ValueError) as error:
        raise InputError(
            Problem(f"it cannot be read: {getattr(error, 'strerror', error)}.", file=name)
        ) from None
    if max(size, len(content)) > LARGEST_FILE:
        message = f"it is larger than the limit of {LARGEST_FILE // 1_000_000} MB."
        raise InputError(Problem(message, "Check that it is the right file.", file=name))
    return content


def read_text(path: Path) -> tuple[str, Source]:
    """A file's text with plain line ends, in whatever usual encoding it was saved."""
    text, guess = _decoded(read_bytes(path))
    text = text.replace("\ufeff", "").rstrip("\x00\x1a")
    if "\x00" in text:
        raise InputError(Problem("it is not a text file.", "Save it as UTF-8.", file=str(path)))
    notes = (f"The file is not UTF-8, and was read as {guess}.",) if guess else ()
    return text.replace("\r\n", "\n").replace("\r", "\n"), Source(str(path), notes=notes)


def _decoded(content: bytes) -> tuple[str, str | None]:
    """The text, and its encoding if that is a guess."""
    if wide := _wide_encoding(content):
        try:
            return content.decode(wide), None
        except UnicodeDecodeError:
            return "\x00", None
    text = content.decode("utf-8", "surrogateescape")
    if text.isascii() or not (strays := len(_STRAY.findall(text))):
        return text, None
    if len(text) - len(text.encode("ascii", "ignore")) >= 2 * strays:  # edited in two programs
        mended = _STRAY.sub(lambda stray: _legacy(bytes([ord(stray[0]) - 0xDC00]))[0], text)
        return mended, "UTF-8 with some windows-1252"
    return _legacy(content)


def _wide_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    head = content[:400]
    if head.count(0) > len(head) / 4:
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    return None


def _legacy(content: bytes) -> tuple[str, str]:
    # Cyrillic words are runs of high bytes; accented Latin letters stand among plain ones.
    runs = re.findall(rb"[\xc0-\xff]+", content)
    cyrillic = 2 * sum(len(run) for run in runs if len(run) > 2) > sum(map(len, runs))
    encoding = "windows-1251" if cyrillic else "windows-1252"
    try:
        return content.decode(encoding), encoding
    except UnicodeDecodeError:
        return content.decode("latin-1"), "latin-1"


def encoded(text: str) -> bytes:
    return text.encode("utf-8", "backslashreplace")


def write_text(path: Path, text: str, is_result: bool = False) -> None:
    write_bytes(path, encoded(text), is_result)
