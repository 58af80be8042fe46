"""One run of a study, and its record. A job carries all that it needs, so a worker needs no shared disk."""

import hashlib
import json
import zlib
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from functools import cached_property
from typing import Any, NamedTuple

import defloc
from defloc.errors import InputError, check_fields, shown
from defloc.support.answers import Document
from defloc.support.documents import check_header
from defloc_validation.trials import Configuration

# A worker says that the clock has started, or that what it has sent so far is not to be trusted.
STARTED, REFUTED = "started", "refuted"
_SECONDS = "a number of seconds"
_KINDS: dict[str, tuple[str, tuple[type, ...]]] = {
    **dict.fromkeys(["key", "instance", "method", "status", "message"], ("text", (str,))),
    **dict.fromkeys(["time_limit", "seconds"], (_SECONDS, (int, float))),
    "seed": ("a whole number", (int,)),
    "machine": ("an object", (dict,)),
}


class Outcome(NamedTuple):
    """A worker's last word on a request."""

    kind: str  # "done", or the status of a failure
    content: Any  # what was asked for, or the failure's message


@dataclass(frozen=True)
class PackedInstance:
    """An instance of the study, in a form that is small to keep and to send."""

    name: str
    fingerprint: str
    nodes: int
    document: bytes = field(repr=False)  # the instance file, compressed

    def read(self) -> "defloc.Instance":
        return defloc.Instance.from_dict(json.loads(zlib.decompress(self.document)))


@dataclass(frozen=True)
class Code:
    """The modules beside the study file that a user's method imports, by relative path."""

    folder: str = ""
    files: Mapping[str, bytes] = field(default_factory=dict, repr=False)


@dataclass(frozen=True, kw_only=True)
class Variant(Configuration):
    """A configuration that can be sent to another process, with the seeds to run it on."""

    method: str
    seeds: list[int]
    memory_limit: float | None  # in MB
    code: Code


@dataclass(frozen=True)
class Job:
    instance: PackedInstance
    variant: Variant
    seed: int

    @cached_property
    def key(self) -> str:
        """Changes with anything that the outcome depends on."""
        variant = self.variant
        code = {name: hashlib.sha256(source).hexdigest() for name, source in variant.code.files.items()}
        limits: list[object] = [variant.time_limit, variant.workers, variant.memory_limit]
        limits += [variant.max_evaluations] if variant.max_evaluations else []  # Older keys had no place for it.
        limits += ["use_time_limit"] if variant.use_time_limit else []
        parts = [self.instance.name, self.instance.fingerprint, variant.label, variant.method, variant.options]
        text = json.dumps([*parts, self.seed, limits, code, defloc.__version__], sort_keys=True, default=str)
        return hashlib.sha256(text.encode()).hexdigest()[:20]

    def record(self, status: str, seconds: float, **details: Any) -> "Record":
        names = self.key, self.instance.name, self.variant.label
        return Record(*names, self.seed, self.variant.time_limit, status, round(seconds, 6), **details)


@dataclass(frozen=True)
class Record(Document):
    """How one run ended."""

    format = "defloc-run"
    key: str
    """Names the run's file."""
    instance: str
    """The instance's name in the study."""
    method: str
    """The label of the method or variant."""
    seed: int
    """The seed that the method was given."""
    time_limit: float
    """In seconds."""
    status: str
    """The result's "optimal" or "feasible"; else "timeout", "memory", "crashed" or "error"."""
    seconds: float
    """How long it ran."""
    result: "defloc.Result | None" = None
    """What it found; None if it failed before it had offered anything."""
    message: str = ""
    """Why it failed."""
    machine: dict[str, Any] = field(default_factory=dict)
    """The processor, cores, memory and system that it ran on."""

    @property
    def failed(self) -> bool:
        """Whether it ended badly. It may still have a `result`: the best that it had offered by then."""
        return self.status not in ("optimal", "feasible")

    @property
    def final_only(self) -> bool:
        """Whether it is of a function that offered nothing, and so has no curve. Older runs do not say."""
        if self.result is None or "offers" in self.result.statistics:
            return False
        return bool(self.result.statistics.get("final_only", ":" in self.result.method))

    @classmethod
    def from_dict(cls, document: Any) -> "Record":
        body = check_header(document, cls.format, cls.version)
        names = [each.name for each in fields(cls)]
        check_fields(body, names, optional=body)  # Any other field is passed over.
        for name, (noun, kinds) in _KINDS.items():
            if type(body[name]) not in kinds or (noun == _SECONDS and not 0 <= body[name] < 1e15):
                raise InputError(f"{name} must be {noun}, not {shown(body[name])}")
        body["result"] = None if body["result"] is None else defloc.Result.from_dict(body["result"])
        return cls(**{name: body[name] for name in names})
