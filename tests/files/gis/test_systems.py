import math

import numpy as np
import pytest

from defloc.files.gis.systems import on_the_ground

pytest.importorskip("pyproj")


@pytest.mark.parametrize("steps", [1, 2, 30_001])
def test_each_step_along_the_equator_gets_its_own_length_however_many_threads_measure_them(steps):
    west, width = np.random.default_rng(0).uniform(0, 80, (2, steps))
    starts, ends = (np.column_stack([each, np.zeros(steps)]) for each in (west, west + width))
    np.testing.assert_allclose(on_the_ground(starts, ends, "EPSG:4326"), width * 6_378_137 * math.pi / 180, atol=1e-6)
