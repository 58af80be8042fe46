"""Solve the published wildfire cases of a folder, and set the results beside the published ones.

    python benchmarks/wildfire.py FOLDER [--time-limit 60] [--seeds 1] [--only PATTERN] [--records FILE]

FOLDER holds the cases, and records.json with each one's `published_lost` and `published_bound`, and perhaps a better
`lost`. As in the literature, everything counts the nodes lost, so the bound is a lower one, and a gap is a share of
the loss. The checker must confirm every result with no solver, or this exits 1. So where a proof is too large to keep
whole, the bound given is its certificate's, and the row says so.
--records adds to a file each placement that beats the published one, and the file's own.
"""

import argparse
import json
import logging
import sys
from fnmatch import fnmatchcase
from pathlib import Path
from statistics import median
from typing import Any, NamedTuple

import defloc
from defloc.support.documents import write_json
from defloc_validation import verify


class Row(NamedTuple):
    best_known: int
    published_bound: int
    lost: float
    bound: float
    found_at: float
    seconds: float
    proved_beyond: bool  # its certificate

    @property
    def gap(self) -> float:
        return 1 - self.bound / self.lost


def keep_record(file: Path, name: str, record: dict[str, Any]) -> None:
    records = json.loads(file.read_text(encoding="utf-8")) if file.exists() else {}
    records[name] = min(records.get(name, record), record, key=lambda each: each["lost"])
    write_json(file, dict(sorted(records.items())))


def solved(file: Path, record: dict[str, int], seed: int, given: argparse.Namespace) -> Row:
    instance = defloc.read(file)
    result = defloc.solve(instance, time_limit=given.time_limit, seed=seed, workers=2)
    verdict = verify(instance, result, time_limit=0)
    if (bound := result.bound if verdict else verdict.certified) is None:  # A refuted result certifies nothing.
        sys.exit(f"{instance.name}: {verdict.fault}")
    found_at = min(point.seconds for point in result.trace if point.value == result.value)
    known = record.get("lost", record["published_lost"]), record["published_bound"]
    if given.records and result.lost < record["published_lost"]:
        keep_record(given.records, instance.name, {"lost": result.lost, "placement": result.placement})
    return Row(*known, result.lost, result.lost + result.value - bound, found_at, result.seconds, not verdict)


def summarise(rows: list[Row]) -> None:
    if closed := [row for row in rows if row.best_known == row.published_bound]:
        found = [row.found_at for row in closed if row.lost == row.best_known]
        proved = sum(row.gap == 0 for row in closed)
        print(f"Of {len(closed)} runs with a known optimum, {len(found)} found it and {proved} proved it.")
        print(f"The last to find it took {max(found, default=0):.1f} s.")
    if still_open := [row for row in rows if row.best_known > row.published_bound]:
        misses = [row.lost / row.best_known - 1 for row in still_open]
        better = sum(row.bound > row.published_bound for row in still_open)
        beaten, matched = sum(miss < 0 for miss in misses), misses.count(0)
        print(f"Of {len(still_open)} runs on open cases, {beaten} beat the best known and {matched} matched it.")
        print(f"The worst is {max(misses):+.1%} from it. The published bound is beaten in {better}.")
        print(f"The median gap is {median(row.gap for row in still_open):.1%}.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--time-limit", type=float, default=60)
    parser.add_argument("--seeds", type=int, default=1)
    parser.add_argument("--only", default="*", help="the cases whose names match this wildcard")
    parser.add_argument("--records", type=Path)
    given, rows = parser.parse_args(), []
    logging.disable(logging.WARNING)
    print("| Case | Best known | Lost | Found at | Published bound | Bound | Gap | Time |\n|---" + "|--:" * 7 + "|")
    for name, record in json.loads((given.folder / "records.json").read_text(encoding="utf-8")).items():
        for seed in range(given.seeds if fnmatchcase(name, given.only) else 0):
            rows.append(row := solved(next(given.folder.glob(f"{name}.json*")), record, seed, given))
            ours = f"{row.lost} | {row.found_at:.1f} s | {row.published_bound} | {row.bound} | {row.gap:.1%}"
            remark = ", for a proof that was too large to keep" * row.proved_beyond
            print(f"| {name} | {row.best_known} | {ours} | {row.seconds:.1f} s{remark} |", flush=True)
    summarise(rows)


if __name__ == "__main__":
    main()
