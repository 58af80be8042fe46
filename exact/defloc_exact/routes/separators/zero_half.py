"""Zero-half cuts: add up some rows, halve the sum, and round it up.

That is valid for any choice of rows, and of bounds q <= 1 to go with them. It cuts a solution off if the need
is odd, while the rows' slack and the shares of the sites with odd coefficients add up to less than 1. Such
sums are found by Gaussian elimination modulo 2, on sets of bits.
"""

from typing import Any, NamedTuple

import numpy as np
from numba import boolean, int64
from numba.extending import intrinsic

from defloc.kernels.compiling import Array, helper, inlined, kernel
from defloc.kernels.heap import pop, push
from defloc.kernels.rng import generator, uniform
from defloc_exact.routes.rows.derivations import Recipes, begin, finish, note
from defloc_exact.routes.rows.matrix import CHOICE, PARITY, Table, admit, has_room

_MOST_ROWS = _MOST_SITES = 1024
_MOST_FOUND = 2048
_MOST_SLACK = 0.4  # of a row that takes part
_MOST_PRICE = 0.9  # of a sum: above it, the cut would hardly be violated
_ROW_PENALTY = 0.002  # prefers sums of few rows, which are sparser
_NOISE = 0.3  # in the order of elimination, so that calls on one solution differ
_ONE = np.uint64(1)


class Eliminator(NamedTuple):
    """Working space. A sum is a set of bits: its odd sites, then its rows."""

    sums: Array
    odd: Array  # by sum: whether its need is odd
    spent: Array  # by sum: the price of its rows; negative once it has served as a pivot
    price: Array  # by bit
    origin: Array  # by bit: its node, or its row in the table
    bit: Array  # by node: its bit plus 1, or 0
    found: Array
    heap_key: Array
    heap_item: Array
    total: Array  # by node
    random: Array

    @classmethod
    def over(cls, nodes: int, seed: int) -> "Eliminator":
        bits = _MOST_ROWS + _MOST_SITES
        return cls(
            sums=np.zeros((_MOST_ROWS, bits // 64), np.uint64),
            odd=np.zeros(_MOST_ROWS, bool),
            spent=np.zeros(_MOST_ROWS),
            price=np.zeros(bits),
            origin=np.zeros(bits, np.int64),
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


@kernel
def add_zero_half_cuts(
    work: Eliminator, table: Table, share: Array, used: Array, most: int, largest: int, recipes: Recipes
) -> None:
    """Add up to `most` cuts that `share` violates, with needs up to `largest`. `used` lists every site with a share."""
    sites = _number_sites(work, share, used)
    rows = _write_sums(work, table, share, sites, largest)
    for bit in range(sites):
        work.bit[work.origin[bit]] = 0
    words, heaped = (sites + rows + 63) // 64, _eliminate(work, table, sites, rows, largest)
    while heaped > 0 and recipes.tally[0].done < most:
        index = work.heap_item[0]
        heaped = pop(work.heap_key, work.heap_item, heaped)
        _add_cut(work, work.found[index, :words], sites, table, share, recipes)


@helper
def _number_sites(work: Eliminator, share: Array, used: Array) -> int:
    """Give a bit to each site in use, dearest first. One that is mostly built is made even by its bound."""
    heaped = sites = 0
    for node in used:
        if share[node] > 1e-6 and heaped < _MOST_SITES:
            price = min(share[node], 1 - share[node]) * (1 + _NOISE * uniform(work.random))
            heaped = push(work.heap_key, work.heap_item, heaped, -int(price * 1e6), node)
    while heaped > 0:
        node = work.heap_item[0]
        heaped = pop(work.heap_key, work.heap_item, heaped)
        work.origin[sites], work.price[sites], work.bit[node] = node, min(share[node], 1 - share[node]), sites + 1
        sites += 1
    return sites


@inlined
def _flip(bits: Array, bit: int) -> None:
    bits[bit >> 6] ^= _ONE << np.uint64(bit & 63)


@helper
def _write_sums(work: Eliminator, table: Table, share: Array, sites: int, largest: int) -> int:
    rows = 0
    for index in range(table.tally[0].rows):
        row = table.row[index]
        slack = max(row.spare * row.unit, 0.0)
        if row.kind >= CHOICE or row.need > 2 * largest or slack > _MOST_SLACK or rows == _MOST_ROWS:
            continue
        bits, need = work.sums[rows], int(row.need)
        for word in range(len(bits)):
            bits[word] = 0
        for entry in range(row.first, row.end):
            node = table.node[entry]
            if work.bit[node] and int(table.weight[entry]) & 1:
                _flip(bits, work.bit[node] - 1)
                need += share[node] > 0.5
        _flip(bits, sites + rows)
        work.odd[rows], work.origin[sites + rows] = need & 1, index
        work.spent[rows] = work.price[sites + rows] = slack + _ROW_PENALTY * (1 + uniform(work.random))
        rows += 1
    return rows


@helper
def _eliminate(work: Eliminator, table: Table, sites: int, rows: int, largest: int) -> int:
    """Clear each site from all sums but its cheapest, and heap the odd sums that come out cheap on the way."""
    words, heaped = (sites + rows + 63) // 64, 0
    for bit in range(sites):
        word, mask, pivot = bit >> 6, _ONE << np.uint64(bit & 63), -1
        for each in range(rows):
            if work.sums[each, word] & mask and work.spent[each] >= 0:
                pivot = each if pivot < 0 or work.spent[each] < work.spent[pivot] else pivot
        if pivot < 0 or work.price[bit] < 1e-6:
            continue
        work.spent[pivot] = -1
        for each in range(rows):
            if each == pivot or not work.sums[each, word] & mask:
                continue
            bits = work.sums[each, :words]
            for index in range(words):
                bits[index] ^= work.sums[pivot, index]
            work.odd[each] ^= work.odd[pivot]
            of_sites, of_rows, need = _prices(work, table, bits, sites)
            work.spent[each] = of_rows if work.spent[each] >= 0 else -1
            if work.odd[each] and of_sites + of_rows < _MOST_PRICE and need < 2 * largest and heaped < _MOST_FOUND:
                for index in range(words):
                    work.found[heaped, index] = bits[index]
                heaped = push(work.heap_key, work.heap_item, heaped, int(1e6 * (of_sites + of_rows)), heaped)
    return heaped


@inlined
def _prices(work: Eliminator, table: Table, bits: Array, sites: int) -> tuple[float, float, float]:
    """What a sum's sites and its rows take from the violation, and its need. It stops once the sum is of no use."""
    of_sites = of_rows = need = 0.0
    for index in range(len(bits) - 1, -1, -1):
        word = bits[index]
        while word and (64 * index + 64 > sites or of_sites + of_rows < _MOST_PRICE):
            bit = 64 * index + _lowest_bit(word)
            word &= word - _ONE
            if bit < sites:
                of_sites += work.price[bit]
            else:
                of_rows += work.price[bit]
                need += table.row[work.origin[bit]].need
    return of_sites, of_rows, need


@helper
def _add_cut(work: Eliminator, bits: Array, sites: int, table: Table, share: Array, recipes: Recipes) -> None:
    first, size, need, level = table.tally[0].entries, 0, 0.0, 0
    if not has_room(table, len(share) + 1) or not begin(recipes, 2, 2 * 64 * len(bits)):
        return
    for index in range(len(bits)):
        word = bits[index]
        while word:
            bit = 64 * index + _lowest_bit(word)
            word &= word - _ONE
            if bit >= sites:
                row = table.row[work.origin[bit]]
                note(recipes, -1, work.origin[bit])
                need, level = need + row.need, max(level, row.level)
                for entry in range(row.first, row.end):
                    node = table.node[entry]
                    table.node[first + size] = node
                    size += (work.total[node] == 0) & (table.weight[entry] > 0)
                    work.total[node] += table.weight[entry]
    for entry in range(first, first + size):
        node = table.node[entry]
        total, work.total[node] = int(work.total[node]), 0.0
        if total & 1 and share[node] > 0.5 and need > 0:
            note(recipes, node, 1)
            total, need = total - 1, need - 1
        table.weight[entry] = (total + 1) >> 1
    if need % 2 == 1 and admit(table, size, (need + 1) / 2, PARITY, level, share):
        finish(recipes, -1)
