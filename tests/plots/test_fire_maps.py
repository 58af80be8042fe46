"""Maps and exports under the objective `saved`."""

import csv
import json

from matplotlib.figure import Figure

import defloc
from timed_cases import fire

PLACED = {"positions": [(10, 50), (10.01, 50), (10.02, 50), (10.03, 50)]}


def test_the_map_shows_when_the_ground_is_lost_what_is_saved_and_the_waves():
    axes = defloc.plot_map(fire(**PLACED), defloc.solve(fire()), Figure().add_subplot())
    key = {text.get_text() for text in axes.get_legend().get_texts()}
    assert key == {"lost by 3", "lost by 6", "saved", "worth 20 or more", "source", "ready at 4 (1)"}
    assert axes.get_title() == "A worth of 20 is saved (proved optimal)"


def test_exports_hold_the_worth_and_the_plan(tmp_path):
    for name in ("plan.csv", "plan.geojson", "plan.html"):
        defloc.export(fire(**PLACED), ["crew at b"], tmp_path / name)
    rows = csv.DictReader((tmp_path / "plan.csv").read_text().splitlines())
    assert [(row["worth"], row["ready"], row["arrival_cost"]) for row in rows] == [
        ("0", "", "0"),
        ("1", "", "2"),
        ("5", "4", "5"),
        ("20", "", "19"),
    ]
    features = [each["properties"] for each in json.loads((tmp_path / "plan.geojson").read_text())["features"]]
    assert {"role": "facility", "site": "crew at b", "node": "b", "kind": "crew", "ready": 4, "comes": 5} in features
    assert "ready at 4 (1)" in (tmp_path / "plan.html").read_text(encoding="utf-8")
