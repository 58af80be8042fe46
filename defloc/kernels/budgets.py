"""What a placement takes up, kept up to date as sites are built and dropped: budgets, and places that sites share."""

from typing import NamedTuple

from defloc.kernels.arrays import Array, Ints, Ints2D
from defloc.kernels.compiling import inlined


class BudgetUsage(NamedTuple):
    cost: Ints2D  # by site, then by budget
    left: Ints  # by budget; negative when it is broken
    place: Ints2D  # by site: the places that it shares with others, or -1. No columns if there are none.
    holder: Ints  # by place: the site built there, or -1


@inlined
def pay(usage: BudgetUsage, site: int, times: int) -> None:
    """Pay for a site that has no `rival` (`times` 1), or take its cost back (`times` -1)."""
    for budget in range(len(usage.left)):
        usage.left[budget] -= times * usage.cost[site, budget]
    for column in range(usage.place.shape[1]):
        if usage.place[site, column] >= 0:
            usage.holder[usage.place[site, column]] = site if times > 0 else -1


@inlined
def rival(usage: BudgetUsage, site: int) -> int:
    """Another site that is built in one of this site's places, or -1."""
    for each in range(usage.place.shape[1]):
        place = usage.place[site, each]
        if place >= 0 and 0 <= usage.holder[place] != site:
            return int(usage.holder[place])
    return -1


@inlined
def broken(usage: BudgetUsage) -> int:
    """How many budgets are broken."""
    count = 0
    for budget in range(len(usage.left)):
        count += usage.left[budget] < 0
    return count


@inlined
def within(cost: Array, left: Array, site: int) -> bool:
    budget = 0
    while budget < len(left) and cost[site, budget] <= left[budget]:
        budget += 1
    return budget == len(left)


@inlined
def affords(usage: BudgetUsage, site: int) -> bool:
    """Whether this site's places are free, and every budget would hold with it added."""
    return within(usage.cost, usage.left, site) and rival(usage, site) < 0
