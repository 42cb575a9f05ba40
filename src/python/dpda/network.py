"""Who talks to whom."""
from dataclasses import KW_ONLY, dataclass
from typing import Any, Sequence

from . import _native
from ._calls import Loans
from ._native import InputError
from ._world import World

SAMPLING_WINDOW = 5  # rounds, as in a problem file


@dataclass(eq=False)
class Network:
    """The same on every rank. The other fields are the keys of [network] in a problem file.

    The graph is a name such as "ring", links (from, to) or (from, to, weight), a NetworkX graph,
    or a function from the round's number to one of the last two. A schedule lists such graphs,
    which then repeat. `directed` follows a NetworkX graph, and is otherwise false.
    """
    graph: Any = "ring"
    _: KW_ONLY
    directed: bool | None = None
    schedule: Sequence[Any] | None = None
    edges: int | None = None
    sample: float = 1
    window: int | None = None
    seed: int = 0
    exchange: str = "graph"
    reductions: str = "global"
    drop: float = 0
    span: int = 0


def is_networkx(graph: Any) -> bool:
    return hasattr(graph, "is_directed")


def networkx_links(graph: Any, directed: bool, agents: int) -> list[tuple[int, int, float]]:
    """Nodes that are not the ranks' numbers stand for them in their order."""
    if len(graph) != agents:
        raise InputError(f"the graph has {len(graph)} nodes, but there are {agents} agents")
    if graph.is_directed() and not directed:
        raise InputError("the graph is directed, so give Network(..., directed=True)")
    nodes = range(agents) if set(graph) == set(range(agents)) else graph
    rank = {node: place for place, node in enumerate(nodes)}
    edges = (graph.to_directed() if directed else graph).edges(data="weight", default=1)
    return [(rank[one], rank[other], weight) for one, other, weight in edges]


def links_of(graph: Any, directed: bool, agents: int) -> list[tuple[int, int, float]]:
    if is_networkx(graph):
        return networkx_links(graph, directed, agents)
    links = [tuple(link) for link in graph]
    for link in links:
        if len(link) not in (2, 3) or any(end not in range(agents) for end in link[:2]):
            raise InputError(f"a link joins two of the agents 0 to {agents - 1}, unlike {link}")
    return [(int(link[0]), int(link[1]), link[2] if len(link) == 3 else 1) for link in links]


def neighbours_callback(graph_in: Any, directed: bool, world: World, loans: Loans) -> Any:
    def report(ranks: set[int], target: Any, count: Any) -> None:
        count[0] = len(ranks - {world.rank})
        for place, rank in enumerate(sorted(ranks - {world.rank})):
            target[place] = rank

    def neighbours(number: int, *lists: Any) -> None:
        links = links_of(graph_in(number), directed, world.size)
        sources = {one for one, other, _ in links if other == world.rank}
        targets = {other for one, other, _ in links if one == world.rank}
        report(sources if directed else sources | targets, *lists[:2])
        report(targets if directed else sources | targets, *lists[2:])
    return loans.callback(_native.NeighboursFunction, neighbours)


def describe(given: Any, world: World, loans: Loans) -> _native.Network:
    net = given if isinstance(given, Network) else Network("ring" if given is None else given)
    graphs = [net.graph] if net.schedule is None else list(net.schedule)
    directed = bool(any(is_networkx(graph) and graph.is_directed() for graph in graphs)
                    if net.directed is None else net.directed)
    made = _native.defaults(_native.Network, "network")
    _native.assign(made, directed=directed, sample=net.sample, seed=net.seed, drop=net.drop,
                   window=SAMPLING_WINDOW if net.window is None and net.sample < 1 else net.window,
                   exchange=net.exchange, reductions=net.reductions, span=net.span)
    if net.schedule is None and isinstance(net.graph, str):
        _native.assign(made, graph=net.graph.lstrip("@"), link_count=net.edges)
    elif net.schedule is None and callable(net.graph):
        made.neighbours = neighbours_callback(net.graph, directed, world, loans)
    else:
        links = [_native.Link(one, other, number, weight) for number, graph in enumerate(graphs)
                 for one, other, weight in links_of(graph, directed, world.size)]
        _native.assign(made, graph="links" if net.schedule is None else "schedule",
                       links=(_native.Link * len(links))(*links), link_count=len(links))
    loans.lend(made)
    return made
