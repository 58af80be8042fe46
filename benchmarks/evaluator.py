"""Time the invader's best response against networkx's and scipy's Dijkstra.

    python benchmarks/evaluator.py [CASE.json ...]

All three search the same arcs, from the same sources, with the same cutoff, and must reach the same nodes.
Graphs are built outside the clock. Without arguments the cases are generated. "Kernel" calls the compiled
code directly, as the searches do; "with dispatch" adds numba's look-up of the argument types.

A second table times the public `defloc.Evaluator`, one call from Python and one placement of a batch, beside
`defloc.evaluate` and the kernel. All four take the same placements, each of a few random sites.
"""

import sys
import timeit
from collections.abc import Callable

import networkx as nx
import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

import defloc
from defloc.instance import network_of
from defloc.kernels.invader import respond

_BATCH, _BUILT = 100, 10


def microseconds(call: Callable[[], object]) -> float:
    """The best of seven batches, each of at least 0.2 s."""
    timer = timeit.Timer(call)
    calls, _ = timer.autorange()
    return min(timer.repeat(7, calls)) / calls * 1e6


def compare(instance: defloc.Instance) -> str:
    network = network_of(instance)
    invader = network.invader()
    tail, head = network.arcs.tails().astype(np.int32), network.arcs.head.astype(np.int32)
    length = network.arcs.length + invader.toll[tail] + invader.toll[head]
    graph = nx.DiGraph()
    graph.add_nodes_from(range(network.size))
    graph.add_weighted_edges_from(zip(tail.tolist(), head.tolist(), length.tolist(), strict=True))
    matrix = csr_array((length.astype(float), (tail, head)), shape=(network.size, network.size))
    sources = network.sources.tolist()

    def by_networkx() -> dict[int, int]:
        if len(sources) == 1:
            return nx.single_source_dijkstra_path_length(graph, sources[0], cutoff=network.alpha)
        return nx.multi_source_dijkstra_path_length(graph, sources, cutoff=network.alpha)

    def by_scipy() -> np.ndarray:
        return dijkstra(matrix, indices=sources, limit=network.alpha, min_only=True)

    respond(invader)
    reached = set(invader.tree.reached[: invader.tree.size[0]].tolist())
    if not reached == set(by_networkx()) == set(np.flatnonzero(np.isfinite(by_scipy())).tolist()):
        raise SystemExit(f"{instance.name}: the three searches disagree")
    compiled = respond.get_overload(respond.signatures[0])
    calls = (lambda: compiled(invader), lambda: respond(invader), by_networkx, by_scipy)
    ours, dispatched, *others = map(microseconds, calls)
    rivals = " | ".join(f"{other:,.0f} µs ({other / ours:.1f}x)" for other in others)
    return f"| {instance.name} | {len(reached):,} | {ours:,.1f} µs | {dispatched:,.1f} µs | {rivals} |"


def public(instance: defloc.Instance) -> str:
    evaluator, network = defloc.Evaluator(instance), network_of(instance)
    batch = np.random.default_rng(0).random((_BATCH, len(evaluator.sites))) < _BUILT / len(evaluator.sites)
    rows, placements = list(batch), [evaluator.placement(built) for built in batch]
    if evaluator(batch).tolist() != [defloc.evaluate(instance, each).value for each in placements]:
        raise SystemExit(f"{instance.name}: the evaluators disagree")
    invaders = [network.invader(network.sites[built]) for built in batch]
    respond(invaders[0])
    compiled = respond.get_overload(respond.signatures[0])
    calls = (
        lambda: [compiled(invader) for invader in invaders],
        lambda: evaluator(batch),
        lambda: [evaluator(built) for built in rows],
        lambda: [defloc.evaluate(instance, placement) for placement in placements],
    )
    return f"| {instance.name} | {' | '.join(f'{microseconds(call) / _BATCH:,.1f} µs' for call in calls)} |"


def main(paths: list[str]) -> None:
    instances = [defloc.read(path) for path in paths]
    instances = instances or [defloc.generate("paper"), defloc.generate("roads", nodes=12_000)]
    print("| Case | Nodes reached | Kernel | With dispatch | networkx | scipy |\n|---|--:|--:|--:|--:|--:|")
    for instance in instances:
        print(compare(instance))
    print("\n| Case | Kernel | `Evaluator`, in a batch | `Evaluator`, one call | `evaluate` |\n|---|--:|--:|--:|--:|")
    for instance in instances:
        print(public(instance))


if __name__ == "__main__":
    main(sys.argv[1:])
