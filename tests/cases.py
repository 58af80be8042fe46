"""Instances and ground truth that several test modules use."""

from collections import Counter
from fractions import Fraction
from functools import cache
from itertools import combinations

import networkx as nx
import numpy as np

import defloc

EXACT = ["enumerate", "cpsat", "milp", "cuts", "auto"]
HEURISTICS = {
    "tabu": {"iterations": 10},
    "cover-tabu": {"iterations": 300},
    "genetic": {"iterations": 10},
    "random": {"iterations": 50},
}
ALL = {**{method: {} for method in EXACT}, **HEURISTICS}

# r -2- a -3- b -4- c. The distances to the core are 9, 7, 4 and 0, and the money buys a or b.
# With a, reaching a costs 2 + 3 and b 2 + 6 + 3 > 9: value 7. With b, reaching b costs 5 + 3: value 4.
LINE = {
    "nodes": ["r", "a", "b", "c"],
    "edges": [["r", "a", 2], ["a", "b", 3], ["b", "c", 4]],
    "sources": ["r"],
    "cores": ["c"],
    "alpha": 9,
    "beta": 6,
    "budgets": [{"name": "money", "limit": 5, "cost": [0, 4, 3, 6]}],
}


def line(**changes):
    return defloc.Instance(**{**LINE, **changes})


def line_document(**changes):
    return {"format": "defloc-instance", "version": 1, **LINE, **changes}


def exact(number):
    return Fraction(str(number))


def per_node(instance, field):
    values = field if isinstance(field, tuple) else [field] * len(instance.nodes)
    return dict(zip(instance.nodes, map(exact, values), strict=True))


def plain_graph(instance):
    graph = nx.MultiDiGraph()
    graph.add_nodes_from(instance.nodes)
    for tail, head, length in instance.edges:
        graph.add_edge(tail, head, weight=exact(length))
        if not instance.directed:
            graph.add_edge(head, tail, weight=exact(length))
    return graph


def valuer(instance):
    """A function from a placement to its value, by networkx's Dijkstra on fractions."""
    graph, beta = plain_graph(instance), per_node(instance, instance.beta)
    to_core = nx.multi_source_dijkstra_path_length(graph.reverse(), set(instance.cores))

    def value(placement):
        standing = {*placement, *instance.existing}

        def cost(tail, head, parallel):
            delay = sum(beta[end] for end in (tail, head) if end in standing)
            return min(edge["weight"] for edge in parallel.values()) + Fraction(delay, 2)

        reached = nx.multi_source_dijkstra_path_length(graph, set(instance.sources), exact(instance.alpha), cost)
        return min(to_core[node] for node in reached if node in to_core)

    return value


def affordable_placements(instance):
    budgets = [(per_node(instance, budget.cost), exact(budget.limit)) for budget in instance.budgets]
    for size in range(len(instance.sites) + 1):
        subsets = combinations(instance.sites, size)
        found = [s for s in subsets if all(sum(cost[v] for v in s) <= limit for cost, limit in budgets)]
        if not found:
            return
        yield from found


def brute_force(instance):
    return max(map(valuer(instance), affordable_placements(instance)))


@cache
def tiny_cases(count=60):
    """Generated instances, each with its optimum by brute force."""
    instances = [defloc.generate("tiny", seed=seed) for seed in range(count)]
    return [(instance, brute_force(instance)) for instance in instances]


@cache
def hard_case():
    """No method proves this one in the few seconds that tests give it."""
    return defloc.generate("grid", rows=60, budgets=5, facilities=40, beta=100)


def binding_case(seed):
    """30 to 100 nodes with tight budgets. Every other case also draws on the model's extensions."""
    random = np.random.default_rng(seed)
    money = {"budgets": int(random.choice([0, 1, 4])), "facilities": int(random.integers(3, 7))}
    if seed % 4 < 2:
        rows, columns = random.integers(6, 10, 2).tolist()
        instance = defloc.generate("grid", seed=seed, rows=rows, columns=columns, beta=70, **money)
    else:
        instance = defloc.generate("roads", seed=seed, nodes=int(random.integers(60, 101)), beta=110, **money)
    if seed % 2 == 0:
        return instance
    sites = random.permutation(instance.sites).tolist()
    back = [(head, tail, round(length * random.uniform(0.8, 1.3), 1)) for tail, head, length in instance.edges]
    return instance.replace(
        directed=True,
        edges=[*instance.edges, *back],
        beta=random.integers(0, 2 * instance.beta, len(instance.nodes)) if seed % 3 else instance.beta,
        cores=[*instance.cores, *sites[:1] * (seed % 5 == 0)],
        forbidden=sites[1:5],
        existing=sites[5:8],
    )


class Model:
    """The wider model, on networkx and fractions: candidates, both objectives, and each core's own distance."""

    def __init__(self, instance):
        self.instance, self.beta = instance, per_node(instance, instance.beta)
        self.places = {node: [("node", node)] for node in instance.nodes}
        self.costs = [per_node(instance, budget.cost) for budget in instance.budgets]
        for each in instance.candidates:
            self.places[each.name] = [("edge", edge) for edge in each.edges] or [("node", each.node)]
            self.beta[each.name] = exact(each.beta)
            for cost, amount in zip(self.costs, each.cost, strict=True):
                cost[each.name] = exact(amount)
        turned = plain_graph(instance).reverse()
        self.to_each = [nx.single_source_dijkstra_path_length(turned, core) for core in instance.cores]
        self.arrivals = cache(self._arrivals)

    def _arrivals(self, placement):
        instance, delay, graph = self.instance, Counter(), nx.MultiDiGraph()
        for site in (*placement, *instance.existing):
            delay.update(dict.fromkeys(self.places[site], self.beta[site]))
        graph.add_nodes_from(instance.nodes)
        for index, (u, v, length) in enumerate(instance.edges):
            weight = exact(length) + delay["edge", index] + Fraction(delay["node", u] + delay["node", v], 2)
            graph.add_weighted_edges_from([(u, v, weight), (v, u, weight)][: 1 if instance.directed else 2])
        return nx.multi_source_dijkstra_path_length(graph, set(instance.sources))

    def distances(self, placement, alpha=None):
        alpha = exact(self.instance.alpha) if alpha is None else alpha
        reached = [node for node, cost in self.arrivals(tuple(placement)).items() if cost <= alpha]
        return tuple(min((far[node] for node in reached if node in far), default=None) for far in self.to_each)

    def standoff(self, placement, alpha=None):
        return min(each for each in self.distances(placement, alpha) if each is not None)

    def value(self, placement):
        if self.instance.objective == "delay":
            return min(cost for node, cost in self.arrivals(tuple(placement)).items() if node in self.instance.cores)
        return self.standoff(placement)

    def spent(self, placement, budget):
        return sum(self.costs[budget][site] for site in placement)

    def allowed(self, placement, unlimited=None):
        places = [place for site in placement for place in self.places[site]]
        limits = [(at, exact(each.limit)) for at, each in enumerate(self.instance.budgets) if at != unlimited]
        return len(set(places)) == len(places) and all(self.spent(placement, at) <= limit for at, limit in limits)

    def placements(self, unlimited=None):
        found = [()]
        for site in self.instance.sites:
            found += [(*each, site) for each in found if self.allowed((*each, site), unlimited)]
        return found


def wider_case(seed, sites=8, cores=None, objective=None):
    """A tiny instance with a few of every kind of site."""
    random = np.random.default_rng(seed)
    objective = objective or ("standoff", "delay")[seed % 2]
    base = defloc.generate("tiny", seed=seed, nodes=8)
    back = [(head, tail, length + 1) for tail, head, length in base.edges[:5] if base.directed]
    base = base.replace(edges=[*base.edges, *back], cores=[7, 5, 6][:cores] if cores else base.cores)
    hosts = [node for node in base.nodes if node not in (*base.sources, *base.existing)]
    candidates = []
    for index in range(sites - 3):
        edge, cost = int(random.integers(6)), random.integers(0, 5, len(base.budgets)).tolist()
        edges = [edge, len(base.edges) - len(back) + edge][: 1 + (edge < len(back) and index % 2)]
        where = {"node": int(random.choice(hosts))} if random.random() < 0.5 else {"edges": edges}
        candidates.append(defloc.Candidate(f"k{index}", base.alpha * int(random.integers(0, 9)) / 10, cost, **where))
    closed = random.permutation(base.sites).tolist()[3:]
    return base.replace(candidates=candidates, objective=objective, forbidden=[*base.forbidden, *closed])
