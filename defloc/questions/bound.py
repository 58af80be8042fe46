"""`bound`: proven upper bounds on the value, without a search."""

from collections.abc import Callable, Mapping
from dataclasses import astuple, dataclass, field
from importlib.metadata import entry_points
from typing import Any

from defloc.engine.supervision import begin, supervise
from defloc.errors import InputError, check_fields, shown
from defloc.instance import Instance
from defloc.model.labels import listed
from defloc.model.quantities import Number
from defloc.result import Progress
from defloc.support import interrupts, notebooks
from defloc.support.answers import Document
from defloc.support.arguments import real


@dataclass(frozen=True)
class BoundStep:
    """The best bound after one way of bounding, and the seconds that this way took."""

    name: str
    bound: Number
    seconds: float
    finished: bool
    """False if it was cut short. Its bound holds all the same."""


@dataclass(frozen=True)
class Bounds(Document):
    """Upper bounds on the value of every placement."""

    bound: Number
    """The best of them."""
    steps: list[BoundStep]
    """From the quickest to the tightest. Each has a `name`, a `bound`, its `seconds`, and whether it `finished`."""
    interrupted: bool
    """Whether Ctrl-C ended it."""
    certificate: dict[str, Any] | None = field(repr=False)
    """The proof of the best bound."""
    fingerprint: str = field(default="", repr=False)
    """The instance's fingerprint."""

    def _repr_html_(self) -> str:
        return notebooks.table(["proof", "bound", "seconds", "finished"], map(astuple, self.steps))

    @classmethod
    def from_dict(cls, document: Mapping[str, Any]) -> "Bounds":
        """Bounds from a `document` that `to_dict` gave. Their form is checked here, not their claims."""
        check_fields(document, ["bound", "steps", "interrupted", "certificate"], ["fingerprint"])
        real("bound", document["bound"])
        if not isinstance(document["certificate"], dict | None):
            raise InputError(f"certificate must be an object or null, not {shown(document['certificate'])}")
        try:
            steps = [BoundStep(**step) for step in listed(document["steps"], "steps")]
        except TypeError:
            raise InputError("steps must list objects with a name, a bound, seconds and finished") from None
        if any(real(f"steps[{index}].bound", step.bound) < document["bound"] for index, step in enumerate(steps)):
            raise InputError("a step has a lower bound than the best of them")
        return cls(**{**document, "steps": steps})


@interrupts.guarded()
def bound(
    instance: Instance, *, time_limit: float | None = 60, progress: Callable[[Progress], object] | None = None
) -> Bounds:
    """Upper bounds for `instance`, from the instant one to the route LP and its bundles.

    `time_limit` is in seconds, for all of them together. `progress` is called whenever the bound moves. Ctrl-C
    returns the bounds so far.
    """
    # The layer above registers the ways of bounding; each says where it comes in the order.
    ways = {entry.name: entry.load() for entry in entry_points(group="defloc.bounds")}
    run = begin(instance, time_limit, 0, 1, ())
    ends = [("fortified", run.bound, run.seconds, True)]

    def work() -> None:
        for name, way in sorted(ways.items(), key=lambda named: named[1].order):
            if not run.over:
                ends.append((name, run.bound, run.seconds, False))
                way.tighten(run)
                ends[-1] = (name, run.bound, run.seconds, run.proved or not run.over)

    ending = supervise(run, work, progress)
    *done, (name, _, _, finished) = ends
    done.append((name, run.bound, ends[-1][2] if finished else run.seconds, finished))
    starts = [0.0, *(seconds for _, _, seconds, _ in done)]
    steps = [
        BoundStep(name, run.network.amount(ticks), round(end - start, 6), finished)
        for (name, ticks, end, finished), start in zip(done, starts, strict=False)
    ]
    certificate = run.certificate() if run.certificate else None
    return ending.deliver(Bounds(steps[-1].bound, steps, ending.stopped == "interrupted", certificate, run.fingerprint))
