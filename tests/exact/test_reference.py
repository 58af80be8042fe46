from fractions import Fraction

from cases import line
from compact_cases import towers_and_bridges
from defloc_exact import reference_value


def test_the_reference_by_hand():
    placements = [[], ["tower"], ["b", "bridge"], ["c"]]
    assert [reference_value(towers_and_bridges(), each) for each in placements] == [9, 18, 23, 12]
    standoff = towers_and_bridges(objective="standoff", alpha=9)
    assert [reference_value(standoff, each) for each in placements] == [0, 7, 4, 4]
    with_a_ford = towers_and_bridges(edges=[*line().edges, ("c", "b", 5.5)])
    assert reference_value(with_a_ford, ["bridge"]) == Fraction(21, 2)
