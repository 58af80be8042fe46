"""The prover's tuning. None of it bears on whether a bound is true, only on how soon it is proved.

A load is in hundredths of the budgets, and an LP's room is what its load leaves below 100. An invader's slack is
what it has to spare on its way to a level.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class Lp:
    """The route LP under the simplex method."""

    widest: int = 520
    """Tight rows. A pivot costs their square, and beyond this packing is the quicker."""
    routes: int = 30
    """From one separation."""
    enough: int = 20
    """New rows, after which a round seeks no more. Also the idle rows that it is worth a pass to drop."""
    cuts: int = 15
    """Zero-half cuts in a round. They are denser than routes, and most are soon slack."""
    retries: int = 3
    """At a root, when elimination finds no cut: its order is random, so another try may."""
    patience: int = 7
    """Rounds that a row may have slack. Every row slows every pivot, but makes the trials of branches truer."""
    window: int = 6
    """Rounds over which progress is judged."""
    averaging: float = 0.3
    """The newest solution's share in the average that routes are sought towards."""
    fork_rounds: int = 3
    """Rounds that one search for forks serves. It costs about as much as they do."""
    origins: int = 150
    radius: int = 1000
    """The nodes that a search for forks starts from, and the paths that it follows from each."""
    pool: int = 3000
    pool_entries: int = 300_000
    """Reading a pool of this size costs about one separation."""
    recall: int = 40
    """Rows from the pool in a round."""


@dataclass(frozen=True)
class Tree:
    rounds: int = 3
    """Of new rows in a branch. After that, branching lifts the load sooner."""
    trials: int = 4
    """Groups tried out in a branch. Twenty-five leave the tree about as large."""
    pivots: int = 30
    """On each side of a trial: enough to rank the groups."""
    hope: float = 1.5
    """How much better than the usual an untried group is taken to be, so that it gets its trial."""
    even: float = 0.05
    """An earlier pass's branching is followed if the group's share is at least this far from 0 and from 1."""


@dataclass(frozen=True)
class Packing:
    """The route LP by ascent on its multipliers."""

    step: float = 0.5
    """How far a share moves in a round, for a credit that is off by its whole price. Long steps oscillate."""
    least_share: float = 0.01
    """A share moves in proportion to itself plus this, so that thin spreads stay thin and new sites can enter."""
    sweeps: int = 4
    """Over the rows, in a round: about as costly as finding the round's rows."""
    averaging: float = 0.35
    """As for the simplex method."""
    drift: float = 0.3
    """How quickly prices move towards the budgets that are used most."""
    routes: int = 30
    bundles: int = 60
    """From one separation. More are so alike that they slow the ascent."""
    fork_rounds: int = 4
    radii: tuple[int, ...] = (400, 1500, 800)
    """Taken in turn. Short forks are cheap to find, and long ones see past a thin spread."""
    labels: tuple[int, int] = (200_000, 12)
    """Paths followed in one search for forks: a fixed number, and more for each node of the arena."""
    patience: int = 6
    """Rounds that a row may have no multiplier."""
    margin: float = 1.0
    """Load above the full one, which polishing is about to lose."""
    window: int = 8
    """Rounds over which progress is judged, at least. The load means little in the first few."""
    polishes: int = 24
    stiffening: float = 1.2
    """Rounds of polishing, and the growth of the step in each."""


@dataclass(frozen=True)
class Plan:
    """Which level is tried when."""

    wide_range: int = 25_000
    """An arena of more nodes than this goes straight to packing."""
    wide_basis: int = 300
    wide_gain: float = 3
    """So does an LP of more tight rows that bundles lift by this much: they would gain more than a slow tree."""
    precision: float = 0.015
    """Of the slack. Bisection with the plain LP stops there, since cuts will soon go further."""
    hope: float = 10
    """An LP is given up when this many times its recent progress would not reach the full load."""
    first_room: float = 2.0
    """For the first pass of the tree: about a dozen branches."""
    moving: float = 1.3
    moving_room: float = 0.4
    """It gets only this much while the run is not that many times as old as at the last gain: the level may yet fall
    to the search, and the LP's prices near the bound are what helps with that."""
    tolerance: float = 1.35
    """A level is taken if it leaves up to this many times the room wanted."""
    growth: float = 5
    """How many times as long each pass should be as the last. Their roots and repeats then cost little."""
    rates: tuple[float, float] = (0.35, 2.5)
    """The least and the most that a unit of room is believed to add to the logarithm of a tree's size."""
    least_tree: int = 3
    """Branches that a tree has with hardly any room, which say nothing of that rate."""
    boldest: float = 2
    """A pass gets at most this many times the room of the last one and the first together."""
    overrun: float = 3
    """A pass that takes this many times as long as planned goes on at a higher level."""
    last_look: float = 0.8
    """So does one that has used this share of the time left."""
    nearly_done: float = 0.8
    """Unless this share of it is closed."""
    strong_after: float = 0.15
    strong_room: float = 4
    """A root gets bundles and large cuts if its pass is to take this many seconds, or it has this much room."""
    root_rounds: int = 250
    small_cuts: int = 6
    large_cuts: int = 24
    """The largest needs of zero-half cuts. Large ones are dense, but on some grids they close most of the room."""
    large_gain: float = 1.0
    """The load that large cuts must gain at the root, to be kept."""
    large_tries: int = 2
    """Failures to gain it, after which only the last pass tries."""
    first_margin: float = 0.25
    """Packing first aims at this share more than the full load, for an early bound, and then ever closer."""
    margins: tuple[float, float] = (1.3, 0.6)
    """What that share is multiplied by after a quick success, and after a slow one. A failure halves it."""
    most_hope: float = 6
    """Its hope starts at 1, and successes raise it to this."""


LP, TREE, PACKING, PLAN = Lp(), Tree(), Packing(), Plan()
