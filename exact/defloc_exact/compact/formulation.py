"""The compact model's variables and constraints, written once for every solver and file format.

    maximise    z
    subject to  t_v <= t_u + length + sum of toll_s q_s     for each arc (u, v), over the sites s on u, v or the edge
                A q <= b,   and at most one q_s in each place
                t = 0 at the sources,   0 <= z <= top,   q binary

q_s builds at s, and t_v is at most the invader's cost of reaching v. Under `delay`, z is the t of every core,
which gives the dual model of Israeli and Wood. Under `standoff`, for each node with height_v < top,

                t_v >= (alpha + 1) k_v
                z   <= height_v + (top - height_v) k_v

where the binary k_v says that v is kept out. The height of a node is its distance to a core, or any numbering
of those distances in the same order.
"""

from defloc_exact.compact.model import VALUE, Column, Compact, Program, Row, build_name


def formulate(data: Compact) -> Program:
    latest = data.top if data.alpha is None else data.alpha + 1
    sources, ends = set(data.sources), set(data.cores if data.alpha is None else ())
    arrival = {node: f"time_{node}" for node in range(data.nodes) if node not in sources and node not in ends}
    build = {site: build_name(site) for site in data.toll}
    columns = dict.fromkeys(build.values(), Column(0, 1))
    columns |= dict.fromkeys(arrival.values(), Column(0, latest, integer=False))
    columns[VALUE] = Column(0, data.top)
    arrival |= dict.fromkeys(ends - sources, VALUE)
    rows = []

    # The invader arrives no later than any arc allows.
    for arc in data.arcs:
        if arc.head not in sources and arc.tail not in ends:
            left = {arrival[arc.tail]: -1} if arc.tail in arrival else {}
            tolls = {build[site]: -data.toll[site] for site in data.sites_on(arc) if data.toll[site]}
            rows.append(Row({arrival[arc.head]: 1, **left, **tolls}, arc.length))
    # A node that is kept out costs more than alpha; any other caps the value.
    for node, level in data.height.items():
        kept_out = f"out_{node}"
        columns[kept_out] = Column(0, 1)
        rows.append(Row({kept_out: latest, arrival[node]: -1}, 0))
        rows.append(Row({VALUE: 1, kept_out: level - data.top}, level))
    return Program(columns | data.own, rows + data.rows)
