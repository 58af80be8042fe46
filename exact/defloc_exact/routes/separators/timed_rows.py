"""The rows of routes on a timed network, found by label setting. docs/proofs.md proves them.

Some runners go along a route. They may wait at a vertex, and at one vertex they may fall `apart`. If they all end
within the range, then each must overtake the invader, at a facility that is ready when the slowest comes. So the row
asks for as many overtakings as there are runners, and a site's coefficient is how many it can bring about.

A label is the slowest runner's time at a vertex, and the share of the row that the point has met on the way there. One
pass over the labels that no other dominates finds the most violated row for every target at once.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from defloc.kernels.compiling import Array, helper, inlined, kernel, record
from defloc.kernels.heap import pop, push
from defloc.search.timed.goal import TimedGoal
from defloc_exact.routes.certificates.proof import TimedRoute
from defloc_exact.routes.rows.matrix import LEAST_VIOLATION, TIMED, RowMatrix, admit, has_room
from defloc_exact.routes.rows.row_set import RowSet

_MOST_RUNNERS = 12
_LABELS = (100_000, 60)  # a fixed number, and more for each vertex
_WORDS = (50_000, 200)  # likewise, for the origins of one call's rows
_ALIKE = 0.004  # A label must meet this much less of its row than an earlier one, to be kept.
_A_STEP = 1e-4  # What each vertex is taken to meet, which favours short routes, whose rows are stronger.

_LABEL = np.dtype(
    (
        np.record,
        [(name, np.int64) for name in ("vertex", "time", "runners", "parent", "wait")] + [("met", np.float64)],
    ),
    align=True,
)


class TimedSeparator(NamedTuple):
    goal: TimedGoal
    loss_column: int  # of vertex 0, or -1 if no target may be lost
    label: Array  # `wait` is that at the parent's vertex
    heap_key: Array
    heap_item: Array
    least: Array  # by vertex and runners less one: what the best label so far with that many or more has met
    first: Array  # by vertex: its slots in `used`
    used: Array  # the sites that the point builds in part
    best: Array  # by target: its label
    best_met: Array
    path: Array
    words: Array  # the new rows' origins, one after another
    ends: Array
    tally: Array

    @classmethod
    def over(cls, goal: TimedGoal, loss_column: int) -> "TimedSeparator":
        vertices = len(goal.deadline)
        labels = _LABELS[0] + _LABELS[1] * vertices
        return cls(
            goal=goal,
            loss_column=loss_column,
            label=np.empty(labels, _LABEL),
            heap_key=np.empty(labels + 1, np.int64),
            heap_item=np.empty(labels + 1, np.int64),
            least=np.empty((vertices, _MOST_RUNNERS)),
            first=np.zeros(vertices + 1, np.int64),
            used=np.zeros(len(goal.table.site), np.int64),
            best=np.zeros(vertices, np.int64),
            best_met=np.zeros(vertices),
            path=np.zeros(_MOST_RUNNERS * vertices + 1, np.int64),
            words=np.empty(_WORDS[0] + _WORDS[1] * vertices, np.int64),
            ends=np.zeros(vertices + 1, np.int64),
            tally=record(labels=np.int64, heaped=np.int64, apart=np.int64, most_runners=np.int64),
        )


def add_timed_rows(rows: RowSet, work: TimedSeparator, point: Array, solution: Array, apart: int, most: int) -> int:
    """Add up to `most` rows that are found at `point` and that `solution` violates, and return how many."""
    _set_labels(work, point, apart)
    ends = (8 * work.ends[: _add_rows(work, rows.matrix, point, solution, most) + 1]).tolist()
    words = work.words[: ends[-1] // 8].tobytes()
    return rows.set_origins([TimedRoute(words[start:end]) for start, end in pairwise(ends)])


@inlined
def _overtakings(gain: int, runners: int, apart: int) -> int:
    """Of runners this far apart, at a facility that holds the invader for `gain` longer than they wait."""
    return 0 if gain <= 0 else runners if apart == 0 else 1 if gain <= apart else min((gain - 1) // apart + 1, runners)


@kernel
def _set_labels(work: TimedSeparator, point: Array, apart: int) -> None:
    goal, count = work.goal, work.tally[0]
    count.labels = count.heaped = 0
    count.apart, count.most_runners = apart, min(goal.alpha // apart + 1, _MOST_RUNNERS)
    for vertex in range(len(goal.deadline)):
        end = work.first[vertex]
        for site in goal.table.site[goal.table.first[vertex] : goal.table.first[vertex + 1]]:
            if point[site] > 1e-6:
                work.used[end], end = site, end + 1
        work.first[vertex + 1], work.best[vertex], work.best_met[vertex] = end, -1, 1.0
        for runners in range(count.most_runners):
            work.least[vertex, runners] = 1.0
    for source in goal.sources:
        _add_label(work, source, 0, 0.0, 1, -1, 0)
    while count.heaped > 0:
        index = work.heap_item[0]
        count.heaped = pop(work.heap_key, work.heap_item, count.heaped)
        label = work.label[index]
        least = work.least[label.vertex]
        if label.met < least[label.runners - 1] - _ALIKE:
            for runners in range(label.runners):
                least[runners] = min(least[runners], label.met)
            _extend(work, point, index)


@inlined
def _add_label(work: TimedSeparator, vertex: int, time: int, met: float, runners: int, parent: int, wait: int) -> None:
    count = work.tally[0]
    useful = time <= work.goal.latest[vertex] and met < work.least[vertex, runners - 1] - _ALIKE
    if useful and count.labels < len(work.label):
        label = work.label[count.labels]
        label.vertex, label.time, label.met = vertex, time, met
        label.runners, label.parent, label.wait = runners, parent, wait
        count.heaped = push(work.heap_key, work.heap_item, count.heaped, time, count.labels)
        count.labels += 1


@helper
def _extend(work: TimedSeparator, point: Array, index: int) -> None:
    """End a route at the label, and carry it on in every way that the sites in use there could make worthwhile."""
    goal, count, label = work.goal, work.tally[0], work.label[index]
    vertex, time, runners = label.vertex, label.time, label.runners
    end = work.first[vertex]
    while end < work.first[vertex + 1] and goal.table.ready[work.used[end]] <= time:
        end += 1
    sites = work.used[work.first[vertex] : end]
    if goal.weight[vertex] and time <= goal.deadline[vertex]:
        met = label.met + _met(point, sites, goal.table.shield, goal.deadline[vertex] - time, runners, count.apart)
        if met < work.best_met[vertex]:
            work.best[vertex], work.best_met[vertex] = index, met
        if work.loss_column < 0:
            return
    _go_on(work, index, 0, runners, _met(point, sites, goal.beta, 0, runners, count.apart))
    for slot in range(len(sites)):
        wait = goal.beta[sites[slot]]
        if slot == 0 or wait != goal.beta[sites[slot - 1]]:
            _go_on(work, index, wait, runners, _met(point, sites, goal.beta, wait, runners, count.apart))
    for more in range(2, count.most_runners + 1 if runners == 1 and len(sites) else 0):
        _go_on(work, index, 0, more, _met(point, sites, goal.beta, 0, more, count.apart))


@inlined
def _met(point: Array, sites: Array, delay: Array, wait: int, runners: int, apart: int) -> float:
    total = 0.0
    for site in sites:
        total += point[site] * _overtakings(delay[site] - wait, runners, apart)
    return total / runners


@helper
def _go_on(work: TimedSeparator, index: int, wait: int, runners: int, met: float) -> None:
    arcs, label = work.goal.arcs, work.label[index]
    leaves = label.time + wait + (runners - label.runners) * work.tally[0].apart
    if leaves <= work.goal.latest[label.vertex]:
        for arc in range(arcs.first[label.vertex], arcs.first[label.vertex + 1]):
            _add_label(work, arcs.head[arc], leaves + arcs.length[arc], label.met + met + _A_STEP, runners, index, wait)


@kernel
def _add_rows(work: TimedSeparator, matrix: RowMatrix, point: Array, solution: Array, most: int) -> int:
    """The rows that the point violates most, by the worth at stake. Returns how many were added."""
    heaped = added = 0
    for vertex in range(len(work.best)):
        if work.best[vertex] < 0:  # It is no target, and may have no column.
            continue
        violation = 1 - work.best_met[vertex] - (point[work.loss_column + vertex] if work.loss_column >= 0 else 0.0)
        if violation > LEAST_VIOLATION / 2:
            key = -int(1e6 * np.log(violation * work.goal.weight[vertex]))
            heaped = push(work.heap_key, work.heap_item, heaped, key, work.best[vertex])
    while heaped > 0 and added < most:
        index = work.heap_item[0]
        heaped = pop(work.heap_key, work.heap_item, heaped)
        size = _add_row(work, matrix, solution, index, work.words[work.ends[added] :])
        work.ends[added + 1] = work.ends[added] + size
        added += size > 0
    return added


@helper
def _add_row(work: TimedSeparator, matrix: RowMatrix, solution: Array, index: int, words: Array) -> int:
    """Write its origin as `words`, in the order of a `TimedRoute`. Returns how many, or 0 if the row is not added."""
    goal, table, end = work.goal, work.goal.table, work.label[index]
    length, most_entries, apart = 0, 1, work.tally[0].apart
    while index >= 0:
        vertex = work.label[index].vertex
        most_entries += table.first[vertex + 1] - table.first[vertex]
        work.path[length], length, index = index, length + 1, work.label[index].parent
    if 4 + 2 * length > len(words) or not has_room(matrix, most_entries):
        return 0
    words[0], words[1], words[2], words[3] = end.runners, apart, 0, goal.alpha
    entry = first = matrix.tally[0].entries
    for position in range(length):
        label, is_last = work.label[work.path[length - 1 - position]], position == length - 1
        following = work.label[work.path[max(length - 2 - position, 0)]]
        words[4 + 2 * position], words[5 + 2 * position] = label.vertex, 0 if is_last else following.wait
        if following.runners > label.runners:
            words[2] = position
        wait = goal.deadline[label.vertex] - label.time if is_last else following.wait
        for site in table.site[table.first[label.vertex] : table.first[label.vertex + 1]]:
            if table.ready[site] > label.time:
                break
            gain = (table.shield[site] if is_last else goal.beta[site]) - wait
            matrix.node[entry] = site
            matrix.coefficient[entry] = _overtakings(gain, end.runners, apart * (following.runners > 1))
            entry += 1
    if work.loss_column >= 0:
        matrix.node[entry], matrix.coefficient[entry], entry = work.loss_column + end.vertex, end.runners, entry + 1
    if not _is_simple(work, length):
        return 0
    return (4 + 2 * length) * admit(matrix, entry - first, float(end.runners), TIMED, goal.level[end.vertex], solution)


@inlined
def _is_simple(work: TimedSeparator, length: int) -> bool:
    """A route can come back to a vertex with more runners. Its row would list a site twice, and is never needed."""
    least, simple = work.least, True
    for index in work.path[:length]:
        simple &= least[work.label[index].vertex, 0] >= 0
        least[work.label[index].vertex, 0] = -1
    for index in work.path[:length]:
        least[work.label[index].vertex, 0] = 0
    return simple
