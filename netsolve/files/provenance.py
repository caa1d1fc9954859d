"""Tells a result file that is as we wrote it from any other file.

A CSV file has no room for a mark, so the digest of each result is kept outside its content: in an
extended attribute, or where the file system has none, in the user's cache.
"""

import hashlib
import os
import sys
from contextlib import suppress
from pathlib import Path

_ATTRIBUTE = "user.netsolve.sha256"


def remember(path: Path, content: bytes) -> None:
    """A record that cannot be kept only means that the file will pass for someone else's."""
    digest = hashlib.sha256(content).hexdigest().encode()
    if sys.platform == "linux":
        with suppress(OSError):
            os.setxattr(path, _ATTRIBUTE, digest)
            return
    with suppress(OSError):
        (record := _record(path)).parent.mkdir(parents=True, exist_ok=True)
        record.write_bytes(digest)


def is_unedited_result(path: Path) -> bool:
    digests = set()
    if sys.platform == "linux":
        with suppress(OSError):
            digests.add(os.getxattr(path, _ATTRIBUTE))
    with suppress(OSError):
        digests.add(_record(path).read_bytes())
    if digests:
        with suppress(OSError), open(path, "rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest().encode() in digests
    return False


def _record(path: Path) -> Path:
    from platformdirs import user_cache_path

    name = hashlib.sha256(os.fsencode(os.path.realpath(path))).hexdigest()
    return user_cache_path("netsolve") / "results" / name
