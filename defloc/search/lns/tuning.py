"""The tuning of window descent."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Tuning:
    """A load is the share of a budget that is spent, and a pass is as many windows as there are facilities."""

    smallest: int = 300
    """Nodes in a window. Small ones clear a greedy cover's waste quickly."""
    largest: int = 1600
    """Large ones find what small ones cannot, but their routes are many."""
    passes_to_grow: float = 4
    """Passes over which the largest size in use goes from twice the smallest to the largest."""
    least_roundness: float = 0.7
    """Long windows move a facility up or down a route; round ones are cheaper to search."""
    fresh: float = 0.5
    """The share of windows that go round a site built greedily, while there are any."""
    patience: float = 1.2
    """Fruitless moves in a window, for each of its nodes."""
    heat: float = 0.35
    """The mean rise in price that is accepted, in facilities, when hottest. It frees the cover from local optima."""
    cooling: float = 1.6
    """How many times as long each spell of cooling is as the last."""
    pressure: float = 5
    """A budget's price falls by a factor of e for each 1/pressure by which its load is below the highest."""
    drift: float = 0.04
    """The same for each window, and kept: it finds the prices at which the loads are even."""
    fitting: float = 0.3
    """The share of windows that try to meet the budgets themselves, once the priced load is about 1."""
    first_stride: float = 0.001
    """Of the gap. The first level is the easiest, and the steps up from it start short."""
    overshoot: tuple[float, float] = (0.001, 0.1)
    """The least and the most load that a climb takes on beyond the budgets. It grows while that is soon shed."""
    soon: float = 0.5
    """In passes."""
    step: float = 1 / 3
    """The share of the load still to take on that a stride should add, so that a climb ends near its mark."""
    retreat: float = 0.25
    """The share of its lead over the value that a level keeps when it is given up."""
    progress: float = 0.1
    """The share of the load beyond the budgets that must be shed to count as a new low."""
    passes_above: float = 3
    """Passes without a new low in load, after which a level above the value is given up."""
    passes_at_value: float = 10
    """And after which the cover starts afresh. It also waits half as long as it has run."""
    starts: tuple[float, float, float] = (1 / 3, 1 / 2, 1 / 6)
    """The shares of fresh starts from the best placement, from the LP's solution rounded, and from walls or nothing."""
    caution: float = 4
    """A fresh start's level is this power of a random share of the gap. A high one can wall in a better place."""
    hopeless: tuple[float, float] = (3, 1.1)
    """Loads above which a cover that has fallen behind the best placement gives way to it: at once, and after the
    passes that a level above the value gets."""


TUNING = Tuning()
