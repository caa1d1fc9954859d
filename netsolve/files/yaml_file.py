"""YAML and JSON as plain data. Every scalar stays text, so `010` and `NO` survive as ids."""

import json
import re
from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from typing import Any

import yaml

from netsolve.errors import InputError, Location, Problem, Source, respelt

_Loader: Any = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
_Dumper: Any = getattr(yaml, "CSafeDumper", yaml.SafeDumper)
DEEPEST = 20
# Aliases may stand for this many values, or for so many times those that are written out.
MOST_ALIASED, MOST_ALIASED_PER_VALUE = 500_000, 50
_NULLS = {"", "~", "null", "Null", "NULL"}
_ID_FIELDS = {"from", "to"}
_MERGE = "<<"


def read(text: str, source: Source) -> tuple[Any, Source]:
    if text.lstrip().startswith("{") and "\\ud" in text.lower():
        text = _without_surrogates(text)
    if "\xa0" in text:  # pasted from a page or a mail
        text = re.sub(r"(?m)(?:^|(?<=:))[ \xa0]+", lambda gap: " " * len(gap[0]), text)
    builder = _Builder(text)
    try:
        data = builder.document()
    except yaml.YAMLError as error:
        raise source.error([_syntax_problem(error, text)]) from None
    except InputError as error:
        raise source.error(error.problems) from None
    root = cache(lambda: yaml.compose(text, _Loader))
    index = cache(_children)
    source = replace(source, line_of=lambda location: _line(root(), location, index))
    return data, replace(source, problems=tuple(builder.duplicates))


def read_value(text: str) -> Any:
    """One value as typed on the command line: a scalar, a list or a set of fields."""
    if not text.lstrip().startswith(("[", "{")):
        return None if text.strip() in _NULLS else text.strip()
    return read(text, Source())[0]


def _without_surrogates(text: str) -> str:
    """JSON escapes rare characters in pairs, which YAML does not join."""
    pair = r"(?<!\\)\\u[dD][89abAB]\w\w\\u[dD][c-fC-F]\w\w"
    return re.sub(pair, lambda match: json.loads(f'"{match[0]}"'), text)


class _Builder:
    def __init__(self, text: str) -> None:
        self._events: Iterator[Any] = yaml.parse(text, _Loader)
        self._anchors: dict[str, tuple[Any, int]] = {}
        self._size = self._aliased = 0
        self.duplicates: list[Problem] = []

    def document(self) -> Any:
        data, seen = None, False
        for event in self._events:
            if isinstance(event, yaml.DocumentStartEvent):
                first = next(self._events)
                value = self._value(first, ())
                if seen and value is not None:
                    raise _refusal("a second document starts here.", "Remove the ---.", event)
                data, seen = data if seen else value, True
        return data

    def _value(self, event: Any, location: Location) -> Any:
        kind, before = type(event), self._size
        self._size += 1
        if kind is yaml.AliasEvent:
            return self._alias(event)
        if event.tag and event.tag != "tag:yaml.org,2002:str":
            raise _refusal(f"the tag {event.tag} is not allowed.", "Remove it.", event)
        if kind is yaml.ScalarEvent:
            value = event.value
            if value in _NULLS and not event.style and not (value and _is_id(location)):
                value = None
        elif len(location) > DEEPEST:
            raise _refusal(f"it is nested more than {DEEPEST} deep.", "Check the brackets.", event)
        elif kind is yaml.SequenceStartEvent:
            value = []
            while type(item := next(self._events)) is not yaml.SequenceEndEvent:
                value.append(self._value(item, (*location, len(value))))
        else:
            value = self._mapping(location)
        if event.anchor:
            self._anchors[event.anchor] = value, self._size - before
        return value

    def _alias(self, event: Any) -> Any:
        if event.anchor not in self._anchors:
            remedy = f"Define &{event.anchor} above, or put text that starts with * in quotes."
            raise _refusal(f"*{event.anchor} refers to nothing.", remedy, event)
        value, size = self._anchors[event.anchor]
        self._size, self._aliased = self._size + size, self._aliased + size
        if self._aliased > max(MOST_ALIASED, MOST_ALIASED_PER_VALUE * (self._size - self._aliased)):
            raise _refusal("its aliases expand beyond any real network.", "Use fewer.", event)
        return value

    def _mapping(self, location: Location) -> dict[str, Any]:
        fields: dict[str, Any] = {}
        merged: dict[str, Any] = {}
        while type(event := next(self._events)) is not yaml.MappingEndEvent:
            if type(event) is not yaml.ScalarEvent:
                raise _refusal("a name must be plain text.", "Put it in quotes.", event)
            key = event.value
            value = self._value(next(self._events), (*location, key))
            if key == _MERGE and not event.style:
                for part in value if isinstance(value, list) else [value]:
                    if not isinstance(part, dict):
                        raise _refusal("<< merges only sets of fields.", "Remove it.", event)
                    merged = part | merged
            elif key in fields:
                line = _line_of(event)
                fault = "it appears a second time.", "Rename or remove one."
                self.duplicates.append(Problem(*fault, (*location, key), line=line))
            else:
                fields[key] = value
        return merged | fields if merged else fields


def _is_id(location: Location) -> bool:
    return bool(location) and (
        str(location[-1]).lower() in _ID_FIELDS
        or ("connect" in location[2:3] and len(location) > 3)
    )


def _line_of(marked: Any) -> int:
    return marked.start_mark.line + 1


def _refusal(message: str, remedy: str, event: Any) -> InputError:
    return InputError(Problem(message, remedy, line=_line_of(event)))


def _syntax_problem(error: yaml.YAMLError, text: str) -> Problem:
    if not isinstance(error, yaml.MarkedYAMLError) or error.problem_mark is None:
        return Problem("it holds a control character.", "Save it as plain UTF-8 text.")
    line, lines = error.problem_mark.line + 1, text.split("\n")
    remedy = "Check the indentation, colons, commas and brackets here"
    if error.context_mark and error.context_mark.line + 1 < line:
        remedy += f" and from line {error.context_mark.line + 1}"
    if line <= len(lines) and "\t" in lines[line - 1][: error.problem_mark.column + 1]:
        remedy = "Indent with spaces, not tabs"
    if text.lstrip().upper().startswith(("[TITLE]", "[JUNCTIONS]")):
        remedy = "If it is an EPANET file, end its name in .inp"
    return Problem(f"this is not valid YAML or JSON ({error.problem}).", f"{remedy}.", line=line)


def _children(node: yaml.Node) -> dict[str | int, tuple[yaml.Node, yaml.Node]]:
    """By key: the node that marks an entry's line, and its value."""
    if isinstance(node, yaml.MappingNode):
        return {key.value: (key, value) for key, value in reversed(node.value)}
    if isinstance(node, yaml.SequenceNode):
        return {number: (item, item) for number, item in enumerate(node.value)}
    return {}


def _line(node: yaml.Node | None, location: Location, children: Any) -> int | None:
    line = None
    for key in location:
        if node is not None and key not in children(node):
            key = respelt(key, [each for each in children(node) if isinstance(each, str)])
        if node is None or key not in children(node):
            break
        marker, node = children(node)[key]
        line = _line_of(marker)
    return line


def dumps(data: dict[str, Any]) -> str:
    """YAML with a line for each element."""

    class Inline(dict[str, Any]):
        pass

    class Dumper(_Dumper):  # type: ignore[misc]
        def ignore_aliases(self, data: Any) -> bool:
            return True

    Dumper.add_representer(
        Inline,
        lambda dumper, fields: dumper.represent_mapping(
            "tag:yaml.org,2002:map", fields.items(), True
        ),
    )
    styled = {
        section: {
            key: Inline(each) if isinstance(each, dict) else each for key, each in part.items()
        }
        if isinstance(part, dict)
        else part
        for section, part in data.items()
    }
    return yaml.dump(styled, Dumper=Dumper, sort_keys=False, allow_unicode=True, width=10**6)
