"""`defloc bound`."""

from functools import partial

import defloc
from defloc.cli import display, options
from defloc.cli.answering import answer
from defloc.cli.options import Case


@options.case_command
@options.time_limit_option()
@options.json_option
def bound(case: Case, time_limit: float, as_json: bool) -> int:
    """Prove upper bounds on the value, without a search."""
    ask = partial(defloc.bound, case.read(), time_limit=time_limit)
    return answer(ask, display.live_progress("bound"), _print, as_json)


def _print(bounds: "defloc.Bounds") -> None:
    rows = [(s.name, s.bound, f"{s.seconds:.3f}", "" if s.finished else "cut short") for s in bounds.steps]
    display.print_table(["proof", "bound", "seconds", ""], rows)
