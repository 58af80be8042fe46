import pytest

from defloc.files.reading import look

SQUARE = ["LINESTRING (0 0, 100 0)", "LINESTRING (100 0, 100 100, 0 100, 0 0)"]


@pytest.mark.parametrize(
    ("tags", "ways"),
    [
        ({"other_tags": '"name:x"=>"a \\"b\\", c","oneway"=>"yes"'}, (100, 300)),
        ({"other_tags": '{"oneway": "-1"}'}, (300, 100)),
        ({"tags": {"oneway": "yes"}}, (100, 300)),
        ({"tags": "{lanes=2, oneway=yes}"}, (100, 300)),
        ({"tags": "[('lanes', '2'), ('oneway', 'yes')]"}, (100, 300)),
        ({"other_tags": '"oneway:bicycle"=>"yes","note"=>"oneway"'}, (100, 100)),
        ({"oneway": "no", "other_tags": '"oneway"=>"yes"'}, (100, 100)),
        ({"highway": "motorway"}, (100, 300)),
        ({"highway": "motorway", "other_tags": '"oneway"=>"no"'}, (100, 100)),
        ({"other_tags": '"junction"=>"circular"'}, (100, 300)),
        ({"oneway:bicycle": "no", "source": "survey", "destination": "Town", "distance": "9"}, (100, 100)),
    ],
)
def test_one_way_streets_wherever_the_tag_is(drawn, between, tags, ways):
    file = drawn((SQUARE[0], {"highway": "primary"} | tags), (SQUARE[1], {"highway": "service"}))
    assert (between(file, (0, 0), (100, 0)), between(file, (100, 0), (0, 0))) == ways
    assert look(file).geography.credit == "© OpenStreetMap contributors"


def test_any_option_takes_a_packed_tag_in_any_table(arcs):
    table = 'u,v,length,other_tags\n1,2,1000,"""maxspeed""=>""60"""\n2,3,1000,"""access""=>""private"""\n'
    assert arcs(table, where="access!=private", speed="maxspeed") == {(1, 2): 1, (2, 1): 1}


def test_tags_that_were_cut_short_are_warned_of(drawn, caplog):
    look(drawn((SQUARE[0], {"other_tags": '"lanes"=>"2","onew'})))
    assert "tags that are cut short" in caplog.text
