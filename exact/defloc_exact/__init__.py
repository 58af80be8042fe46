"""Exact methods and bounds for defloc. The methods are reached by name, through `defloc.solve`."""

from typing import TYPE_CHECKING

from defloc.support.lazy import exports

if TYPE_CHECKING:
    from defloc_exact.compact.building import build_cpsat, build_milp
    from defloc_exact.reference import reference_value

__all__ = ["build_cpsat", "build_milp", "reference_value"]

__getattr__, __dir__ = exports(
    __name__, {"compact.building": ["build_cpsat", "build_milp"], "reference": ["reference_value"]}
)
