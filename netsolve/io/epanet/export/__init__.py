"""Writes EPANET input files. Whatever EPANET has no place for is refused by name."""

from collections.abc import Iterator

import numpy as np

from netsolve.errors import InputError, Problem, Source
from netsolve.io.epanet import read_epanet
from netsolve.io.epanet.export.draft import Draft
from netsolve.io.epanet.export.links import write_links
from netsolve.io.epanet.export.nodes import write_nodes
from netsolve.io.epanet.export.operations import write_operations
from netsolve.model.network import Network
from netsolve.model.operation import Operation
from netsolve.simulation.api import first_moment, series_doubts

_SAME, _NEAR = 1e-5, 0.03  # of the largest flow
_MOST_STATES = 24


def epanet_text(network: Network) -> tuple[str, list[str]]:
    """The file, and notes on where it only comes near."""
    network.check()
    draft = _drafted(network)
    if draft.problems:
        raise network.source.error(dict.fromkeys(draft.problems))
    notes = [*dict.fromkeys(draft.notes), *_compare(network, text := draft.text(), "")]
    for state in _later_states(network):
        if not (other := _drafted(state)).problems:
            _compare(state, other.text(), " once its controls, rules or series act")
    return text, [*notes, *series_doubts(network)]


def _drafted(network: Network) -> Draft:
    draft = Draft(network)
    for write in (write_nodes, write_links, write_operations):
        write(draft)
    return draft


def _later_states(network: Network) -> Iterator[Network]:
    """The plant with all that is switched open, and as each control or rule leaves it.

    A pump that is off at time zero may run a slack line later. A network that came from EPANET
    runs full anyway.
    """
    actions = [each.set for each in network.controls]
    actions += [own for rule in network.rules for own in (rule.then, rule.else_)]
    if network.site.epanet_constants or not (actions or network.series):
        return
    settings = list(map(Operation(network).setting, actions))
    opened = {
        target: False for each in settings for target, value in each.items() if value is False
    }
    bare = network.model_copy(update={"controls": [], "rules": [], "series": {}})
    distinct = {repr(each): each for each in (opened, *settings)}
    for values in list(distinct.values())[:_MOST_STATES]:
        yield bare.with_values({str(target): value for target, value in values.items()})


def _compare(network: Network, text: str, when: str) -> list[str]:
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
        message = (
            f"as an EPANET file its flow would differ by {gaps.max():.0%} of the largest{when}."
        )
        raise InputError(Problem(message, "Keep the network in YAML.", ("pipes", name)))
    return [
        f'With EPANET\'s formulas, flows differ by up to {gaps.max():.2%} (pipe "{name}").'
    ] * int(gaps.max() > _SAME)
