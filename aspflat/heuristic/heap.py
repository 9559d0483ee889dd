"""A binary min-heap in an array, whose size the caller keeps."""

from __future__ import annotations

from aspflat.heuristic.jit import Records, inlined, record

ITEM = record(key="i8", tie="i4", value="i4")


@inlined
def push(heap: Records, size: int, key: int, tie: int, value: int) -> None:
    place = size
    while place > 0:
        above = (place - 1) >> 1
        if not _before(key, tie, heap[above].key, heap[above].tie):
            break
        heap[place] = heap[above]
        place = above
    heap[place].key, heap[place].tie, heap[place].value = key, tie, value


@inlined
def pop(heap: Records, size: int) -> int:
    """Remove the least of `size` items and return its value."""
    value, last = heap[0].value, heap[size - 1]
    place, below = 0, 1
    while below < size - 1:
        below += _before(heap[below + 1].key, heap[below + 1].tie, heap[below].key, heap[below].tie)
        if not _before(heap[below].key, heap[below].tie, last.key, last.tie):
            break
        heap[place] = heap[below]
        place, below = below, 2 * below + 1
    heap[place] = last
    return value


@inlined
def _before(key: int, tie: int, other_key: int, other_tie: int) -> bool:
    return (key < other_key) | ((key == other_key) & (tie < other_tie))
