from importlib.resources import files

import pytest

SIDES = ["LINESTRING (0 0, 100 0)", "LINESTRING (100 0, 100 200)", "LINESTRING (100 200, 0 200, 0 0)"]


def with_column(name, *values):
    return [(line, {name: value}) for line, value in zip(SIDES, values, strict=True)]


@pytest.mark.parametrize(
    ("features", "where"),
    [
        (with_column("highway", None, "service", "path"), "highway=*"),
        (with_column("highway", "proposed", "service", "path"), "highway!=proposed"),
        (with_column("waterway", "stream", None, None), "waterway!=*"),
        (with_column("Type", "Fence", "Road", "Road"), "Type!=Fence"),
    ],
)
def test_lines_that_are_not_roads(drawn, between, defects, features, where):
    file = drawn(*features)
    (found,) = defects(file).values()
    assert found.message.endswith(f"1, such as at 500050,0; --where {where} leaves them out")
    assert (between(file, (0, 0), (100, 0), where=where), defects(file, where=where)) == (500, {})


@pytest.mark.parametrize(
    ("name", "lengths", "doubtful"),
    [
        ("length", (100, 200, 300), 0),
        ("length", (104, 215, 299), 0),
        ("length", (0.1, 0.2, 0.3), 0),
        ("length", (328, 656, 984), 0),
        ("minutes", (9, 1, 1), 0),
        ("length", (300, 200, 300), 1),
        ("length_m", (0.1, 0.2, 0.3), 3),
        ("weight", (7.5, 40, 3.5), 3),
    ],
)
def test_lengths_in_any_unit_are_compared_with_the_lines(drawn, defects, name, lengths, doubtful):
    file = drawn(*with_column(name, *lengths))
    assert [len(each.points) for each in defects(file).values()] == [doubtful] * bool(doubtful)
    assert defects(file, weight=name) == defects(file, weight="geometry") == {}


def test_real_streets_that_are_clean_have_no_note(defects):
    pytest.importorskip("pyogrio")
    assert defects(files("defloc") / "examples" / "helsinki.gpkg") == {}
