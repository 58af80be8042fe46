"""A binary min-heap in two parallel arrays. The caller keeps its size."""

from defloc.kernels.arrays import Array
from defloc.kernels.compiling import inlined


@inlined
def push(keys: Array, items: Array, size: int, key: int, item: int) -> int:
    """Add an item, and return the new size."""
    slot = size
    while slot > 0:
        parent = (slot - 1) >> 1
        if keys[parent] <= key:
            break
        keys[slot], items[slot] = keys[parent], items[parent]
        slot = parent
    keys[slot], items[slot] = key, item
    return size + 1


@inlined
def pop(keys: Array, items: Array, size: int) -> int:
    """Remove the item in slot 0, and return the new size."""
    size -= 1
    key, item = keys[size], items[size]
    slot, child = 0, 1
    while child < size:
        child += keys[child + 1] < keys[child]
        if key <= keys[child]:
            break
        keys[slot], items[slot] = keys[child], items[child]
        slot, child = child, 2 * child + 1
    keys[slot], items[slot] = key, item
    return size
