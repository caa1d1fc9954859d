"""Times and patterns, as EPANET has them: in whole seconds, with one clock for all patterns."""

import math

from netsolve.io.epanet.export.draft import Draft, NoPlaceError
from netsolve.model.controls import CLOCKS
from netsolve.model.timing import Pattern

_MOST_FACTORS = 100_000
_LONGEST_RULE_STEP = 10  # s, for rules that we act on at once


def _clock(seconds: float) -> str:
    if abs(seconds - round(seconds)) > 1e-6:
        raise NoPlaceError(f"a time of {seconds:g} s", "Give whole seconds.")
    minutes, rest = divmod(round(seconds), 60)
    return f"{minutes // 60}:{minutes % 60:02d}:{rest:02d}"


def moment(seconds: float) -> str:
    """For a control or a rule. EPANET rounds these down, round-off included."""
    hours, minutes, rest = map(int, (text := _clock(seconds)).split(":"))
    return text if 3600 * (hours + minutes / 60 + rest / 3600) >= round(seconds) else f"{text}.1"


def write_times(draft: Draft) -> None:
    time, patterns = draft.network.time, draft.network.patterns
    report = time.report_step or time.step
    step, offset = _pattern_clock(draft) or (report, 0.0)
    times = {
        "Duration": time.duration,
        "Hydraulic Timestep": time.step,
        "Report Timestep": report,
        "Rule Timestep": time.rule_step or _rule_step(draft),
        "Pattern Timestep": step,
        "Pattern Start": offset,
        "Start ClockTime": time.start,
    }
    for key, value in times.items():
        draft.add("TIMES", key, _clock(value))
    for name, pattern in patterns.items():
        label, factors = draft.named(name, ("patterns", name)), _resampled(pattern, step, offset)
        for at in range(0, len(factors), 8):
            draft.add("PATTERNS", label, *factors[at : at + 8])
    unused = (f"none{n or ''}" for n in range(len(patterns) + 1))
    draft.add("OPTIONS", "Pattern", next(each for each in unused if each not in patterns))


def _pattern_clock(draft: Draft) -> tuple[float, float] | None:
    """Its step and offset. EPANET would step past the changes of one with an offset."""
    time = draft.network.time
    clocks = {(each.step, each.offset) for each in draft.network.patterns.values()}
    own = time.pattern_step, time.pattern_offset
    if time.rule_step and time.pattern_step and clocks <= {own}:
        return time.pattern_step, time.pattern_offset
    spans = [each for clock in clocks for each in clock]
    for each in spans:
        _clock(each)
    return (math.gcd(*map(round, spans)), 0.0) if spans else None


def _resampled(pattern: Pattern, step: float, offset: float) -> list[float]:
    count, start = round(pattern.step / step), round((pattern.offset - offset) / step)
    if count > 1 and count * len(pattern.factors) > _MOST_FACTORS:
        raise NoPlaceError("patterns whose steps and offsets have so small a common measure")
    factors = [each for each in pattern.factors for _ in range(count)]
    return factors[start % len(factors) :] + factors[: start % len(factors)]


def _rule_step(draft: Draft) -> int:
    """One that meets every moment that a rule watches for."""
    network = draft.network
    tests = (each for rule in network.rules for each in rule.if_.tests() if each.when in CLOCKS)
    thresholds = [draft.operation.test(str(each.when), **each.thresholds)[2:] for each in tests]
    moments = (
        round(threshold) for each in thresholds for threshold in each if threshold is not None
    )
    return math.gcd(_LONGEST_RULE_STEP, round(network.time.start), *moments)
