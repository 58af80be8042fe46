"""Answers as people read them. Users' text is never taken for markup, and rich loads on first use."""

import sys
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, redirect_stdout
from typing import TYPE_CHECKING, Any

import defloc
from defloc.support.documents import json_text

if TYPE_CHECKING:
    from rich.console import Console

    from defloc.response import Deployment

_MOST_BUDGETS = 6
_ENDINGS = {
    "proved": "proved",
    "time_limit": "stopped at the time limit",
    "iterations": "stopped after its last iteration",
    "interrupted": "interrupted",
    "failed": "failed",
}


def console(stderr: bool = False) -> "Console":
    from rich.console import Console

    plain = not (sys.stderr if stderr else sys.stdout).isatty()
    return Console(stderr=stderr, markup=False, emoji=False, highlight=False, width=120 if plain else None)


def print_json(document: Mapping[str, Any]) -> None:
    """JSON is UTF-8, whatever the terminal's encoding."""
    sys.stdout.flush()
    sys.stdout.buffer.write(json_text(document).encode(errors="backslashreplace"))
    sys.stdout.buffer.flush()


def print_instance(instance: "defloc.Instance", output: str | None) -> None:
    if output:
        instance.write(output)
    else:
        print_json(instance.to_dict())


def cell(value: object) -> str:
    """A number in full and without an exponent, or text with its control characters made visible."""
    if isinstance(value, float):
        return f"{value:.7f}".rstrip("0").rstrip(".") if "e" in repr(value) else repr(value).removesuffix(".0")
    return "".join(each if each.isprintable() else repr(each)[1:-1] for each in str(value))


def print_table(headings: Sequence[str], rows: Iterable[Sequence[object]], text_columns: int = 1) -> None:
    """The first `text_columns` are set left, and the rest right."""
    from rich import box
    from rich.table import Table

    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for index, heading in enumerate(headings):
        table.add_column(cell(heading), justify="left" if index < text_columns else "right", overflow="fold")
    for row in rows:
        table.add_row(*map(cell, row))
    console().print(table)


def print_facts(facts: Mapping[str, object]) -> None:
    from rich.table import Table

    grid = Table.grid(padding=(0, 2))
    grid.add_column(style="bold", no_wrap=True)
    grid.add_column(overflow="fold")
    for name, fact in facts.items():
        grid.add_row(cell(name), cell(fact))
    screen = console()
    with screen.capture() as captured:
        screen.print(grid)
    print("\n".join(line.rstrip() for line in captured.get().splitlines()))


def listing(placement: Iterable[object]) -> str:
    return ", ".join(map(str, placement)) or "nothing built"


def meaning(instance: "defloc.Instance", response: "defloc.Response") -> str:
    from defloc.instance import is_cut_off

    if is_cut_off(instance, response.value):
        return f"{cell(response.value)} (every route to a core is closed; the number only stands for infinity)"
    if response.lost is not None:
        return f"{cell(response.value)} (the worth saved, of {cell(round(response.value + response.lost, 6))} at risk)"
    stop = response.route[-1]
    if instance.objective == "delay":
        return f"{cell(response.value)} (what it costs the invader to reach a core, {stop})"
    if response.value == 0:
        return f"0 (a core falls: the invader reaches {stop})"
    return f"{cell(response.value)} (the invader is stopped at {stop}, this far from a core)"


def print_result(instance: "defloc.Instance", result: "defloc.Result") -> None:
    from defloc.instance import is_cut_off

    response = defloc.evaluate(instance, result.placement)
    tightest = sorted(response.budgets, key=lambda use: -use.used / (use.limit or 1))
    uses = [f"{use.name} {cell(use.used)} of {cell(use.limit)}" for use in tightest[:_MOST_BUDGETS]]
    if len(tightest) > _MOST_BUDGETS:
        uses.append(f"{len(tightest) - _MOST_BUDGETS} others less used")
    gap = "" if result.status == "optimal" else f" (gap {result.gap:.1%})"
    facts = {
        "status": result.status,
        "value": meaning(instance, response),
        "bound": f"{cell(result.bound)}{gap}",
        "placement": listing(result.placement),
        "route": " > ".join(map(str, result.route)),
        "budgets": "; ".join(uses) or "none",
        "method": f"{result.method}, {_ENDINGS[result.stopped]} in {result.seconds:.2f} s",
    }
    if result.lost is not None:
        least = "the least possible" if not gap else f"no plan loses less than {cell(result.least_lost)}"
        facts = {("lost" if name == "route" else name): fact for name, fact in facts.items()}
        facts["lost"] = f"{cell(result.lost)} ({least})"
    if is_cut_off(instance, result.value):
        del facts["route"]
    if response.plan:
        facts["placement"] = f"{len(response.plan):,} of the sites, listed below"
    if "evaluations" in result.statistics:
        facts["method"] += f", {result.statistics['evaluations']:,} evaluations"
    if result.certified not in (None, result.bound):
        facts["bound"] += f"; {cell(result.certified)} is certified, and the rest of the proof was too large to keep"
    if result.resolution:
        facts["resolution"] = f"numbers were rounded to {cell(result.resolution)}"
    print_facts(facts)
    _print_plan(response)


def _print_plan(response: "defloc.Response") -> None:
    def row(each: "Deployment") -> tuple[object, ...]:
        comes = "never" if each.comes is None else each.comes
        spare = "" if each.comes is None else round(each.comes - each.ready, 6) if each.comes >= each.ready else "late"
        return each.kind, "" if each.node is None else each.node, each.ready, comes, spare

    if response.plan:
        print()
        print_table(["facility", "at", "ready", "invader comes", "to spare"], map(row, response.plan), 2)


def print_response(instance: "defloc.Instance", response: "defloc.Response") -> None:
    from defloc.instance import is_cut_off, network_of

    broken = any(use.used > use.limit for use in response.budgets)
    fault = "no: a budget is broken" if broken else "no: facilities share a place"
    facts = {
        "value": meaning(instance, response),
        "placement": listing(response.placement),
        "feasible": "yes" if response.feasible else fault,
        "reached": f"{len(response.reached):,} nodes",
    }
    if cut_off := is_cut_off(instance, response.value):
        del facts["reached"]
    print_facts(facts | ({} if response.lost is None else {"lost": response.lost}))
    _print_plan(response)
    if response.route and not cut_off:
        network = network_of(instance)
        hosts = network.place[network.labels.find(response.placement, "placement"), 0]
        built = set(network.labels.of(hosts[hosts < network.nodes]))
        steps = zip(response.route, response.capacity, strict=True)
        print()
        print_table(["route", "", "range left"], [(at, "facility" * (at in built), left) for at, left in steps], 2)
    print()
    uses = [(use.name, use.used, use.limit, "broken" * (use.used > use.limit)) for use in response.budgets]
    print_table(["budget", "used", "limit", ""], uses)


def draw(path: str, plot: Callable[..., object], case: Any, *arguments: Any) -> None:
    """Save what a plot function draws, or a map as a web page. No window and no pyplot are involved."""
    from matplotlib.figure import Figure

    from defloc.plots.style import MAP_SIZE, PLOT_SIZE, picture_format, save

    of_map = plot is defloc.plot_map
    if picture_format(path, of_map) == "html":
        defloc.export(case, arguments[0] if arguments else (), path)
        return
    figure = Figure(figsize=MAP_SIZE if of_map else PLOT_SIZE, layout="constrained")
    plot(case, *arguments, ax=figure.add_subplot())
    save(figure, path)


@contextmanager
def live_line(title: str) -> Iterator[Callable[[str], None] | None]:
    """A callback that keeps one line current on a terminal. A pipe gets None.

    Meanwhile, whatever a user's method prints goes to stderr, which leaves stdout to the answer.
    """
    from rich.live import Live

    started = time.monotonic()
    latest = deque([""], maxlen=1)

    def line() -> str:
        return cell(f"{title}  {time.monotonic() - started:.0f} s  {latest[0]}")

    live = sys.stderr.isatty()
    with Live(console=console(True), get_renderable=line, transient=True) if live else redirect_stdout(sys.stderr):
        yield latest.append if live else None


@contextmanager
def live_progress(title: str) -> Iterator[Callable[[Any], None] | None]:
    """As `live_line`, for anything that has a value and a bound."""
    words = "value {}  bound {}  (Ctrl-C keeps the best so far)"
    with live_line(title) as show:
        yield (lambda point: show(words.format(cell(point.value), cell(point.bound)))) if show else None
