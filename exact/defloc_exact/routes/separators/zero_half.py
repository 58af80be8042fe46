"""Zero-half cuts: add up some rows, halve the sum, and round it up.

That is valid for any choice of rows, and of bounds q <= 1 to go with them. It cuts a solution off if the
right-hand side is odd, while the rows' surplus and the values of the sites with odd coefficients add up to less
than 1. Such sums are found by Gaussian elimination modulo 2, on sets of bits.
"""

from typing import Any, NamedTuple

import numpy as np
from numba import boolean, int64
from numba.extending import intrinsic

from defloc.kernels.arrays import Array, Bools, Floats, Indices, Int32s, Ints, Words, Words2D
from defloc.kernels.compiling import helper, inlined, kernel
from defloc.kernels.heap import pop, push
from defloc.kernels.rng import generator, uniform
from defloc_exact.routes.certificates.proof import Cut
from defloc_exact.routes.rows.derivations import Derivations, begin, finish, note
from defloc_exact.routes.rows.matrix import CHOICE, ZERO_HALF, RowMatrix, admit, has_room
from defloc_exact.routes.rows.row_set import RowSet

_MOST_ROWS = _MOST_SITES = 1024
_MOST_FOUND = 2048
_MOST_CUTS = 15  # in a round: they are denser than routes, and most are soon slack
_LARGEST_RHS = 6  # of a cut: larger ones are dense, and slow the tree by more than they shrink it
_MOST_SURPLUS = 0.4  # of a row that takes part
_MOST_LOSS = 0.9  # of a sum: above it, the cut would hardly be violated
_ROW_PENALTY = 0.002  # prefers sums of few rows, which are sparser
_NOISE = 0.3  # in the order of elimination, so that calls on one solution differ
_ONE = np.uint64(1)


class ZeroHalfSeparator(NamedTuple):
    """Working space. A sum is a set of bits: its odd sites, then its rows."""

    sums: Words2D
    holding: Indices  # the sums that have the bit in hand
    odd: Bools  # by sum: whether its right-hand side is odd
    spent: Floats  # by sum: the loss of its rows; negative once it has served as a pivot
    loss: Floats  # by bit: what it takes from a cut's violation
    owner: Ints  # by bit: its node, or its row in the matrix
    bit: Int32s  # by node: its bit plus 1, or 0
    found: Words2D
    heap_key: Ints
    heap_item: Ints
    total: Floats  # by node
    random: Words

    @classmethod
    def over(cls, nodes: int, seed: int) -> "ZeroHalfSeparator":
        bits = _MOST_ROWS + _MOST_SITES
        return cls(
            sums=np.zeros((_MOST_ROWS, bits // 64 + 1), np.uint64),  # An odd width spreads them over the cache.
            holding=np.zeros(_MOST_ROWS + 1, np.uint32),
            odd=np.zeros(_MOST_ROWS, bool),
            spent=np.zeros(_MOST_ROWS),
            loss=np.zeros(bits),
            owner=np.zeros(bits, np.int64),
            bit=np.zeros(nodes, np.int32),
            found=np.zeros((_MOST_FOUND, bits // 64), np.uint64),
            heap_key=np.zeros(_MOST_FOUND + 1, np.int64),
            heap_item=np.zeros(_MOST_FOUND + 1, np.int64),
            total=np.zeros(nodes),
            random=generator(seed),
        )


@intrinsic  # type: ignore[untyped-decorator]
def _lowest_bit(_: Any, word: Any) -> Any:
    return int64(word), lambda context, builder, _, given: builder.cttz(given[0], context.get_constant(boolean, False))


@intrinsic  # type: ignore[untyped-decorator]
def _bits_set(_: Any, word: Any) -> Any:
    return int64(word), lambda context, builder, _, given: builder.ctpop(given[0])


def add_zero_half_cuts(rows: RowSet, work: ZeroHalfSeparator, solution: Array, used: Array) -> int:
    """Add cuts that `solution` violates, and return how many.

    `used` lists every site with a positive value.
    """
    _add_cuts(work, rows.matrix, solution, used, rows.derivations)
    origin, cuts = rows.origin, []
    for divisor, pairs in rows.derivations.read():
        summed, lowered = (
            [origin[row] for site, row in pairs if site < 0],
            [(site, 1) for site, _ in pairs if site >= 0],
        )
        cuts.append(Cut(tuple(summed), tuple(lowered), divisor))
    return rows.set_origins(cuts)


@kernel
def _add_cuts(
    work: ZeroHalfSeparator, matrix: RowMatrix, solution: Floats, used: Indices, derivations: Derivations
) -> None:
    derivations.tally[0].done = 0
    sites = _number_sites(work, solution, used)
    rows = _write_sums(work, matrix, solution, sites)
    for node in used:
        work.bit[node] = 0
    words, heaped = (sites + rows + 63) // 64, _eliminate(work, matrix, sites, rows)
    while heaped > 0 and derivations.tally[0].done < _MOST_CUTS:
        index = work.heap_item[0]
        heaped = pop(work.heap_key, work.heap_item, heaped)
        _add_cut(work, work.found[index, :words], sites, matrix, solution, derivations)


@helper
def _number_sites(work: ZeroHalfSeparator, solution: Array, used: Array) -> int:
    """Give a bit to each site in use, greatest loss first. One that is mostly built is made even by its bound."""
    heaped = sites = 0
    for node in used:
        if solution[node] > 1e-6 and heaped < _MOST_SITES:
            loss = min(solution[node], 1 - solution[node]) * (1 + _NOISE * uniform(work.random))
            heaped = push(work.heap_key, work.heap_item, heaped, -int(loss * 1e6), node)
    while heaped > 0:
        node = work.heap_item[0]
        heaped = pop(work.heap_key, work.heap_item, heaped)
        work.owner[sites], work.loss[sites], work.bit[node] = node, min(solution[node], 1 - solution[node]), sites + 1
        sites += 1
    while sites % 64:  # The rows' bits begin with a word of their own.
        work.loss[sites], sites = 0.0, sites + 1
    return sites


@inlined
def _flip(bits: Array, bit: int) -> None:
    bits[bit >> 6] ^= _ONE << np.uint64(bit & 63)


@helper
def _write_sums(work: ZeroHalfSeparator, matrix: RowMatrix, solution: Array, sites: int) -> int:
    rows = 0
    for index in range(matrix.tally[0].rows):
        row = matrix.row[index]
        surplus = max(row.surplus * row.unit, 0.0)
        if row.kind >= CHOICE or row.rhs > 2 * _LARGEST_RHS or surplus > _MOST_SURPLUS or rows == _MOST_ROWS:
            continue
        bits, rhs = work.sums[rows], int(row.rhs)
        for word in range(len(bits)):
            bits[word] = 0
        for entry in range(row.first, row.end):
            node = matrix.node[entry]
            if work.bit[node] and int(matrix.coefficient[entry]) & 1:
                _flip(bits, work.bit[node] - 1)
                rhs += solution[node] > 0.5
        _flip(bits, sites + rows)
        work.odd[rows], work.owner[sites + rows] = rhs & 1, index
        work.spent[rows] = work.loss[sites + rows] = surplus + _ROW_PENALTY * (1 + uniform(work.random))
        rows += 1
    return rows


@helper
def _eliminate(work: ZeroHalfSeparator, matrix: RowMatrix, sites: int, rows: int) -> int:
    """Clear each site from all sums but its cheapest, and heap the odd sums that come out cheap on the way."""
    words, heaped = (sites + rows + 63) // 64, 0
    for bit in range(sites):
        word, mask, holders, pivot = bit >> 6, _ONE << np.uint64(bit & 63), 0, -1
        for each in range(rows * (work.loss[bit] >= 1e-6)):
            work.holding[holders] = each
            holders += (work.sums[each, word] & mask) > 0
        for each in work.holding[:holders]:
            if work.spent[each] >= 0 and (pivot < 0 or work.spent[each] < work.spent[pivot]):
                pivot = each
        if pivot < 0:
            continue
        work.spent[pivot] = -1
        for each in work.holding[:holders]:
            if each == pivot:
                continue
            bits = work.sums[each, :words]
            for index in range(words):
                bits[index] ^= work.sums[pivot, index]
            work.odd[each] ^= work.odd[pivot]
            loss, rhs = _loss_of_rows(work, matrix, bits, sites)
            work.spent[each] = loss if work.spent[each] >= 0 else -1
            if work.odd[each] and rhs < 2 * _LARGEST_RHS and heaped < _MOST_FOUND:
                loss = _with_sites(work, bits, sites, loss)
                if loss < _MOST_LOSS:
                    for index in range(words):
                        work.found[heaped, index] = bits[index]
                    heaped = push(work.heap_key, work.heap_item, heaped, int(1e6 * loss), heaped)
    return heaped


@inlined
def _loss_of_rows(work: ZeroHalfSeparator, matrix: RowMatrix, bits: Array, sites: int) -> tuple[float, float]:
    """What a sum's rows take from the violation, and its right-hand side. Too many rows are only counted."""
    loss = rhs = 0.0
    rows = 0
    for index in range(sites >> 6, len(bits)):
        rows += _bits_set(bits[index])
    if rows >= 2 * _LARGEST_RHS:
        return _MOST_LOSS + rows, float(rows)
    for index in range(sites >> 6, len(bits)):
        word = bits[index]
        while word:
            bit = 64 * index + _lowest_bit(word)
            word &= word - _ONE
            loss, rhs = loss + work.loss[bit], rhs + matrix.row[work.owner[bit]].rhs
    return loss, rhs


@inlined
def _with_sites(work: ZeroHalfSeparator, bits: Array, sites: int, loss: float) -> float:
    """A sum's loss with that of its odd sites added, as far as it is of any use."""
    for index in range(sites >> 6):
        word = bits[index]
        while word and loss < _MOST_LOSS:
            loss += work.loss[64 * index + _lowest_bit(word)]
            word &= word - _ONE
    return loss


@helper
def _add_cut(
    work: ZeroHalfSeparator, bits: Array, sites: int, matrix: RowMatrix, solution: Array, derivations: Derivations
) -> None:
    first, size, rhs, level = matrix.tally[0].entries, 0, 0.0, 0
    if not has_room(matrix, len(solution) + 1) or not begin(derivations, 2, 2 * 64 * len(bits)):
        return
    for index in range(len(bits)):
        word = bits[index]
        while word:
            bit = 64 * index + _lowest_bit(word)
            word &= word - _ONE
            if bit >= sites:
                row = matrix.row[work.owner[bit]]
                note(derivations, -1, work.owner[bit])
                rhs, level = rhs + row.rhs, max(level, row.level)
                for entry in range(row.first, row.end):
                    node = matrix.node[entry]
                    matrix.node[first + size] = node
                    size += (work.total[node] == 0) & (matrix.coefficient[entry] > 0)
                    work.total[node] += matrix.coefficient[entry]
    for entry in range(first, first + size):
        node = matrix.node[entry]
        total, work.total[node] = int(work.total[node]), 0.0
        if total & 1 and solution[node] > 0.5 and rhs > 0:
            note(derivations, node, 1)
            total, rhs = total - 1, rhs - 1
        matrix.coefficient[entry] = (total + 1) >> 1
    if rhs % 2 == 1 and admit(matrix, size, (rhs + 1) / 2, ZERO_HALF, level, solution):
        finish(derivations, -1)
