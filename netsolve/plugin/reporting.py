"""How a plugin declares the values it reports and the findings it raises."""

from typing import Literal, NamedTuple

import numpy as np

from netsolve.physics.arrays import Values

Severity = Literal["error", "warning", "info"]


class Output(NamedTuple):
    """A reported value. `measure` is as for `quantity`, or "text"."""

    measure: str
    description: str
    headline: bool = True  # whether the terminal's tables show it
    counts_down: bool = False  # whether it is a time that runs out between two solves


class Check:
    """A finding for each element where `where` is true.

    `message` and `remedy` are templates over `values`. A format names a measure, and the value is
    then shown in the user's units: "lifts {lift:head}". `margin` is how far inside its limit the
    element is, as a share of the limit, and so is negative. A run reports the moment with the
    least margin, or without one that at which the first of the `values` was largest.
    """

    def __init__(
        self,
        code: str,
        severity: Severity,
        where: Values,
        message: str,
        remedy: str = "",
        margin: Values = np.nan,
        **values: Values,
    ) -> None:
        self.code, self.severity, self.where = code, severity, where
        self.message, self.remedy, self.margin, self.values = message, remedy, margin, values

    def only(self, where: Values) -> "Check":
        """The same check, kept to the elements where `where` is true as well."""
        if not np.count_nonzero(self.where):
            return self
        narrowed = np.logical_and(self.where, where)
        return Check(
            self.code,
            self.severity,
            narrowed,
            self.message,
            self.remedy,
            self.margin,
            **self.values,
        )
