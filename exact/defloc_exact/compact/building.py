"""The compact model for a user to extend. Each solver is imported only when it is asked for."""

from typing import TYPE_CHECKING

from defloc.instance import Instance

if TYPE_CHECKING:
    from defloc_exact.compact.extensible_cpsat import CpsatModel
    from defloc_exact.compact.extensible_milp import MilpModel


def build_cpsat(instance: Instance) -> "CpsatModel":
    """The compact model of `instance` in OR-Tools, to extend.

    Add constraints to its `model`, over its `build` variables, and call its `solve`.
    """
    from defloc_exact.compact.extensible_cpsat import CpsatModel

    return CpsatModel(instance)


def build_milp(instance: Instance) -> "MilpModel":
    """The compact model of `instance` in PuLP, to extend. It minimises the negated value.

    Add constraints to its `problem`, over its `build` variables, and call its `solve`.
    """
    from defloc_exact.compact.extensible_milp import MilpModel

    return MilpModel(instance)
