"""Parameter models with fractions that may be written as amounts, as a speed may be in rpm."""

from collections.abc import Mapping
from typing import Any, Self

from pydantic import ModelWrapValidatorHandler, PrivateAttr, ValidationInfo, model_validator

from netsolve.plugin.parameters import Parameters, Reading
from netsolve.units import Units, measure_named


class Shares(Parameters):
    """Each of its `shares_of` is held as a fraction.

    One that was written as an amount keeps that amount when its whole is changed, and in files.
    """

    _as_amounts: frozenset[str] = PrivateAttr(frozenset())

    @model_validator(mode="wrap")
    @classmethod
    def _read_shares(
        cls, data: Any, handler: ModelWrapValidatorHandler[Self], info: ValidationInfo
    ) -> Self:
        if not isinstance(data, Mapping):
            return handler(data)
        units = info.context.units if isinstance(info.context, Reading) else Units()
        shares = {
            name: cls.as_share(name, data[name], data.get(whole), units)
            for name, whole in cls.shares_of.items()
            if name in data
        }
        model = handler({**data, **shares})
        model._as_amounts = frozenset(k for k, share in shares.items() if share is not data[k])
        return model

    def _amounts(self) -> Mapping[str, tuple[float, str]]:
        """The shares that were written as amounts: each in SI, with its measure."""
        return {
            name: (getattr(self, name) * getattr(self, whole), self.measures[whole])
            for name, whole in self.shares_of.items()
            if name in self._as_amounts
        }

    def edited(self, fields: dict[str, Any]) -> dict[str, Any]:
        return fields | {
            name: f"{amount!r} {measure_named(measure).si}"
            for name, (amount, measure) in self._amounts().items()
            if fields.get(name) is getattr(self, name)
        }

    def replaced(self, name: str, value: Any) -> Self:
        kept = {k: v[0] / value for k, v in self._amounts().items() if self.shares_of[k] == name}
        changed = self.model_copy(update=kept | {name: value})
        changed._as_amounts = self._as_amounts - {name}
        return changed.with_derived()

    def to_dict(self, units: Units) -> dict[str, Any]:
        return super().to_dict(units) | {
            name: f"{units.from_si(amount, measure):.15g} {units.shown_unit(measure)}"
            for name, (amount, measure) in self._amounts().items()
        }
