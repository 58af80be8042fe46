"""Prove the benchmark library's cases again, and check them against its index.

    python benchmarks/library.py [SET or CASE ...] [--time-limit S] [--update]

For each case, the stored file must have the stored fingerprint, and the independent checker must confirm the stored
placement's value. Then `auto` solves it from nothing, the checker confirms that result, and it must not contradict
the index. Exits 1 on any fault. A bound that this run did not reach in time is reported as such; --strict makes that
a fault too.

--update also adds the cases of library.toml that are missing, and stores any better value or bound that the checker
confirms. The solve then starts from the stored placement. A stored instance is never changed.
"""

import argparse
import json
import sys
import tomllib
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import defloc
from defloc import library
from defloc.library import Entry
from defloc.support.writing import write_text
from defloc_validation import verify

RECIPES = Path(__file__).with_suffix(".toml")


class Fault(Exception):
    pass


def added(name: str, recipe: dict[str, Any]) -> Entry:
    """Store a new case. Its entry says only what holds with nothing built, and with everything."""
    arguments = dict(recipe)
    family, file = arguments.pop("family"), library.INDEX.with_name(f"{name}.json.gz")
    instance = defloc.generate(family, **arguments).replace(name=name)
    if not file.exists():
        instance.write(file)
    bare = defloc.solve(instance, lambda _: [])
    facts = len(instance.nodes), instance.fingerprint, bare.value, bare.bound
    return Entry(name, name.partition("-")[0], family, arguments, *facts, [])


def confirmed(instance: defloc.Instance, result: defloc.Result, what: str) -> defloc.Result:
    if not (verdict := verify(instance, result)):
        raise Fault(f"the checker does not confirm {what}: {verdict.fault}")
    return result


def reproved(entry: Entry, time_limit: float, from_stored: bool) -> defloc.Result:
    """A confirmed result of `auto` that agrees with the entry."""
    instance = entry.read()
    if instance.fingerprint != entry.fingerprint:
        raise Fault("the stored instance has changed")
    stored = confirmed(instance, defloc.solve(instance, lambda _: entry.placement), "the stored placement")
    if stored.value != entry.value:
        raise Fault(f"the stored placement has the value {stored.value}, not {entry.value}")
    result = defloc.solve(instance, "auto", time_limit=time_limit, start=entry.placement if from_stored else ())
    if result.stopped == "interrupted":
        raise KeyboardInterrupt
    if conflict := entry.conflict(result.value, result.bound):
        raise Fault(f"auto {conflict}")
    return confirmed(instance, result, "auto's result")


def improved(entry: Entry, result: defloc.Result) -> Entry:
    if result.value > entry.value:
        entry = replace(entry, value=result.value, placement=result.placement)
    return replace(entry, bound=min(entry.bound, result.bound))


def write_index(entries: list[Entry]) -> None:
    """A line for each case, so that a change is easy to review."""
    cases = ",\n".join(json.dumps(asdict(entry)) for entry in entries)
    head = f'"format": "{library.FORMAT}", "version": {library.VERSION}'
    write_text(library.INDEX, f'{{{head}, "cases": [\n{cases}\n]}}\n')


def main(arguments: list[str]) -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("names", nargs="*", metavar="SET or CASE", default=[library.ALL])
    parser.add_argument("--time-limit", type=float, default=60, metavar="S", help="for each case; 60 by default")
    parser.add_argument("--update", action="store_true", help="add missing cases, and store what is better")
    parser.add_argument("--strict", action="store_true", help="fail if a stored bound is not reached again")
    given = parser.parse_args(arguments)
    recipes = tomllib.loads(RECIPES.read_text(encoding="utf-8")) if given.update else {}
    index = {entry.name: entry for entry in library.entries()}
    every = list(dict.fromkeys([*recipes, *index]))
    chosen = []
    for wanted in given.names:
        new = [name for name in recipes if wanted in (library.ALL, name, name.partition("-")[0])]
        chosen += new or [entry.name for entry in library.entries(wanted)]

    faults = short = 0
    for name in (chosen := list(dict.fromkeys(chosen))):
        try:
            entry = index.get(name) or added(name, recipes[name])
            result = reproved(entry, given.time_limit, given.update)
        except (Fault, defloc.InputError, defloc.SolverError) as fault:
            faults += 1
            print(f"{name}: FAULT: {fault}", flush=True)
            continue
        outcome = "confirmed"
        if result.bound > entry.bound:
            short += 1
            outcome = f"the stored bound {entry.bound} was not reached in this time"
        if (better := improved(entry, result)) != index.get(name):
            outcome += "; stored" if given.update else "; better than the index, which --update would store"
            if given.update:
                index[name] = better
                write_index([index[each] for each in every if each in index])
        print(f"{name}: value {result.value}, bound {result.bound} in {result.seconds:.2f} s: {outcome}", flush=True)
    print(f"{len(chosen) - faults - short} confirmed, {short} not proved again in time, {faults} faulty")
    return 1 if faults or (short and given.strict) else 0


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except defloc.InputError as error:
        sys.exit(f"error: {error}")
