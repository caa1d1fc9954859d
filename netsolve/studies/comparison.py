"""What one design saves against another, like for like."""

from typing import Any

from netsolve.model.solution import Solution


def _change(before: float | None, after: float | None) -> dict[str, float | None]:
    saving = (
        (1 - after / before) * (1 if before > 0 else -1) if before and after is not None else None
    )
    return {"baseline": before, "design": after, "saving": saving}


def compare(design: Solution, baseline: Solution) -> dict[str, Any]:
    """Savings of the plant, and of each machine and pipe that has the same id in both.

    Machines are compared per volume pumped, and pipes at the baseline's flow, so that carrying
    less is not mistaken for carrying it more cheaply.
    """
    if not (design.converged and baseline.converged):
        raise ValueError("only converged solutions can be compared")
    flows = {name: pipe["flow"] for name, pipe in baseline.pipes.items() if pipe.get("flow")}
    before, after = baseline.outcome.pipe_losses(flows), design.outcome.pipe_losses(flows)
    return {
        "plant": {
            key: _change(baseline.energy[key], value)
            for key, value in design.energy.items()
            if key != "gross_power"  # it prices machines, and is no energy saved
            and (key != "electrical_power" or value != design.energy.power)
        },
        "machines": {
            name: {
                "energy_per_volume": _change(
                    machine["energy_per_volume"], design.nodes[name]["energy_per_volume"]
                )
            }
            for name, machine in baseline.nodes.items()
            if "energy_per_volume" in machine and "energy_per_volume" in design.nodes.get(name, {})
        },
        "pipes": {
            name: {
                "loss_at_equal_flow": _change(before[name], loss),
                "density": _change(baseline.pipes[name].density, design.pipes[name].density),
            }
            for name, loss in after.items()
            if name in before
        },
    }
