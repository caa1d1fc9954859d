"""The limit on the steps of a run through time."""

from collections.abc import Iterator

from netsolve.errors import Problem
from netsolve.model.network import Network

MOST_STEPS = 10_000_000


def check_step_count(network: Network) -> None:
    """Raise `InputError` if the clock alone would cut the run into more than `MOST_STEPS`."""
    interval, cause = min(_intervals(network), key=lambda each: each[0])
    if (steps := network.time.duration / interval) > MOST_STEPS:
        count = f"{steps:.0f}" if steps < 1e15 else f"{steps:.3g}"
        message = f"the run would take {count} steps, above the limit of {MOST_STEPS}."
        raise network.source.error([Problem(message, f"Shorten the duration, or {cause}.")])


def _intervals(network: Network) -> Iterator[tuple[float, str]]:
    """The mean time [s] between the moments of each thing that ends steps, and how to raise it."""
    timing, tariff = network.time, network.tariff
    yield timing.step, "lengthen time.step"
    if timing.report_step:
        yield timing.report_step, "lengthen time.report_step"
    if timing.rule_step and network.rules:
        yield timing.rule_step, "lengthen time.rule_step"
    used: set[str | None] = set()
    for path, series in network.series.items():
        used |= {series.pattern, *(term.pattern for term in series.terms or ())}
        if series.time and series.repeat:
            yield series.repeat / len(series.time), f'lengthen the repeat of the series "{path}"'
    for price in (tariff, *tariff.machines.values()):
        used.add(price.pattern)
        if len(price.clock) > 1:
            yield price.repeat / len(price.clock), "lengthen the tariff's repeat"
    for name, pattern in network.patterns.items():
        if name in used:
            yield pattern.step, f'lengthen the step of the pattern "{name}"'
