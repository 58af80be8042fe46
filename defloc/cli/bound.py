"""`defloc bound`."""

import defloc
from defloc.cli import options
from defloc.cli.answering import answer
from defloc.cli.options import Case


@options.case_command
@options.time_limit_option()
@options.json_option
def bound(case: Case, time_limit: float, as_json: bool) -> int:
    """Prove upper bounds on the value, without a search."""
    from defloc.cli import display

    instance = case.read()

    def ask() -> "defloc.Bounds":
        with display.live_progress("bound") as progress:
            return defloc.bound(instance, time_limit=time_limit, progress=progress)

    def show(bounds: "defloc.Bounds") -> None:
        rows = [(s.name, s.bound, f"{s.seconds:.3f}", "" if s.finished else "cut short") for s in bounds.steps]
        display.print_table(["proof", "bound", "seconds", ""], rows)

    return answer(ask, show, as_json)
