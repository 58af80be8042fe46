"""The rows of routes on a timed network. docs/proofs.md proves them.

Where the value is the worth saved, the rows of a cluster's targets are added up, each by its worth, as in a Benders
cut. Their routes form a tree, so the sum has few more entries than one of them. Elsewhere each target stands alone.
"""

import math
from itertools import pairwise
from typing import Annotated, NamedTuple

import numpy as np

from defloc.kernels.arrays import Array, Floats, Ints, record
from defloc.kernels.compiling import helper, inlined, kernel
from defloc.kernels.heap import pop, push
from defloc.search.timed.goal import TimedGoal
from defloc_exact.routes.certificates.proof import STEP, TimedRoutes
from defloc_exact.routes.rows.matrix import LEAST_CLUSTER_VIOLATION, LEAST_VIOLATION, TIMED, RowMatrix, admit, has_room
from defloc_exact.routes.rows.row_set import RowSet
from defloc_exact.routes.separators.timed_labels import Labels, overtakings, set_labels

_STEPS = (20_000, 50)  # of one call's rows: a fixed number, and more for each vertex
_TALLY = record(first_entry=np.int64, end_entry=np.int64)


class TimedSeparator(NamedTuple):
    labels: Labels
    first: Ints  # by cluster: its slots in `member`
    member: Ints
    label_at: Ints  # by position in the row in hand,
    flow: Floats  # and the weight of the targets that are reached through it
    entry_of: Ints  # by site: where the row in hand has it
    steps: Annotated[Array, STEP]  # the new rows' origins, one after another
    ends: Ints
    tally: Annotated[Array, _TALLY]

    @classmethod
    def over(cls, goal: TimedGoal, cluster: Array) -> "TimedSeparator":
        """`cluster` is by node, as in `Budgets`."""
        targets, steps = np.flatnonzero(goal.weight), _STEPS[0] + _STEPS[1] * len(goal.deadline)
        of_targets = cluster[targets] if goal.may_lose else np.arange(len(targets))
        first = np.append(0, np.cumsum(np.bincount(of_targets)))
        return cls(
            labels=Labels.over(goal),
            first=first,
            member=targets[np.argsort(of_targets, kind="stable")],
            label_at=np.empty(steps, np.int64),
            flow=np.empty(steps),
            entry_of=np.zeros(len(goal.beta), np.int64),
            steps=np.empty(steps, STEP),
            ends=np.zeros(len(first), np.int64),
            tally=np.zeros(1, _TALLY),
        )


def add_timed_rows(
    rows: RowSet, work: TimedSeparator, point: Array, solution: Array, apart: int, most: int, alike: float
) -> int:
    """Add up to `most` rows that are found at `point` and that `solution` violates, and return how many."""
    set_labels(work.labels, point, apart, alike)
    ends = (STEP.itemsize * work.ends[: _add_rows(work, rows.matrix, point, solution, most) + 1]).tolist()
    steps, alpha = work.steps[: ends[-1] // STEP.itemsize].tobytes(), work.labels.goal.alpha
    return rows.set_origins([TimedRoutes(steps[start:end], apart, alpha) for start, end in pairwise(ends)])


@kernel
def _add_rows(work: TimedSeparator, matrix: RowMatrix, point: Floats, solution: Floats, most: int) -> int:
    """The rows that the point violates most, by the worth at stake. Returns how many were added."""
    labels, goal, heaped, added = work.labels, work.labels.goal, 0, 0
    for cluster in range(len(work.first) - 1):
        worth = unmet = 0.0
        for target in work.member[work.first[cluster] : work.first[cluster + 1]]:
            worth, unmet = worth + goal.weight[target], unmet + goal.weight[target] * (1 - labels.best_met[target])
        violation = unmet - (worth * point[len(goal.beta) + cluster] if goal.may_lose else 0.0)
        if violation > worth * (LEAST_CLUSTER_VIOLATION if goal.may_lose else LEAST_VIOLATION / 2):
            heaped = push(labels.heap_key, labels.heap_item, heaped, -int(1e6 * np.log(violation)), cluster)
    while heaped > 0 and added < most:
        cluster = labels.heap_item[0]
        heaped = pop(labels.heap_key, labels.heap_item, heaped)
        steps = work.steps[work.ends[added] :]
        size = _list_steps(work, cluster, steps)
        work.ends[added + 1] = work.ends[added] + size
        added += size > 0 and _add_row(work, matrix, solution, cluster, steps[:size])
    return added


@helper
def _list_steps(work: TimedSeparator, cluster: int, steps: Array) -> int:
    """The tree of the cluster's routes, each step after the one before it. Returns how many, or 0 for want of room."""
    labels, size, fits = work.labels, 0, True
    for target in work.member[work.first[cluster] : work.first[cluster + 1]]:
        index, new = labels.best[target], 0
        while index >= 0 and labels.label[index].position < 0:
            index, new = labels.label[index].parent, new + 1
        fits &= size + new <= len(steps)
        if fits and labels.best[target] >= 0:
            index, size = labels.best[target], size + new
            for position in range(size - 1, size - new - 1, -1):
                work.label_at[position], labels.label[index].position = index, position
                steps[position].ends, index = False, labels.label[index].parent
            steps[labels.label[labels.best[target]].position].ends = True
    for position in range(size - 1, -1, -1):
        label, step = labels.label[work.label_at[position]], steps[position]
        step.vertex, step.wait, step.runners = label.vertex, label.wait, label.runners
        step.before, label.position = labels.label[label.parent].position if label.parent >= 0 else -1, -1
    return size * fits


@helper
def _add_row(work: TimedSeparator, matrix: RowMatrix, solution: Array, cluster: int, steps: Array) -> bool:
    goal, count, label = work.labels.goal, work.tally[0], work.labels.label
    scale, most_entries, level, rhs, worth = 1, 1, 0, 0.0, 0.0
    for position in range(len(steps)):
        step, work.flow[position] = steps[position], 0.0
        if scale % step.runners:
            scale *= step.runners // math.gcd(scale, np.int64(step.runners))
        most_entries += goal.table.first[step.vertex + 1] - goal.table.first[step.vertex]
    if not has_room(matrix, most_entries):
        return False
    count.first_entry = count.end_entry = matrix.tally[0].entries
    for position in range(len(steps) - 1, -1, -1):
        step, index = steps[position], work.label_at[position]
        if step.ends:
            weight, wait = float(scale) * goal.weight[step.vertex], goal.deadline[step.vertex] - label[index].time
            work.flow[position], rhs, level = work.flow[position] + weight, rhs + weight, goal.level[step.vertex]
            _add_sites(work, matrix, index, goal.table.shield, wait, step.runners, weight)
        if step.before >= 0:
            work.flow[step.before] += work.flow[position]
            _add_sites(work, matrix, label[index].parent, goal.beta, step.wait, step.runners, work.flow[position])
    entries = count.end_entry - count.first_entry
    if goal.may_lose:
        for target in work.member[work.first[cluster] : work.first[cluster + 1]]:
            worth += float(scale) * goal.weight[target]
        matrix.node[count.end_entry], matrix.coefficient[count.end_entry] = len(goal.beta) + cluster, worth
        entries += 1
    return admit(matrix, entries, rhs, TIMED, level, solution, goal.may_lose)


@inlined
def _add_sites(
    work: TimedSeparator, matrix: RowMatrix, index: int, delay: Array, wait: int, runners: int, weight: float
) -> None:
    """Those at a label, which the runners leave after `wait`, on their way to targets of this weight."""
    table, label, count = work.labels.goal.table, work.labels.label[index], work.tally[0]
    for site in table.site[table.first[label.vertex] : table.first[label.vertex + 1]]:
        if table.ready[site] > label.time:
            break
        entry = work.entry_of[site]
        if not (count.first_entry <= entry < count.end_entry and matrix.node[entry] == site):
            entry = work.entry_of[site] = count.end_entry
            matrix.node[entry], matrix.coefficient[entry], count.end_entry = site, 0.0, entry + 1
        matrix.coefficient[entry] += (
            weight / runners * overtakings(delay[site] - wait, runners, work.labels.tally[0].apart)
        )
