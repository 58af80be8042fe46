"""Sources and cores given by coordinates."""

import pytest

from defloc import InputError
from defloc.files.reading import look

shapely = pytest.importorskip("shapely")


def test_places_by_coordinates(layer, caplog):
    file = layer()
    assert look(file, sources=["500403,304", (500_000, 1)], cores=["lonlat:9.0063,0.0063"]).sources == (3, 1)
    assert "the source at 500403,304 is the node 3, 5 m away" in caplog.text
    assert look(file, cores=["9.0063,0.0063", "latlon:0,9", "xy:500400,0"]).cores == (4, 1, 2)
    for place, message in [("0,500400", "wrong way round"), ("7e5,0", "far outside"), ("1,2", "repeat --core")]:
        with pytest.raises(InputError, match=message):
            look(file, cores=[place])


def test_a_point_that_fits_both_readings_is_asked_about(layer):
    local = layer(shapes=[shapely.LineString([(0, 0), (900, 0)])], crs="+proj=aeqd +lon_0=9 +lat_0=45 +datum=WGS84")
    with pytest.raises(InputError, match="write xy:X,Y or lonlat:X,Y"):
        look(local, sources=["9.01,45"])
    assert look(local, sources=["xy:9.01,45", "lonlat:9.01,45"]).sources == (1, 2)


def test_the_nearest_node_among_degrees_is_nearest_on_the_ground(save):
    edges, nodes = save("a.csv", "from,to,length\nE,N,1\n"), save("n.csv", "node,lon,lat\nE,10.3,70\nN,10,70.2\n")
    assert look(edges, nodes=nodes, sources=["10,70"]).sources == ("E",)
    with pytest.raises(InputError, match="no coordinates"):
        look(edges, sources=["10,70"])
