"""An instance's `kinds`: each stands for one candidate on every node that it is offered on."""

from typing import Any, NamedTuple

import numpy as np

from defloc.errors import InputError, check_fields, located, shown
from defloc.kernels.compiling import Array
from defloc.model.candidates import Candidates, costs_of, is_leaving
from defloc.model.fields import as_mapping
from defloc.model.labels import Label, Labels, listed
from defloc.model.quantities import checked


class KindSpan(NamedTuple):
    """A kind's sites are the candidates from `start` up to `stop`."""

    name: str
    nodes: tuple[Label, ...] | None  # as they were given
    start: int
    stop: int


def with_kinds(named: Candidates, given: Any, labels: Labels, closed: Array) -> tuple[Candidates, list[KindSpan]]:
    """The `named` candidates and then those of the kinds. `closed` are the nodes that take none."""
    entries = listed(given, "kinds")
    if not entries:
        return named, []
    parts, spans, names = [named], [], list(named.names)
    taken = {*labels.names, *names}
    for index, entry in enumerate(entries):
        with located(f"kinds[{index}]"):
            fields = as_mapping(entry, "a name, a beta and a cost")
            check_fields(fields, ["name", "beta"], ["cost", "nodes", "ready", "charged"])
            hosts = None if fields.get("nodes") is None else labels.distinct(fields["nodes"], "nodes")
            offered = np.arange(len(labels.names)) if hosts is None else hosts
            part = _candidates(fields, labels, offered[~np.isin(offered, closed)], named.cost.shape[1])
            for name in part.names:
                if name in taken:
                    raise InputError(f"a node or an earlier site is also named {shown(name)}")
                taken.add(name)
        if part.names:
            nodes = None if hosts is None else tuple(labels.of(hosts))
            spans.append(KindSpan(fields["name"], nodes, len(names), len(names) + len(part.names)))
            parts.append(part)
            names += part.names
    return Candidates(names, *map(np.concatenate, zip(*(part[1:] for part in parts), strict=True))), spans


def _candidates(fields: dict[str, Any], labels: Labels, hosts: Array, budgets: int) -> Candidates:
    if not isinstance(name := fields["name"], str):
        raise InputError(f"name must be text, not {shown(name)}")
    beta, ready = checked([fields["beta"], fields.get("ready", 0)], ("beta", "ready").__getitem__)
    cost, count = checked(costs_of(fields, budgets), lambda index: f"cost[{index}]"), len(hosts)
    return Candidates(
        names=[f"{name} at {node}" for node in labels.of(hosts)],
        place=np.column_stack([hosts, np.full(count, -1)]),
        beta=np.full(count, beta),
        cost=np.tile(cost, (count, 1)),
        ready=np.full(count, ready),
        leaving=np.full(count, is_leaving(fields)),
    )
