"""Findings of one kind, gathered for people to read."""

import math
import re
from collections import Counter
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

from netsolve.model.findings import Finding, worst_first

_MOST_KINDS, _MOST_NAMED = 6, 10  # of one code; and the elements named after the worst
_FIGURE = re.compile(r"-?\d[\d.,]*(?:e[-+]?\d+)?")


class Group(NamedTuple):
    """The worst finding of a kind, and the others from worse to better."""

    worst: Finding
    others: list[Finding]

    @property
    def likewise(self) -> str:
        """A sentence on the others; empty if there are none."""
        if not self.others:
            return ""
        named = [
            f"{each.element}" + ("" if each.margin is None else f" ({100 * each.margin:+.3g} %)")
            for each in self.others[:_MOST_NAMED]
            if each.element
        ]
        rest = " and others" if len(self.others) > _MOST_NAMED else ""
        return f"{len(self.others)} more like it" + (
            f": {', '.join(named)}{rest}." if named else "."
        )


def _badness(finding: Finding) -> tuple[float, float]:
    """By margin, or else by the size of its first figure."""
    first = next(iter(finding.values.values()), None)
    size = abs(first) if isinstance(first, float) else 0.0
    return math.inf if finding.margin is None else finding.margin, -size


def grouped(
    findings: Iterable[Finding], apart: Callable[[Any], str] = lambda each: ""
) -> tuple[list[Group], int]:
    """The groups, worst first, and the number of findings in those that are left out.

    A kind is one wording with other figures. Findings that differ in `apart` are not joined.
    """
    kinds: dict[tuple[str, ...], list[Finding]] = {}
    for each in worst_first(findings):
        wording = _FIGURE.sub("", each.message) if each.element else each.message
        kinds.setdefault((each.severity, each.code, wording, apart(each)), []).append(each)
    ranked = {id(min(own, key=_badness)): sorted(own, key=_badness) for own in kinds.values()}
    leaders = sorted((own[0] for own in ranked.values()), key=lambda each: _badness(each)[0])
    seen, groups, left_out = Counter[Any](), [], 0
    for worst in worst_first(leaders):
        own = ranked[id(worst)]
        seen[worst.severity, worst.code] += 1
        if seen[worst.severity, worst.code] > _MOST_KINDS:
            left_out += len(own)
        elif len(own) == 2:  # as short in full
            groups += [Group(each, []) for each in own]
        else:
            groups.append(Group(worst, own[1:]))
    return groups, left_out
