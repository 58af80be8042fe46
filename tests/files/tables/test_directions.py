"""Tables that mix one-way and two-way streets, as the common tools write them."""

import pytest

from defloc import InputError

# 1-2 is two-way, 2-3 runs forward, and the row 4,3 runs backward.
ROWS = ["1,2,4", "2,3,3", "4,3,5"]
RIGHT = {(1, 2): 4, (2, 1): 4, (2, 3): 3, (3, 4): 5}


def table(heading, *values, ends="from,to,length", rows=ROWS):
    return f"{ends},{heading}\n" + "".join(f"{row},{value}\n" for row, value in zip(rows, values, strict=True))


@pytest.mark.parametrize(
    "column",
    [
        ("oneway", "no", "yes", "-1"),
        ("oneway", "", "1.0", "reverse"),
        ("One Way", "NA", "TRUE", "-1"),
        ("oneway", "UNKNOWN", "YES", "REVERSED"),
        ("oneway", "B", "F", "T"),
        ("ONEWAY", "", "FT", "TF"),
        ("DIR_TRAVEL", "B", "F", "T"),
        ("dir_flag", 0, 1, -1),
        ("Direction", 0, 1, -1),
        ("direction", "Both", "Forward", "Backward"),
        ("directionality", "both directions", "in direction", "in opposite direction"),
        ("oneway,oneway:bicycle", "no,no", "yes,no", "-1,no"),
    ],
    ids=str,
)
def test_conventions_with_three_values(arcs, column):
    assert arcs(table(*column)) == RIGHT


@pytest.mark.parametrize(
    "column",
    [
        ("oneway", False, True, True),
        ("oneway", "f", "t", "t"),
        ("one_way", "N", "Y", "Y"),
        ("directed", 0, 1, 1),
        ("two_way", 1, 0, 0),
        ("bidirectional", "true", "false", "false"),
        ("directed,dir_flag", "0,0", "1,1", "1,1"),
        ("oneway,junction", ",", "yes,", ",roundabout"),
    ],
    ids=str,
)
def test_conventions_with_two_values(arcs, column):
    assert arcs(table(*column, rows=["1,2,4", "2,3,3", "3,4,5"])) == RIGHT


@pytest.mark.parametrize(
    ("text", "arguments"),
    [
        ("source,target,cost,reverse_cost\n1,2,4,4\n2,3,3,-1\n4,3,-1,5\n1,4,-1,-1\n", {}),
        ("source,target,cost,reverse_co\n1,2,4,4\n2,3,3,-3\n4,3,-5,5\n", {"weight": "cost"}),
        ("source,target,length_m,cost,reverse_cost\n1,2,4,1,2\n2,3,3,1,-1\n4,3,5,-1,1\n", {}),
        ("source,target,km,cost,reverse_cost\n1,2,4,.1,.1\n2,3,3,.1,1000000\n3,4,5,.1,1000000\n", {}),
        (
            "u,v,cost,reverse_cost,cost_s,reverse_cost_s\n1,2,1,1,4,4\n2,3,1,-1,3,-3\n3,4,1,-1,5,-5\n",
            {"weight": "cost_s"},
        ),
        ("a_node,b_node,direction,distance\n1,2,0,4\n2,3,1,3\n3,4,1,5\n", {}),
        ("a_node,b_node,direction,time_ab,time_ba\n1,2,0,4,4\n2,3,1,3,0\n4,3,-1,,5\n", {"weight": "time_ab"}),
        ("from,to,FT_Minutes,TF_Minutes\n1,2,4,4\n2,3,3,\n4,3,-1,5\n", {}),
        ("from,to,length,oneway\n1,2,4,\n2,3,3,FT\n4,3,5,TF\n1,4,1,N\n", {}),
        ("u,v,from,to,length,oneway\n1,2,2,1,4,False\n3,2,2,3,3,True\n3,4,3,4,5,True\n", {}),
    ],
)
def test_the_tools_of_the_field(arcs, text, arguments):
    assert arcs(text, **arguments) == RIGHT


def test_each_direction_keeps_its_own_length(arcs):
    uphill = {(1, 2): 9, (2, 1): 4}
    assert arcs("source,target,cost,reverse_cost\n1,2,9,4\n") == uphill
    assert arcs("u,v,key,time,oneway\n1,2,0,9,False\n2,1,0,4,False\n") == uphill
    both = "from,to,time,time_ab,time_ba\n1,2,7,9,4\n"
    assert (arcs(both, weight="time_ba"), arcs(both, weight="time")[2, 1]) == (uphill, 7)
    assert arcs(both, weight="time_ba", directed=True) == {(1, 2): 4}
    assert len(arcs("u,v,length,oneway\n1,2,0.30000000000000004,False\n2,1,0.3,False\n")) == 2
    unsure = "u,v,time,oneway\n1,2,9,False\n2,1,4,False\n"
    with pytest.raises(InputError, match="has an opposite row, and their lengths differ"):
        arcs(unsure)
    assert arcs(unsure, directed=True) == uphill
    assert arcs(unsure, direction_column="oneway") == {(1, 2): 4, (2, 1): 4}


@pytest.mark.parametrize(
    "column",
    [("oneway", "F", "T", "T"), ("oneway", 0, 1, 2), ("direction", 0, 1, 1), ("dir", "N", "S", "E"),
     ("TrafDir", "T", "W", "A"), ("two_way", 1, 0, ""), ("car_backward", 1, 0, 0)],
    ids=str,
)  # fmt: skip
def test_an_unclear_column_is_asked_about(arcs, column):
    with pytest.raises(InputError, match=f"'{column[0]}' looks like a direction.*--direction-values"):
        arcs(table(*column))
    assert len(arcs(table(*column), directed=False)) == 6


def test_the_user_says_what_values_mean_and_an_explicit_direction_wins(arcs, caplog):
    text = table("flow", "", "W", "A")
    assert arcs(text, direction_column="flow", direction_values="=both, w=forward, A=backward") == RIGHT
    assert arcs(text, direction_column="4", direction_values={"": "both", "W": "forward", "A": "backward"}) == RIGHT
    assert arcs(table("oneway", "no", "yes", "-1"), directed=True) == {(1, 2): 4, (2, 3): 3, (4, 3): 5}
    assert "the column 'oneway' is not used" in caplog.text


@pytest.mark.parametrize(
    ("text", "arguments", "message"),
    [
        (table("oneway,two_way", "0,1", "1,1", "1,0"), {}, "line 3, .*choose with --direction-column"),
        (table("oneway", "A", "B", "C"), {"direction_values": "A=both,B=closed"}, "line 4, .*has no 'C'"),
        (table("oneway", "A", "A", "A"), {"direction_values": "A=froward"}, "did you mean 'forward'"),
        (table("oneway", "A", "A", "A"), {"direction_values": "A"}, "expected VALUE=MEANING"),
        (table("oneway", "A", "A", "A"), {"direction_values": "A=closed"}, "every row is closed"),
        (table("flow", "A", "A", "A"), {"direction_values": "A=both"}, "needs --direction-column"),
        ("a_node,b_node,direction,time_ab,time_ba\n1,2,0,4,\n", {}, "line 2 is open backward, but has no length"),
    ],
)
def test_bad_directions(arcs, text, arguments, message):
    with pytest.raises(InputError, match=message):
        arcs(text, **arguments)


def test_one_line_says_what_was_taken(arcs, caplog):
    arcs(table("oneway", "no", "yes", "-1"))
    [line] = caplog.messages
    assert line.endswith("from 'from' to 'to', length 'length'; 2 one-way and 1 two-way by 'oneway'; 4 nodes, 4 edges")


@pytest.mark.parametrize(
    "values", [("Directed", "Undirected"), ("one-way", "two way"), ("FT", "B"), ("forward", "both")]
)
def test_a_direction_is_known_by_its_values_under_any_heading(arcs, values):
    table = "from,to,length,Type\n1,2,4,{}\n2,3,3,{}\n".format(*values)
    assert arcs(table) == {(1, 2): 4, (2, 3): 3, (3, 2): 3}


def test_values_that_may_be_directions_get_a_note(arcs, caplog):
    assert len(arcs("from,to,length,code\n1,2,4,F\n2,3,3,T\n3,4,5,B\n")) == 6
    assert "'code' may hold directions" in caplog.text


@pytest.mark.parametrize(("name", "values"), [("BIKE_LANE", ("forward", "both")), ("PRE_DIR", ("N", "SW"))])
def test_columns_that_only_resemble_a_direction(arcs, name, values):
    assert len(arcs("from,to,length,{}\n1,2,4,{}\n2,3,3,{}\n".format(name, *values))) == 4
