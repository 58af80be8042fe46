import numpy as np
import pytest
from scipy.optimize import linprog

from defloc_exact.routes.lp.farkas import FULL_LOAD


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
def test_it_agrees_with_highs_as_rows_and_bounds_change_and_states_are_restored(budgets, spread, root_lp):
    lp, random = root_lp(rows=20, budgets=budgets, spread=spread), np.random.default_rng(0)
    root, outcomes = lp.saved(), set()
    for _ in range(8):
        lp.restore(root)
        lp.sites.lower[:], lp.sites.upper[:] = False, lp.budgets.usable
        while not lp.solve_branch(1, cuts=True):
            assert lp.load == pytest.approx(least_load(lp), rel=1e-3)
            free = np.flatnonzero(lp.sites.upper & ~lp.sites.lower)
            lp.sites.upper[random.choice(free, p=(lp.solution[free] + 1e-9) / (lp.solution[free] + 1e-9).sum())] = False
            lp.sites.lower[random.choice(free)] |= random.random() < 0.2
            lp.sites.upper[:] |= lp.sites.lower
            outcomes.add(lp.width)
        assert least_load(lp) > FULL_LOAD
    assert max(outcomes) > 20
