"""An instance's `kinds`: each stands for one candidate on every node that it is offered on."""

from typing import Any, NamedTuple

import numpy as np

from defloc.errors import InputError, check_fields, located, shown
from defloc.kernels.arrays import Array
from defloc.model.candidates import Candidates, costs_of, is_leaving
from defloc.model.closures import delays
from defloc.model.fields import as_mapping
from defloc.model.labels import Label, Labels, listed
from defloc.model.quantities import checked
from defloc.model.site_labels import SiteLabels
from defloc.support import limits


class KindSpan(NamedTuple):
    """A kind's sites are the candidates from `start` up to `stop`."""

    name: str
    nodes: tuple[Label, ...] | None  # as they were given
    start: int
    stop: int


def with_kinds(
    named: Candidates, given: Any, labels: Labels, closed: Array
) -> tuple[Candidates, Labels, list[KindSpan]]:
    """The `named` candidates and then those of the kinds, and all labels. `closed` are the nodes that take none."""
    parts, spans, start, entry_of = [named], [], len(named.names), []
    for index, entry in enumerate(listed(given, "kinds")):
        with located(f"kinds[{index}]"):
            fields = as_mapping(entry, "a name, a beta and a cost")
            check_fields(fields, ["name", "beta"], ["cost", "nodes", "ready", "charged"])
            hosts = None if fields.get("nodes") is None else labels.distinct(fields["nodes"], "nodes")
            offered = np.arange(len(labels.names)) if hosts is None else hosts
            part = _candidates(fields, offered[~np.isin(offered, closed)], named.cost.shape[1])
            limits.within(start + len(part.place), limits.MOST_ROWS, "candidates")
        if len(part.place):
            nodes = None if hosts is None else tuple(labels.of(hosts))
            spans.append(KindSpan(fields["name"], nodes, start, start := start + len(part.place)))
            parts.append(part)
            entry_of.append(index)
    if not spans:
        return named, Labels([*labels.names, *named.names]) if named.names else labels, []
    every = Candidates(named.names, *map(np.concatenate, zip(*(part[1:] for part in parts), strict=True)))
    sites = SiteLabels(
        labels, named.names, [span.name for span in spans], [every.place[span.start : span.stop, 0] for span in spans]
    )
    if repeat := sites.repeat():
        raise InputError(f"kinds[{entry_of[repeat[0]]}]: a node or an earlier site is also named {shown(repeat[1])}")
    return every, sites, spans


def _candidates(fields: dict[str, Any], hosts: Array, budgets: int) -> Candidates:
    if not isinstance(name := fields["name"], str):
        raise InputError(f"name must be text, not {shown(name)}")
    (beta,), (ready,) = delays([fields["beta"]], lambda _: "beta"), checked([fields.get("ready", 0)], lambda _: "ready")
    cost, count = checked(costs_of(fields, budgets), lambda index: f"cost[{index}]"), len(hosts)
    return Candidates(
        names=[],
        place=np.column_stack([hosts, np.full(count, -1)]),
        beta=np.broadcast_to(beta, count),
        cost=np.broadcast_to(cost, (count, budgets)),
        ready=np.broadcast_to(ready, count),
        leaving=np.broadcast_to(is_leaving(fields), count),
    )
