"""Keeps a sweep's finished blocks on disk, one line of JSON each, until the sweep is whole."""

import json
import os
from pathlib import Path
from typing import Any

from netsolve.errors import InputError, Problem


class Checkpoint:
    """Its name holds the study's fingerprint, so that no other study ever resumes from it."""

    def __init__(self, folder: Path, fingerprint: str) -> None:
        self.path = folder / f"netsolve-sweep-{fingerprint[:16]}.resume"

    def read(self) -> dict[int, Any]:
        """A line that was cut short is passed over."""
        blocks = {}
        with self._opened() as file:
            file.seek(0)
            for line in file:
                try:
                    entry = json.loads(line)
                    blocks[int(entry["block"])] = entry["answer"]
                except (ValueError, KeyError, TypeError):
                    continue
        return blocks

    def add(self, number: int, answer: Any) -> None:
        try:
            with self._opened() as file:
                file.write(b"\n" + json.dumps({"block": number, "answer": answer}).encode())
                file.flush()
                os.fsync(file.fileno())
        except OSError as error:
            raise self._refusal(error) from None

    def discard(self) -> None:
        self.path.unlink(missing_ok=True)

    def _opened(self) -> Any:
        try:
            return open(self.path, "a+b")
        except OSError as error:
            raise self._refusal(error) from None

    def _refusal(self, error: OSError) -> InputError:
        message = f"the sweep's progress cannot be kept here: {error.strerror}."
        return InputError(Problem(message, "Choose another folder.", file=str(self.path)))
