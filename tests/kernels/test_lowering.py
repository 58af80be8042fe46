"""Compiled code does what Python does with the same function."""

from itertools import product

import numpy as np
import pytest

from defloc.kernels.compiling import PUBLIC_ONLY, helper, kernel
from defloc.kernels.dijkstra import Starts


@kernel
def sliced(items, start, stop):
    total = len(items[start:stop]) + 100 * len(items[start:]) + 10_000 * items[:stop].size
    for item in items[start:stop][1:]:
        total = 3 * total + item
    return total


@kernel
def indexed(table, row, column):
    table[row, column] += table[-1, 0] + table[row][column] / 4
    return table[row, column]


@kernel
def looped(start, stop):
    total, last = 0, -1
    for outer in range(start, stop):
        for inner in range(outer):
            total, last = 2 * total + inner, outer
        if total > 500:
            break
    for each in range(stop, start, -2):
        total += each
    return total, last


@helper
def first_cost(starts):
    return starts.cost[0] * len(starts.node)


@kernel
def passed(one, other):
    total = 0
    for turn in range(3):
        chosen = one if turn % 2 else other
        total = 10 * total + first_cost(chosen) + first_cost(Starts(one.node[turn:], chosen.cost[turn:]))
        one.cost[0] += 1
    return total


def test_slices_wrap_and_are_clamped():
    items = np.arange(5) + 1
    for ends in product(range(-7, 8), repeat=2):
        assert sliced(items, *ends) == sliced.py_func(items, *ends)


@pytest.mark.parametrize("kind", [np.float32, np.int32])
def test_items_are_read_and_written_from_either_end(kind):
    ours, pythons = np.tile(np.arange(6, dtype=kind).reshape(2, 3), (2, 1, 1))
    for place in product(range(-2, 2), range(-3, 3)):
        assert indexed(ours, *place) == pytest.approx(indexed.py_func(pythons, *place))
    assert ours == pytest.approx(pythons)


def test_loops_run_as_often_and_leave_the_same_variables():
    for ends in product(range(-3, 9), repeat=2):
        assert looped(*ends) == looped.py_func(*ends)


def test_tuples_are_passed_on_whether_they_were_given_or_made():
    nodes = np.zeros(3, np.uint32)
    # The turns give 4 * 3 + 4 * 3, then 2 * 3 + 2 * 2, and then 4 * 3 + 6 * 1.
    assert passed(Starts(nodes, np.array([1, 2, 3])), Starts(nodes, np.array([4, 5, 6]))) == 2400 + 100 + 18


def test_the_private_parts_of_this_numba_are_in_use():
    assert not PUBLIC_ONLY
