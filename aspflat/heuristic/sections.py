"""Sections in the reservation table.

Each has two timelines: the trains' stays in the order of their entries, and in that of their exits. With room for K
trains, a section is full from entry number i + K - 1 up to exit number i.
"""

from __future__ import annotations

from aspflat.heuristic.jit import Record, Records, inlined, kernel, record
from aspflat.heuristic.problem import LAST_STEP, NONE, Problem
from aspflat.heuristic.reservation_table import ReservationTable, find_hold, first_after, open_place, remove_hold
from aspflat.model.train import FOREVER

OPENING = record(search="i8", since="i4", until="i4")
"""What one search has found out about a section: it does not fill up between these steps."""


@inlined
def lies_in(states: Records, memberships: Records, state: int, section: int) -> bool:
    found = False
    for place in range(states[state].sections, states[state].sections_end):
        found |= memberships[place].section == section
    return found


@inlined
def nearest_inside(problem: Problem, visits: Records, section: int, visit: int, last: int, way: int) -> int:
    """The first visit in the section after `visit`, going that way up to `last`; or NONE."""
    for other in range(visit + way, last + way, way):
        if lies_in(problem.states, problem.memberships, visits[other].state, section):
            return other
    return NONE


@kernel
def room_from(table: ReservationTable, member: Record, step: int) -> int:
    """The first step from this one on at which the section is not full."""
    entries, exits = table.timelines[member.entries], table.timelines[member.entries + 1]
    if member.capacity == 0:
        return FOREVER
    for gone in range(first_after(table.holds, exits, step) - exits.first, exits.end - exits.first):
        filling = entries.first + gone + member.capacity - 1
        if filling >= entries.end or table.holds[filling].since > step:
            break
        step = table.holds[exits.first + gone].since
    return step


@kernel
def next_filling(table: ReservationTable, member: Record, trains: int, after: int, before: int) -> int:
    """The first step between these at which a train enters and makes it so many; or `before`."""
    entries, exits = table.timelines[member.entries], table.timelines[member.entries + 1]
    for place in range(max(first_after(table.holds, entries, after), entries.first + trains - 1), entries.end):
        entered = table.holds[place].since
        if entered >= before:
            break
        if table.holds[exits.first + place - entries.first - trains + 1].since > entered:
            return entered
    return before


@inlined
def opening(
    problem: Problem, table: ReservationTable, known: Records, search: int, parent: Record, state: int, step: int
) -> tuple[int, int]:
    """For a head that comes from the node `parent`: the first step from `step` on at which the state's sections may
    have room; and if that is `step`, the step at which one of them fills up."""
    filled = FOREVER
    for member in problem.memberships[problem.states[state].sections : problem.states[state].sections_end]:
        since = step
        if parent.state != NONE and lies_in(problem.states, problem.memberships, parent.state, member.section):
            since = max(parent.step, problem.terms[0].now)
        else:
            room = room_from(table, member, step)
            if room > step:
                return room, FOREVER
        found = known[member.section]
        if found.search != search or not found.since <= since < found.until:
            found.search, found.since = search, since
            found.until = next_filling(table, member, member.capacity, since, FOREVER)
        filled = min(filled, found.until)
    return step, filled


@inlined
def add_stay(table: ReservationTable, member: Record, train: int, visit: int, since: int, until: int) -> bool:
    """False if the arena is full. An exit is filed under its step, as `since`."""
    for side in range(2):
        place = open_place(table, table.timelines[member.entries + side], until if side else since)
        if place == NONE:
            if side:
                remove_stay(table, member, train, since)
            return False
        hold = table.holds[place]
        hold.since, hold.until, hold.train, hold.visit = until if side else since, until, train, visit
    return True


@kernel
def remove_stay(table: ReservationTable, member: Record, train: int, since: int) -> int:
    """Returns the step at which the stay ended, or NONE if there is no such stay."""
    entries, exits = table.timelines[member.entries], table.timelines[member.entries + 1]
    place = find_hold(table.holds, entries, since, train)
    if place == NONE:
        return NONE
    until = table.holds[place].until
    remove_hold(table.holds, entries, place)
    place = find_hold(table.holds, exits, until, train)
    if place != NONE:
        remove_hold(table.holds, exits, place)
    return until


@kernel
def follower(table: ReservationTable, member: Record, train: int, until: int) -> int:
    """The place of the entry that takes the room which this exit leaves, or NONE."""
    entries, exits = table.timelines[member.entries], table.timelines[member.entries + 1]
    place = find_hold(table.holds, exits, until, train)
    waiting = entries.first + place - exits.first + member.capacity
    return waiting if place != NONE and waiting < entries.end and until <= LAST_STEP else NONE
