"""`defloc cheapest`, `defloc front` and `defloc explain`."""

from collections.abc import Callable
from functools import partial
from typing import Any

import click

import defloc
from defloc.cli import options
from defloc.cli.answering import Step, answer, each_of
from defloc.cli.display import cell, draw, listing, live_line, meaning, print_facts, print_table
from defloc.cli.options import Case
from defloc.cli.plans import plan_in, point_option
from defloc.errors import note
from defloc.support.writing import JSON, chosen_format

_MOST_STEPS = 12
_run_options = options.stacked(
    options.time_limit_option(), options.seed_option, options.workers_option, options.json_option
)
_common_options = options.stacked(
    _run_options, options.output_option("Write the answer, with its proofs, to this JSON file.")
)


def _ask(question: Callable[..., Any], show: Step, as_json: bool, output: str | None, plot: Step | None = None) -> int:
    chosen_format(output or "", JSON, "an answer")
    live = live_line(click.get_current_context().info_name or "")
    return answer(question, live, show, as_json, (lambda found: found.write(output)) if output else None, plot)


@options.case_command
@click.option("--value", type=float, metavar="V", help="The least value that will do.  [default: no core falls]")
@click.option(
    "--minimise", "--minimize", "minimise", metavar="BUDGET", help="Its limit is ignored.  [default: the only budget]"
)
@_run_options
@options.output_option(
    "Write the answer with its proofs as JSON, or its plan as NAME.csv, .geojson, .gpkg or .tif. Repeats.",
    multiple=True,
)
@options.plot_option("Draw the map", of_map=True, multiple=True)
def cheapest(case: Case, as_json: bool, output: tuple[str, ...], plot: tuple[str, ...], **given: Any) -> int:
    """Find the least that must be spent for a value, and the best plan at that cost."""
    from defloc.exporting import check_exportable

    instance = case.read(*output, *plot)

    def of_the_plan(path: str, step: Step) -> Step:
        return lambda found: note(f"there is no plan to put in {path}") if found.placement is None else step(found)

    def saving(path: str) -> Step:
        if check_exportable(instance, path) in JSON:
            return lambda found: found.write(path)
        return of_the_plan(path, partial(defloc.export, instance, path=path))

    save = each_of([*map(saving, output)])
    drawing = each_of([of_the_plan(path, partial(draw, path, defloc.plot_map, instance)) for path in plot])
    question, show = partial(defloc.cheapest, instance, **given), partial(_print_cheapest, instance)
    return answer(question, live_line("cheapest"), show, as_json, save, drawing)


def _print_cheapest(instance: "defloc.Instance", found: "defloc.Cheapest") -> None:
    aim = "no core falls" if found.wanted is None else f"a value of at least {cell(found.wanted)}"
    words = {"impossible": ", at any cost", "unknown": ": no plan was found in time, and none is ruled out"}
    facts = {"wanted": aim, "status": found.status + words.get(found.status, "")}
    if found.placement is not None:
        facts["cost"] = f"{cell(found.cost)} of the budget {found.budget}"
        facts["bound"] = f"{cell(found.bound)} (nothing cheaper will do)"
        facts["placement"] = listing(found.placement)
        facts["value"] = meaning(instance, defloc.evaluate(instance, found.placement))
        more = "not sought in the time" if found.value_bound is None else f"at most {cell(found.value_bound)}"
        facts["best at this cost"] = "this value (proved)" if found.value_bound == found.value else more
    print_facts(facts)


@options.case_command
@_common_options
@options.plot_option("Draw the front")
def front(case: Case, as_json: bool, output: str | None, plot: str | None, **given: Any) -> int:
    """Find every best trade-off between the cores."""
    question = partial(defloc.front, case.read(output, plot), **given)
    return _ask(question, _print_front, as_json, output, partial(draw, plot, defloc.plot_front) if plot else None)


def _print_front(found: "defloc.Front") -> None:
    rows = [
        [count, *("no path" if each is None else each for each in point.distances), listing(point.placement)]
        for count, point in enumerate(found.points, 1)
    ]
    print("How far from each core the invader is stopped:\n")
    headings = ["point", *(f"from {core}" for core in found.cores), "placement"]
    print_table(headings, rows, text_columns=len(headings))
    verdict = "proved complete" if found.complete else "not proved complete: points may be missing, or beaten"
    print(f"\nThe front is {verdict}.")


@options.case_command
@click.argument("result")
@point_option
@click.option("--alternatives", type=int, default=0, metavar="N", help="Also seek this many other plans as good.")
@_common_options
@options.plot_option("Draw the value as alpha grows")
def explain(
    case: Case, result: str, point: float | None, as_json: bool, output: str | None, plot: str | None, **given: Any
) -> int:
    """Show what each facility of a plan does, and how long the plan holds.

    RESULT is a result file, or the answer of cheapest, sweep or front.
    """
    question = partial(defloc.explain, *plan_in(case.read(output, plot, also_read=result), result, point), **given)
    show = partial(_print_explanation, given["alternatives"])
    return _ask(question, show, as_json, output, partial(draw, plot, defloc.plot_explanation) if plot else None)


def _print_explanation(asked: int, found: "defloc.Explanation") -> None:
    from defloc.questions.explain import is_of_worth

    when = "never, since every route is closed" if found.falls_at is None else f"at alpha {cell(found.falls_at)}"
    falls = {} if is_of_worth(found) else {"a core falls": when}
    print_facts({"value": found.value, "placement": listing(found.placement), **falls})
    if found.facilities:
        print()
        losses = [
            (each.site, each.value_without, round(found.value - each.value_without, 7) or "idle")
            for each in found.facilities
        ]
        print_table(["without", "value", "loss"], losses)
    first = sum(step.alpha <= (found.alpha or 0) for step in found.curve) - 1
    steps = found.curve[max(first, 0) :]
    stride = -(-len(steps) // _MOST_STEPS)
    rows = [(each.alpha, each.value) for each in [*steps[:-1:stride], steps[-1]]]
    print()
    print_table(["from alpha", "stopped this far from a core" if falls else "worth saved"], rows, text_columns=0)
    if stride > 1:
        print(f"These are some of {len(steps):,} steps; --json and --plot have them all.")
    if asked:
        print()
        plans = {f"alternative {count}": listing(plan) for count, plan in enumerate(found.alternatives, 1)}
        more = "none (proved)" if found.complete else "not sought" if len(plans) == asked else "none found in time"
        print_facts(plans | {"more" if plans else "alternatives": more})
