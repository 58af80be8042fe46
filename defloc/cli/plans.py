"""RESULT on the command line: a result file, or the plan of any other answer."""

import functools
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import click

from defloc.cli.display import cell
from defloc.errors import InputError, located, note, some

if TYPE_CHECKING:
    from defloc import Instance, Result
    from defloc.response import SavedPlan


def point_option(command: Callable[..., Any]) -> Callable[..., Any]:
    """Adds --point to a command that has the argument RESULT."""

    @functools.wraps(command)
    def checked(*arguments: Any, **given: Any) -> Any:
        if given["result"] is None and given["point"] is not None:
            raise InputError("--point needs the file of a sweep or a front")
        return command(*arguments, **given)

    meaning = "The point of RESULT: a sweep's by its setting, a front's by its number, cheapest's by its cost."
    return click.option("--point", type=float, metavar="P", help=meaning)(checked)


def plan_in(
    instance: "Instance", path: str, point: float | None, same_instance: bool = False
) -> "tuple[Instance, Result | SavedPlan]":
    """The plan in a file, and the instance to take it on: for a point of a sweep, the one with that setting.

    With `same_instance` an answer to another is refused, since its bound would be shown as this one's.
    """
    from defloc.questions.cheapest import Cheapest
    from defloc.questions.sweep import Sweep, with_setting
    from defloc.response import check_fingerprint, plan_of
    from defloc.support.documents import read_json

    with located(path):
        document = read_json(path)
        has_points = isinstance(document, dict) and isinstance(document.get("points"), list)
        is_cheapest = isinstance(document, dict) and document.get("format") == Cheapest.format
        if point is not None and not (has_points or is_cheapest):
            raise InputError("--point chooses a point of a sweep or a front, and this is neither")
        is_sweep = has_points and (document.get("format") == Sweep.format or "parameter" in document)
        if same_instance and isinstance(document, dict):
            check_fingerprint(instance, document.get("fingerprint"))
        elif isinstance(document, dict) and document.get("fingerprint") not in (None, "", instance.fingerprint):
            note(f"{path} is the answer to another case, or with other options; its plan is taken on the case as given")
        if is_cheapest:
            plan = plan_of(document)
            return _at_its_cost(instance, document, point), plan
        if not has_points:
            return instance, plan_of(document)
        if not is_sweep:
            return instance, plan_of(_chosen(dict(enumerate(document["points"], 1)), point, "the number of a point"))
        name = str(document.get("parameter"))
        if point is None and document.get("placement") is not None:
            needed = cell(document.get("needed"))
            note(f"the plan for {cell(name)} = {needed} is taken on the case as given; --point {needed} sets that")
            return instance, plan_of(document)
        chosen = _chosen(_by_setting(document), point, f"a setting of {cell(name)}")
        is_budget, setting = document.get("is_budget", name not in ("alpha", "beta")), chosen["setting"]
        note(f"took the case with {cell(name)} = {cell(setting)}, as at this point of the sweep")
        return with_setting(instance, name, is_budget, setting), plan_of(chosen)


def _at_its_cost(instance: "Instance", cheapest: dict[str, Any], point: float | None) -> "Instance":
    """`cheapest` sets the budget's limit aside. Its one point is the plan's cost, as the limit."""
    from defloc.questions.sweep import with_setting

    name, cost = str(cheapest.get("budget")), cheapest.get("cost")
    if not isinstance(cost, int | float):
        return instance
    if point is not None:
        _chosen({cost: None}, point, "its cost")
        note(f"took the case with {cell(name)} = {cell(cost)}, the plan's cost")
        return with_setting(instance, name, True, cost)
    for budget in (each for each in instance.budgets if each.name == name and each.limit < cost):
        limit = f"the case's limit of {cell(budget.limit)} on {cell(name)}"
        note(f"the plan costs {cell(cost)}, over {limit}; --point {cell(cost)} raises the limit to that")
    return instance


def _by_setting(sweep: dict[str, Any]) -> dict[Any, Any]:
    """Its points, and the plan for its target."""
    parts = [{"setting": sweep.get("needed"), "placement": sweep.get("placement")}, *sweep["points"]]
    found = {
        each["setting"]: each for each in parts if isinstance(each, dict) and type(each.get("setting")) in (int, float)
    }
    return dict(sorted(found.items()))


def _chosen(points: dict[Any, Any], point: float | None, what: str) -> Any:
    if point is None and len(points) == 1:
        return next(iter(points.values()))
    if point not in points:
        fault = "it has several plans" if point is None else f"it has no point {cell(point)}"
        raise InputError(f"{fault}; give --point with {what}: {some(points)}" if points else "it has no points")
    return points[point]
