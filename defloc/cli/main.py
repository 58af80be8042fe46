"""The `defloc` command: its subcommands, its notes and its exit codes."""

import gc
import logging
import os
import signal
import sys
import threading
from functools import cache
from importlib.metadata import EntryPoint, entry_points
from typing import Any, NoReturn

import click

import defloc
from defloc.cli import streams
from defloc.cli.display import cell
from defloc.errors import InputError, SolverError, unknown

CHECK_FAILED, BAD_INPUT, INTERRUPTED = 1, 2, 130
_NEW_OBJECTS = 300_000  # between collections. Imports and readers make many objects, and little garbage.


@cache
def _entries() -> dict[str, EntryPoint]:
    return {entry.name: entry for entry in entry_points(group="defloc.commands")}


class _Commands(click.Group):
    """Subcommands come from the entry-point group "defloc.commands"."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return sorted(_entries())

    def get_command(self, ctx: click.Context, cmd_name: str) -> Any:
        entries = _entries()
        if cmd_name not in entries and not cmd_name.startswith("-"):
            raise unknown("command", cmd_name, entries)
        return entries[cmd_name].load() if cmd_name in entries else None

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except (EOFError, OSError) as error:  # click takes the first for Ctrl-C, and hides any broken pipe.
            print(f"error: reading or writing failed: {str(error) or 'the data ended early'}", file=sys.stderr)
            return CHECK_FAILED


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110})
@click.version_option(defloc.__version__, prog_name="defloc")
def cli() -> None:
    """Place facilities on a network so that an invader is stopped as far from a core as possible.

    Try: defloc solve example:valley

    Exit codes: 0 an answer, 1 a check failed, 2 bad input, 130 interrupted.
    """


class _Notes(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        _say(f"note: {record.getMessage()}")


def _say(message: str) -> None:
    """It may quote a file. The stream is looked up each time, since a live display replaces it while it runs."""
    print(*map(cell, message.split("\n")), sep="\n", file=sys.stderr)


def run(arguments: list[str] | None = None) -> int:
    """Run a command line, and return its exit code. A subcommand may return one."""
    logger, notes = logging.getLogger("defloc"), _Notes()
    logger.addHandler(notes)
    try:
        return int(cli.main(arguments, "defloc", standalone_mode=False) or 0)
    except click.ClickException as error:
        error.show()
        return BAD_INPUT
    except (InputError, SolverError) as error:
        _say(f"error: {error}")
        return BAD_INPUT if isinstance(error, InputError) else CHECK_FAILED
    except MemoryError:
        print("error: not enough memory for an instance of this size", file=sys.stderr)
        return BAD_INPUT
    except (click.Abort, KeyboardInterrupt):
        return INTERRUPTED
    finally:
        logger.removeHandler(notes)


def main() -> NoReturn:
    gc.set_threshold(_NEW_OBJECTS)
    output = streams.guard("stdout")
    streams.guard("stderr")
    code = run()
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # The work is done, and one more Ctrl-C would print a traceback.
    sys.stdout.flush()
    if output.loss:
        print(f"error: cannot write to standard output: {output.loss}", file=sys.stderr)
        code = code or BAD_INPUT
    sys.stderr.flush()
    if any(thread.name.startswith("defloc") for thread in threading.enumerate()):
        # A method that was left behind, say in the compiler, could crash an orderly shutdown.
        os._exit(code)
    gc.freeze()  # Or the shutdown would spend a sixth of a short command on looking for garbage.
    sys.exit(code)
