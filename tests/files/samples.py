"""Small networks that the tests of several readers share."""

import networkx as nx

# The path 1, 2, 3, 4 with lengths 4, 3 and 5, to be written out in the habit of some tool.
PATH = [(1, 2, 4), (2, 3, 3), (3, 4, 5)]
ONE_WAY = {(u, v): w for u, v, w in PATH}
TWO_WAY = ONE_WAY | {(v, u): w for u, v, w in PATH}


def rows(form):
    return "".join(form.format(u=u, v=v, w=w) + "\n" for u, v, w in PATH)


# The corners of a street. The middle of this system is at x = 500,000, on the meridian 9 degrees east.
UTM = "EPSG:32632"
A, B, C, D = (500_000, 0), (500_400, 0), (500_400, 300), (500_700, 700)

# One network in four formats, and a problem to pose on it.
PROBLEM = {"sources": [1], "cores": [4], "alpha": 9, "beta": 6, "facilities": 1}
EDGES = ((1, 2, 2), (2, 3, 3), (3, 4, 4))
CSV = "from,to,length\n1,2,2\n2,3,3\n3,4,4\n"
TNTP = """<NUMBER OF NODES> 4
<FIRST THRU NODE> 1
<NUMBER OF LINKS> 3
<END OF METADATA>

~\tinit_node\tterm_node\tcapacity\tlength\tfree_flow_time\t;
\t1\t2\t900\t2\t0.5\t;
\t2\t3\t900\t3.0\t0\t;
3 4 900 4e0 7;
"""
DIMACS = "c a line\np sp 4 3\na 1 2 2\na 2 3 3\n\na 3 4 4\n"


def graphml(**changes):
    """As OSMnx writes it: everything a string."""
    graph = nx.MultiDiGraph(crs="epsg:4326")
    graph.add_nodes_from((str(node), {"x": f"-122.{node}", "y": "37.8", "price": str(node)}) for node in range(1, 5))
    graph.add_edges_from((str(u), str(v), {"length": str(w), "name": "High St", **changes}) for u, v, w in EDGES)
    return "\n".join(nx.generate_graphml(graph))
