"""The rows of routes, as the LP takes them: a delay row is rounded in the way that the solution violates most.

Take a row with whole weights. Count some sites as built, which leaves the need N, and let no weight be above N.
For a divisor d, let r be what N has above the last multiple of d below it, and

    f(a) = r * (a // d) + min(a % d, r).

f never falls, and f(a + b) <= f(a) + f(b). So if weights add up to N, their images add up to f(N). This is
mixed-integer rounding. With one beta and d = beta it gives the count row; where beta varies, each d gives a row
between that and the delay row.
"""

from defloc.kernels.compiling import Array, helper, inlined, kernel
from defloc.search.rows.route_rows import DELAY, Batch
from defloc_exact.routes.rows.derivations import Recipes, begin, finish, note
from defloc_exact.routes.rows.matrix import ROUNDED, Table, admit, has_room

_SURE = (2.0, 0.999, 0.7, 0.45)  # the shares from which a site is counted as built; the first counts none
_MOST_PARTS = 4  # The need is also tried in equal parts, up to this many.


@kernel
def add_routes(table: Table, batch: Batch, level: Array, share: Array, recipes: Recipes) -> None:
    """Add the batch's rows that `share` violates, each with a recipe whose divisor is 1 if it was not rounded."""
    for index in range(batch.size[0]):
        start, size = batch.first[index], batch.first[index + 1] - batch.first[index]
        if not has_room(table, size) or not begin(recipes, 1, size):
            break
        first = table.tally[0].entries
        node, weight = table.node[first : first + size], table.weight[first : first + size]
        for offset in range(size):
            node[offset], weight[offset] = batch.node[start + offset], batch.weight[start + offset]
        need, kind = batch.need[index], batch.kind[index]
        if kind == DELAY:
            need, kind = _round(node, weight, need, share, recipes), ROUNDED
        if admit(table, size, float(need), kind, level[node[size - 1]], share):
            finish(recipes, index)


@inlined
def _image(weight: int, need: int, divisor: int) -> int:
    rest, weight = (need - 1) % divisor + 1, min(weight, need)
    return rest * (weight // divisor) + min(weight % divisor, rest)


@helper
def _round(node: Array, weight: Array, need: int, share: Array, recipes: Recipes) -> int:
    """Round a row in place, write its recipe, and return its need."""
    used = recipes.pair[recipes.first[recipes.tally[0].done] :]  # Free until the recipe is written.
    count = widest = 0
    for offset in range(len(node)):
        widest = max(widest, int(weight[offset]))
        if share[node[offset]] > 0 and weight[offset] > 0:
            used[count, 0], used[count, 1] = node[offset], int(weight[offset])
            count += 1
    best, best_sure, best_divisor, last_left = 0.0, _SURE[0], 1, 0
    for sure in _SURE:
        left = need
        for index in range(count):
            left -= used[index, 1] if share[used[index, 0]] >= sure else 0
        if left <= 0 or left == last_left:
            continue
        last_left = left
        for trial in range(-_MOST_PARTS - 1, count):
            divisor = used[trial, 1] if trial >= 0 else widest if trial == -1 else (left - 1) // (-trial - 1) + 1
            lack = float(_image(left, left, divisor))
            for index in range(count):
                if share[used[index, 0]] < sure:
                    lack -= share[used[index, 0]] * _image(used[index, 1], left, divisor)
            lack /= _image(widest, left, divisor)
            if lack > best:
                best, best_sure, best_divisor = lack, sure, divisor
    recipes.divisor[recipes.tally[0].done] = best_divisor
    for offset in range(len(node)):
        if share[node[offset]] >= best_sure and weight[offset] > 0:
            note(recipes, node[offset], int(weight[offset]))
            need, weight[offset] = need - int(weight[offset]), 0.0
    for offset in range(len(node)):
        weight[offset] = _image(int(weight[offset]), need, best_divisor)
    return _image(need, need, best_divisor)
