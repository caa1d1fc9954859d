"""The pressure-reducing valve."""

from netsolve_builtin.valves.regulator import Regulator


class PressureReducingValve(Regulator):
    """Keeps its outlet from rising above the setting, and shuts against reverse flow."""

    held_port = "outlet"
    opens_on = -1.0
