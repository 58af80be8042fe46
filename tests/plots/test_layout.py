import pytest
from scipy.spatial import procrustes

import defloc
from defloc.files.exports.scene import scene_of
from defloc.plots.layout import layout


@pytest.mark.parametrize("rows", [10, 30])
def test_the_layout_recovers_the_shape_of_a_road_map(rows):
    instance = defloc.generate("roads", nodes=rows**2)
    assert procrustes(instance.positions, layout(scene_of(instance)))[2] < 0.2  # Unrelated positions score near 1.
