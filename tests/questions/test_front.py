import pytest

import defloc
from cases import Model, exact, wider_case


@pytest.mark.parametrize("cores", [1, 2, 3])
def test_front_matches_brute_force(cores, confirmed_with_no_solver):
    sizes = []
    for seed in range(30):
        instance = wider_case(seed, cores=cores)
        model = Model(instance)
        every = {model.distances(plan) for plan in model.placements()}
        best = {
            one
            for one in every
            if not any(
                other != one and all((a or 0) <= (b or 0) for a, b in zip(one, other, strict=True)) for other in every
            )
        }
        found = defloc.front(instance, workers=1)
        stated = [tuple(None if each is None else exact(each) for each in point.distances) for point in found.points]
        assert (found.complete, len(stated), set(stated)) == (True, len(best), best)
        assert [model.distances(point.placement) for point in found.points] == stated
        assert all(model.allowed(point.placement) for point in found.points)
        confirmed_with_no_solver(instance, found)
        sizes.append(len(best))
    assert max(sizes) > 1 or cores == 1
