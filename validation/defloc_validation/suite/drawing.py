"""Random small instances of the whole model. Small numbers, and zeros above all, make ties at alpha common."""

from collections.abc import Callable
from random import Random
from typing import Any

from defloc import Budget, Candidate, Instance, Kind
from defloc.instance import network_of
from defloc.model.network import indices

_ZEROS = 0.15  # the chance that a number is 0, beside its even share


def instance(random: Random) -> Instance:
    size = random.randint(3, 7)
    nodes, unit = list(range(size)), random.choice([1, 10])

    def whole(most: int) -> int:
        return 0 if random.random() < _ZEROS else random.randint(0, most)

    def amount(most: int) -> float:
        return whole(most) / unit

    def some(draw: Callable[[], Any], most: int, least: int = 0) -> list[Any]:
        return [draw() for _ in range(random.randint(least, most))]

    def per_node(draw: Callable[[int], float], most: int) -> Any:
        return random.choice([draw(most), [draw(most) for _ in nodes]])

    def other_nodes() -> list[int]:
        return some(lambda: random.choice([each for each in nodes if each not in sources]), 1)

    def terms(is_on_node: bool = True) -> dict[str, Any]:
        charged = {"charged": random.choice(["both", "leaving"][: 1 + late])} if is_on_node else {}
        return {"beta": amount(8), "cost": [whole(4) for _ in budgets], "ready": amount(10 * late), **charged}

    # A spine from the first node to the last makes sure that a core can be reached.
    edges = [(tail, tail + 1, amount(5)) for tail in nodes[:-1]]
    edges += some(lambda: (*random.choices(nodes, k=2), amount(9)), 6)
    sources = sorted({0, *some(lambda: whole(size // 3), 1)})
    budgets = [Budget(f"b{index}", whole(6), per_node(whole, 4)) for index in range(random.randint(1, 2))]
    directed, late, existing = random.random() < 0.5, random.random() < 0.5, other_nodes()
    places: list[dict[str, Any]] = [{"node": each} for each in nodes if each not in (*sources, *existing)]
    places += [{"edges": [index]} for index in range(len(edges))]
    if directed:  # The first street gets its other direction.
        edges.append((1, 0, amount(5)))
        places.append({"edges": [0, len(edges) - 1]})
    chosen, hosts = some(lambda: random.choice(places), 4), some(lambda: random.sample(nodes, whole(2)), 2 * late)
    return Instance(
        nodes=nodes,
        edges=edges,
        directed=directed,
        sources=sources,
        cores=[size - 1, *other_nodes()],
        alpha=amount(16),
        beta=per_node(amount, 8),
        budgets=budgets,
        forbidden=other_nodes(),
        existing=existing,
        candidates=[Candidate(f"k{at}", **place, **terms("node" in place)) for at, place in enumerate(chosen)],
        kinds=[Kind(f"wave{at}", nodes=each, **terms()) for at, each in enumerate(hosts)],
        objective=random.choice(["standoff", "delay", "saved"]),
        worth=per_node(amount, 4),
    )


def placement(random: Random, instance: Instance) -> list[str | int]:
    """Any set of sites that share no place, affordable or not."""
    network = network_of(instance)
    sites = random.sample(network.sites.tolist(), random.randint(0, len(network.sites)))
    return network.labels.of(network.uncrowded(indices(sites)))
