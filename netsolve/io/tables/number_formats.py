"""What a cell's number format adds to its value: text, a per cent sign or a scale."""

import operator
import re
from functools import lru_cache
from typing import NamedTuple

_TOKEN = re.compile(
    r'"(?P<quoted>[^"]*)"?|\\(?P<escaped>.)|\[\$(?P<currency>[^\]-]*)[^\]]*\]'
    r"|\[(?P<test>[<>=]{1,2})\s*(?P<bound>[-+]?(?:\d+\.?\d*|\.\d+)(?:E[-+]?\d+)?)\]"
    r"|(?P<unseen>\[[^\]]*\])|(?P<gap>[_*].)"
    r"|(?P<digits>(?:General|@|\.?[0#?](?:[0#?.,]|E[-+]|/[\d#?]+)*),*)|(?P<other>.)",
    re.IGNORECASE | re.DOTALL,
)
_LITERAL = re.compile(r'"[^"]*"|\\.')
_TESTS = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "=": operator.eq,
    "<>": operator.ne,
}


class Formatted(str):
    """A stored value whose format shows text around it, or divides it by `scale`."""

    before: str
    after: str
    scale: float

    @property
    def label(self) -> str:
        return f"{self.before} {self.after}".strip()


class _Section(NamedTuple):
    """One part of a format, between semicolons."""

    before: str = ""
    digits: str = ""
    after: str = ""
    scale: float = 1
    percent: bool = False
    condition: tuple[str, float] | None = None
    minus: bool = False  # whether a minus sign is written straight before the digits


def as_formatted(value: float | str, number_format: str) -> str:
    """A cell's text. It is a `Formatted` where the format may change what it means."""
    section = _section_for(value, _sections(number_format))
    if section.minus and not isinstance(value, str) and value > 0:
        section = section._replace(scale=-section.scale)
    if isinstance(value, str):
        text = value
    elif section.percent:
        return f"{100 * value / section.scale:.13g} %"
    elif value == int(value) and abs(value) < 1e15:
        zeros = _LITERAL.sub("", number_format)
        text = f"{int(value):0{1 if zeros.strip('0') else len(zeros)}d}"  # an id such as 007
    else:
        text = repr(value)
    if not (section.before or section.after or section.scale != 1):
        return text
    cell = Formatted(text)
    cell.before, cell.after, cell.scale = section.before, section.after, section.scale
    return cell


def shows_time(number_format: str) -> bool:
    """Whether a format has codes of dates or times, outside its quoted text."""
    return bool(re.search(r"(?i)[dmhys]", _LITERAL.sub("", number_format)))


def _section_for(value: float | str, sections: tuple[_Section, ...]) -> _Section:
    if isinstance(value, str):
        return sections[-1]._replace(scale=1) if "@" in sections[-1].digits else _Section()
    if len(sections) == 1:
        return sections[0]
    numeric = [each for each in sections[:3] if "@" not in each.digits] or [_Section()]
    if any(each.condition for each in numeric):
        for number, each in enumerate(numeric):
            implied = ("<", 0.0) if number == 1 and len(numeric) == 3 else None
            test = each.condition or implied
            if test is None or _TESTS[test[0]](value, test[1]):
                return each if each.digits else _Section()
        return _Section()
    number = 1 if value < 0 else 2 if value == 0 else 0
    own = numeric[number if number < len(numeric) else 0]
    # A dash for zero, or a red negative with no unit, is still in the unit of the positive ones.
    says_more = own.digits and (own.before or own.after or own.percent or own.scale != 1)
    return own if says_more else numeric[0] if numeric[0].digits else _Section()


@lru_cache(maxsize=1024)
def _sections(number_format: str) -> tuple[_Section, ...]:
    parts: list[list[re.Match[str]]] = [[]]
    for token in _TOKEN.finditer(number_format):
        if token["other"] == ";":
            parts.append([])
        else:
            parts[-1].append(token)
    return tuple(map(_section, parts))


def _section(tokens: list[re.Match[str]]) -> _Section:
    texts, digits, commas, percent, condition = ["", ""], "", 0, False, None
    for token in tokens:
        if run := token["digits"]:
            digits += run
            commas = sum(map(len, re.findall(r",+(?=\.|$)", run)))
            texts[1] += " "
        elif token["test"] in _TESTS:
            condition = token["test"], float(token["bound"])
        elif token["other"] == "%":
            percent = True
        elif token["other"] == "," and digits and not texts[1].strip():
            commas += 1
        else:
            shown = token["quoted"] or token["escaped"] or token["currency"] or token["other"]
            texts[bool(digits)] += shown or (" " if token["gap"] else "")
    before, after = map(_trimmed, texts)
    minus = bool(re.search(r"(^|\s)[-−–]\s*$", texts[0]))
    return _Section(before, digits, after, 1000.0 ** min(commas, 9), percent, condition, minus)


def _trimmed(text: str) -> str:
    """Without the signs and brackets that stand around a number."""
    text = " ".join(text.split()).strip(" +-−–=:~")
    if text[:1] + text[-1:] in ("()", "[]"):
        text = text[1:-1]
    if "(" not in text:
        text = text.rstrip(")")
    return text.strip() if text.strip("( ") else ""
