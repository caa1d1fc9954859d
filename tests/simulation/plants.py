"""Builders and checks for runs through time."""

import netsolve
from tests.plants import WATER


def network(nodes, pipes=None, **sections):
    return netsolve.Network.from_dict({"fluid": WATER, "nodes": nodes, "pipes": pipes, **sections})


def sump(level=1, area=36, **fields):
    return {"type": "sump", "elevation": 0, "level": level, "area": area, **fields}


def assert_balances(run):
    for each in (run.balance.water, *run.balance.solids.values()):
        scale = max(each.entering, each.leaving, abs(each.stored))
        assert abs(each.entering - each.leaving - each.stored) <= 1e-7 * scale
