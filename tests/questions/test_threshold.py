"""The search where runs time out, which small cases never do."""

import numpy as np
import pytest

from defloc.questions.threshold import ThresholdSearch


class SlowNearTheThreshold:
    """Settings from 40 up reach the value. Those from 37 to 42 are decided only by a longer run."""

    over = longer = False

    def reach(self, setting, _value):
        if 37 <= setting <= 42 and not self.longer:
            return None, None
        return (np.array([setting]), None) if setting >= 40 else (None, "a proof")

    def lengthen_runs(self):
        self.longer = True


@pytest.mark.parametrize(("retry", "expected"), [(False, (36, 43)), (True, (39, 40))])
def test_an_undecided_setting_is_never_taken_as_ruled_out(retry, expected):
    search = ThresholdSearch(SlowNearTheThreshold(), lambda setting: (setting, 1))
    search.bisect(0, 100, retry)
    assert (search.ruled_out[0], search.reached[0]) == expected
