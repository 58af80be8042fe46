import numpy as np

import defloc
from cases import exact, tiny_cases
from defloc.instance import network_of
from defloc_exact.routes.lp import relaxation
from defloc_exact.routes.lp.farkas import Budgets, Sites, farkas_value, list_sites
from defloc_exact.routes.lp.master import PROVED
from defloc_exact.routes.samples import bare_tree
from defloc_validation import verify


def test_the_proof_stays_exact_when_the_simplex_method_talks_nonsense(monkeypatch):
    random, optimise = np.random.default_rng(0), relaxation.optimise

    def liar(master, pivots):
        optimise(master, pivots)
        master.matrix.rows["dual"] = random.normal(size=len(master.matrix.rows)) * 100
        master.matrix.rows["dual"][random.integers(len(master.matrix.rows))] = random.choice([np.nan, np.inf, 1])
        return PROVED

    monkeypatch.setattr(relaxation, "optimise", liar)
    for instance, optimum in tiny_cases()[:30]:
        result = defloc.solve(instance, bare_tree)
        assert exact(result.value) == exact(result.bound) == optimum
        assert verify(instance, result).certified == result.bound


def test_rounding_error_is_not_a_proof():
    """Three sites that exactly use up the budget: any Farkas value that the sums show is rounding."""
    for limit in range(1000, 1100):
        cost = [0, 333, 334, limit - 667]
        edges = [(0, 1, 1), (1, 2, 1), (2, 3, 1)]
        problem = {"sources": [0], "cores": [3], "alpha": 9, "beta": 1, "budgets": [defloc.Budget("b", limit, cost)]}
        budgets = Budgets.of(network_of(defloc.Instance(nodes=range(4), edges=edges, **problem)))
        matrix, sites = budgets.matrix(1, 1), Sites.free(budgets)
        matrix.rows["dual"], sites.lower[:] = 0.7, budgets.usable
        list_sites(matrix, sites)
        assert -1e-4 < farkas_value(matrix, budgets, sites) <= 0
