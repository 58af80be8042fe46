import csv
from pathlib import Path

import defloc
from cases import line


def csv_rows(path, *names):
    return [[row[name] for name in names] for row in csv.DictReader(Path(path).read_text().splitlines())]


def test_csv_has_a_row_for_each_node(tmp_path):
    defloc.export(line(), defloc.solve(line()), tmp_path / "out.csv")
    rows = list(csv.DictReader((tmp_path / "out.csv").read_text().splitlines()))
    assert [
        [row[name] for name in ("node", "facility", "reached", "route_step", "distance_to_core")] for row in rows
    ] == [
        ["r", "False", "True", "0", "9"],
        ["a", "True", "True", "1", "7"],
        ["b", "False", "False", "", "4"],
        ["c", "False", "False", "", "0"],
    ]


def test_under_delay_the_ground_saved_is_what_would_have_fallen_by_then(tmp_path):
    edges = [("r", "a", 2), ("a", "c", 3), ("a", "b", 6), ("b", "far", 20)]
    instance = line(nodes=["r", "a", "b", "c", "far"], edges=edges, budgets=[], alpha=None, objective="delay")
    defloc.export(instance, ["a"], tmp_path / "out.csv")
    assert csv_rows(tmp_path / "out.csv", "node", "arrival_cost", "reached", "saved", "distance_to_core") == [
        ["r", "0", "True", "False", "5"],
        ["a", "5", "True", "False", "3"],
        ["b", "14", "False", "True", "9"],
        ["c", "11", "True", "False", "0"],
        ["far", "34", "False", "False", "29"],
    ]
