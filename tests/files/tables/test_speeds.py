import pytest

from defloc import InputError


@pytest.mark.parametrize(
    ("length", "speed", "cell", "minutes"),
    [
        ("length", "maxspeed", "60", 0.006),
        ("length_km", "maxspeed", "60", 6),
        ("Length (mi)", "speed_mph", "30", 12),
        ("miles", "maxspeed", "30 mph", 12),
        ("km", "speed_mph", "90 km/h", 4),
        ("km", "maxspeed", "30;90", 4),
        ("km", "maxspeed", "\"['30', '90']\"", 4),
        ("km", "maxspeed", "DE:urban", 18),
        ("km", "maxspeed", "0", 18),
        ("mi", "mph", "", 18),
    ],
)
def test_lengths_become_minutes(arcs, length, speed, cell, minutes):
    table = f"from,to,{length},{speed},time\n1,2,6,{cell},99\n"
    assert arcs(table, delimiter=",", weight=length, speed=speed, default_speed=20)[1, 2] == pytest.approx(minutes)


def test_a_layer_in_feet_and_a_column_in_kilometres(drawn, between):
    line = "LINESTRING (0 0, 3000 0)"
    for file in (drawn(line, crs="+proj=utm +zone=32 +units=ft"), drawn((line, {"length": 3}), name="b.geojson")):
        assert between(file, (0, 0), (3000, 0), default_speed=90) == pytest.approx(2)


def test_a_speed_must_be_known_and_needs_a_length(arcs):
    with pytest.raises(InputError, match=r"line 3, column 'limit': 'walk' is no speed; --default-speed"):
        arcs("from,to,km,limit\n1,2,6,50\n2,3,1,walk\n", speed="limit")
    with pytest.raises(InputError, match="these are in min"):
        arcs("from,to,minutes\n1,2,6\n", weight="minutes", default_speed=50)
