import numpy as np
import pytest

from defloc.files.common.columns import StoredColumn
from defloc.files.tables import cells


@pytest.mark.parametrize(
    ("texts", "names"),
    [
        (["10", "2", "0"], (0, 2, 10)),
        (["10", "02"], ("02", "10")),
        (["10", "9" * 19], (10, int("9" * 19))),
        (["1_0", "2"], ("1_0", "2")),
        (["-1", "2.0"], (-1, 2)),
    ],
)
def test_whole_columns_of_ids_mean_what_their_cells_do(texts, names):
    labels, index = cells.nodes([texts, texts[::-1]], None)
    assert labels.names == names
    assert index[0].tolist() == index[1, ::-1].tolist()
    assert [float(labels.names[at]) for at in index[0]] == [*map(float, texts)]


def test_a_stored_number_of_single_precision_is_the_one_that_is_printed():
    for kind in (np.float32, np.float64):
        assert cells.numbers(StoredColumn(np.array([1.1, 2], kind)), str, ",", None) == [1.1, 2]
    assert cells.numbers(StoredColumn(np.array([1.5, np.nan])), str, None, None) == [1.5, None]
