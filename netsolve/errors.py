"""What goes wrong before a solve: bad input and bad plugins."""

import difflib
import os
import traceback
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

Location = tuple[str | int, ...]
"""Keys leading into a network, such as ("pipes", "riser", "diameter")."""

_MOST_SHOWN = 50
_SINGULAR = {"nodes": "node", "pipes": "pipe", "solids": "solid"}


@dataclass(frozen=True)
class Problem:
    """One fault in the input, with where it is and what to do about it."""

    message: str
    remedy: str = ""
    location: Location = ()
    file: str | None = None
    line: int | None = None
    cell: str | None = None  # in a workbook, as in pipe!D7

    @property
    def element(self) -> str | None:
        named = len(self.location) > 1 and self.location[0] in _SINGULAR
        return str(self.location[1]) if named else None

    @property
    def field(self) -> str | None:
        keys = self.location if self.element is None else self.location[2:]
        return ".".join(str(key + 1 if isinstance(key, int) else key) for key in keys) or None

    def within(self, location: Location) -> "Problem":
        """The same fault, as caused by an entry somewhere else."""
        return Problem(
            str(replace(self, remedy="", file=None, line=None, cell=None)), self.remedy, location
        )

    def to_dict(self) -> dict[str, Any]:
        keys = ("file", "line", "cell", "element", "field", "message", "remedy")
        return {key: getattr(self, key) for key in keys}

    def __str__(self) -> str:
        place = ":".join(str(part) for part in (self.file, self.cell or self.line) if part)
        element = self.element and f'{_SINGULAR[str(self.location[0])]} "{self.element}"'
        subject = ", ".join(filter(None, (element, self.field)))
        return ": ".join(filter(None, (place, subject, f"{self.message} {self.remedy}".strip())))


class Doubt(str):
    """A reader's note on something that it accepts, but that is unlikely to be meant."""

    __slots__ = ()


@dataclass(frozen=True)
class Source:
    """The file that a network came from."""

    file: str | None = None
    line_of: Callable[[Location], int | None] | None = field(default=None, compare=False)
    notes: tuple[str, ...] = ()  # what the reader skipped or assumed
    problems: tuple[Problem, ...] = ()  # faults that did not stop the reader
    locate: Callable[[Problem], Problem] | None = field(default=None, compare=False)  # in tables

    def place(self, problem: Problem) -> Problem:
        problem = self.locate(problem) if self.locate and not problem.line else problem
        line = problem.line or (self.line_of(problem.location) if self.line_of else None)
        return replace(problem, file=problem.file or self.file, line=line)

    def error(self, problems: Iterable[Problem]) -> "InputError":
        return InputError(
            *sorted(
                map(self.place, problems),
                key=lambda each: (
                    each.file or "",
                    (each.cell or "").partition("!")[0],
                    each.line or 0,
                ),
            )
        )


class InputError(Exception):
    """The input cannot be used. `problems` lists every fault found."""

    def __init__(self, *problems: Problem) -> None:
        super().__init__(*problems)
        self.problems = problems

    def __str__(self) -> str:
        if len(self.problems) == 1:
            return str(self.problems[0])
        files, more = {each.file for each in self.problems}, len(self.problems) - _MOST_SHOWN
        heading = (
            f"{(len(files) == 1 and files.pop()) or 'The input'} has {len(self.problems)} problems:"
        )
        rest = [f"and {more} more; --json lists all"] * (more > 0)
        return "\n  ".join([heading, *map(str, self.problems[:_MOST_SHOWN]), *rest])


class PluginError(Exception):
    """A plugin cannot be loaded or breaks the contract. The message names its package."""

    @classmethod
    def raised_by(cls, what: str, package: str, error: Exception) -> "PluginError":
        reason = f"{type(error).__name__}: {error}"
        if frames := [
            each for each in traceback.extract_tb(error.__traceback__) if _is_foreign(each.filename)
        ]:
            reason += f" ({os.path.basename(frames[-1].filename)}, line {frames[-1].lineno})"
        return cls(f'The {what} of the plugin package "{package}" failed: {reason}')


def _is_foreign(file: str) -> bool:
    """Whether code is likely a plugin's, rather than netsolve's or a library's."""
    parts = set(file.split(os.sep)[-4:-1])
    ours = file.startswith(
        (
            os.path.dirname(__file__) + os.sep,
            os.path.dirname(os.__file__) + os.sep + "functools",
            "<",
        )
    )
    return not ours and not parts & {"numpy", "scipy", "pydantic"}


def folded(word: str) -> str:
    """A keyword in lower case, with underscores between its words."""
    return "_".join(word.lower().replace("-", " ").split())


def suggest(wrong: object, choices: Iterable[str], most_listed: int = 24) -> str:
    """A remedy for a misspelt name: the nearest one, or else the list if that is short."""
    by_lower_case = {choice.lower(): choice for choice in choices}
    typed = str(wrong).lower()
    near = difflib.get_close_matches(typed, by_lower_case, n=1)
    near = near or [name for name in by_lower_case if len(typed) > 2 and typed in name][:1]
    if near:
        return f'Did you mean "{by_lower_case[near[0]]}"?'
    if 0 < len(by_lower_case) <= most_listed:
        return f"Choose from: {', '.join(sorted(by_lower_case.values()))}."
    return "Check the spelling."


def quote_names(names: Iterable[str], most: int = 6) -> str:
    """Names for a message: '"A", "B" and 3 more'."""
    quoted = [f'"{name}"' for name in dict.fromkeys(names)]
    if len(quoted) > most:
        quoted[most - 1 :] = [f"{len(quoted) - most + 1} more"]
    return " and ".join(filter(None, (", ".join(quoted[:-1]), *quoted[-1:])))


def respelt(word: Any, known: Iterable[str]) -> Any:
    """The known keyword that a word stands for, or else the word."""
    if not isinstance(word, str) or (isinstance(known, Mapping) and word in known):
        return word
    return next((each for each in known if folded(each) == folded(word)), word)
