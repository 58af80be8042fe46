from pathlib import Path

from cases import line
from plots.pictures import hovered, page_of


def test_a_bare_network_can_be_looked_at(cli):
    Path("roads.csv").write_text("from,to,length\nr,a,2\na,b,3.5\nb,c,4\nx,y,1\n")
    assert "leaves out 2 of 6 nodes" in cli("plot", "roads.csv", "-o", "bare.svg").err
    assert "6 nodes and 4 edges" in Path("bare.svg").read_text()
    assert cli("plot", "roads.csv", "--core", "c", "-o", "bare.html").code == 0
    assert hovered(page_of("bare.html")[1]) == {"name": [*"abcr"], "distance to a core": ["7.5", "4", "0", "9.5"]}
    code, _, err = cli("plot", "roads.csv", "--placement", "a", "-o", "bare.png")
    assert (code, "--source" in err) == (2, True)


def test_the_commands_write_pictures(cli):
    line().write("case.json")
    assert cli("solve", "case.json", "-o", "result.json", "--plot", "map.png").code == 0
    assert cli("sweep", "case.json", "--plot", "sweep.svg").code == 0
    assert cli("plot", "case.json", "result.json", "--convergence", "-o", "trace.pdf").code == 0
    assert cli("plot", "case.json", "--placement", "b", "-o", "own.png").code == 0
    openings = [Path(name).read_bytes()[1:4] for name in ("map.png", "sweep.svg", "trace.pdf", "own.png")]
    assert openings == [b"PNG", b"?xm", b"PDF", b"PNG"]
    assert cli("solve", "case.json", "--plot", "map.doc")[:2] == (2, "")
    assert "another instance" in cli("plot", "case.json", "result.json", "--alpha", 1, "-o", "map.png").err
    assert cli("plot", "case.json", "result.json", "--convergence", "-o", "trace.html").code == 2
