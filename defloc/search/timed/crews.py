"""Which of its sites each facility gets, and how late that leaves them.

They choose in the order in which the invader comes to them. Each takes the latest site that is in time and that the
budgets still pay for, or else the earliest that they pay for. For waves of crews, no other choice is less late in all.
"""

from typing import NamedTuple

import numpy as np

from defloc.kernels.arrays import Array, Floats, Ints
from defloc.kernels.compiling import helper, inlined
from defloc.kernels.dijkstra import FAR
from defloc.model.network import Network
from defloc.search.timed.arrivals import Arrivals, Facilities

_OVERDUE = 1.1  # A facility that no budget pays for counts as ready at this multiple of the range.


class Crews(NamedTuple):
    """The site in slot s of the facilities has the costs `first[s]` to `first[s + 1]`."""

    first: Ints
    budget: Ints
    amount: Ints
    ready: Ints  # by slot
    limit: Ints
    left: Ints
    comes: Ints  # by facility in the order of choosing
    site: Ints  # likewise
    lateness: Floats  # by the budget that a late site first draws on; and last, of the facilities that none pays for

    @classmethod
    def of(cls, network: Network, facilities: Facilities, ready: Array, most: int) -> "Crews":
        cost = network.cost[facilities.site]
        slot, budget = np.nonzero(cost)
        first, (comes, site) = np.searchsorted(slot, np.arange(len(cost) + 1)), np.zeros((2, most), np.int64)
        limits = network.limit, network.limit.copy()
        lateness = np.zeros(len(network.limit) + 1)
        return cls(first, budget.copy(), cost[slot, budget], ready[facilities.site], *limits, comes, site, lateness)


@helper
def put_in_order(crews: Crews, arrivals: Arrivals, built: Array) -> int:
    """Sort the facilities that act by when the invader comes, and return how many they are. The others go last."""
    facilities, comes, acting = arrivals.facilities, crews.comes, 0
    for index in range(len(built)):
        facility, time = built[index], FAR
        for vertex in facilities.vertex[facility]:
            if vertex >= 0 and facilities.ready[facility] <= arrivals.vertex[vertex].comes:
                time = min(time, arrivals.vertex[vertex].comes)
        slot, acting = index, acting + (time < FAR)
        while slot > 0 and comes[slot - 1] > time:
            comes[slot], built[slot], slot = comes[slot - 1], built[slot - 1], slot - 1
        comes[slot], built[slot] = time, facility
    return acting


@helper
def assign(crews: Crews, arrivals: Arrivals, built: Array) -> None:
    """Give a site to each of the facilities, which are in order, and work out their `lateness`."""
    facilities, crews.lateness[-1] = arrivals.facilities, 0.0
    for budget in range(len(crews.limit)):
        crews.left[budget], crews.lateness[budget] = crews.limit[budget], 0.0
    for index in range(len(built)):
        comes, first, end = crews.comes[index], facilities.first[built[index]], facilities.first[built[index] + 1]
        in_time = end - 1
        while crews.ready[in_time] > comes:
            in_time -= 1
        slot = in_time
        while slot >= first and _unpaid(crews, slot):
            slot -= 1
        if slot < first:
            slot = in_time + 1
            while slot < end and _unpaid(crews, slot):
                slot += 1
        if in_time < slot < end:
            budget = crews.budget[crews.first[slot]] if crews.first[slot] < crews.first[slot + 1] else 0
            crews.lateness[budget] += crews.ready[slot] - comes
        elif slot == end:
            slot = in_time
            crews.lateness[-1] += _unpaid(crews, slot) * (_OVERDUE * arrivals.goal.alpha + 1 - comes)
        crews.site[index] = facilities.site[slot]
        for entry in range(crews.first[slot], crews.first[slot + 1]):
            crews.left[crews.budget[entry]] = max(crews.left[crews.budget[entry]] - crews.amount[entry], 0)


@inlined
def _unpaid(crews: Crews, slot: int) -> float:
    """The largest share of one of its costs that what is left does not cover."""
    share = 0.0
    for entry in range(crews.first[slot], crews.first[slot + 1]):
        left = crews.left[crews.budget[entry]]
        if crews.amount[entry] > left:
            share = max(share, 1.0 if left == 0 else (crews.amount[entry] - left) / crews.amount[entry])
    return share
