"""Edge lists, as people save them."""

import gzip
import logging

import openpyxl
import pytest

import defloc
from defloc import InputError

PROBLEM = {"sources": ["1"], "cores": ["12"], "alpha": 9, "beta": 6, "facilities": 1}
ROWS = [(1, 7, 2.5), (7, 10, 3), (10, 12, 1234.25)]
CLEAN = "from,to,length\n1,7,2.5\n7,10,3\n10,12,1234.25\n"
BODY = CLEAN.partition("\n")[2]


@pytest.fixture
def read(tmp_path):
    def call(content, name="roads.csv", nodes=None, **arguments):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        if nodes is not None:
            (tmp_path / "nodes.csv").write_text(nodes, encoding="utf-8")
        return defloc.read(tmp_path / name, nodes=nodes and tmp_path / "nodes.csv", **{**PROBLEM, **arguments})

    return call


def test_the_clean_file(read):
    instance = read(CLEAN)
    assert (instance.nodes, instance.edges, instance.directed) == ((1, 7, 10, 12), tuple(ROWS), False)
    assert read(CLEAN, directed=True).directed


FORMS = {
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 without a mark": CLEAN.encode("utf-16-be"),
    "excel's unicode text": CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "old mac line ends": CLEAN.replace("\n", "\r"),
    "gzip": gzip.compress(CLEAN.encode()),
    "tabs": CLEAN.replace(",", "\t"),
    "spaces": CLEAN.replace(",", "   "),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "decimal commas and thousands": CLEAN.replace(",", ";").replace(".", ",").replace("1234", "1.234"),
    "quoted decimal commas": 'from,to,length\n1,7,"2,5"\n7,10,3\n10,12,"1234,25"\n',
    "quoted thousands": CLEAN.replace("1234.25", '"1,234.25"'),
    "stated delimiter": "sep=;\n" + CLEAN.replace(",", ";"),
    "letter case and spaces": " From , TO ,Length (km) \n" + BODY.replace(",", " , "),
    "source and target": "source,target,weight\n" + BODY,
    "u and v": "u,v,distance\n" + BODY,
    "time": "from_node,to_node,time\n" + BODY,
    "other order": 'length,name,to,from\n2.5,High St,7,1\n3,,10,7\n1234.25,"A, B",12,10\n',
    "no header": BODY,
    "no header, decimal commas": BODY.replace(",", ";").replace(".", ","),
    "title": "Roads of the valley, surveyed in May, by the county\n\n" + CLEAN,
    "padded title, no header": "Roads of the valley,,\n" + BODY,
    "empty rows": "\n" + CLEAN.replace("\n", "\n,,\n\n"),
    "trailing commas": CLEAN.replace("\n", ",,\n"),
    "pandas index": ",from,to,length\n0,1,7,2.5\n1,7,10,3\n2,10,12,1234.25\n",
    "pandas index, no names": ",0,1,2\n0,1,7,2.5\n1,7,10,3\n2,10,12,1234.25\n",
    "full-width digits": CLEAN.replace("2.5", "\uff12\uff0e\uff15"),
    "comments": "# surveyed, in, May\n" + CLEAN + "# 1,12,5\n#end\n",
    "a cell of two lines": 'from,to,length,note\n1,7,2.5,"old,\nnarrow, steep"\n7,10,3\n10,12,1234.25\n',
    "ids as floats": "from,to,length\n1,7.0,2.5\n7,10.0,3\n10,12.0,1234.25\n",
}


@pytest.mark.parametrize("form", FORMS)
def test_each_form_equals_the_clean_file(read, form):
    assert read(FORMS[form]) == read(CLEAN)


def test_a_windows_code_page_is_noted_and_another_can_be_named(read, caplog):
    text = "from,to,length\n1,Zürich,2\nZürich,12,3\n"
    assert read(text.encode("cp1252")) == read(text)
    assert "read as Windows-1252" in caplog.text
    text = text.replace("Zürich", "Łódź")
    assert read(text.encode("cp1250"), encoding="cp1250") == read(text)


def test_leading_zeros_are_kept_and_either_spelling_finds_the_node(read):
    instance = read("from,to,length\n001,007,2.5\n007,010,3\n010,012,1234.25\n", nodes="id,forbidden\n10,yes\n")
    assert (instance.nodes, instance.sources, instance.forbidden) == (("001", "007", "010", "012"), ("001",), ("010",))
    assert defloc.evaluate(instance, ["007"]).value == defloc.evaluate(read(CLEAN), [7]).value


def test_a_workbook(read, tmp_path):
    book = openpyxl.Workbook()
    for row in [["Roads"], [], ["From", "To", "Length"], *ROWS[:2], ["10", 12.0, "1234,25"]]:
        book.active.append(row)
    book.create_sheet("Read me", 0).append(["Surveyed in May"])
    for row in [["node", "existing"], [7, True]]:
        (book["Places"] if "Places" in book else book.create_sheet("Places")).append(row)
    book.save(tmp_path / "roads.xlsx")
    assert defloc.read(tmp_path / "roads.xlsx", **PROBLEM) == read(CLEAN)
    assert defloc.read(tmp_path / "roads.xlsx", nodes_sheet="Places", **PROBLEM).existing == (7,)
    book.copy_worksheet(book["Sheet"])
    book.save(tmp_path / "roads.xlsx")
    with pytest.raises(InputError, match="'Sheet', 'Sheet Copy'; choose with --sheet"):
        defloc.read(tmp_path / "roads.xlsx", **PROBLEM)
    assert defloc.read(tmp_path / "roads.xlsx", sheet="Sheet Copy", **PROBLEM) == read(CLEAN)


@pytest.mark.parametrize(
    ("text", "message", "settled", "length"),
    [
        (
            "from;to;length\n1;12;1.234\n",
            r"line 2, column 'length': '1.234' could have .*--decimal",
            {"decimal": ","},
            1234,
        ),
        ('from,to,length\n1,12,"1,234"\n', "--decimal", {"decimal": ","}, 1.234),
        ("from,to,length,time\n1,12,3,4\n", "'length' or 'time'; choose with --weight", {"weight": "TIME"}, 4),
        (
            "von,nach,weg\n1,12,3\n",
            "are 'von', 'nach', 'weg'; give --from-column",
            {"from_column": "von", "to_column": "nach", "weight": "weg"},
            3,
        ),
        ("0,1,12,3\n", "4 columns; give --from-column", {"from_column": "2", "to_column": "3", "weight": "4"}, 3),
        ("from,to,length\n1,7,3\n007,12,1\n", "may be one node or two; give --ids", {"ids": "number"}, 3),
        ("from:to:length\n1:12:3\n", "--delimiter", {"delimiter": ":"}, 3),
    ],
)
def test_an_ambiguity_names_the_option_that_settles_it(read, text, message, settled, length):
    with pytest.raises(InputError, match=message):
        read(text)
    assert read(text, **settled).edges[0][2] == length


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "roads.csv: the file is empty"),
        ("from,to,length\n", "no edges"),
        (CLEAN + "1,7,-2\n", "line 5, column 'length': '-2' is negative"),
        (CLEAN + "1,7,far\n", "line 5, column 'length': 'far' is not a number"),
        (CLEAN + "1,#N/A,1\n", "marks a missing value"),
        ((CLEAN + "1,Zürich,1\n").encode() + b"1,\xe9,1\n", "line 6: not valid UTF-8"),
        ('from,to,length,note\n1,12,9,"old\n1,7,1,\n7,12,1,\n', "line 2: a quotation mark seems to be left open"),
        ('from,to,length,note\n1,12,9,"old\n1,7,1,\n7,12,1,"new" road\n', "line 2: a quotation mark"),
        (CLEAN + "1,7,nan\n", "'nan' is not a number"),
        (CLEAN + "1,7,\n", "line 5, column 'length': the cell is empty"),
        (CLEAN + "1,7,2,5\n", "line 5 has 4 cells"),
        (CLEAN + '1,7,"2,5"\n', "does not use the decimal mark"),
        (CLEAN + "1,1.23457E+11,1\n", "has lost digits"),
        ("from,to\n1,12\n", "the edges have no length"),
        ("1,7\n" + BODY, "line 1"),
        ("1,7,x\n" + BODY, "line 1, column 3: 'x' is not a number"),
    ],
)
def test_bad_tables(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_merging_loops_and_rounding_are_noted(read, caplog):
    with caplog.at_level(logging.WARNING):
        instance = read(CLEAN + "7,1,0.12345678\n7,7,1\n")
    assert defloc.evaluate(instance).capacity[1] == 8.876543
    for words in (
        "merged parallel edges, keeping the shortest: 1",
        "--directed",
        "ignored loops",
        "rounded to 0.000001",
    ):
        assert words in caplog.text


def test_names_that_look_alike_stay_apart_with_a_note(read, caplog):
    assert len(read("from,to,length\n1,High St,1\nhigh  st.,12,1\n1,12,5\n").nodes) == 4
    assert "different nodes: 'high  st.' and 'High St'" in caplog.text


def test_an_exponent_spells_the_same_node(arcs):
    assert set(arcs("from,to,length\n7,15000000,1\n1.5e+07,1e+05,1\n", directed=True)) == {(7, 15e6), (15e6, 1e5)}
    assert set(arcs("from,to,length\n2E3,2000,1\n", directed=True)) == {("2E3", "2000")}
