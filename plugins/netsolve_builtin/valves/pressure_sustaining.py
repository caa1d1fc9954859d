"""The pressure-sustaining valve."""

from netsolve_builtin.valves.regulator import Regulator


class PressureSustainingValve(Regulator):
    """Keeps its inlet from falling below the setting, and shuts against reverse flow."""

    held_port = "inlet"
    opens_on = 1.0
