from defloc.files.reading import look
from files.samples import graphml

NAMED = """<graphml><key id="n" for="node" attr.name="name"/><key id="w" for="node" attr.name="weight"/><graph>
<node id="n0"><data key="n">Gate</data></node><node id="n1"><data key="n">Keep</data></node>
<edge source="n0" target="n1"><data key="w">4</data></edge></graph></graphml>"""


def test_graphml_nodes_go_by_their_names_unless_ids_are_given(save):
    file = save("a.graphml", NAMED)
    assert look(file).edges == look(file, sources=["Gate"]).edges == (("Gate", "Keep", 4),)
    assert look(file, names="id").nodes == look(file, sources=["n0"]).nodes == ("n0", "n1")
    assert look(save("b.graphml", NAMED.replace("Keep", "Gate"))).nodes == ("n0", "n1")


def test_graphml_node_attributes_serve_as_a_node_table(read):
    instance = read("a.graphml", graphml(), budgets={"price": 5})
    assert (instance.positions[2], instance.budgets[0].cost) == ((-122.3, 37.8), (1, 2, 3, 4))


def test_yed_keeps_names_among_its_graphics(read):
    shape = '<node id="n{}"><data key="g"><y:ShapeNode><y:NodeLabel>{}</y:NodeLabel></y:ShapeNode></data></node>'
    text = (
        '<graphml xmlns:y="y"><key id="g" for="node"/><key id="w" for="edge" attr.name="length"/><graph>'
        f"{shape.format(0, 'Gate')}{shape.format(1, 'Keep')}"
        '<edge source="n0" target="n1"><data key="w">4</data></edge></graph></graphml>'
    )
    assert read("a.graphml", text, sources=["Gate"], cores=["Keep"]).edges == (("Gate", "Keep", 4),)
    assert read("a.graphml", text, sources=["n0"], cores=["n1"]).edges == (("n0", "n1", 4),)
