"""A binary min-heap in an array.

Taking the least item leaves its place vacant for the next push. A search that runs down plain track pushes an item
that is again the least, and so pays for no sifting at all.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from aspflat.engines.jit import Record, Records, inlined, record

ITEM = record(key="i8", tie="i4", value="i4")
FILL = record(size="i8", vacant="?")


class Heap(NamedTuple):
    items: Records
    fill: Records
    """An array of a single record. The size includes a vacant top."""


def empty_heap(capacity: int) -> Heap:
    return Heap(np.empty(capacity, ITEM), np.zeros(1, FILL))


@inlined
def clear(heap: Heap) -> None:
    heap.fill[0].size, heap.fill[0].vacant = 0, False


@inlined
def is_empty(heap: Heap) -> bool:
    return heap.fill[0].size == heap.fill[0].vacant


@inlined
def push(heap: Heap, key: int, tie: int, value: int) -> None:
    items = heap.items
    fill = heap.fill[0]
    if fill.vacant:
        place = _sink(items, fill.size, key, tie)
        fill.vacant = False
    else:
        place = fill.size
        fill.size += 1
        while place > 0 and _before(key, tie, items[(place - 1) >> 1]):
            items[place] = items[(place - 1) >> 1]
            place = (place - 1) >> 1
    items[place].key, items[place].tie, items[place].value = key, tie, value


@inlined
def pop(heap: Heap) -> Record:
    """The least item, which is good until the next push."""
    items = heap.items
    fill = heap.fill[0]
    if fill.vacant:
        fill.size -= 1
        last = items[fill.size]
        items[_sink(items, fill.size, last.key, last.tie)] = last
    fill.vacant = True
    return items[0]


@inlined
def _sink(items: Records, size: int, key: int, tie: int) -> int:
    """Move the vacancy down from the top to where an item with this key belongs."""
    place = 0
    below = 1
    while below < size:
        if below + 1 < size:
            below += _before(items[below + 1].key, items[below + 1].tie, items[below])
        if _before(key, tie, items[below]):
            break
        items[place] = items[below]
        place = below
        below = 2 * below + 1
    return place


@inlined
def _before(key: int, tie: int, other: Record) -> bool:
    return (key < other.key) | ((key == other.key) & (tie <= other.tie))
