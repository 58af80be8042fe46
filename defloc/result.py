"""What a solve returns, and its file."""

from collections.abc import Mapping
from dataclasses import MISSING, dataclass, field, fields
from decimal import Decimal
from types import NoneType
from typing import Any, NamedTuple

from defloc.errors import InputError, located, shown
from defloc.support import notebooks
from defloc.support.answers import Document
from defloc.support.documents import check_header, read_json
from defloc.support.writing import PathLike

FORMAT, VERSION = "defloc-result", 3


class Progress(NamedTuple):
    """The best value and bound at one moment of a solve."""

    seconds: float
    """Since the solve began."""
    value: int | float
    """Of the best placement so far."""
    bound: int | float
    """The best proved so far."""


@dataclass(frozen=True, kw_only=True)
class Result(Document):
    """A checked placement and a proven bound. The attributes are the fields of a result file."""

    method: str
    """Its name."""
    status: str
    """"optimal" exactly when the bound equals the value, otherwise "feasible"."""
    stopped: str
    """Why the method ended: "proved", "time_limit", "iterations", "interrupted" or "failed"."""
    value: int | float
    """Of the placement."""
    bound: int | float
    """No affordable placement has a higher value."""
    gap: float
    """`(bound - value) / bound`."""
    lost: int | float | None = None
    """Under the objective "saved": the worth that the invader reaches."""
    placement: list[str | int]
    """The sites built."""
    route: list[str | int]
    """The invader's, from a source to where it stops. It is empty under the objective "saved"."""
    seconds: float
    """The time taken, without loading and compilation."""
    instance: str = ""
    """The instance's name."""
    fingerprint: str = field(default="", repr=False)
    """The instance's fingerprint."""
    resolution: float | None = field(default=None, repr=False)
    """What the instance's numbers were rounded to, if any were."""
    settings: dict[str, Any] = field(default_factory=dict, repr=False)
    """The arguments of `solve` that repeat this run."""
    statistics: dict[str, Any] = field(default_factory=dict, repr=False)
    """The method's own counts, such as "evaluations"."""
    versions: dict[str, str] = field(default_factory=dict, repr=False)
    """Of defloc, Python and the solvers."""
    trace: list[Progress] = field(default_factory=list, repr=False)
    """The value and the bound at each change."""
    certificate: dict[str, Any] | None = field(default=None, repr=False)
    """The proof of the bound, from the methods that give any."""

    format = FORMAT
    _noun = "a result"

    def __post_init__(self) -> None:
        # A result is written in the oldest version that can hold it, which goes by its certificate and by `lost`.
        proof = (self.certificate or {}).get("version")
        object.__setattr__(self, "version", 3 if self.lost is not None or proof == 3 else 1 if proof is None else 2)

    def to_dict(self) -> dict[str, Any]:
        """The contents of its file, which the command prints with `--json`."""
        return {name: each for name, each in super().to_dict().items() if name != "lost" or each is not None}

    @property
    def least_lost(self) -> int | float | None:
        """Under the objective "saved": no affordable placement loses less than this."""
        if self.lost is None:
            return None
        least = Decimal(str(self.lost)) + Decimal(str(self.value)) - Decimal(str(self.bound))
        return int(least) if least == int(least) else float(least)

    @property
    def certified(self) -> int | float | None:
        """The certificate's bound. If it is above `bound`, the rest of the proof was too large to keep."""
        return self.certificate.get("bound") if self.certificate else None

    def _repr_html_(self) -> str:
        """A table, for notebooks."""
        lost = {"lost": self.lost, "least that must be lost": self.least_lost}
        facts = {name: getattr(self, name) for name in ("status", "value", "bound")} | {
            "gap": f"{self.gap:.1%}",
            "placement": ", ".join(map(str, self.placement)),
            **({"route": " > ".join(map(str, self.route))} if self.lost is None else lost),
            "method": self.method,
            "stopped": self.stopped,
            "seconds": f"{self.seconds:.2f}",
        }
        return notebooks.facts(facts)

    @classmethod
    def from_dict(cls, document: Mapping[str, Any]) -> "Result":
        """A result from `document`, the contents of a result file. Its form is checked here, not its claims."""
        given = check_header(document, FORMAT, VERSION)
        body = {}
        for each in fields(cls):
            if each.name in given:
                body[each.name] = _of_kind(each.name, given[each.name], _KINDS[each.name])
            elif each.default is MISSING and each.default_factory is MISSING:
                raise InputError(f"the field {each.name!r} is missing")
        for name in ("placement", "route"):
            for index, node in enumerate(body[name]):
                _of_kind(f"{name}[{index}]", node, _LABEL)
        body["trace"] = [_point(f"trace[{index}]", point) for index, point in enumerate(body.get("trace", []))]
        return cls(**body)


def read_result(path: PathLike) -> Result:
    """The `Result` in the result file at `path`."""
    with located(path):
        return Result.from_dict(read_json(path))


_Kind = tuple[str, tuple[type, ...]]
_NUMBER: _Kind = ("a number", (int, float))
_LABEL: _Kind = ("a node's label", (str, int))
_OBJECT: _Kind = ("an object", (dict,))
_KINDS: dict[str, _Kind] = {
    **dict.fromkeys(["method", "status", "stopped", "instance", "fingerprint"], ("text", (str,))),
    **dict.fromkeys(["value", "bound", "gap", "seconds", "lost"], _NUMBER),
    **dict.fromkeys(["placement", "route", "trace"], ("a list", (list,))),
    **dict.fromkeys(["settings", "statistics", "versions"], _OBJECT),
    "resolution": ("a number or null", (float, NoneType)),
    "certificate": ("an object or null", (dict, NoneType)),
}


def _of_kind(place: str, value: Any, kind: _Kind) -> Any:
    if type(value) not in kind[1] or (type(value) is float and value - value != 0):
        raise InputError(f"{place} must be {kind[0]}, not {shown(value)}")
    return value


def _point(place: str, point: Any) -> Progress:
    _of_kind(place, point, _OBJECT)
    return Progress(*(_of_kind(f"{place}.{name}", point.get(name), _NUMBER) for name in Progress._fields))
