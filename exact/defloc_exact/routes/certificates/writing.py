"""Certificates: a proof in the user's labels and units. docs/certificates.md has the format."""

from functools import cache, partial
from typing import Any

import numpy as np

from defloc.engine.run import LazyCertificate, Run
from defloc.kernels.arrays import Array
from defloc.model.network import Network
from defloc.model.timed import TimedNetwork, WorthNetwork
from defloc.search.rows.reduction import usable_sites
from defloc.search.rows.route_rows import COUNT
from defloc_exact.routes.certificates.merging import merged
from defloc_exact.routes.certificates.proof import (
    NODE,
    STEP,
    Branching,
    Bundle,
    Choice,
    Clique,
    Origin,
    Proof,
    Route,
    TimedRoutes,
    TimedSum,
    exhausted_leaf,
)

MOST_MULTIPLIERS = 1_500_000  # in the leaves of a proof that is kept whole


def report_proof(run: Run, proof: Proof) -> None:
    run.prove(proof.level, lazy_certificate(run.network, proof) if proof.complete else None)


def lazy_certificate(network: Network, proof: Proof) -> LazyCertificate:
    return partial(_certificate, network, proof)


def fortified_certificate(network: Network) -> LazyCertificate:
    """The invader's response to every usable site."""
    return lambda: _certificate(network, exhausted_leaf(network, usable_sites(network)))


def _certificate(network: Network, proof: Proof) -> dict[str, Any]:
    writer, tree, waiting = _Writer(network), [], [proof]
    while waiting:
        part = waiting.pop()
        if isinstance(part, Branching):
            tree.append(["branch", writer.row(part.choice)])
            waiting += reversed(part.sides)
        elif isinstance(network, TimedNetwork) and not (len(part.rows) or len(part.budgets)):
            tree.append(["evaluate"])
        else:
            budgets = part.budgets[: len(network.limit) + isinstance(network, WorthNetwork)].tolist()
            tree.append(["leaf", [*map(writer.row, part.rows)], part.multipliers.tolist(), budgets])
    parts = {"routes": writer.routes, "legs": writer.legs, "rows": writer.rows, "tree": tree}
    if isinstance(network, TimedNetwork):
        del parts["routes"], parts["legs"]
    return {"version": writer.version, "bound": network.amount(proof.level), **parts}


class _Writer:
    """Numbers routes, legs and rows as they are first needed, so that each comes after what it is made from."""

    def __init__(self, network: Network) -> None:
        names = network.labels.names
        self._network, self._label = network, np.fromiter(names, object)
        if isinstance(network, TimedNetwork):
            edges = (["edge", index] for index in network.edge_at.tolist())
            self._vertex = np.fromiter([*names[: network.nodes], *edges], object)
        self._distance = cache(network.distance)
        self.version = 3 if isinstance(network, TimedNetwork) else 2  # the oldest that can hold the rows so far
        self.routes: list[Any] = []
        self.legs: list[Any] = []
        self.rows: list[Any] = []
        self._route: dict[bytes, int] = {}
        self._leg: dict[tuple[bytes, ...], int] = {}
        self._row: dict[Origin, int] = {}

    def row(self, origin: Origin) -> int:
        waiting = [] if origin in self._row else [origin]
        while waiting:  # A cut may rest on a longer chain of cuts than Python could recurse through.
            missing = [each for each in getattr(waiting[-1], "rows", ()) if each not in self._row]
            if missing:
                waiting += missing
            elif (ready := waiting.pop()) not in self._row:
                self._row[ready] = len(self.rows)
                self.rows.append(self._written(ready))
        return self._row[origin]

    def _written(self, origin: Origin) -> list[Any]:
        if isinstance(origin, Route):
            if origin.nodes not in self._route:
                self._route[origin.nodes] = len(self.routes)
                self.routes.append(self._path(origin.nodes))
            return ["count" if origin.kind == COUNT else "delay", self._route[origin.nodes], *self._range(origin.alpha)]
        if isinstance(origin, TimedRoutes):
            steps = np.frombuffer(origin.steps, STEP)
            return self._timed(steps, steps["ends"].astype(int), origin)
        if isinstance(origin, TimedSum):
            return self._timed(*merged(origin), origin.parts[0])
        if isinstance(origin, Bundle):
            self.version = 4 if origin.tightened else self.version
            for leg in origin.legs:
                if leg not in self._leg:
                    self._leg[leg] = len(self.legs)
                    self.legs.append([*map(self._path, leg)])
            return ["bundle", [self._leg[leg] for leg in origin.legs], *self._range(origin.alpha)]
        if isinstance(origin, Choice | Clique):
            return ["choice" if isinstance(origin, Choice) else "alone", self._label[origin.sites].tolist()]
        lowered = [[self._label[site], amount] for site, amount in origin.lowered]
        return ["cut", [self._row[each] for each in origin.rows], lowered, origin.divisor]

    def _timed(self, steps: Array, weight: Array, like: TimedRoutes) -> list[Any]:
        """Only the steps that do more than follow the one before are listed as turns."""
        before, runners = steps["before"], steps["runners"]
        turns = np.flatnonzero(
            (before != np.arange(len(steps)) - 1) | (steps["wait"] > 0) | (runners != runners[before]) & (before >= 0)
        )
        ends, waits = np.flatnonzero(weight), map(self._distance, steps["wait"][turns].tolist())
        return [
            "timed",
            self._vertex[steps["vertex"]].tolist(),
            [turns.tolist(), (turns - before[turns]).tolist(), [*waits], runners[turns].tolist()],
            [ends.tolist(), weight[ends].tolist()],
            self._distance(like.apart),
            *self._range(like.alpha),
        ]

    def _range(self, alpha: int) -> list[Any]:
        return [self._network.distance(alpha)] if self._network.by_cost else []

    def _path(self, nodes: bytes) -> Any:
        return self._label[np.frombuffer(nodes, NODE)].tolist()
