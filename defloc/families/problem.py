"""What the families of maps share: the budgets and the invader."""

import math
from typing import Any, NamedTuple

from numpy.random import Generator

from defloc.errors import InputError
from defloc.instance import Budget, Instance
from defloc.kernels.arrays import Array
from defloc.support.arguments import real, whole

Fields = dict[str, Any]
MOST_NODES = 10**7
_DEAREST = 1000


class Usual(NamedTuple):
    """What a family of maps takes for the parameters that are not given."""

    facilities: int
    percent: int = 110  # alpha, against the distance to a core
    parts: int = 10  # alpha over beta


def with_problem(
    random: Generator,
    fields: Fields,
    usual: Usual,
    *,
    budgets: int = 0,
    facilities: int | None = None,
    alpha: float | None = None,
    beta: float | None = None,
    spread: float = 0,
) -> Fields:
    """Add budgets and an invader to a map."""
    facilities = whole("facilities", usual.facilities if facilities is None else facilities, most=MOST_NODES)
    if alpha is None:
        from defloc.response import evaluate

        alpha = math.ceil(evaluate(Instance(**fields, alpha=0, beta=0, budgets=[])).value * usual.percent / 100)
    if not isinstance(alpha, int | float):
        raise InputError(f"alpha must be a number, not {alpha!r}")
    cost = random.integers(1, _DEAREST + 1, (whole("budgets", budgets, most=1000), len(fields["nodes"])))
    limits = facilities * _DEAREST / 2 * random.uniform(0.9, 1.1, budgets)
    beta = max(1, alpha // usual.parts) if beta is None else beta
    limited = named_budgets(limits, cost) or [Budget("facilities", facilities)]
    return {**fields, "alpha": alpha, "beta": _spread(random, beta, spread, len(fields["nodes"])), "budgets": limited}


def _spread(random: Generator, beta: float, spread: float, nodes: int) -> Any:
    """Drawn last, so that the rest of the instance is the same with any spread."""
    if real("spread", spread, 0, 1) == 0:
        return beta
    return (real("beta", beta) * random.uniform(1 - spread, 1 + spread, nodes)).round(6 if beta % 1 else 0).tolist()


def named_budgets(limits: Array, cost: Array) -> list[Budget]:
    return [Budget(f"b{index}", int(limit), cost[index].tolist()) for index, limit in enumerate(limits)]
