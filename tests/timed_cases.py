"""Instances with late facilities, kinds and worth, and their ground truth."""

from functools import cache

import numpy as np

import defloc
from defloc_validation.suite.brute_force import BruteForce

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
    models = [BruteForce(timed_case(seed)) for seed in range(count)]
    return [(model.instance, model, model.optimum()) for model in models]
