"""The data of a network as a networkx graph, and back."""

from typing import TYPE_CHECKING, Any

from netsolve.errors import InputError, Problem
from netsolve.plugin.registry import Registry

if TYPE_CHECKING:
    import networkx

CONNECT = "connect"


def from_data(data: dict[str, Any], registry: Registry) -> "networkx.MultiDiGraph":
    import networkx

    nodes, pipes = data.pop("nodes", {}), data.pop("pipes", {})
    graph = networkx.MultiDiGraph(**data)
    graph.add_nodes_from(nodes.items())
    for name, pipe in pipes.items():
        graph.add_edge(pipe.pop("from"), pipe.pop("to"), key=name, **pipe)
    for name, node in nodes.items():
        for port, other in node.get(CONNECT, {}).items():
            ends = name, other if other in nodes else other.rpartition(".")[0]
            inward = port in registry.elements[node["type"]].inlets
            graph.add_edge(*(ends[::-1] if inward else ends), key=f"{name}.{port}", type=CONNECT)
    return graph


def to_data(graph: "networkx.Graph") -> dict[str, Any]:
    """A node without a `type` is a junction. A pipe's id is its `id`, its key, or `from-to`."""
    nodes = {name: {"type": "junction", **fields} for name, fields in graph.nodes(data=True)}
    if graph.is_multigraph():
        edges = graph.edges(keys=True, data=True)
    else:
        edges = ((start, end, 0, fields) for start, end, fields in graph.edges(data=True))
    pipes = {}
    for start, end, key, fields in edges:
        if fields.get("type") == CONNECT:
            continue
        pipe = {"from": str(start), "to": str(end), **fields}
        unnamed = f"{start}-{end}-{key}" if key else f"{start}-{end}"
        name = str(pipe.pop("id", key if isinstance(key, str) else unnamed))
        if name in pipes:
            raise InputError(Problem("the id is used twice.", "Rename one.", ("pipes", name)))
        pipes[name] = pipe
    return {**graph.graph, "nodes": nodes, "pipes": pipes}
