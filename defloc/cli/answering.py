"""Handing over an answer, so that one step that fails does not lose it."""

import sys
from collections.abc import Callable
from contextlib import AbstractContextManager, ExitStack
from typing import Any

from defloc.cli.display import print_json
from defloc.cli.main import INTERRUPTED
from defloc.errors import SolverError
from defloc.support import interrupts

Step = Callable[[Any], None]  # takes the answer
Live = AbstractContextManager[Any]  # shows progress, and yields the callback for it


def each_of(steps: list[Step]) -> Step:
    """One step that takes these in turn, and goes on if one fails."""

    def take(found: Any) -> None:
        with ExitStack() as stack:
            for step in reversed(steps):
                stack.callback(step, found)

    return take


def answer(
    ask: Callable[..., Any], live: Live, show: Step, as_json: bool, save: Step | None = None, draw: Step | None = None
) -> int:
    """Save, print and draw what `ask` returns, or what it had found when it failed. Returns the exit code."""
    failure = None
    with interrupts.guarded():
        try:
            with live as progress:
                found = ask(progress=progress)
        except SolverError as error:
            if error.result is None:
                raise
            found, failure = error.result, error
        with ExitStack() as steps:  # Last first. It is shown if the disk is full, and saved if the pipe is closed.
            if draw:
                steps.callback(draw, found)
                steps.callback(lambda: interrupts.defer(interrupts.pressed()))  # A first Ctrl-C may skip the picture.
            steps.callback(sys.stdout.flush)
            steps.callback(lambda: print_json(found.to_dict()) if as_json else show(found))
            if save:
                save(found)
    if failure:
        raise failure
    return INTERRUPTED if getattr(found, "interrupted", False) or getattr(found, "stopped", "") == "interrupted" else 0
