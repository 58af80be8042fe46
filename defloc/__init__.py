"""The defensive location problem: place facilities so that an invader stops far from a core.

The names in `__all__` are the public interface. They load on first use, which keeps the command line quick.
"""

from typing import TYPE_CHECKING

from defloc.support.lazy import exports

if TYPE_CHECKING:
    from defloc.errors import InputError, SolverError
    from defloc.evaluator import Evaluator
    from defloc.exporting import export, to_networkx
    from defloc.families import generate
    from defloc.files.reading import look, read
    from defloc.instance import Budget, Candidate, Instance
    from defloc.plots.curves import plot_convergence, plot_explanation, plot_front, plot_sweep
    from defloc.plots.maps import plot_map
    from defloc.questions.bound import Bounds, bound
    from defloc.questions.cheapest import Cheapest, cheapest
    from defloc.questions.explain import Explanation, explain
    from defloc.questions.front import Front, front
    from defloc.questions.sweep import Sweep, sweep
    from defloc.response import Response, evaluate
    from defloc.result import Progress, Result, read_result
    from defloc.solving import solve

__version__ = "0.1.0"
__all__ = [
    "Bounds",
    "Budget",
    "Candidate",
    "Cheapest",
    "Evaluator",
    "Explanation",
    "Front",
    "InputError",
    "Instance",
    "Progress",
    "Response",
    "Result",
    "SolverError",
    "Sweep",
    "bound",
    "cheapest",
    "evaluate",
    "explain",
    "export",
    "front",
    "generate",
    "look",
    "plot_convergence",
    "plot_explanation",
    "plot_front",
    "plot_map",
    "plot_sweep",
    "read",
    "read_result",
    "solve",
    "sweep",
    "to_networkx",
]

__getattr__, __dir__ = exports(
    __name__,
    {
        "questions.bound": ["Bounds", "bound"],
        "errors": ["InputError", "SolverError"],
        "exporting": ["export", "to_networkx"],
        "families": ["generate"],
        "files.reading": ["look", "read"],
        "instance": ["Budget", "Candidate", "Instance"],
        "evaluator": ["Evaluator"],
        "plots.curves": ["plot_convergence", "plot_explanation", "plot_front", "plot_sweep"],
        "plots.maps": ["plot_map"],
        "questions.cheapest": ["Cheapest", "cheapest"],
        "questions.explain": ["Explanation", "explain"],
        "questions.front": ["Front", "front"],
        "response": ["Response", "evaluate"],
        "result": ["Progress", "Result", "read_result"],
        "solving": ["solve"],
        "questions.sweep": ["Sweep", "sweep"],
    },
)
