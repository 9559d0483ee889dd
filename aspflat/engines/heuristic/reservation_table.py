"""Who holds each resource when: for each resource, a timeline of holds sorted by time, all in one arena."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from aspflat.engines.heuristic.problem import NONE
from aspflat.engines.jit import Record, Records, inlined, kernel, record

HOLD = record(since="i4", until="i4", train="i4", visit="i4")
"""From `since` up to, but not at, `until`, which includes the train's headway."""
TIMELINE = record(first="i4", end="i4", limit="i4")
ARENA = record(used="i8", is_full="?")


class ReservationTable(NamedTuple):
    timelines: Records
    holds: Records
    arena: Records
    """An array of a single record. Once it is full, holds are missing: the table has to be built again, larger."""


def empty_table(resources: int, capacity: int) -> ReservationTable:
    return ReservationTable(np.zeros(resources, TIMELINE), np.zeros(capacity, HOLD), np.zeros(1, ARENA))


@inlined
def first_after(holds: Records, timeline: Record, step: int) -> int:
    """The place of the timeline's first hold that begins after `step`, or the timeline's end."""
    place = timeline.first
    size = timeline.end - timeline.first
    if size == 0:
        return place
    while size > 1:
        half = size >> 1
        place += half if holds[place + half].since <= step else 0
        size -= half
    return place + (holds[place].since <= step)


@inlined
def find_hold(holds: Records, timeline: Record, since: int, train: int) -> int:
    place = first_after(holds, timeline, since) - 1
    while place >= timeline.first and holds[place].since == since:
        if holds[place].train == train:
            return place
        place -= 1
    return NONE


@inlined
def open_place(table: ReservationTable, timeline: Record, since: int) -> int:
    """Make room for a hold that begins at `since`, and return its place; NONE if the arena is full."""
    if timeline.end == timeline.limit and not _enlarge(table, timeline):
        return NONE
    place = timeline.end
    while place > timeline.first and table.holds[place - 1].since > since:
        table.holds[place] = table.holds[place - 1]
        place -= 1
    timeline.end += 1
    return place


@inlined
def remove_hold(holds: Records, timeline: Record, place: int) -> None:
    timeline.end -= 1
    for later in range(place, timeline.end):
        holds[later] = holds[later + 1]


@kernel
def _enlarge(table: ReservationTable, timeline: Record) -> bool:
    arena = table.arena[0]
    size = timeline.end - timeline.first
    room = 2 * size + 4
    if arena.used + room > len(table.holds):
        arena.is_full = True
        return False
    for offset in range(size):
        table.holds[arena.used + offset] = table.holds[timeline.first + offset]
    timeline.first, timeline.end, timeline.limit = arena.used, arena.used + size, arena.used + room
    arena.used += room
    return True
