"""The defensive location problem: place facilities so that an invader stops far from a core.

The names in `__all__` are the public interface. They load on first use, which keeps the command line quick.
"""

from typing import TYPE_CHECKING

from defloc.support.lazy import exports

__version__ = "0.1.0"

if TYPE_CHECKING:  # "as" tells a type checker that the name is public.
    from defloc.errors import InputError as InputError, SolverError as SolverError
    from defloc.evaluator import Evaluator as Evaluator
    from defloc.exporting import export as export, to_networkx as to_networkx
    from defloc.families import generate as generate
    from defloc.files.reading import look as look, read as read
    from defloc.instance import Budget as Budget, Candidate as Candidate, Instance as Instance, Kind as Kind
    from defloc.plots.curves import (
        plot_convergence as plot_convergence,
        plot_explanation as plot_explanation,
        plot_front as plot_front,
        plot_sweep as plot_sweep,
    )
    from defloc.plots.maps import plot_map as plot_map
    from defloc.questions.bound import Bounds as Bounds, bound as bound
    from defloc.questions.cheapest import Cheapest as Cheapest, cheapest as cheapest
    from defloc.questions.explain import Explanation as Explanation, explain as explain
    from defloc.questions.front import Front as Front, front as front
    from defloc.questions.sweep import Sweep as Sweep, sweep as sweep
    from defloc.response import Response as Response, evaluate as evaluate
    from defloc.result import Progress as Progress, Result as Result, read_result as read_result
    from defloc.solving import solve as solve
else:
    _HOMES = {
        "errors": ["InputError", "SolverError"],
        "evaluator": ["Evaluator"],
        "exporting": ["export", "to_networkx"],
        "families": ["generate"],
        "files.reading": ["look", "read"],
        "instance": ["Budget", "Candidate", "Instance", "Kind"],
        "plots.curves": ["plot_convergence", "plot_explanation", "plot_front", "plot_sweep"],
        "plots.maps": ["plot_map"],
        "questions.bound": ["Bounds", "bound"],
        "questions.cheapest": ["Cheapest", "cheapest"],
        "questions.explain": ["Explanation", "explain"],
        "questions.front": ["Front", "front"],
        "questions.sweep": ["Sweep", "sweep"],
        "response": ["Response", "evaluate"],
        "result": ["Progress", "Result", "read_result"],
        "solving": ["solve"],
    }
    __getattr__, __dir__ = exports(__name__, _HOMES)
    __all__ = __dir__()
