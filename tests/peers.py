"""The modules that run EPANET, whose package has no wheel beyond Python 3.12."""

from importlib import import_module

import pytest


class _IfInstalled:
    """Stands for a module, and skips the test that uses it if EPANET is not there."""

    def __init__(self, module):
        self._module = module

    def __getattr__(self, name):
        if name.startswith(("_", "pytest")):  # pytest's own probing
            raise AttributeError(name)
        pytest.importorskip("epanet")
        return getattr(import_module(self._module), name)


epanet_peer = _IfInstalled("validation.epanet_peer")
epanet_runs = _IfInstalled("validation.epanet_runs")
table = _IfInstalled("validation.table")
operations = _IfInstalled("validation.operations")
