"""Instances with late facilities, kinds and worth, and their ground truth."""

import math
from functools import cache

import networkx as nx
import numpy as np

import defloc
from cases import exact, per_node, plain_graph

# The fire comes to a, b and c at 2, 5 and 9. The crew is too late for a. At b it saves c, and 1 + 5 are lost.
FIRE = {
    "objective": "saved",
    "nodes": ["r", "a", "b", "c"],
    "edges": [["r", "a", 2], ["a", "b", 3], ["b", "c", 4]],
    "sources": ["r"],
    "alpha": 12,
    "worth": [0, 1, 5, 20],
    "beta": 0,
    "forbidden": ["a", "b", "c"],
    "budgets": [{"name": "crews", "limit": 1, "cost": 0}],
    "kinds": [{"name": "crew", "beta": 10, "cost": [1], "ready": 4, "charged": "leaving"}],
}


def fire(**changes):
    return defloc.Instance(**{**FIRE, **changes})


def crew(**changes):
    return [{**FIRE["kinds"][0], **changes}]


class TimedModel:
    """The whole model in fractions, by Bellman and Ford."""

    def __init__(self, instance):
        self.instance, own = instance, [per_node(instance, budget.cost) for budget in instance.budgets]
        self.sites = {
            node: ([("node", node)], defloc.Kind("", beta, [cost[node] for cost in own]))
            for node, beta in per_node(instance, instance.beta).items()
        }
        for each in instance.candidates:
            self.sites[each.name] = [("edge", edge) for edge in each.edges] or [("node", each.node)], each
        for each in instance.kinds:
            self.sites |= {f"{each.name} at {node}": ([("node", node)], each) for node in instance.nodes}
        self.costs, self._value = cache(self._costs), cache(self._value)

    def _costs(self, placement):
        instance = self.instance
        built = [self.sites[site] for site in (*placement, *instance.existing)]
        standing = {place: terms for places, terms in built for place in places}

        def delay(place, time):
            return exact(standing[place].beta) if place in standing and time >= exact(standing[place].ready) else 0

        comes = dict.fromkeys(instance.sources, 0)
        before = None
        while comes != before:
            before = dict(comes)
            for index, (u, v, length) in enumerate(instance.edges):
                for tail, head in [(u, v), (v, u)][: 1 if instance.directed else 2]:
                    if tail in comes:
                        leaves = comes[tail] + delay(("node", tail), comes[tail])
                        through = leaves + delay(("edge", index), leaves) + exact(length)
                        comes[head] = min(comes.get(head, math.inf), through)
        shielded = {place[1] for place, terms in standing.items() if place[0] == "node" and terms.charged == "both"}
        return {
            node: time + exact(delay(("node", node), time)) / 2 * (node in shielded) for node, time in comes.items()
        }

    def lost(self, placement, alpha=None):
        alpha, worth = (
            exact(self.instance.alpha if alpha is None else alpha),
            per_node(self.instance, self.instance.worth),
        )
        return sum(worth[node] for node, cost in self.costs(tuple(placement)).items() if cost <= alpha)

    def value(self, placement):
        return self._value(tuple(placement))

    def _value(self, placement):
        instance, costs = self.instance, self.costs(tuple(placement))
        if instance.objective == "saved":
            return self.lost(()) - self.lost(placement)
        if instance.objective == "delay":
            return min(costs[core] for core in instance.cores if core in costs)
        far = nx.multi_source_dijkstra_path_length(plain_graph(instance).reverse(), set(instance.cores))
        return min(far[node] for node, cost in costs.items() if cost <= exact(instance.alpha) and node in far)

    def spent(self, placement, budget):
        return sum(exact(self.sites[site][1].cost[budget]) for site in placement)

    def allowed(self, placement, unlimited=None):
        places = [place for site in placement for place in self.sites[site][0]]
        limits = [(at, exact(each.limit)) for at, each in enumerate(self.instance.budgets) if at != unlimited]
        return len(set(places)) == len(places) and all(self.spent(placement, at) <= limit for at, limit in limits)

    def placements(self, unlimited=None):
        found = [()]
        for site in self.instance.sites:
            found += [(*each, site) for each in found if self.allowed((*each, site), unlimited)]
        return found

    def optimum(self):
        return max(map(self.value, self.placements()))


def timed_case(seed, objective=None):
    """Seven nodes, with a few of every kind of site, late and in time."""
    random = np.random.default_rng(seed)
    base = defloc.generate("tiny", seed=seed, nodes=7)
    back = [(head, tail, length + 1) for tail, head, length in base.edges[:4] if base.directed]

    def terms():
        beta, ready = (round(base.alpha * int(each) / 10, 2) for each in (random.integers(2, 10), random.integers(6)))
        return {"beta": beta, "ready": ready, "cost": random.integers(1, 4, len(base.budgets)).tolist()}

    edges = [[edge, len(base.edges) + edge][: 1 + len(back) // 4] for edge in random.choice(4, 2).tolist()]
    hosts = [random.choice(base.nodes[1:], 3, replace=False).tolist() for _ in range(2)]
    return base.replace(
        objective=objective or ("saved", "standoff", "saved", "delay")[seed % 4],
        edges=[*base.edges, *back],
        worth=(random.integers(0, 6, 7) / (1 + seed % 3)).round(2),
        forbidden=random.permutation(base.nodes).tolist()[2:],
        candidates=[defloc.Candidate(f"block{at}", edges=each, **terms()) for at, each in enumerate(edges)],
        kinds=[
            defloc.Kind(charged, nodes=nodes, charged=charged, **terms())
            for charged, nodes in zip(("both", "leaving"), hosts, strict=True)
        ],
    )


@cache
def timed_cases(count=40):
    """Each with its model, and its optimum by brute force."""
    models = [TimedModel(timed_case(seed)) for seed in range(count)]
    return [(model.instance, model, model.optimum()) for model in models]
