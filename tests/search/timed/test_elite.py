import numpy as np

from defloc.search.timed.elite import ElitePool, Member


def member(lost, first, end):
    return Member(lost, np.array([lost]), np.isin(np.arange(30), range(first, end)))


def test_it_keeps_the_best_of_each_shape_and_draws_the_better_more_often():
    pool = ElitePool(3)
    for each in [(20, 0, 10), (22, 10, 18), (21, 1, 10), (19, 0, 11), (25, 20, 25), (28, 28, 30)]:
        pool.add(member(*each))
    assert [each.lost for each in pool.members] == [19, 22, 25]
    random = np.random.default_rng(0)
    drawn = [pool.draw(random)[0] for _ in range(300)]
    assert drawn.count(19) > drawn.count(22) > drawn.count(25) > 0
