"""`defloc sweep`."""

from decimal import Decimal
from functools import partial
from typing import Any

import click

import defloc
from defloc.cli import options
from defloc.cli.answering import answer
from defloc.cli.display import cell, draw, listing, live_progress, print_table
from defloc.cli.options import Case
from defloc.errors import InputError, shown
from defloc.support.writing import CSV, JSON, chosen_format

_MOST_SETTINGS = 10_000


@options.case_command
@click.option("--vary", metavar="NAME", help="alpha, beta, or a budget's name.  [default: the only budget]")
@click.option("--values", metavar="LIST", help="As 1,2,5 or FIRST:LAST[:STEP].  [default: 0 to twice the case's]")
@click.option(
    "--target", type=float, help="Also find the least setting that gives this value; with 0, that no core falls."
)
@options.method_option
@options.settings_option
@options.time_limit_option("Seconds for each setting.", default=10)
@options.seed_option
@options.workers_option
@options.json_option
@options.output_option("Write the table as CSV, or the whole answer with its proofs as NAME.json.")
@options.plot_option("Draw the curve")
def sweep(case: Case, vary: str | None, values: str | None, as_json: bool, output: str | None, **rest: Any) -> int:
    """Show the value and the bound as a budget, alpha or beta varies."""
    plot = rest.pop("plot")
    chosen = options.method_options(rest["method"], rest.pop("settings"))
    settings = None if values is None else _settings(values)
    whole = output and chosen_format(output, CSV + JSON, "a sweep") in JSON
    instance = case.read(output, plot)
    ask = partial(defloc.sweep, instance, vary, settings, **rest, **chosen)
    save = (lambda curve: (curve.write if whole else curve.write_csv)(output)) if output else None
    drawing = partial(draw, plot, defloc.plot_sweep) if plot else None
    return answer(ask, live_progress("sweep"), partial(_print, instance), as_json, save, drawing)


def _settings(text: str) -> list[float]:
    settings: list[float] = []
    try:
        for part in text.split(","):
            first, *rest = map(Decimal, part.split(":"))
            last, step = rest if len(rest) > 1 else (rest[0] if rest else first, Decimal(1))
            count = int((last - first) // step) + 1
            if not 0 < count <= _MOST_SETTINGS or step < 0 or last < first:
                raise InputError(f"--values: {shown(part)} must rise through 1 to {_MOST_SETTINGS:,} settings")
            settings += [float(first + index * step) for index in range(count)]
    except InputError:
        raise
    except (ArithmeticError, ValueError):
        raise InputError(f"--values: expected numbers such as 1,2,5 or 0:10:2, not {shown(text)}") from None
    return settings


def _print(instance: "defloc.Instance", curve: "defloc.Sweep") -> None:
    from defloc.instance import is_cut_off

    rows = []
    for before, point in zip([None, *curve.points], curve.points, strict=False):
        change = round(point.value - before.value, 6) if before else 0
        gain = ("+" if change > 0 else "") + cell(change) if change else ""
        value, bound = ("closed" if is_cut_off(instance, each) else each for each in (point.value, point.bound))
        rows.append((point.setting, value, gain * (value != "closed"), bound, point.status, len(point.placement)))
    print_table([curve.parameter, "value", "change", "bound", "status", "built"], rows, text_columns=0)
    if curve.target is None:
        return
    goal = f"gives a value of at least {cell(curve.target)}" if curve.target else "keeps the invader out of every core"
    certainty = "proved" if curve.needed_is_proved else "not proved"
    if curve.needed is None:
        print(f"\nNo setting swept {goal} ({certainty}).")
    else:
        extreme = "greatest" if curve.parameter == "alpha" and not curve.is_budget else "least"
        print(f"\nThe {extreme} setting that {goal}: {cell(curve.parameter)} = {cell(curve.needed)} ({certainty}).")
        print(f"Its plan: {cell(listing(curve.placement or []))}")
    if curve.is_budget:
        print("`defloc cheapest` finds the least that keeps the invader out, or gives any value, with no sweep.")
