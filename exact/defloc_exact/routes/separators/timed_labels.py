"""Label setting on a timed network: for every target at once, the route whose row a point meets least.

Some runners go along a route. They may wait at a vertex, and at one vertex they may fall `apart`. If they all end
within the range, then each must overtake the invader, at a facility that is ready when the slowest comes. So the row
asks for as many overtakings as there are runners, and a site's coefficient is how many it can bring about.

A label is the slowest runner's time at a vertex, and the share of the row that the point has met on the way there.
Only labels that no other dominates are carried on.
"""

from typing import Annotated, NamedTuple

import numpy as np

from defloc.kernels.arrays import Array, Floats, Floats2D, Ints, record
from defloc.kernels.compiling import helper, inlined, kernel
from defloc.kernels.heap import pop, push
from defloc.search.timed.goal import TimedGoal

_MOST_RUNNERS = 12
_LABELS = (100_000, 60)  # a fixed number, and more for each vertex
_A_STEP = 1e-4  # What each vertex is taken to meet, which favours short routes, whose rows are stronger.

_LABEL = np.dtype(
    (
        np.record,
        [("time", np.int64), ("wait", np.int64), ("met", np.float64)]
        + [(name, np.int32) for name in ("vertex", "runners", "parent", "position")],
    ),
    align=True,
)
_TALLY = record(labels=np.int64, heaped=np.int64, apart=np.int64, most_runners=np.int64, alike=np.float64)


class Labels(NamedTuple):
    goal: TimedGoal
    label: Annotated[
        Array, _LABEL
    ]  # `wait` is that at the parent's vertex; `position` is -1, and free for the caller's use
    heap_key: Ints
    heap_item: Ints
    least: Floats2D  # by vertex and runners less one: what the best label so far with that many or more has met
    newest: Ints  # by vertex: the label that was last made there, which often dominates the next
    first: Ints  # by vertex: its slots in `used`
    used: Ints  # the sites that the point builds in part
    best: Ints  # by target: its label, or -1 if the point meets every row
    best_met: Floats
    tally: Annotated[Array, _TALLY]

    @classmethod
    def over(cls, goal: TimedGoal) -> "Labels":
        vertices = len(goal.deadline)
        labels = _LABELS[0] + _LABELS[1] * vertices
        return cls(
            goal=goal,
            label=np.empty(labels, _LABEL),
            heap_key=np.empty(labels + 1, np.int64),
            heap_item=np.empty(labels + 1, np.int64),
            least=np.empty((vertices, _MOST_RUNNERS)),
            newest=np.zeros(vertices, np.int64),
            first=np.zeros(vertices + 1, np.int64),
            used=np.zeros(len(goal.table.site), np.int64),
            best=np.zeros(vertices, np.int64),
            best_met=np.zeros(vertices),
            tally=np.zeros(1, _TALLY),
        )


@inlined
def overtakings(gain: int, runners: int, apart: int) -> int:
    """Of runners this far apart, at a facility that holds the invader for `gain` longer than they wait."""
    return 0 if gain <= 0 else runners if apart == 0 else 1 if gain <= apart else min((gain - 1) // apart + 1, runners)


@kernel
def set_labels(work: Labels, point: Floats, apart: int, alike: float) -> None:
    """A label is kept only if it meets less of its row than every earlier one there, by `alike` or more."""
    goal, count = work.goal, work.tally[0]
    count.labels, count.heaped, count.alike = 0, 0, alike
    count.apart, count.most_runners = apart, min(goal.alpha // apart + 1, _MOST_RUNNERS)
    for vertex in range(len(goal.deadline)):
        end = work.first[vertex]
        for site in goal.table.site[goal.table.first[vertex] : goal.table.first[vertex + 1]]:
            if point[site] > 1e-6:
                work.used[end], end = site, end + 1
        work.first[vertex + 1], work.best[vertex], work.best_met[vertex] = end, -1, 1.0
        work.newest[vertex] = -1
        for runners in range(count.most_runners):
            work.least[vertex, runners] = 1.0
    for source in goal.sources:
        _add_label(work, source, 0, 0.0, 1, -1, 0)
    while count.heaped > 0:
        index = work.heap_item[0]
        count.heaped = pop(work.heap_key, work.heap_item, count.heaped)
        label = work.label[index]
        least = work.least[label.vertex]
        if label.met < least[label.runners - 1] - count.alike:
            for runners in range(label.runners):
                least[runners] = min(least[runners], label.met)
            _extend(work, point, index)


@inlined
def _add_label(work: Labels, vertex: int, time: int, met: float, runners: int, parent: int, wait: int) -> None:
    count = work.tally[0]
    useful = time <= work.goal.latest[vertex] and met < work.least[vertex, runners - 1] - count.alike
    if useful and work.newest[vertex] >= 0:
        rival = work.label[work.newest[vertex]]
        useful = time < rival.time or met < rival.met - count.alike or runners > rival.runners
    if useful and count.labels < len(work.label):
        work.newest[vertex] = count.labels
        label = work.label[count.labels]
        label.vertex, label.time, label.met = vertex, time, met
        label.runners, label.parent, label.wait, label.position = runners, parent, wait, -1
        count.heaped = push(work.heap_key, work.heap_item, count.heaped, time, count.labels)
        count.labels += 1


@helper
def _extend(work: Labels, point: Array, index: int) -> None:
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
        if not goal.may_lose:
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
        total += point[site] * overtakings(delay[site] - wait, runners, apart)
    return total / runners


@helper
def _go_on(work: Labels, index: int, wait: int, runners: int, met: float) -> None:
    arcs, label = work.goal.arcs, work.label[index]
    leaves = label.time + wait + (runners - label.runners) * work.tally[0].apart
    if leaves <= work.goal.latest[label.vertex]:
        for arc in range(arcs.first[label.vertex], arcs.first[label.vertex + 1]):
            _add_label(work, arcs.head[arc], leaves + arcs.length[arc], label.met + met + _A_STEP, runners, index, wait)
