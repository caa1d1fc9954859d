"""Writes EPANET input files. Whatever EPANET has no place for is refused by name."""

import numpy as np

from netsolve.errors import InputError, Problem, Source
from netsolve.io.epanet import read_epanet
from netsolve.io.epanet.export.draft import Draft
from netsolve.io.epanet.export.links import write_links
from netsolve.io.epanet.export.nodes import write_nodes
from netsolve.io.epanet.export.operations import write_operations
from netsolve.model.network import Network
from netsolve.simulation.run import first_moment

_SAME, _NEAR = 1e-5, 0.03  # of the largest flow


def epanet_text(network: Network) -> tuple[str, list[str]]:
    """The file, and notes on where it only comes near."""
    network.check()
    draft = Draft(network)
    for write in (write_nodes, write_links, write_operations):
        write(draft)
    if draft.problems:
        raise network.source.error(dict.fromkeys(draft.problems))
    text = draft.text()
    return text, [*dict.fromkeys(draft.notes), *_compare(network, text)]


def _compare(network: Network, text: str) -> list[str]:
    """Reads the file back, in case the two formats mean something different by the same data."""
    data, source = read_epanet(text, Source("the EPANET file"))
    read = Network.from_file_data(data, network.registry, source)
    ours, theirs = first_moment(network)[0], first_moment(read)[0]
    if not ours.converged or not network.pipes:
        return []
    flows = np.array(
        [[each.pipes[name].flow or 0.0 for name in network.pipes] for each in (ours, theirs)]
    )
    gaps = np.abs(flows[0] - flows[1]) / max(np.abs(flows[0]).max(), 1e-6)
    name = list(network.pipes)[gaps.argmax()]
    if gaps.max() > _NEAR:
        message = f"as an EPANET file its flow would differ by {gaps.max():.0%} of the largest."
        raise InputError(Problem(message, "Keep the network in YAML.", ("pipes", name)))
    return [
        f'With EPANET\'s formulas, flows differ by up to {gaps.max():.2%} (pipe "{name}").'
    ] * int(gaps.max() > _SAME)
