"""The branching rule for dual ascent: on whether any site of a group is built.

As in `group_branching.py`, a group is a site and those that draw their credit, y R, from the same rows. Here there is
no basis for strong branching, so the score is an estimate. Building none of a group loses the credit that its value
earned, and building one costs in proportion to what its value lacks of 1.
"""

import numpy as np

from defloc.kernels.compiling import Array, kernel
from defloc_exact.routes.certificates.proof import Choice
from defloc_exact.routes.lp.worth_ascent import FRACTIONAL, WorthAscent
from defloc_exact.routes.parts import Parts
from defloc_exact.routes.rows.matrix import TIMED, RowMatrix

_CANDIDATES = 25
_LEAST_LIKENESS = 0.2
_WIDENING = (0.8, 0.03)  # Sites with this share of the likeness of a group's last join it, up to this much value.


def choose_group(lp: WorthAscent, parts: Parts) -> Choice | None:
    """The best group for a solved LP, or None if its solution is integral."""
    free, value = lp.free_sites, lp.solution[lp.free_sites]
    credit = lp.credit[free].clip(1e-12)
    rank = credit * np.sqrt(value) * (np.abs(value - 0.5) < 0.5 - FRACTIONAL)
    centres = np.argsort(-rank)[: min(_CANDIDATES, np.count_nonzero(rank))]
    slot, common = np.full(len(lp.solution), -1), np.zeros((len(centres), len(lp.solution)), np.float32)
    slot[free[centres]] = np.arange(len(centres))
    _add_common_credit(lp.rows.matrix, slot, common)
    best, group = 0.0, None
    for centre, shared in zip(centres, common[:, free], strict=True):
        likeness = (shared * credit[centre] / (shared[centre] + 1e-30) / np.maximum(credit, credit[centre])).clip(0, 1)
        likeness *= parts.group_branching
        likeness[centre] = 1 + 1e-9
        score, members = _best_group(likeness, value)
        if credit[centre] * score > best:
            best, group = credit[centre] * score, Choice(free[members].astype(np.uint32))
    return group


def _best_group(likeness: Array, value: Array) -> tuple[float, Array]:
    """The sites that are most alike, and their score for each unit of credit."""
    alike = np.flatnonzero(likeness > _LEAST_LIKENESS)
    alike = alike[np.argsort(-likeness[alike])]
    likeness, total = likeness[alike], np.cumsum(value[alike])
    score = np.cumsum(value[alike] * likeness) * (1 - FRACTIONAL - total) * likeness
    last = score.argmax()
    most = min(total[last] + _WIDENING[1], 1 - FRACTIONAL)
    return score[last], alike[(likeness >= _WIDENING[0] * likeness[last]) & (total < most)]


@kernel
def _add_common_credit(matrix: RowMatrix, slot: Array, common: Array) -> None:
    """For each site that has a `slot`: every site's credit from the rows that hold it, by its coefficient there."""
    for row in matrix.row[: matrix.tally[0].rows]:
        if row.dual > 0 and row.kind == TIMED:
            nodes, coefficients = matrix.node[row.first : row.end], matrix.coefficient[row.first :]
            for own in range(len(nodes)):
                if slot[nodes[own]] >= 0:
                    line, times = common[slot[nodes[own]]], row.dual * coefficients[own] / row.unit**2
                    for offset in range(len(nodes)):
                        line[nodes[offset]] += times * coefficients[offset]
