"""Plants built round one thickener."""

from tests.plants import junction, pipe, solve

FINES = {"fines": {"density": 2400, "d50": 1e-5}}
STATED = {"solids_recovery": 0.8, "underflow_solids_by_volume": 0.6}
OUT = {"type": "outfall"}


def plant(fields, flow=0.05, fraction=0.15, solids=FINES, over=OUT, under=OUT, more=None):
    nodes = {
        "in": junction(inflow=flow, solids_by_volume=fraction),
        "T": {"type": "thickener", "level": 4, **fields},
        "over": over,
        "under": under,
    }
    pipes = {
        "feed": pipe("in", "T", 5, 0.2),
        **{port: pipe("T", port, 20, 0.2, from_port=f"{port}flow") for port in ("over", "under")},
    }
    return solve(nodes | (more or {}), pipes, solids=solids)


def drawing(flow):
    pump = {
        "type": "peristaltic_pump",
        "displacement": flow,
        "speed": 1,
        "connect": {"outlet": "end"},
    }
    return {"under": pump, "more": {"end": OUT}}
