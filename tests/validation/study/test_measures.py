"""The statistics against figures worked by hand."""

import math

import pytest

from defloc import Progress
from defloc_validation.study import measures

INF = math.inf


def test_the_shifted_geometric_mean():
    assert measures.shifted_geometric_mean([1, 7], 1) == pytest.approx(3)  # sqrt(2 * 8) - 1


def test_the_primal_integral():
    trace = [Progress(1, 5, 20), Progress(3, 8, 20), Progress(12, 10, 20)]
    assert measures.primal_integral(trace, 10, 10) == pytest.approx(1 * 1 + 2 * 0.5 + 7 * 0.2)
    assert measures.primal_integral([], 10, 10) == 10


def test_performance_ratios():
    assert measures.performance_ratios([[1, 6, INF, INF], [2, 2, 5, INF]]) == [[1, 3, INF, INF], [2, 1, 1, INF]]


def test_the_paired_test():
    assert measures.paired_p([1, 2, 3, 4, 5, 6], [0] * 6) == pytest.approx(2 / 64)
    # Ranks 1 to 5 with only rank 2 negative: the sums 0, 1 and 2 are as extreme, on each side. The tie is set aside.
    assert measures.paired_p([1, -2, 3, 4, 5, 0], [0] * 6) == pytest.approx(2 * 3 / 32)
    assert measures.paired_p([1, 2], [1, 2]) == 1


def test_holms_correction():
    assert measures.holm([0.04, 0.01, 0.03, 0.6]) == pytest.approx([0.09, 0.04, 0.09, 0.6])
    assert measures.holm([0.7, 0.8]) == [1, 1]


def test_the_time_to_a_target_and_its_expectation():
    trace = [Progress(1, 5, 20), Progress(3, 8, 20), Progress(4, 8, 9)]
    assert [measures.time_to(trace, target) for target in (5, 6, 8, 8.5)] == [1, 3, 3, INF]
    assert measures.expected_time([1, INF, 3], [9, 10, 9]) == (1 + 10 + 3) / 2
    assert measures.expected_time([INF], [10]) == INF
