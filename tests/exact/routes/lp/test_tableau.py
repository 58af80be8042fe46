import numba
import numpy as np
import pytest
from scipy.optimize import linprog

from defloc_exact.routes.lp.tableau import MOST_PIVOTS, Tableau, gain, write


@numba.njit(_nrt=False)
def gains(tableau, program, group, pivots, found, dearest=np.inf):
    write(tableau, program, dearest)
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


@pytest.mark.parametrize(("rows", "budgets", "spread"), [(22, 0, 0.5), (16, 3, 0), (16, 4, 0), (24, 2, 0.5)])
def test_a_trial_rises_to_what_highs_finds_for_that_side(rows, budgets, spread, root_lp):
    """On wider grids under one count the LP is so degenerate that hardly a trial needs more than two pivots."""
    lp, random = root_lp(rows=rows, budgets=budgets, spread=spread), np.random.default_rng(0)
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


def test_where_the_columns_do_not_fit_it_keeps_those_of_least_reduced_cost(root_lp):
    """The tableau has room for 4,096, so the program is given more: empty ones, of rising reduced costs."""
    lp = root_lp(rows=80, budgets=3, facilities=4)
    lp.solve()
    program, few = lp.master.program, np.zeros(4)
    tableau, real, columns = Tableau.over(program), int(program.tally["columns"][0]), program.columns
    program.tally["columns"] = last = min(real + 5000, len(columns.value))
    program.by_column.first[real : last + 1] = program.by_column.first[real]
    columns.direction[real:last], columns.reduced_cost[real:last] = 1, np.linspace(0, 1, last - real)
    gains(tableau, program, np.ones(1, np.uint32), 0, few, 2.0)
    is_nonbasic, is_kept = columns.direction[:last] != 0, tableau.slot[:last] >= 0
    costs = abs(columns.reduced_cost[:last])
    assert is_nonbasic.sum() > 4096 >= tableau.tally["slots"][0] > 1000
    assert costs[is_kept].max() < costs[is_nonbasic & ~is_kept].min()
