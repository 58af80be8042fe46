import pytest

from files.samples import ONE_WAY, TNTP, rows


@pytest.mark.parametrize(
    "header",
    [
        "~ Init node  Term node  Capacity  Free Flow Time  Length ;\n",
        "~ Init node Term node Capacity (veh/h) Free Flow Time Length (ft) Toll ;\n",
        "~ tail head capacity fftt length\n",
        "NODES:4\nZONES:0\nEDGES:3\nEND\n",
    ],
)
def test_tntp_headings(arcs, header):
    assert arcs(header + rows("{u} {v} 900 7 {w} ;"), "a.tntp") == ONE_WAY


def test_tntp_columns_and_its_node_file(read, tmp_path):
    (tmp_path / "town_node.tntp").write_text("Node\tX\tY\t;\n" + "".join(f"{n}\t-{n}.125\t2\t;\n" for n in range(1, 5)))
    instance = read("town_net.tntp", TNTP, weight="Free Flow Time")
    assert ([edge[2] for edge in instance.edges], instance.positions[1]) == ([0.5, 0, 7], (-2.125, 2))


def test_a_zone_may_start_or_end_a_route_but_not_lie_on_it(read, caplog):
    links = [(1, 4, 1), (4, 1, 1), (4, 2, 0), (2, 5, 0), (4, 5, 6), (5, 3, 1), (3, 5, 1)]
    text = "<FIRST THRU NODE> 4\n" + "".join(f"{u} {v} 900 {w}\n" for u, v, w in links)
    instance = read("a.tntp", text, cores=[3])
    assert (instance.nodes, instance.edges) == ((1, 3, 4, 5), ((1, 4, 1), (4, 5, 6), (5, 3, 1)))
    assert "dropped 1 zones" in caplog.text
