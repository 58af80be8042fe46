import re

import defloc
from cases import line
from plots.pictures import hovered, page_of


def test_the_web_page_has_layers_and_each_nodes_facts(cli):
    line(positions=[(0, 0), (2, 0), (5, 0), (9, 0)]).write("case.json")
    assert cli("solve", "case.json", "--plot", "map.html").code == 0
    text, plot = page_of("map.html")
    assert "stopped 7 from a core (proved optimal)</h1>" in text
    assert not re.findall(r"<(?:script|link|img)[^>]*(?:src|href)=\"(?!data:)", text)
    assert (plot.output_backend, plot.legend[0].click_policy) == ("canvas", "hide")
    layers = {item.label.value: item.renderers[-1].data_source.data["x"] + 4.5 for item in plot.legend[0].items}
    expected = {"facility (1)": [2], "the invader's best route": [0, 2], "saved by the defence": [5, 9]}
    assert {name: layers[name].tolist() for name in expected} == expected
    assert hovered(plot) == {
        "name": ["r", "a", "b", "c"],
        "state": ["source, reached", "facility, reached", "saved", "core, saved"],
        "arrival cost": ["0", "5", "11", "15"],
        "distance to a core": ["9", "7", "4", "0"],
        "x,y": ["0,0", "2,0", "5,0", "9,0"],
    }


def test_names_stay_text_in_the_web_page(tmp_path):
    names = ["r", "</script><marquee>", 2**63 + 1, "c"]
    edges = list(zip(names, names[1:], [2, 3, 4], strict=False))
    defloc.export(line(nodes=names, edges=edges, name="</title><marquee>{{ 6*7 }}"), names[1:2], tmp_path / "map.html")
    text, plot = page_of(tmp_path / "map.html")
    assert "<marquee" not in text
    assert "<h1>&lt;/title&gt;&lt;marquee&gt;{{ 6*7 }}:" in text
    assert hovered(plot)["name"] == [*map(str, names)]
