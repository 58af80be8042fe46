"""Handing over an answer, so that one step that fails does not lose it."""

from collections.abc import Callable
from contextlib import ExitStack
from typing import Any

import defloc
from defloc.cli.main import INTERRUPTED
from defloc.errors import SolverError


def answer(
    ask: Callable[[], Any],
    show: Callable[[Any], None],
    as_json: bool,
    save: Callable[[Any], None] | None = None,
    *,
    plot: str | None = None,
    drawing: str = "",
    drawn: tuple[Any, ...] = (),
) -> int:
    """Save, print and draw what `ask` returns, or what it had found when it failed. Returns the exit code.

    `drawing` names the function that draws it, after the arguments `drawn`.
    """
    from defloc.cli import display

    failure = None
    try:
        found = ask()
    except SolverError as error:
        if error.result is None:
            raise
        found, failure = error.result, error
    with ExitStack() as steps:  # Last first. The answer is shown if the disk is full, and saved if the pipe is closed.
        if plot:
            steps.callback(display.draw, plot, getattr(defloc, drawing), *drawn, found)
        steps.callback(lambda: display.print_json(found.to_dict()) if as_json else show(found))
        if save:
            save(found)
    if failure:
        raise failure
    return INTERRUPTED if getattr(found, "interrupted", False) or getattr(found, "stopped", "") == "interrupted" else 0
