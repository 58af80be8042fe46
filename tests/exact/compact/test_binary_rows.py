import random
from itertools import product

import pytest

from defloc_exact.compact.binary_rows import excluding, holds, in_integers, relaxed
from defloc_exact.compact.model import Row

NAMES = "abcde"
POINTS = [dict(zip(NAMES, bits, strict=True)) for bits in product((0, 1), repeat=len(NAMES))]


def random_rows():
    chance = random.Random(0)
    for _ in range(400):
        sizes = chance.choices([3, 50, 10**6, 10**15], k=2)
        terms = {name: chance.choice([-1, 1, 1]) * chance.randint(1, chance.choice(sizes)) for name in NAMES}
        yield Row(terms, sum(chance.sample([*terms.values()], chance.randint(0, 5))) + chance.randint(-1, 1))


def test_a_relaxed_row_is_small_and_allows_all_that_the_row_does():
    for row in random_rows():
        safe = relaxed(row, 1000) or Row({}, 0)
        assert all(abs(weight) <= 1001 for weight in safe.terms.values())
        assert all(holds(safe, point) for point in POINTS if holds(row, point))
        if max(map(abs, row.terms.values())) <= 50:
            assert all(holds(row, point) for point in POINTS if holds(safe, point))


def test_a_repair_cuts_off_its_point_and_none_that_the_row_allows():
    for row in random_rows():
        allowed = [point for point in POINTS if holds(row, point)]
        for point in [point for point in POINTS if point not in allowed][::5]:
            repair = excluding(row, point)
            assert not holds(repair, point)
            assert all(holds(repair, other) for other in allowed)


@pytest.mark.parametrize(
    ("weights", "most", "expected"),
    [
        ([0.1, 0.2], 0.3, True),
        ([0.1 * 3], 0.3, True),
        ([-1 / 3] * 3, -1, True),
        ([0.5, 0.500000001], 1, False),
        ([1e15, 1], 1e15, False),
    ],
)
def test_floats_mean_what_their_writer_meant(weights, most, expected):
    assert holds(in_integers(Row(dict(zip(NAMES, weights, strict=False)), most)), POINTS[-1]) == expected
