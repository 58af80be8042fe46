"""The route LP over the rows in a matrix, as a program for the simplex method.

    minimise load  subject to  A q <= load * b,  the rows,  lower <= q <= upper

Column 0 is the load. Only sites with a small reduced cost get a column; the others are priced when the
simplex method stops, and join if they should.
"""

from typing import NamedTuple

import numpy as np

from defloc.kernels.arrays import Floats, Indices
from defloc.kernels.compiling import helper, kernel
from defloc_exact.routes.lp.farkas import FULL_LOAD, Budgets, Sites, farkas_value, list_sites
from defloc_exact.routes.lp.simplex import (
    PAUSED,
    TOO_WIDE,
    UNSTABLE,
    Program,
    add_multiple,
    dot,
    invert,
    iterate,
    row_norm,
    scatter,
)
from defloc_exact.routes.rows.matrix import LOOSE, NEW, RowMatrix

PROVED = -1  # an outcome, beside those of the simplex method
CUTOFF = FULL_LOAD + 0.3  # The margin lets a certificate round the multipliers to a few digits.
_TIE_BREAK = 1e-4  # Each site costs up to this share of its price more, or equal costs would stall the pivots.
_ENTERING = 0.5  # A site gets a column if its reduced cost is below this share of a basic site's price.
_URGENT = 0.15  # Below this share of that, it joins at once: one that joins too late costs many pivots.
_OLDEST_INVERSE = 20  # pivots for each of its rows
_PIVOTS_A_PRICING = 15
_NO_LIMIT = 1e9


class Master(NamedTuple):
    matrix: RowMatrix
    budgets: Budgets
    sites: Sites
    program: Program
    site: Indices  # by column
    basic_site: Indices  # by slot: the basis, in terms that outlast the choice of columns
    column: Indices  # by node: its column, or 0
    solution: Floats  # by node: the solution
    tie_break: Floats  # by node

    @classmethod
    def over(cls, budgets: Budgets, rows: int, entries: int, widest: int) -> "Master":
        nodes, count = budgets.scaled.shape
        matrix = budgets.matrix(rows, entries)
        program = Program.over(matrix.row, nodes + 1, entries + (nodes + 1) * count + 1, widest)
        price = budgets.scaled.mean(axis=1)
        tie_break = _TIE_BREAK * (price + 0.01 * price.mean() + 1e-4) * np.random.default_rng(0).uniform(0.1, 1, nodes)
        site, basic_site, column = np.zeros((3, nodes + 1), np.uint32)
        return cls(matrix, budgets, Sites.free(budgets), program, site, basic_site, column, np.zeros(nodes), tie_break)


@kernel
def optimise(master: Master, pivots: int) -> int:
    """Solve the LP from the basis in hand, or until it gives a proof."""
    matrix, sites, program = master.matrix, master.sites, master.program
    count = program.tally[0]
    until = count.pivots + pivots
    list_sites(matrix, sites)
    farkas_value(matrix, master.budgets, sites)
    _first_columns(master)
    outcome, changed = PAUSED, True
    while outcome == PAUSED or changed:
        if changed:
            _more_columns(master, _usual_price(master) * _ENTERING)
            _write_rows(master)
            stale = outcome == UNSTABLE or count.age > _OLDEST_INVERSE * (count.size + 10)
            if count.size == 0 or (stale and not invert(program)):
                _first_basis(program)
            _basic_solution(master)
        outcome = iterate(program, CUTOFF, _PIVOTS_A_PRICING)
        count.pivots += 1  # so that the loop ends, whatever goes wrong
        if farkas_value(matrix, master.budgets, sites) > 0:
            outcome = PROVED
            break
        if count.pivots > until:
            outcome = PAUSED
            break
        urgent = _usual_price(master) * _ENTERING * _URGENT if outcome == PAUSED else -1e-5
        changed = outcome == UNSTABLE or (outcome != TOO_WIDE and _more_columns(master, urgent))
    _read_solution(master)
    return outcome


@helper
def _add_column(master: Master, node: int) -> None:
    count = master.program.tally[0]
    master.site[count.columns], master.column[node] = node, count.columns
    count.columns += 1


@helper
def _first_columns(master: Master) -> None:
    count, basic = master.program.tally[0], master.program.basis.basic
    for column in range(1, count.columns):
        master.column[master.site[column]], master.solution[master.site[column]] = 0, 0.0
    count.columns = 1
    for slot in range(1, count.size):  # The load never leaves slot 0.
        _add_column(master, master.basic_site[slot])
        basic[slot] = slot


@helper
def _usual_price(master: Master) -> float:
    size, total = master.program.tally[0].size, 0.0
    for slot in range(1, size):
        total += master.sites.price[master.site[master.program.basis.basic[slot]]]
    return total / (size - 1) if size > 1 else np.inf


@helper
def _more_columns(master: Master, most: float) -> bool:
    """Add the sites that must be built, and those with a reduced cost up to `most`. Returns whether any were."""
    sites, before = master.sites, master.program.tally[0].columns
    for node in sites.listed[: sites.tally[0].listed]:
        if master.column[node] == 0 and sites.upper[node] and (sites.lower[node] or sites.reduced_cost[node] <= most):
            _add_column(master, node)
    return bool(master.program.tally[0].columns > before)


@helper
def _write_rows(master: Master) -> None:
    """The matrix over the columns in use, by row and by column."""
    matrix, program = master.matrix, master.program
    count, by_row, by_column = program.tally[0], program.by_row, program.by_column
    count.rows, size = matrix.tally[0].rows, 0
    for index in range(count.rows):
        row = matrix.row[index]
        if index < len(master.budgets.limit):
            for column in range(count.columns):
                cost = master.budgets.scaled[master.site[column], index] if column else -1.0
                by_row.position[size], by_row.value[size] = column, -cost
                size += cost != 0
        if row.slot >= 0:
            program.basis.tight[row.slot] = index
        scale, nodes, coefficients = 1 / row.unit, matrix.node[row.first : row.end], matrix.coefficient[row.first :]
        for offset in range(len(nodes)):
            column = master.column[nodes[offset]]
            by_row.position[np.uint64(size)], by_row.value[np.uint64(size)] = column, coefficients[offset] * scale
            size += column > 0
        by_row.first[index + 1] = size
    for column in range(count.columns + 2):
        by_column.first[column] = 0
    for entry in range(size):
        by_column.first[by_row.position[entry] + np.uint32(2)] += 1
    for column in range(count.columns):
        by_column.first[column + 2] += by_column.first[column + 1]
    for index in range(count.rows):
        for entry in range(by_row.first[index], by_row.first[index + 1]):
            column = by_row.position[entry] + np.uint32(1)
            position = by_column.first[column]
            by_column.position[position], by_column.value[position] = index, by_row.value[entry]
            by_column.first[column] = position + 1
    for column in range(count.columns):
        program.columns.slot[column] = -1
    for slot in range(count.size):
        program.columns.slot[program.basis.basic[slot]] = slot


@helper
def _first_basis(program: Program) -> None:
    """Nothing is built, and the load is that of the first budget."""
    count, basis = program.tally[0], program.basis
    for index in range(count.rows):
        program.row[index].slot = NEW
    for column in range(count.columns):
        program.columns.slot[column] = -1
    count.size, count.age = 1, 0
    basis.inverse[0, 0] = basis.norm[0] = 1.0
    basis.tight[0] = basis.basic[0] = program.row[0].slot = program.columns.slot[0] = 0


@helper
def _basic_solution(master: Master) -> None:
    """The basis's multipliers and solution. Each other column goes to the bound that keeps it dual feasible."""
    program, sites = master.program, master.sites
    count, basis, columns = program.tally[0], program.basis, program.columns
    dual, violation = basis.dual[: count.size], basis.leaving[: count.size]
    columns.reduced_cost[0], columns.lower[0], columns.upper[0] = 1.0, -_NO_LIMIT, _NO_LIMIT
    for column in range(1, count.columns):
        node = master.site[column]
        columns.reduced_cost[column] = master.tie_break[node]
        columns.lower[column], columns.upper[column] = sites.lower[node], sites.upper[node]
    for slot in range(count.size):
        dual[slot] = 0
    for slot in range(count.size):
        add_multiple(dual, basis.inverse[slot], columns.reduced_cost[basis.basic[slot]])
    for slot in range(count.size):
        scatter(program.by_row, basis.tight[slot], -dual[slot], columns.reduced_cost)

    surplus = basis.loose
    for index in range(count.rows):
        surplus[index] = -program.row[index].rhs / program.row[index].unit
    for column in range(count.columns):
        columns.direction[column] = 0
        if columns.slot[column] < 0:
            high = columns.reduced_cost[column] < -1e-7
            columns.value[column] = columns.upper[column] if high else columns.lower[column]
            columns.direction[column] = (columns.upper[column] - columns.lower[column]) * (-1 if high else 1)
            if columns.value[column] > 0:
                scatter(program.by_column, column, 1.0, surplus)
    for slot in range(count.size):
        violation[slot] = -surplus[basis.tight[slot]]
    for slot in range(count.size):
        value = columns.value[basis.basic[slot]] = dot(violation, basis.inverse[slot])
        scatter(program.by_column, basis.basic[slot], value, surplus)
    count.objective = columns.value[0]
    for column in range(1, count.columns):
        count.objective += master.tie_break[master.site[column]] * columns.value[column]
    for index in range(count.rows):
        program.row[index].surplus = surplus[index]
    for index in range(count.rows):
        if program.row[index].slot == NEW:
            program.row[index].slot, program.row[index].norm = LOOSE, row_norm(program, index)


@helper
def _read_solution(master: Master) -> None:
    program = master.program
    count, columns = program.tally[0], program.columns
    for column in range(1, count.columns):
        value = columns.value[column]
        master.solution[master.site[column]] = min(value if value > 1e-9 else 0.0, 1.0)
    for slot in range(1, count.size):
        master.basic_site[slot] = master.site[program.basis.basic[slot]]
    for index in range(count.rows):
        row = program.row[index]
        row.idle = 0 if row.slot >= 0 or row.surplus < 1e-4 else row.idle + 1
