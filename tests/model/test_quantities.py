from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest

import defloc
from cases import line


@pytest.mark.parametrize("number", [float, Decimal, Fraction, np.float64])
def test_decimals_are_exact(number):
    edges = [("r", "a", number("0.1")), ("a", "b", number("0.2")), ("b", "c", number("0.000001"))]
    instance = line(edges=edges, alpha=number("0.3"))
    assert defloc.evaluate(instance).value == 0.000001
    assert instance.resolution is None


def test_longer_decimals_are_rounded_and_the_result_says_so():
    instance = line(edges=[("r", "a", 1 / 3), ("a", "b", 3), ("b", "c", 4)])
    assert instance.edges[0][2] == 0.333333
    assert defloc.solve(instance.replace(alpha=1), "enumerate").resolution == 1e-6
