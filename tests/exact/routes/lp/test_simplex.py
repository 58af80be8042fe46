import numpy as np
import pytest
from scipy.optimize import linprog

import defloc
from defloc.instance import network_of
from defloc.search.rows.reduction import reduce_network
from defloc_exact.routes.lp.farkas import FULL_LOAD, Budgets
from defloc_exact.routes.lp.relaxation import Relaxation
from defloc_exact.routes.parts import Parts


def least_load(lp):
    """HiGHS's optimum over the same rows and bounds, with a column for every site."""
    stored, scaled = lp.rows.matrix, lp.budgets.scaled
    rows = lp.rows.records[scaled.shape[1] :]
    matrix = np.zeros((len(rows), len(scaled) + 1))
    for line, row in zip(matrix, rows, strict=True):
        line[stored.node[row["first"] : row["end"]]] = stored.coefficient[row["first"] : row["end"]] / row["unit"]
    budgets = np.column_stack([scaled.T, -np.ones(scaled.shape[1])])
    bounds = [*zip(1.0 * lp.sites.lower, 1.0 * lp.sites.upper, strict=True), (0, None)]
    limits = np.append(-rows["rhs"] / rows["unit"], np.zeros(len(budgets)))
    outcome = linprog(np.eye(len(scaled) + 1)[-1], np.vstack([-matrix, budgets]), limits, bounds=bounds)
    return outcome.fun if outcome.success else np.inf


@pytest.mark.parametrize(("budgets", "spread"), [(0, 0), (4, 0), (2, 0.5)])
def test_it_agrees_with_highs_as_rows_and_bounds_change_and_states_are_restored(budgets, spread):
    instance = defloc.generate("grid", rows=20, seed=2, budgets=budgets, spread=spread)
    network, random = network_of(instance), np.random.default_rng(0)
    level = int(0.9 * defloc.solve(instance, "cover-tabu", iterations=2000).value * network.ticks)
    lp = Relaxation(network, Budgets.of(network), Parts(), lambda: False)
    lp.set_level(level, reduce_network(network, level))
    list(lp.solve_root(1e9, 6))
    root, outcomes = lp.saved(), set()
    for _ in range(8):
        lp.restore(root)
        lp.sites.lower[:], lp.sites.upper[:] = False, lp.budgets.usable
        while not lp.solve_branch(1, 6):
            assert lp.load == pytest.approx(least_load(lp), rel=1e-3)
            free = np.flatnonzero(lp.sites.upper & ~lp.sites.lower)
            lp.sites.upper[random.choice(free, p=(lp.solution[free] + 1e-9) / (lp.solution[free] + 1e-9).sum())] = False
            lp.sites.lower[random.choice(free)] |= random.random() < 0.2
            lp.sites.upper[:] |= lp.sites.lower
            outcomes.add(lp.width)
        assert least_load(lp) > FULL_LOAD
    assert max(outcomes) > 20
