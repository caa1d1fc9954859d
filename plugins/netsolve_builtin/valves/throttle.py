"""The throttle valve."""

from netsolve_builtin.epanet_status import Remembered
from netsolve_builtin.valves.valve import Valve, ValveParameters


class ThrottleValve(Valve):
    """A fixed loss, by `minor_loss` or `kv`. With neither it is a plain isolating valve."""

    class Parameters(Remembered, ValveParameters):
        pass
