import io
import json
import pickle
import zipfile

import pytest

from defloc import InputError
from files.samples import PATH


def zipped(name):
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        archive.writestr(name, "")
    return file.getvalue()


MARKET = "%%MatrixMarket matrix coordinate real general\n"


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (",A,B\nA,0,4\nB,4,0\n", "2 by 2 matrix"),
        (",0,1,2\n0,0,1,2\n1,1,0,1\n2,2,1,0\n", "3 by 3 matrix"),
        ("0 1 2\n1 0 1\n2 1 0\n", "3 by 3 matrix"),
        ("A,B,C\n0,1,2\n1,0,1\n2,1,0\n", "3 by 3 matrix"),
        ("id,from,to,length\n1,1,2,4\n2,2,3,3\nTotal,3,5,7\n", "line 4 looks like a row of totals"),
        ("from,to,d,time\n1,2,4,9\n", "could be the column 'd' or 'time'"),
        ("from to road class length lanes\n1 2 3 4 5\n", "6 words for 5 columns"),
        ("from,to,length\n1,1.23457e+06,1\n", "has lost digits"),
        ("1 2 {'weight': 4}\n2 3\n", "line 2: expected two nodes and their"),
        (MARKET + "2 2 1\n1 2 4,5\n", "line 3: '1 2 4,5' is not an entry"),
        (MARKET + "2 2 2\n1 2 4\n", "not readable as Matrix Market"),
        (MARKET + "2 2 1\n1 2 -4\n", "-4 is not a length"),
        (MARKET + "2 3 1\n1 2 4\n", "square"),
        (MARKET + "99999999999 99999999999 1\n1 2 4\n", "over the limit"),
        ("*Vertices 2\n*Edges\n1 2 4,5\n", "line 3: expected"),
        ("*Vertices 99999999999\n", "over the limit"),
        ("graph [ " + "a [ " * 100, "over the limit of 64 levels"),
        ('<!DOCTYPE g [<!ENTITY a "aa">]><gexf><graph name="&a;"/></gexf>', "never expanded"),
        ('<?xml version="1.0"?>\n<osm version="0.6"></osm>', "this is OpenStreetMap XML"),
        ("<OGRVRTDataSource><OGRVRTLayer/></OGRVRTDataSource>", "virtual layer"),
        ('<VRTDataset rasterXSize="2"/>', "virtual raster"),
        ("digraph G {\n a -> b\n}\n", "Graphviz"),
        (json.dumps({"nodes": [], "links": []}), "node-link JSON"),
        (b"PAR1\x15\x04", "Parquet"),
        (pickle.dumps(PATH), "pickle"),
        (zipped("doc.kml"), "KMZ"),
        (zipped("roads.csv"), "zip archive with 'roads.csv'"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 30 else "",
)
def test_a_refusal_names_the_cause(arcs, content, message):
    with pytest.raises(InputError, match=message):
        arcs(content, "a.txt")
