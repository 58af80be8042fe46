"""Hypothesis strategies for small instances of the whole model. Small numbers make ties at alpha common."""

from typing import Any

from hypothesis import strategies as st

from defloc import Budget, Candidate, Instance, Kind
from defloc.instance import network_of
from defloc.model.network import indices


@st.composite
def instances(draw: st.DrawFn) -> Instance:
    size = draw(st.integers(3, 7))
    nodes, unit = list(range(size)), draw(st.sampled_from([1, 10]))

    def amount(most: int) -> st.SearchStrategy[float]:
        return st.integers(0, most).map(lambda whole: whole / unit)

    def per_node(values: st.SearchStrategy[Any]) -> st.SearchStrategy[Any]:
        return values | st.lists(values, min_size=size, max_size=size)

    node = st.sampled_from(nodes)
    # A spine from the first node to the last makes sure that a core can be reached.
    edges = [(tail, tail + 1, draw(amount(5))) for tail in nodes[:-1]]
    edges += draw(st.lists(st.tuples(node, node, amount(9)), max_size=6))
    sources = sorted({0, *draw(st.lists(st.integers(0, size // 3), max_size=1))})
    others = st.lists(st.sampled_from([each for each in nodes if each not in sources]), max_size=1)
    limits = draw(st.lists(st.tuples(st.integers(0, 6), per_node(st.integers(0, 4))), min_size=1, max_size=2))
    directed, existing = draw(st.booleans()), draw(others)
    places: list[dict[str, Any]] = [{"node": each} for each in nodes if each not in (*sources, *existing)]
    places += [{"edges": [index]} for index in range(len(edges))]
    if directed:  # The first street gets its other direction.
        edges.append((1, 0, draw(amount(5))))
        places.append({"edges": [0, len(edges) - 1]})
    costs = st.lists(st.integers(0, 4), min_size=len(limits), max_size=len(limits))
    late = draw(st.booleans())
    ready, charged = amount(10 * late), st.sampled_from(["both", "leaving"][: 1 + late])
    places = [place | ({"charged": draw(charged)} if "node" in place else {}) for place in places]
    candidates = draw(st.lists(st.tuples(st.sampled_from(places), amount(8), costs, ready), max_size=4))
    kinds = draw(st.lists(st.tuples(amount(8), costs, st.lists(node, max_size=2), ready, charged), max_size=2 * late))
    return Instance(
        nodes=nodes,
        edges=edges,
        directed=directed,
        sources=sources,
        cores=[size - 1, *draw(others)],
        alpha=draw(amount(16)),
        beta=draw(per_node(amount(8))),
        budgets=[Budget(f"b{index}", limit, cost) for index, (limit, cost) in enumerate(limits)],
        forbidden=draw(others),
        existing=existing,
        candidates=[
            Candidate(f"k{at}", beta, cost, ready=time, **place)
            for at, (place, beta, cost, time) in enumerate(candidates)
        ],
        kinds=[Kind(f"wave{at}", *terms) for at, terms in enumerate(kinds)],
        objective=draw(st.sampled_from(["standoff", "delay", "saved"])),
        worth=draw(per_node(amount(4))),
    )


def placements(instance: Instance) -> st.SearchStrategy[list[str | int]]:
    """Any set of sites that share no place, affordable or not."""
    network = network_of(instance)
    chosen = st.lists(st.sampled_from(network.sites.tolist()), unique=True) if instance.sites else st.just([])
    return chosen.map(lambda sites: network.labels.of(network.uncrowded(indices(sites))))
