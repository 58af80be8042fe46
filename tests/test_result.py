import defloc
from cases import line


def test_a_notebook_gets_a_table_with_names_as_text():
    page = defloc.solve(
        line(nodes=["r", "<b>", "c"], edges=[("r", "<b>", 5), ("<b>", "c", 4)], budgets=[])
    )._repr_html_()
    assert page.startswith("<table")
    assert "&lt;b&gt;" in page
    assert "<b>" not in page
