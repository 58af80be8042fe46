"""Cases with candidates and under `delay`, for the compact model and the reference."""

import random
from functools import cache
from itertools import combinations

import pulp

import defloc
from cases import line
from defloc_exact import reference_value

OTHER_SOLVERS = [name for name in pulp.listSolvers(onlyAvailable=True) if name not in ("HiGHS", "GLOP", "CLARABEL")]


def towers_and_bridges(**changes):
    """With b and the bridge the core costs 9 + 6 + 8 = 23. The tower alone, on a, gives 9 + 9."""
    candidates = [
        {"name": "tower", "node": "a", "beta": 9, "cost": [7]},
        {"name": "bridge", "edges": [2], "beta": 8, "cost": [3]},
    ]
    budgets = [{"name": "money", "limit": 7, "cost": [0, 4, 3, 6]}]
    return line(**{"objective": "delay", "alpha": None, "budgets": budgets, "candidates": candidates, **changes})


def random_case(chance, size):
    """Six nodes with parallel edges, a loop, and up to three sites built. Lengths and betas go up to 9 times `size`."""

    def length(least=1):
        return chance.randint(least, 9) * size + chance.randint(0, 3) * (size > 1)

    pairs = [(node, node + 1) for node in range(5)] + [(2, 1), (3, 3), (3, 4)]
    pairs += [tuple(chance.sample(range(6), 2)) for _ in range(2)]
    directed, by_delay = chance.random() < 0.5, chance.random() < 0.6
    places = [{"node": node} for node in (1, 1, 4, 5)] + [{"edges": [edge]} for edge in (0, 0, 1, 3, 4, 6, 7)]
    places.append({"edges": [1, 5] if directed else [5]})
    return defloc.Instance(
        nodes=range(6),
        edges=[(*pair, length(0)) for pair in pairs],
        directed=directed,
        sources=[0],
        cores=chance.choice([[5], [4, 5]]),
        existing=chance.choice([[], [2]]),
        forbidden=chance.sample([1, 3, 4, 5], 2),
        objective="delay" if by_delay else "standoff",
        alpha=None if by_delay else 2 * length(3),
        beta=[length() for _ in range(6)],
        budgets=[{"name": "count", "limit": chance.randint(1, 3), "cost": 1}],
        candidates=[
            {"name": f"c{index}", "beta": length(), "cost": [1], **place}
            for index, place in enumerate(chance.sample(places, 5))
        ],
    )


def optimum_of(instance):
    places = {site: [site] for site in instance.sites}
    places |= {each.name: [("edge", edge) for edge in each.edges] or [each.node] for each in instance.candidates}
    sizes = range(instance.budgets[0].limit + 1)
    taken = {sites: [p for s in sites for p in places[s]] for size in sizes for sites in combinations(places, size)}
    return max(reference_value(instance, sites) for sites, spots in taken.items() if len(set(spots)) == len(spots))


@cache
def solved_cases(size):
    chance = random.Random(size)
    return [(instance, optimum_of(instance)) for instance in (random_case(chance, size) for _ in range(16))]
