"""A plant and a plugin for sweeps."""

import netsolve
from tests.plants import WATER, junction, reservoir, square_law_pipe

PLUGIN = """
import numpy as np
from netsolve.plugin import Link, hookimpl

class Screen(Link):
    def head_loss(self, flow):
        return 2e4 * flow * np.abs(flow)

@hookimpl
def netsolve_elements():
    return {"screen": Screen}
"""


def tap(**sections):
    """Its pressure head is 50 - 1e4 Q^2 with one pipe open, and 50 - 2500 Q^2 with both."""
    nodes = {"A": reservoir(50), "J": junction(demand=0.02)}
    pipes = {"1": square_law_pipe("A", "J"), "2": square_law_pipe("A", "J")}
    return netsolve.Network(fluid=WATER, nodes=nodes, pipes=pipes, **sections)
