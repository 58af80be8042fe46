import networkx as nx
import pytest
from scipy import io as matrices

from files.samples import ONE_WAY, PATH, TWO_WAY


def write_matrix(graph, file):
    with file.open("wb") as out:
        matrices.mmwrite(out, nx.to_scipy_sparse_array(graph, [1, 2, 3, 4]), symmetry=None)


WRITERS = {".gml": nx.write_gml, ".gexf": nx.write_gexf, ".net": nx.write_pajek, ".mtx": write_matrix}


@pytest.mark.parametrize("suffix", WRITERS)
@pytest.mark.parametrize(("kind", "expected"), [(nx.Graph, TWO_WAY), (nx.DiGraph, ONE_WAY)])
def test_graph_formats_with_and_without_their_suffix(arcs, tmp_path, suffix, kind, expected):
    graph = kind()
    graph.add_weighted_edges_from(PATH[::-1])
    WRITERS[suffix](graph, file := tmp_path / f"a{suffix}")
    assert arcs(file) == arcs(file.read_text().encode("utf-16"), "a.txt") == expected


def test_what_libraries_would_misread(arcs):
    pajek = '*Vertices 3\n1 "Old Gate"\n2 b\n3 c\n*Arcs\n1 2 4\n*Edges\n2 3\n'
    assert arcs(pajek) == {("Old Gate", "b"): 4, ("b", "c"): 1, ("c", "b"): 1}
    gml = 'graph [ directed 1 node [ id 1 label "Łódź" ] node [ id 2 label "2e3" ] {0} {0} ]'
    assert arcs(gml.format("edge [ source 1 target 2 weight 1e+05 ]")) == {("Łódź", "2e3"): 100_000}
