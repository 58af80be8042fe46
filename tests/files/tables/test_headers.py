"""The habits of real tools in heading a table."""

import pytest

from defloc import InputError
from files.samples import TWO_WAY, rows

PLAIN = "from,to,length\n1,2,4\n2,3,3\n3,4,5\n"


TABLES = {
    "behind #": "# lanes from to length\n" + rows("9 {u} {v} {w}"),
    "behind # under prose": "# roads from east to west\n#length,to,from\n" + rows("{w},{v},{u}"),
    "behind % with another delimiter": "% length from to\n" + rows("{w},{u},{v}"),
    "behind # and a tab": "#\tlength\tfrom\tto\n" + rows("{w}\t{u}\t{v}"),
    "# heads row numbers": "#\tfrom\tto\tlength\tnote\n" + rows("7\t{u}\t{v}\t{w}\t"),
    "prose is no header": "# length in km\n# edges from one town to the next\n" + rows("{u} {v} {w}"),
    "spaces in headings": "From Node To Node Speed limit Length (km)\n" + rows("{u} {v} 50 {w}"),
    "headings in columns": "road class   from   to   length   no of lanes\n" + rows("7 {u} {v} {w} 2"),
    "counts": "4 3\n" + rows("{u} {v} {w}"),
    "counts and one more": " 4 3 2\n" + rows("{u} {v} {w}"),
    "counts on two lines": "4\n3\n" + rows("{u} {v} {w}"),
    "numpy's floats": rows("{u:.18e} {v:.18e} {w:.18e}"),
    "a very long cell": "from,to,length,shape\n" + rows('{u},{v},{w},"' + "1.5 2.5," * 30_000 + '"'),
    "networkx": rows("{u} {v} {{'name': 'A # B', 'weight': np.float64({w})}}"),
    "networkx with commas": rows("{u},{v},{{'weight': {w}, 'lanes': 2}}"),
    "a full-width digit": PLAIN.replace("2,3,", "\uff12,3,"),
    "d": "from_id,to_id,d,d_weighted\n" + rows("{u},{v},{w},9"),
}


@pytest.mark.parametrize("habit", TABLES)
def test_tables(arcs, habit):
    assert arcs(TABLES[habit], "roads.txt") == TWO_WAY


def test_a_first_row_that_may_be_counts(arcs):
    text = "4,3,1\n" + rows("{u},{v},{w}")
    with pytest.raises(InputError, match="give --count-line or --no-count-line"):
        arcs(text)
    assert (arcs(text, count_line=True), arcs(text, count_line=False)[3, 4]) == (TWO_WAY, 1)
