import codecs

import pytest

import defloc
from defloc.support.tables import write_csv

ROWS = [["Zürich", "駅", 2], ["駅", "Łódź", 3]]


def test_excel_is_told_of_utf8_only_where_it_matters(tmp_path):
    write_csv(tmp_path / "plain.csv", ["from", "to"], [["a", "b"]])
    write_csv(tmp_path / "wide.csv", ["from", "to"], [["é", "b"]])
    assert (tmp_path / "plain.csv").read_bytes() == b"from,to\r\na,b\r\n"
    assert (tmp_path / "wide.csv").read_bytes() == codecs.BOM_UTF8 + b"from,to\r\n\xc3\xa9,b\r\n"


def test_our_reader_and_pandas_read_such_a_file(tmp_path):
    path = tmp_path / "edges.csv"
    write_csv(path, ["from", "to", "length"], ROWS)
    instance = defloc.read(path, sources=["Zürich"], cores=["Łódź"], alpha=4, beta=1, facilities=1)
    assert list(map(list, instance.edges)) == ROWS
    assert pytest.importorskip("pandas").read_csv(path)["from"].tolist() == ["Zürich", "駅"]
