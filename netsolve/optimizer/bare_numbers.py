"""A study's bare numbers are SI. This notices where its network reads them otherwise."""

from collections.abc import Iterator
from dataclasses import dataclass, field

from netsolve.model.findings import Finding
from netsolve.units import Units, conversion, measure_named

_ANY = Units({"any": "unit"})


@dataclass
class StudyUnits(Units):
    bare: dict[str, object] = field(default_factory=dict)  # an example, by measure

    def read(self, value: object, measure: str) -> float:
        self._note(value, measure)
        return super().read(value, measure)

    def label(self, value: object, measure: str) -> object:
        self._note(value, measure)
        return super().label(value, measure)

    def _note(self, value: object, measure: str) -> None:
        is_bare = not self.bare_unit(measure) and _ANY.label(value, "any") != value
        if is_bare and str(value).strip("0."):
            self.bare.setdefault(measure, value)

    def doubts(self, network: Units) -> Iterator[Finding]:
        for measure, value in self.bare.items():
            si, unit = measure_named(measure).si, network.bare_unit(measure)
            if unit and conversion(unit, measure) != (1, 0):
                yield Finding(
                    "units_differ",
                    "warning",
                    None,
                    f"The study's {measure} of {value} was read in {si}, though the network's file "
                    f"has bare numbers in {unit}.",
                    f"Write its unit, or give the study units: {{{measure}: {unit}}}.",
                )
