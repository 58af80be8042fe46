"""The rows of routes, as the LP takes them: a delay row is rounded in the way that the solution violates most.

Take a row with whole coefficients. Count some sites as built, which leaves the right-hand side N, and let no
coefficient be above N. For a divisor d, let r be what N has above the last multiple of d below it, and

    f(a) = r * (a // d) + min(a % d, r).

f never falls, and f(a + b) <= f(a) + f(b). So if coefficients add up to N, their images add up to f(N). This is
mixed-integer rounding. With one beta and d = beta it gives the count row; where beta varies, each d gives a row
between that and the delay row.
"""

from defloc.kernels.arrays import Array, Floats, Ints
from defloc.kernels.compiling import helper, inlined, kernel
from defloc.search.rows.reduction import ReducedNetwork
from defloc.search.rows.route_rows import COUNT, DELAY, RowBatch
from defloc_exact.routes.certificates.proof import NODE, Cut, Origin, Route
from defloc_exact.routes.parts import Parts
from defloc_exact.routes.rows.derivations import Derivations, begin, finish, note
from defloc_exact.routes.rows.matrix import ROUNDED, RowMatrix, admit, has_room
from defloc_exact.routes.rows.row_set import RowSet

_SURE = (2.0, 0.999, 0.7, 0.45)  # the values from which a site is counted as built; the first counts none
_MOST_PARTS = 4  # The right-hand side is also tried in equal parts, up to this many.


def add_route_rows(rows: RowSet, batch: RowBatch, reduced: ReducedNetwork, solution: Array, parts: Parts) -> int:
    """Add those of a batch's rows that `solution` violates, and return how many."""
    derivations, kinds = rows.derivations, (parts.count_rows, parts.delay_rows, parts.rounded_rows)
    _add_rows(rows.matrix, batch, reduced.level, solution, derivations, kinds)
    made = derivations.route[: derivations.tally["done"][0]]
    if not len(made):
        return 0
    nodes, itemsize = batch.node[: batch.first[batch.size[0]]].astype(NODE).tobytes(), NODE().itemsize
    spans = zip(*(each.tolist() for each in (batch.kind[made], batch.first[made], batch.first[made + 1])), strict=True)
    alpha = reduced.alpha // reduced.factor
    origins: list[Origin] = [Route(kind, nodes[first * itemsize : end * itemsize], alpha) for kind, first, end in spans]
    for index, (divisor, pairs) in enumerate(derivations.read() if batch.kind[made].any() else ()):
        if divisor > 1 or pairs:
            origins[index] = Cut((origins[index],), tuple(map(tuple, pairs)), divisor)
    return rows.set_origins(origins)


@kernel
def _add_rows(
    matrix: RowMatrix,
    batch: RowBatch,
    level: Ints,
    solution: Floats,
    derivations: Derivations,
    kinds: tuple[bool, bool, bool],
) -> None:
    """Each row added has a derivation, whose divisor is 1 if it was not rounded."""
    count_rows, delay_rows, rounded_rows = kinds
    derivations.tally[0].done = 0
    for index in range(batch.size[0]):
        start, size = batch.first[index], batch.first[index + 1] - batch.first[index]
        rhs, kind = batch.rhs[index], batch.kind[index]
        paired = index + 1 < batch.size[0] and batch.kind[index + 1] == DELAY  # Else its one row is both kinds.
        if (kind == COUNT and paired and not count_rows) or (kind == DELAY and not delay_rows):
            continue
        if not has_room(matrix, size) or not begin(derivations, 1, size):
            break
        first = matrix.tally[0].entries
        node, coefficient = matrix.node[first : first + size], matrix.coefficient[first : first + size]
        for offset in range(size):
            node[offset], coefficient[offset] = batch.node[start + offset], batch.coefficient[start + offset]
        if kind == DELAY and rounded_rows:
            rhs, kind = _round(node, coefficient, rhs, solution, derivations), ROUNDED
        if admit(matrix, size, float(rhs), kind, level[node[size - 1]], solution):
            finish(derivations, index)


@inlined
def _image(coefficient: int, rhs: int, divisor: int) -> int:
    rest, coefficient = (rhs - 1) % divisor + 1, min(coefficient, rhs)
    return rest * (coefficient // divisor) + min(coefficient % divisor, rest)


@helper
def _round(node: Array, coefficient: Array, rhs: int, solution: Array, derivations: Derivations) -> int:
    """Round a row in place, write its derivation, and return its right-hand side."""
    used = derivations.pair[derivations.first[derivations.tally[0].done] :]  # Free until the derivation is written.
    count = largest = 0
    for offset in range(len(node)):
        largest = max(largest, int(coefficient[offset]))
        if solution[node[offset]] > 0 and coefficient[offset] > 0:
            used[count, 0], used[count, 1] = node[offset], int(coefficient[offset])
            count += 1
    best, best_sure, best_divisor, last_left = 0.0, _SURE[0], 1, 0
    for sure in _SURE:
        left = rhs
        for index in range(count):
            left -= used[index, 1] if solution[used[index, 0]] >= sure else 0
        if left <= 0 or left == last_left:
            continue
        last_left = left
        for tried in range(-_MOST_PARTS - 1, count):
            divisor = used[tried, 1] if tried >= 0 else largest if tried == -1 else (left - 1) // (-tried - 1) + 1
            unit = _image(largest, left, divisor)
            violation = float(_image(left, left, divisor))
            for index in range(count):
                if solution[used[index, 0]] < sure:
                    violation -= solution[used[index, 0]] * _image(used[index, 1], left, divisor)
                    if violation <= best * unit:
                        break
            if violation > best * unit:
                best, best_sure, best_divisor = violation / unit, sure, divisor
    derivations.divisor[derivations.tally[0].done] = best_divisor
    for offset in range(len(node)):
        if solution[node[offset]] >= best_sure and coefficient[offset] > 0:
            note(derivations, node[offset], int(coefficient[offset]))
            rhs, coefficient[offset] = rhs - int(coefficient[offset]), 0.0
    for offset in range(len(node)):
        coefficient[offset] = _image(int(coefficient[offset]), rhs, best_divisor)
    return _image(rhs, rhs, best_divisor)
