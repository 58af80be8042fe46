import pickle

import numpy as np
import pytest

import defloc
from cases import line
from defloc import InputError

PLACES = [(0, 0), (2, 0), (5, 0), (9, 0)]
STREETS = {
    "unit": "km",
    "credit": "The Survey",
    "shapes": [[], [[2, 0], [3, 1], [5, 0]], []],
    "rows": [0, 1, 1],
    "columns": {"id": ["S-1", "S-2"], "lanes": [2, None]},
}


def test_it_is_saved_whole_and_bears_on_no_answer():
    instance = line(positions=PLACES, geography=STREETS)
    assert (instance.to_dict()["geography"], instance.to_dict()["version"]) == (STREETS, 3)
    assert pickle.loads(pickle.dumps(instance)) == instance.replace(alpha=instance.alpha) == instance
    assert instance.fingerprint == line().fingerprint


def test_a_changed_copy_keeps_what_still_holds():
    instance = line(positions=PLACES, geography=STREETS)
    assert instance.replace(positions=None).to_dict()["geography"].keys() == STREETS.keys() - {"shapes"}
    assert instance.replace(edges=[("r", "c", 1)]).to_dict()["geography"] == {"credit": "The Survey"}


def test_a_raster_is_saved_only_if_its_cells_do_not_show_it():
    problem = {"sources": ["r1c0"], "cores": ["r1c1"], "alpha": 1, "beta": 1, "facilities": 1}
    assert defloc.read(np.ones((2, 2)), **problem).to_dict()["version"] == 1
    padded = defloc.read(np.array([[np.nan, np.nan], [1, 1], [1, 1]]), **problem)
    assert defloc.Instance.from_dict(padded.to_dict()).geography.grid.shape == (3, 2)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"shapes": [[]]}, "shapes has 1 entries for 3 edges"),
        ({"shapes": [[], [[0, 0]], []]}, r"shapes\[1\] has one point"),
        ({"shapes": [[], [[0, 0], [1, "a"]], []]}, "not a finite number"),
        ({"rows": [0, 1, 2]}, "a row must be at most 1"),
        ({"columns": {"id": [[], []]}}, "neither text nor a number"),
        ({"raster": {"rows": 1, "columns": 2, "transform": [1, 0, 0, 0, -1, 0]}}, "not the middles"),
        ({"unit": 5}, "unit must be text"),
        ({"colour": 5}, "unknown field 'colour'"),
    ],
)
def test_a_bad_one_is_refused(change, message):
    with pytest.raises(InputError, match=f"geography: .*{message}"):
        line(positions=PLACES, geography=STREETS | change)
