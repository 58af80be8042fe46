import pytest

from defloc import InputError
from defloc.files.reading import look
from files.samples import TNTP, graphml

TABLE = 'from,to,length,kind,lanes\n1,2,4,Road,2.0\n2,3,3,,1\n3,4,5,"path, steep",\n4,5,1,ford;track,1\n'


@pytest.mark.parametrize(
    ("where", "starts"),
    [
        ("kind=road, track", [1, 4]),
        ("kind=*", [1, 3, 4]),
        ("kind!=*", [2]),
        ("kind!=road", [2, 3, 4]),
        ("kind=path, steep", [3]),
        ("lanes=2", [1]),
        (["kind=*", "lanes=1"], [4]),
        ({"lanes": [1, 2], "kind": "*"}, [1, 4]),
    ],
)
def test_rows_are_kept_by_their_values(save, where, starts):
    assert [edge[0] for edge in look(save("a.csv", TABLE), where=where).edges] == starts


def test_graph_files_and_tntp_too(save):
    for file in (save("a.graphml", graphml()), save("a.tntp", TNTP)):
        assert look(file, where="length!=3").edges == ((1, 2, 2), (3, 4, 4))


@pytest.mark.parametrize(
    ("where", "message"),
    [("kind", "expected COLUMN=V"), ("knd=a", "did you mean 'kind'"), ("kind=rail", "no line is left; .* 'Road'")],
)
def test_bad_conditions(save, where, message):
    with pytest.raises(InputError, match=message):
        look(save("a.csv", TABLE), where=where)
