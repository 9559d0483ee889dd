"""Who holds each resource when: for each resource, a shelf of holds sorted by time, all in one arena."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from aspflat.heuristic.jit import Record, Records, inlined, kernel, record
from aspflat.heuristic.problem import NONE

HOLD = record(since="i4", until="i4", train="i4", visit="i4")
"""From `since` up to, but not at, `until`, which includes the train's headway."""
SHELF = record(first="i4", end="i4", limit="i4")
ARENA = record(used="i8", overflowed="?")


class Table(NamedTuple):
    shelves: Records
    holds: Records
    arena: Records
    """One record. After an overflow, holds are missing: the table has to be built again, larger."""


def empty_table(resources: int, capacity: int) -> Table:
    return Table(np.zeros(resources, SHELF), np.zeros(capacity, HOLD), np.zeros(1, ARENA))


def copy_table(table: Table) -> Table:
    """The unused part of the arena stays untouched, and so takes no memory."""
    holds, used = np.zeros(len(table.holds), HOLD), table.arena["used"][0]
    holds[:used].view(np.uint8)[:] = table.holds[:used].view(np.uint8)
    return Table(table.shelves.copy(), holds, table.arena.copy())


@inlined
def first_after(holds: Records, shelf: Record, step: int) -> int:
    """The place of the shelf's first hold that begins after `step`, or the shelf's end."""
    place, size = shelf.first, shelf.end - shelf.first
    if size == 0:
        return place
    while size > 1:
        half = size >> 1
        place += half if holds[place + half].since <= step else 0
        size -= half
    return place + (holds[place].since <= step)


@inlined
def find_hold(holds: Records, shelf: Record, since: int, train: int) -> int:
    place = first_after(holds, shelf, since) - 1
    while place >= shelf.first and holds[place].since == since:
        if holds[place].train == train:
            return place
        place -= 1
    return NONE


@inlined
def open_place(table: Table, shelf: Record, since: int) -> int:
    """Make room for a hold that begins at `since`, and return its place; NONE if the arena is full."""
    if shelf.end == shelf.limit and not _enlarge(table, shelf):
        return NONE
    place = shelf.end
    while place > shelf.first and table.holds[place - 1].since > since:
        table.holds[place] = table.holds[place - 1]
        place -= 1
    shelf.end += 1
    return place


@inlined
def remove_hold(holds: Records, shelf: Record, place: int) -> None:
    shelf.end -= 1
    for later in range(place, shelf.end):
        holds[later] = holds[later + 1]


@kernel
def _enlarge(table: Table, shelf: Record) -> bool:
    arena, size = table.arena[0], shelf.end - shelf.first
    room = 2 * size + 4
    if arena.used + room > len(table.holds):
        arena.overflowed = True
        return False
    for offset in range(size):
        table.holds[arena.used + offset] = table.holds[shelf.first + offset]
    shelf.first, shelf.end, shelf.limit = arena.used, arena.used + size, arena.used + room
    arena.used += room
    return True
