"""Mutation testing of the checker: true answers are changed, and brute force says whether it should still agree."""

import copy
import json
import math
import random
from collections import Counter
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import defloc
from defloc import Instance, SolverError
from defloc_validation.checker.verdict import verify
from defloc_validation.study.jobs import Record
from defloc_validation.suite.findings import Failure
from defloc_validation.suite.questions import answers, asked
from defloc_validation.suite.truth import FIRST_SWEEP, NO_CLAIM, Truth

Document = dict[str, Any]
Path = tuple[str | int, ...]
_REMOVED = object()
_PROOFS = ("certificate", "value_certificate", "proof")
_HOSTILE = [_REMOVED, None, True, "2", [], {}, -1, 0, 1e-7, 1e15, 1e308, 10**400, math.inf, math.nan]
_WORDS = ["optimal", "feasible", "impossible", "unknown", "proved", "iterations", "error", "alpha", "beta", ""]
_IN_A_PROOF = 12  # changes inside each certificate, which has too many fields to try them all
_SECONDS = 60


class Mutations:
    """Counts the verdicts on changed answers, and keeps each that was wrong."""

    def __init__(self, seed: int, share: float = 1.0) -> None:
        """Only this `share` of the changes is tried."""
        self._random, self._share = random.Random(seed), share
        self.counts: Counter[str] = Counter()
        self.faults: list[Failure] = []

    def failure(self) -> Failure | None:
        both = self.counts["false and refused"] and self.counts["true and confirmed"]
        return self.faults[0] if self.faults else None if both else Failure("too few answers were changed", None)

    def test(self, instance: Instance) -> None:
        try:
            self._test(instance)
        except SolverError as error:
            self.faults.append(Failure(str(error), instance))

    def _test(self, instance: Instance) -> None:
        truth = Truth(instance)
        for document in _true_answers(truth):
            self._judge(truth, document, "nothing", must_fit=True)
            changes = [*self._changes(instance, document)]
            for path, new in self._some(changes):
                no_claim = not NO_CLAIM.isdisjoint(path)
                self._judge(truth, _changed(document, path, new), _described(path, new), must_fit=no_claim)
            plausible = [each for each in changes if not any(each[1] is hostile for hostile in _HOSTILE[2:])]
            for first in self._some(plausible):  # One false field is often given away by another, so change two.
                second = self._random.choice([each for each in plausible if each[0][:-1] == first[0][:-1]])
                if second[0] != first[0] and isinstance(first[0][-1], str):
                    changed = _changed(_changed(document, *first), *second)
                    self._judge(truth, changed, f"{_described(*first)} and {_described(*second)}")
        for other in _neighbours(instance):  # These are false in a way that no one field shows.
            for document in self._some([*_true_answers(Truth(other))]):
                self._judge(truth, _without_fingerprint(document), "the instance")

    def _some(self, items: list[Any]) -> list[Any]:
        return [each for each in items if self._random.random() < self._share]

    def _judge(self, truth: Truth, document: Document, change: str, must_fit: bool = False) -> None:
        """A true answer whose certificate no longer holds is rightly refused, and must then pass without it."""
        is_true, how = truth(document), ""
        try:
            verdict = verify(truth.instance, document, time_limit=_SECONDS)
            if is_true and not verdict and not must_fit:
                verdict, how = (
                    verify(truth.instance, _without_proofs(document), time_limit=_SECONDS),
                    " without its certificates",
                )
            outcome, fault = "confirmed" if verdict else "refused", verdict.fault
        except Exception as error:
            outcome, fault = "crashed", repr(error)
        self.counts[f"{'true' if is_true else 'false'} and {outcome}{how}"] += 1
        if outcome != ("confirmed" if is_true else "refused"):
            kind = document.get("format", "answer")
            message = f"with {change} changed, a {'true' if is_true else 'false'} {kind} is {outcome}: {fault}"
            self.faults.append(Failure(message, truth.instance))

    def _changes(self, instance: Instance, document: Document) -> Iterator[tuple[Path, Any]]:
        fields = [*_fields(document)]
        numbers = sorted({each for path, each in fields if type(each) in (int, float) and not _in_proof(path)})
        inside = [(path, old) for path, old in fields if _in_proof(path)]
        for path, old in fields:
            if not _in_proof(path) and NO_CLAIM.isdisjoint(path[:-1]):
                news = [*_HOSTILE, *self._near(instance, old, numbers)]
                yield from (
                    (path, new) for new in news[: 3 if path[-1] in NO_CLAIM else None] if repr(new) != repr(old)
                )
        for path, old in self._random.choices(inside, k=_IN_A_PROOF) if inside else ():
            yield from ((path, new) for new in self._random.sample([*_HOSTILE, *self._near(instance, old, [1, 2])], 4))

    def _near(self, instance: Instance, old: Any, numbers: list[float]) -> list[Any]:
        """Values that a wrong solver might have given."""
        sites, others = (
            self._random.sample(instance.sites, min(2, len(instance.sites))),
            self._random.choices(numbers, k=2),
        )
        if isinstance(old, bool):
            return [not old]
        if isinstance(old, int | float):
            return [round(each, 6) for each in (old + 1, old - 1, old + 0.5, old - 0.1, old + 1e-6, 2 * old, *others)]
        if isinstance(old, str):
            return [*_WORDS, *sites, *(budget.name for budget in instance.budgets)]
        if isinstance(old, list):
            return [old[::-1], old + old[-1:], [*old, *sites[:1]], [*old, sites[:1]], sites]
        return [*others, sites[:1]] if old is None else []


def _true_answers(truth: Truth) -> Iterator[Document]:
    """Finished ones of every kind, unfinished ones, and those of older releases."""
    instance, budget = truth.instance, truth.instance.budgets[0].name
    found = [answer for _, answer, _ in answers(truth)]
    value, guess = found[0].value or 1, asked(defloc.solve, instance, "random", iterations=1)
    found += [guess, defloc.bound(instance), Record("", "", "", 0, 1, guess.status, 0, guess)]
    found += [asked(defloc.sweep, instance, budget, [1, 4, 9], target=value, method="random", iterations=1)]
    found += [
        asked(defloc.cheapest, instance, value, budget, time_limit=0),
        asked(defloc.front, instance, time_limit=0),
    ]
    documents = [json.loads(json.dumps(answer.to_dict())) for answer in found]
    yield from documents
    cheapest = next(each for each in documents if each.get("format") == defloc.Cheapest.format)
    yield {name: each for name, each in cheapest.items() if not name.startswith("value_")} | {"version": 1}
    needed = asked(defloc.cheapest, instance, value, budget).cost  # The first release swept the setting needed too.
    curve = asked(defloc.sweep, instance, budget, [0, needed or 0, 1000], target=value).to_dict()
    curve["points"] = [_changed(point, ("certificate",), _REMOVED) for point in curve["points"]]
    yield {name: each for name, each in curve.items() if name in FIRST_SWEEP}


def _neighbours(instance: Instance) -> Iterator[Instance]:
    """Instances that are a little worse for the defender, so that their bounds may be too low for this one."""
    first, *others = instance.budgets
    yield instance.replace(budgets=[defloc.Budget(first.name, first.limit // 2, first.cost), *others])
    yield instance.replace(
        forbidden=[*instance.forbidden, *[each for each in instance.sites if each in instance.nodes][:1]]
    )


def _fields(value: Any, path: Path = ()) -> Iterator[tuple[Path, Any]]:
    for key, each in value.items() if isinstance(value, dict) else enumerate(value) if isinstance(value, list) else ():
        yield (*path, key), each
        yield from _fields(each, (*path, key))


def _in_proof(path: Path) -> bool:
    """A certificate's `bound` is a claim, and a front's `certificate` is a list of claims with a `proof` each."""
    return any(key in _PROOFS and isinstance(inner, str) and inner != "bound" for key, inner in pairwise(path))


def _changed(document: Any, path: Path, new: Any) -> Any:
    """It shares with the original whatever is off the path."""
    changed = copy.copy(document)
    if len(path) == 1 and new is _REMOVED:
        del changed[path[0]]
    else:
        changed[path[0]] = new if len(path) == 1 else _changed(document[path[0]], path[1:], new)
    return changed


def _described(path: Path, new: Any) -> str:
    return f"{'.'.join(map(str, path))} ({'removed' if new is _REMOVED else f'to {new!r:.40}'})"


def _without_fingerprint(document: Document) -> Document:
    if "result" in document:
        return document | {"result": _without_fingerprint(document["result"])}
    return {name: each for name, each in document.items() if name != "fingerprint"}


def _without_proofs(document: Document) -> Document:
    kind, bare = document.get("format"), {"certificate": None}
    if kind == "defloc-run":
        return document | {"result": document["result"] | bare}
    if kind == "defloc-front":
        return document | {"certificate": [part | {"proof": None} for part in document["certificate"]]}
    if kind == "defloc-sweep":
        return document | bare | {"points": [point | bare for point in document["points"]]}
    if kind == "defloc-cheapest" and document["version"] > 1:
        return document | bare | {"value_certificate": None}
    return document | bare if kind or "steps" in document else document
