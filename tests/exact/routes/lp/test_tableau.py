import numba
import numpy as np
import pytest
from scipy.optimize import linprog

import defloc
from defloc.instance import network_of
from defloc.search.rows.reduction import reduce_network
from defloc_exact.routes.lp.farkas import Budgets
from defloc_exact.routes.lp.relaxation import Relaxation
from defloc_exact.routes.lp.tableau import MOST_PIVOTS, Tableau, gain, write
from defloc_exact.routes.parts import Parts


@numba.njit(_nrt=False)
def gains(tableau, program, group, pivots, found):
    write(tableau, program, np.inf)
    for side in range(4):  # Each side twice, since a trial must leave nothing behind.
        found[side] = gain(tableau, program, group, side % 2 == 1, 1000.0, pivots)


def least_load(program, banned=(), wanted=()):
    """HiGHS's optimum over the program's own rows and columns."""
    rows, columns = program.tally[["rows", "columns"]][0]
    matrix, (first, position, value) = np.zeros((rows + 1, columns)), program.by_row
    for index in range(rows):
        matrix[index, position[first[index] : first[index + 1]]] = value[first[index] : first[index + 1]]
    matrix[rows, list(wanted)] = 1
    rhs = np.append(program.row["rhs"][:rows] / program.row["unit"][:rows], len(wanted) > 0)
    bounds = [(0, None), *((0, column not in banned) for column in range(1, columns))]
    return linprog(np.eye(columns)[0], -matrix, -rhs, bounds=bounds).fun


@pytest.mark.parametrize(("budgets", "spread"), [(3, 0), (4, 0), (2, 0.5)])
def test_a_trial_rises_to_what_highs_finds_for_that_side(budgets, spread):
    instance = defloc.generate("grid", rows=16, seed=2, budgets=budgets, spread=spread)
    network, random = network_of(instance), np.random.default_rng(0)
    level = int(0.9 * defloc.solve(instance, "cover-tabu", iterations=2000).value * network.ticks)
    lp = Relaxation(network, Budgets.of(network), Parts(), lambda: False)
    lp.set_level(level, reduce_network(network, level))
    list(lp.solve_root(1e9, 6))
    lp.solve()
    program, few, many, rises = lp.master.program, np.zeros(4), np.zeros(4), []
    tableau, values = Tableau.over(program), program.columns.value[: program.tally["columns"][0]]
    for column in np.flatnonzero((values > 0.05) & (values < 0.95))[:8]:
        group = np.array([column, *random.choice(np.flatnonzero(values == 0), 3, replace=False)], np.uint32)
        expected = np.array([least_load(program, banned=group), least_load(program, wanted=group)] * 2)
        gains(tableau, program, group, 2, few)
        gains(tableau, program, group, MOST_PIVOTS, many)
        assert many == pytest.approx(expected - least_load(program), abs=0.02)
        assert (few <= many + 1e-6).all()
        rises += list(many - few)
    assert max(rises) > 0.1
