import pytest

import defloc
from defloc.instance import network_of
from defloc.search.rows.reduction import reduce_network
from defloc_exact.routes.lp.farkas import Budgets
from defloc_exact.routes.lp.relaxation import Relaxation
from defloc_exact.routes.parts import Parts


@pytest.fixture
def root_lp():
    """Makes the root LP of a grid, with cuts, at a level a tenth below a good value."""

    def make(**parameters):
        instance = defloc.generate("grid", seed=2, **parameters)
        network = network_of(instance)
        level = int(0.9 * defloc.solve(instance, "cover-tabu", iterations=2000).value * network.ticks)
        lp = Relaxation(network, Budgets.of(network), Parts(), lambda: False)
        lp.set_level(level, reduce_network(network, level))
        list(lp.solve_root(1e9, cuts=True))
        return lp

    return make
